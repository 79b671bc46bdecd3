//! Minimum-weight perfect matching of detection events, by Edmonds' primal-dual method.
//!
//! Each event has a *radius*, its dual variable with those of the blossoms around it. No two radii may overlap, and
//! only events that touch are matched. An unmatched event grows an alternating tree, whose *outer* members swell and
//! whose *inner* members shrink, until it touches the boundary or something that is free to take.
//!
//! The distances are not given beforehand. An event knows the others within its *horizon*, and asks for more when its
//! radius reaches half of that. Two events that do not know each other are then too far apart to overlap, so the
//! matching is exact, while most events of a light syndrome see no further than their neighbours.

/// The far end of a link to the boundary.
pub const BOUNDARY: u32 = u32::MAX - 1;
const NONE: u32 = u32::MAX;
/// Further than any distance.
pub const FAR: i32 = i32::MAX / 2;

/// One direction of a shortest path between two events. Link `i ^ 1` is the other.
#[derive(Clone, Copy)]
struct Link {
    to: u32,
    /// It is even, so that two outer events meet at a whole radius.
    length: i32,
    /// The next link of the same event.
    next: u32,
    /// What the caller knows the path by.
    path: u32,
}

/// An event or a blossom. The events come first. `mate`, `sign` and `entry` count only while it has no parent.
#[derive(Clone, Copy)]
struct Member {
    parent: u32,
    /// The link by which it is matched. Like `entry`, it starts inside.
    mate: u32,
    /// 1 for an outer member of the tree, -1 for an inner one, and else 0.
    sign: i32,
    /// The link from an inner member towards the root.
    entry: u32,
    /// The dual variable of a blossom.
    width: i32,
    /// One of its events.
    first: u32,
    /// Where its cycle lies in [`Matching::cycles`].
    cycle: [u32; 2],
}

#[derive(Clone, Copy)]
struct Event {
    radius: i32,
    horizon: i32,
    links: u32,
    /// The outermost blossom around it, or itself.
    top: u32,
    listed: bool,
}

/// What stops a tree from growing.
#[derive(Clone, Copy)]
enum Stop {
    Horizon(u32),
    Touch(u32),
    Collapse(u32),
}

/// The state of one matching. Its memory serves the next.
#[derive(Default)]
pub struct Matching {
    events: Vec<Event>,
    members: Vec<Member>,
    links: Vec<Link>,
    /// The children of each blossom, each with its link to the next.
    cycles: Vec<(u32, u32)>,
    /// The events that are in the tree, or have been.
    tree: Vec<u32>,
    branches: [Vec<(u32, u32)>; 2],
}

impl Matching {
    /// Starts afresh with `count` events that know nothing.
    pub fn reset(&mut self, count: usize) {
        let event = |top| Event { radius: 0, horizon: -1, links: NONE, top, listed: false };
        let member =
            |first| Member { parent: NONE, mate: NONE, sign: 0, entry: NONE, width: 0, first, cycle: [0; 2] };
        self.events.clear();
        self.events.extend((0..count as u32).map(event));
        self.members.clear();
        self.members.extend((0..count as u32).map(member));
        self.links.clear();
        self.cycles.clear();
    }

    /// Notes a shortest path from `from`, unless one of its ends knows it already.
    #[inline]
    pub fn link(&mut self, from: u32, to: u32, length: i32, path: u32) {
        let known = |event: u32| self.events.get(event as usize).is_some_and(|event| length <= event.horizon);
        if known(from) || known(to) {
            return;
        }
        for (from, to) in [(from, to), (to, from)] {
            let number = self.links.len() as u32;
            let first = self.events.get_mut(from as usize).map(|event| &mut event.links);
            self.links.push(Link {
                to,
                length,
                next: first.map_or(NONE, |first| std::mem::replace(first, number)),
                path,
            });
        }
    }

    /// Notes that `event` has all its links up to the length `horizon`.
    #[inline]
    pub fn widen(&mut self, event: u32, horizon: i32) {
        self.events[event as usize].horizon = horizon;
    }

    pub fn horizon(&self, event: u32) -> i32 {
        self.events[event as usize].horizon
    }

