//! Union-find, for the parts of a model and for orbits.

/// Disjoint sets of the numbers below some count, each named by its least member.
pub struct DisjointSets(Vec<usize>);

impl DisjointSets {
    /// Each number in a set of its own.
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least member of the set that holds `member`.
    #[inline]
    pub fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    #[inline]
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// Puts all of `members` in one set.
    pub fn join_all(&mut self, mut members: impl Iterator<Item = usize>) {
        let Some(first) = members.next() else { return };
        members.for_each(|member| self.join(first, member));
    }

    /// Puts each number in one set with its image.
    pub fn join_images(&mut self, map: &[u32]) {
        map.iter().enumerate().for_each(|(member, &image)| self.join(member, image as usize));
    }

    /// Each set in increasing order, by their least members.
    pub fn sets(&mut self) -> Vec<Vec<usize>> {
        let mut sets = vec![Vec::new(); self.0.len()];
        (0..sets.len()).for_each(|at| sets[self.find(at)].push(at));
        sets.retain(|set| !set.is_empty());
        sets
    }
}
