//! Disjoint sets, each named by its least member, so that they can be numbered in one pass.

pub(super) struct Sets(Vec<u32>);

impl Sets {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    #[inline]
    pub(super) fn least(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            let above = self.0[self.0[member as usize] as usize];
            self.0[member as usize] = above;
            member = above;
        }
        member
    }

    #[inline]
    pub(super) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.least(a), self.least(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The number of each member's set, in the order in which the sets first appear, and how many there are.
    pub(super) fn numbered(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        for member in 0..self.0.len() {
            let above = self.0[member] as usize;
            self.0[member] = if above == member { count } else { self.0[above] };
            count += u32::from(above == member);
        }
        (self.0, count as usize)
    }
}
