//! Geometric skipping: rare events cost one draw each, however many positions lie between them.

use std::sync::LazyLock;

use super::Stream;

const LAYERS: usize = 256;
/// Where the tail starts, for 256 layers of equal area under e^-x (Marsaglia and Tsang, 2000).
const TAIL: f64 = 7.697_117_470_131_05;

/// The corners of a ziggurat, from the base up. libm makes them the same on every platform.
#[derive(Debug)]
struct Ziggurat {
    widths: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let area = (TAIL + 1.0) * libm::exp(-TAIL);
    let mut widths = [0.0; LAYERS + 1];
    (widths[0], widths[1]) = (TAIL + 1.0, TAIL);
    for layer in 2..LAYERS {
        widths[layer] = -libm::log(libm::exp(-widths[layer - 1]) + area / widths[layer - 1]);
    }
    Ziggurat { widths, heights: widths.map(|width| libm::exp(-width)) }
});

impl Ziggurat {
    /// A positive variate with density e^-x.
    #[inline(always)]
    fn draw(&self, stream: &mut Stream) -> f64 {
        let mut offset = 0.0;
        loop {
            let word = stream.word();
            let layer = word as usize % LAYERS;
            let x = (word >> 11 | 1) as i64 as f64 * (0.5 * f64::EPSILON) * self.widths[layer];
            if x < self.widths[layer + 1] {
                return offset + x;
            }
            if layer == 0 {
                // The tail is a shifted copy of the whole.
                offset += TAIL;
            } else if self.under_curve(layer, x, stream.unit()) {
                return offset + x;
            }
        }
    }

    #[cold]
    fn under_curve(&self, layer: usize, x: f64, rise: f64) -> bool {
        self.heights[layer] + rise * (self.heights[layer + 1] - self.heights[layer]) < libm::exp(-x)
    }
}

/// Independent events of one probability.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gaps {
    scale: f64,
    ziggurat: &'static Ziggurat,
}

impl Gaps {
    pub fn new(p: f64) -> Self {
        let scale = if p > 0.0 { -1.0 / libm::log1p(-p.min(1.0)) } else { f64::INFINITY };
        Self { scale, ziggurat: &ZIGGURAT }
    }

    /// The first event at or after position `from`, if it comes before `end`.
    #[inline(always)]
    pub fn next(&self, stream: &mut Stream, from: usize, end: usize) -> Option<usize> {
        let gap = self.ziggurat.draw(stream) * self.scale;
        (gap < (end - from) as i64 as f64).then(|| from + gap as i64 as usize)
    }

    /// Calls `hit` with each event among the first `positions`, in increasing order.
    #[inline(always)]
    pub fn for_each(&self, stream: &mut Stream, positions: usize, mut hit: impl FnMut(&mut Stream, usize)) {
        let mut from = 0;
        while let Some(at) = self.next(stream, from, positions) {
            hit(stream, at);
            from = at + 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ziggurat_is_exponential_into_the_tail() {
        let (mut stream, count) = (Stream::new(1, 0), 4_000_000);
        let draws: Vec<f64> = (0..count).map(|_| ZIGGURAT.draw(&mut stream)).collect();
        for x in [0.001, 0.03, 0.07, 0.3, 1.0, 2.5, 5.0, 7.5, 8.0, 10.0] {
            let (seen, p) = (draws.iter().filter(|&&draw| draw > x).count() as f64, f64::exp(-x));
            let (mean, variance) = (count as f64 * p, count as f64 * p * (1.0 - p));
            assert!((seen - mean).abs() < 4.5 * variance.sqrt(), "{seen} draws past {x}, not {mean}");
        }
    }
}
