//! Writing the text of a circuit.

use std::fmt::Display;

#[derive(Default)]
pub(super) struct Script {
    pub text: String,
}

impl Script {
    /// Writes nothing if there are no targets.
    pub fn line<T: Display>(&mut self, head: &str, targets: impl IntoIterator<Item = T>) {
        let targets: String = targets.into_iter().map(|target| format!(" {target}")).collect();
        if !targets.is_empty() {
            self.text += &format!("{head}{targets}\n");
        }
    }

    /// Writes nothing if `p` is 0.
    pub fn channel<T: Display>(&mut self, name: &str, p: f64, targets: impl IntoIterator<Item = T>) {
        if p > 0.0 {
            self.line(&format!("{name}({p:?})"), targets);
        }
    }
}