    /// Gives `event` half the way to its nearest neighbour, which it must have looked for, and takes that one if the two
    /// touch. Under weak noise, this matches most events.
    #[inline]
    pub fn pair(&mut self, event: u32) {
        let Event { horizon, links: mut at, .. } = self.events[event as usize];
        let (mut radius, mut nearest) = (horizon / 2, NONE);
        while let Some(link) = self.links.get(at as usize) {
            let reach = if link.to == BOUNDARY { link.length } else { link.length / 2 };
            if reach <= radius {
                (radius, nearest) = (reach, at);
            }
            at = link.next;
        }
        self.events[event as usize].radius = if radius < FAR / 2 { radius } else { 0 };
        let Some(&Link { to, .. }) = self.links.get(nearest as usize) else { return };
        if to == BOUNDARY {
            self.members[event as usize].mate = nearest;
        } else if self.events[to as usize].radius == radius && self.members[to as usize].mate == NONE {
            (self.members[event as usize].mate, self.members[to as usize].mate) = (nearest, nearest ^ 1);
        }
    }

    /// Matches the events that are left, and says whether that is possible. `explore` must widen an event's horizon.
    pub fn complete(&mut self, explore: &mut dyn FnMut(&mut Self, u32)) -> bool {
        (0..self.events.len()).all(|event| {
            let root = self.events[event].top;
            self.members[root as usize].mate != NONE || self.grow(root, explore)
        })
    }

    /// Calls `visit` with the path of each pair of a complete matching.
    pub fn for_each_pair(&mut self, mut visit: impl FnMut(u32)) {
        for blossom in (self.events.len()..self.members.len()).rev() {
            if self.members[blossom].first != NONE {
                self.dissolve(blossom as u32);
            }
        }
        for (event, member) in (0..).zip(&self.members[..self.events.len()]) {
            let link = self.links[member.mate as usize];
            if event < link.to {
                visit(link.path);
            }
        }
    }

    /// The outermost member at the far end of `link`.
    fn far(&self, link: u32) -> u32 {
        self.events[self.links[link as usize].to as usize].top
    }

    fn grow(&mut self, root: u32, explore: &mut dyn FnMut(&mut Self, u32)) -> bool {
        self.enter(root, 1, NONE);
        let matched = loop {
            let Some(stop) = self.advance() else { break false };
            match stop {
                Stop::Horizon(event) => explore(self, event),
                Stop::Collapse(blossom) => self.expand(blossom),
                Stop::Touch(link) if self.touch(link) => break true,
                Stop::Touch(_) => {}
            }
        };
        for event in self.tree.drain(..) {
            let event = &mut self.events[event as usize];
            (event.listed, self.members[event.top as usize].sign) = (false, 0);
        }
        matched
    }

    /// Changes the radii of the tree until something happens.
    fn advance(&mut self) -> Option<Stop> {
        let (mut least, mut stop) = (FAR / 4, None);
        for &number in &self.tree {
            let event = self.events[number as usize];
            let member = &self.members[event.top as usize];
            if member.sign < 0 && event.top != number && member.width < least {
                (least, stop) = (member.width, Some(Stop::Collapse(event.top)));
            }
            if member.sign <= 0 {
                continue;
            }
            let mut at = event.links;
            while let Some(link) = self.links.get(at as usize) {
                let room = match self.events.get(link.to as usize) {
                    None => link.length - event.radius,
                    Some(other) => match self.members[other.top as usize].sign {
                        sign if sign < 0 || other.top == event.top => FAR,
                        sign => (link.length - event.radius - other.radius) >> sign,
                    },
                };
                if room < least || room == least && matches!(stop, Some(Stop::Horizon(_))) {
                    (least, stop) = (room, Some(Stop::Touch(at)));
                }
                at = link.next;
            }
            if event.horizon / 2 - event.radius < least {
                (least, stop) = (event.horizon / 2 - event.radius, Some(Stop::Horizon(number)));
            }
        }
        for &number in if least > 0 && stop.is_some() { &self.tree[..] } else { &[] } {
            let event = &mut self.events[number as usize];
            let member = &mut self.members[event.top as usize];
            event.radius += member.sign * least;
            member.width += if member.first == number { member.sign * least } else { 0 };
        }
        stop
    }

    /// Makes `member` outermost, with a place in the tree unless its `sign` is 0.
    fn enter(&mut self, member: u32, sign: i32, entry: u32) {
        (self.members[member as usize].sign, self.members[member as usize].entry) = (sign, entry);
        self.claim(member, member);
    }

    /// Lists the events of `member` in the tree, as parts of `top`.
    fn claim(&mut self, member: u32, top: u32) {
        if let Some(event) = self.events.get_mut(member as usize) {
            event.top = top;
            if !std::mem::replace(&mut event.listed, true) {
                self.tree.push(member);
            }
        }
        let [start, end] = self.members[member as usize].cycle;
        (start..end).for_each(|child| self.claim(self.cycles[child as usize].0, top));
    }

