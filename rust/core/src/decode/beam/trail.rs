//! What a pass remembers of the paths behind its states. Each state holds a `link`, whose meaning this gives.

use std::ops::Range;

use super::states::State;

/// The moves that a path took in one block, after those of an earlier turn.
#[derive(Clone, Copy, Default)]
pub struct Turn {
    pub lanes: u64,
    pub block: u32,
    before: u32,
}

#[derive(Default)]
pub enum Trail {
    /// Nothing: a state sums all its paths.
    #[default]
    Sums,
    /// The same, and the link is 1 in the state whose sum holds the path with these lanes in each block.
    Truth(Vec<u64>),
    /// A state keeps its best path, and the link is that path's last turn. Turn 0 is the start.
    Paths(Turns),
}

pub struct Turns {
    all: Vec<Turn>,
    /// How many were left by the last collection.
    kept: usize,
}

impl Trail {
    pub fn paths() -> Self {
        Self::Paths(Turns { all: vec![Turn::default()], kept: 0 })
    }

    /// The link of the empty path.
    pub fn start(&self) -> u32 {
        u32::from(matches!(self, Self::Truth(_)))
    }

    /// The link of a path that takes `lanes` in `block`.
    #[inline(always)]
    pub fn extend(&mut self, link: u32, block: usize, lanes: u64) -> u32 {
        match self {
            Self::Sums => 0,
            Self::Truth(path) => link & u32::from(path[block] == lanes),
            Self::Paths(Turns { all, .. }) => {
                all.push(Turn { lanes, block: block as u32, before: link });
                all.len() as u32 - 1
            }
        }
    }

    /// Ends `blocks` for the `states` that took no move in them.
    #[inline(always)]
    pub fn stay(&self, blocks: Range<usize>, states: &mut [State]) {
        if matches!(self, Self::Truth(path) if path[blocks].iter().any(|&lanes| lanes != 0)) {
            states.iter_mut().for_each(|state| state.link = 0);
        }
    }

    /// Now and then, forgets the turns that lead to none of `states`.
    #[inline(always)]
    pub fn tidy(&mut self, states: &mut [State]) {
        match self {
            Self::Paths(turns) if turns.all.len() > 2 * turns.kept + (1 << 12) => turns.collect(states),
            _ => {}
        }
    }

    /// The turns of a path, from the last to the first.
    pub fn turns(&self, link: u32) -> impl Iterator<Item = Turn> {
        let all = if let Self::Paths(turns) = self { &turns.all[..] } else { &[] };
        let turn = move |link: u32| all.get(link as usize).filter(|_| link > 0).copied();
        std::iter::successors(turn(link), move |last| turn(last.before))
    }
}

impl Turns {
    fn collect(&mut self, states: &mut [State]) {
        let mut places = vec![0; self.all.len()];
        for state in states.iter() {
            let mut link = state.link as usize;
            while link > 0 && std::mem::replace(&mut places[link], 1) == 0 {
                link = self.all[link].before as usize;
            }
        }
        self.kept = 1;
        for at in 1..self.all.len() {
            if places[at] == 1 {
                self.all[self.kept] = Turn { before: places[self.all[at].before as usize], ..self.all[at] };
                (places[at], self.kept) = (self.kept as u32, self.kept + 1);
            }
        }
        self.all.truncate(self.kept);
        states.iter_mut().for_each(|state| state.link = places[state.link as usize]);
    }
}
