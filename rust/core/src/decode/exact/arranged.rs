//! A part in a good order for its trellis, with what that trellis would cost.

use crate::error::ensure_limit;
use crate::model::Part;
use crate::trellis::{Effort, MAX_WIDTH, find_order};
use crate::{Context, Result};

pub struct Arranged {
    pub part: Part,
    /// The log2 of the most states at any cut.
    pub width: usize,
    /// About how many cycles sum-product takes for a shot.
    pub cycles: f64,
}

impl Arranged {
    pub fn new(part: &Part, effort: Effort, context: &Context) -> Result<Self> {
        let order = find_order(&part.model, effort, context)?;
        let profile = part.model.profile(&order, context)?;
        Ok(Self { part: part.reordered(&order), width: profile.width(), cycles: profile.cycles() })
    }

    /// The part, unless it is too wide.
    pub fn narrow(&self) -> Result<Part> {
        let classes = self.part.model.logical_bits();
        let cause =
            format!("; it has a goal for each of 2^{classes} classes, which marginal and minsum do without");
        ensure_limit!(
            self.width <= MAX_WIDTH,
            "exact decoding needs a trellis of width 2^{} states, past the limit of 2^{MAX_WIDTH}{}",
            self.width,
            if classes > MAX_WIDTH / 2 { &cause } else { "" }
        );
        Ok(self.part.clone())
    }
}
