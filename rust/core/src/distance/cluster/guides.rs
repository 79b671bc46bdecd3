//! The three ways through the tree: searching a branch, cutting branches finer, and estimating its size.

use std::ops::Range;

use crate::distance::tasks::Watch;
use crate::rng::{Stream, seeds};

/// What to do with a cluster that has no odd check.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// End the walk.
    Stop,
    /// Turn back: no lightest error holds a smaller undetected one.
    Skip,
    /// Go on from every free fault, to reach the errors that fall into several undetected parts.
    Extend,
}

/// Judges undetected errors. The first fault of each is its root.
pub type Visitor<'a> = dyn FnMut(&[u32], &mut Watch) -> Verdict + 'a;

/// Where a walk starts.
pub struct Start {
    pub stage: usize,
    /// [`Guide::choose`] is asked about the clusters of up to this many faults.
    pub guided: usize,
}

/// Steers the walker.
pub trait Guide {
    /// The next walk, if there is one.
    fn start(&mut self) -> Option<Start>;
    /// Which children of a cluster of `size` faults to visit. Making them took `work` steps.
    fn choose(&mut self, size: usize, children: usize, work: usize) -> Range<usize>;
    fn undetected(&mut self, word: &[u32]) -> Verdict;
    /// Under [`Rules::recorded`](super::Rules), hears of each cluster that is given its `children`: the odd check that
    /// they belong to, after its place in the list, or none if the packing ends the branch.
    fn expanded(&mut self, _size: usize, _odd: Option<(usize, u32)>, _children: &[u32]) {}
    /// Counts `work` steps, and says whether to give up.
    fn spent(&mut self, _work: usize) -> bool {
        false
    }
}

/// A subtree.
#[derive(Clone)]
pub struct Branch {
    pub stage: usize,
    /// Which child to take at each depth.
    pub path: Vec<usize>,
}

impl Branch {
    pub fn whole(stage: usize) -> Self {
        Self { stage, path: Vec::new() }
    }

    pub fn follow(&self, size: usize) -> Range<usize> {
        self.path[size - 1]..self.path[size - 1] + 1
    }
}

/// Is told what [`Guide::expanded`] is.
pub type Recorder<'a> = dyn FnMut(usize, Option<(usize, u32)>, &[u32]) + 'a;

/// Visits all of one branch.
pub struct Search<'a, 'w, 'v> {
    branch: &'a Branch,
    started: bool,
    watch: &'a mut Watch<'w>,
    visit: &'a mut Visitor<'v>,
    record: &'a mut Recorder<'a>,
}

impl<'a, 'w, 'v> Search<'a, 'w, 'v> {
    pub fn new(
        branch: &'a Branch,
        watch: &'a mut Watch<'w>,
        visit: &'a mut Visitor<'v>,
        record: &'a mut Recorder<'a>,
    ) -> Self {
        Self { branch, started: false, watch, visit, record }
    }
}

impl Guide for Search<'_, '_, '_> {
    fn start(&mut self) -> Option<Start> {
        let Branch { stage, ref path } = *self.branch;
        (!std::mem::replace(&mut self.started, true)).then_some(Start { stage, guided: path.len() })
    }

    fn expanded(&mut self, size: usize, odd: Option<(usize, u32)>, children: &[u32]) {
        (self.record)(size, odd, children);
    }

    fn choose(&mut self, size: usize, _: usize, _: usize) -> Range<usize> {
        self.branch.follow(size)
    }

    fn undetected(&mut self, word: &[u32]) -> Verdict {
        (self.visit)(word, self.watch)
    }

    fn spent(&mut self, work: usize) -> bool {
        self.watch.spent(work)
    }
}

/// Counts the children at the top of each branch.
pub struct Fanout<'a> {
    branches: &'a [Branch],
    verdict: Verdict,
    children: Vec<usize>,
}

impl<'a> Fanout<'a> {
    pub fn new(branches: &'a [Branch], verdict: Verdict) -> Self {
        Self { branches, verdict, children: Vec::new() }
    }

    /// The branches one level down. One without children stays, since its top may be an undetected error.
    pub fn finer(self) -> Vec<Branch> {
        let mut finer = Vec::new();
        for (branch, children) in self.branches.iter().zip(self.children) {
            let child = |child| Branch { stage: branch.stage, path: [&branch.path[..], &[child]].concat() };
            finer.extend((0..children).map(child).chain((children == 0).then(|| branch.clone())));
        }
        finer
    }
}

impl Guide for Fanout<'_> {
    fn start(&mut self) -> Option<Start> {
        let branch = self.branches.get(self.children.len())?;
        self.children.push(0);
        Some(Start { stage: branch.stage, guided: branch.path.len() + 1 })
    }

    fn choose(&mut self, size: usize, children: usize, _: usize) -> Range<usize> {
        let at = self.children.len() - 1;
        if size <= self.branches[at].path.len() {
            return self.branches[at].follow(size);
        }
        self.children[at] = children;
        0..0
    }

    fn undetected(&mut self, _: &[u32]) -> Verdict {
        self.verdict
    }
}

/// Knuth's estimator: on a random way down, a node stands for as many as the product of the choices above it.
pub struct Descents {
    stages: usize,
    verdict: Verdict,
    steps: f64,
    stream: Stream,
    count: usize,
    width: f64,
    total: f64,
}

impl Descents {
    const FEWEST: usize = 8;
    const MOST: usize = 20_000;
    /// The steps to start one.
    const START: f64 = 500.0;

    pub fn new(stages: usize, weight: usize, verdict: Verdict, steps: f64) -> Self {
        Self {
            stages,
            verdict,
            steps,
            stream: Stream::new(seeds::TREE_SIZE, weight as u64),
            count: 0,
            width: 0.0,
            total: 0.0,
        }
    }

    /// The steps that the whole tree takes.
    pub fn estimate(&self) -> f64 {
        self.total / self.count.max(1) as f64
    }
}

impl Guide for Descents {
    fn start(&mut self) -> Option<Start> {
        let more = self.count < Self::FEWEST || (self.steps > 0.0 && self.count < Self::MOST);
        (more && self.stages > 0).then(|| {
            self.count += 1;
            self.steps -= Self::START;
            self.width = self.stages as f64;
            Start { stage: self.stream.below(self.stages), guided: usize::MAX }
        })
    }

    fn choose(&mut self, _: usize, children: usize, work: usize) -> Range<usize> {
        self.total += self.width * work as f64;
        self.steps -= work as f64;
        self.width *= children as f64;
        let child = self.stream.below(children);
        child..children.min(child + 1)
    }

    fn undetected(&mut self, _: &[u32]) -> Verdict {
        self.verdict
    }
}