    /// Follows a `link` from an outer member, and says whether that matched the root.
    fn touch(&mut self, link: u32) -> bool {
        if self.links[link as usize].to != BOUNDARY {
            let other = self.far(link);
            let Member { sign, mate, .. } = self.members[other as usize];
            if sign > 0 {
                self.shrink(link);
                return false;
            }
            if mate != NONE && self.links[mate as usize].to != BOUNDARY {
                self.enter(other, -1, link ^ 1);
                self.enter(self.far(mate), 1, NONE);
                return false;
            }
            self.members[other as usize].mate = link ^ 1;
        }
        let mut link = link;
        loop {
            let outer = self.far(link ^ 1);
            let old = std::mem::replace(&mut self.members[outer as usize].mate, link);
            if old == NONE {
                return true;
            }
            let inner = self.far(old);
            let inner = &mut self.members[inner as usize];
            (inner.mate, link) = (inner.entry, inner.entry ^ 1);
        }
    }

    /// Makes a blossom of the cycle that a `link` between two outer members closes.
    fn shrink(&mut self, link: u32) {
        let [mut near, mut far] = std::mem::take(&mut self.branches);
        for (branch, mut up) in [(&mut near, link ^ 1), (&mut far, link)] {
            branch.clear();
            while up != NONE {
                let at = self.far(up);
                let Member { sign, mate, entry, .. } = self.members[at as usize];
                up = if sign > 0 { mate } else { entry };
                branch.push((at, up));
            }
        }
        let shared = near.iter().rev().zip(far.iter().rev()).take_while(|(a, b)| a == b).count();
        let (base, mate) = near[near.len() - shared];
        let (blossom, start, mut above) = (self.members.len() as u32, self.cycles.len(), base);
        for &(member, up) in near[..near.len() - shared].iter().rev() {
            self.cycles.push((std::mem::replace(&mut above, member), up ^ 1));
        }
        self.cycles.push((above, link));
        self.cycles.extend(&far[..far.len() - shared]);
        self.cycles[start..].iter().for_each(|child| self.members[child.0 as usize].parent = blossom);
        let (first, cycle) = (self.members[base as usize].first, [start as u32, self.cycles.len() as u32]);
        self.members.push(Member { parent: NONE, mate, sign: 1, entry: NONE, width: 0, first, cycle });
        self.claim(blossom, blossom);
        self.branches = [near, far];
    }

    /// The place in the cycle of `blossom` of the child in which `link` starts.
    fn place(&self, blossom: u32, link: u32) -> usize {
        let mut child = self.links[link as usize ^ 1].to;
        while self.members[child as usize].parent != blossom {
            child = self.members[child as usize].parent;
        }
        let cycle = &self.cycles[self.members[blossom as usize].cycle[0] as usize..];
        cycle.iter().take_while(|other| other.0 != child).count()
    }

    /// Matches the children of `blossom`, and turns its cycle so that the first is the one that is matched outside.
    fn dissolve(&mut self, blossom: u32) {
        let Member { mate, cycle: [start, end], .. } = self.members[blossom as usize];
        let base = self.place(blossom, mate);
        let cycle = &mut self.cycles[start as usize..end as usize];
        cycle.rotate_left(base);
        self.members[cycle[0].0 as usize].mate = mate;
        for pair in cycle[1..].chunks_exact(2) {
            (self.members[pair[0].0 as usize].mate, self.members[pair[1].0 as usize].mate) =
                (pair[0].1, pair[0].1 ^ 1);
        }
        self.members[blossom as usize].first = NONE;
    }

    /// Replaces an inner blossom of no width by the even way round it, from its entry to its mate.
    fn expand(&mut self, blossom: u32) {
        self.dissolve(blossom);
        let Member { entry, cycle: [start, end], .. } = self.members[blossom as usize];
        let (entered, start, count) = (self.place(blossom, entry), start as usize, (end - start) as usize);
        for place in 0..count {
            let (child, onward) = self.cycles[start + place];
            let back = self.cycles[start + (place + count - 1) % count].1 ^ 1;
            let (steps, up) = match entered % 2 {
                0 => (entered.checked_sub(place), onward),
                _ => (if place == 0 { count } else { place }.checked_sub(entered), back),
            };
            let sign = steps.map_or(0, |steps| if steps % 2 == 0 { -1 } else { 1 });
            self.members[child as usize].parent = NONE;
            self.enter(child, sign, if place == entered { entry } else { up });
        }
    }
}
