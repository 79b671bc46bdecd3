//! The blocks in which a pass meets the *events* of its syndrome: the checks that are 1.

use std::ops::Range;

use crate::decode::beam::layout::Layout;
use crate::gf2::bits;

#[derive(Default)]
pub struct Agenda {
    /// The block and the slot in which each event has yet to open, the last first.
    openings: Vec<[u32; 2]>,
    /// Two bits for each block: the conditions that events flip before they open.
    flipped: Vec<u64>,
}

impl Agenda {
    pub fn start(&mut self, layout: &Layout, syndrome: &[u64]) {
        self.openings.clear();
        self.flipped.clear();
        self.flipped.resize(layout.blocks.len() / 32 + 1, 0);
        for check in bits::ones(syndrome) {
            self.openings.push(layout.openings[check]);
            layout.foreseen[check].iter().for_each(|&(word, conditions)| self.flipped[word] ^= conditions);
        }
        self.openings.sort_unstable_by(|a, b| b.cmp(a));
    }

    /// Takes an event that opens in block `at` off the list, and gives its slot.
    #[inline(always)]
    pub fn open(&mut self, at: usize) -> Option<usize> {
        self.openings.pop_if(|opening| opening[0] as usize == at).map(|[_, slot]| slot as usize)
    }

    /// The conditions of block `at` that events flip before they open.
    #[inline(always)]
    pub fn flipped(&self, at: usize) -> u8 {
        (self.flipped[at / 32] >> (at % 32 * 2) & 3) as u8
    }

    /// The next block in which an event opens.
    #[inline(always)]
    pub fn next_opening(&self) -> Option<usize> {
        self.openings.last().map(|opening| opening[0] as usize)
    }

    /// The first of `blocks` with a [`flipped`](Self::flipped) condition, or else their end.
    #[inline(always)]
    pub fn next_flipped(&self, Range { start, end }: Range<usize>) -> usize {
        let mut wanted = u64::MAX << (start % 32 * 2);
        for word in start / 32..end.div_ceil(32) {
            match self.flipped[word] & wanted {
                0 => wanted = u64::MAX,
                found => return end.min(32 * word + found.trailing_zeros() as usize / 2),
            }
        }
        end
    }
}
