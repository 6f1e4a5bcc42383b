//! The values within the XML elements that are open.

/// The text of the leaves under the elements that are open.
#[derive(Default)]
pub(super) struct Leaves {
    /// Each leaf's name in lower case, its text and its depth. Entries past `used` keep their memory.
    all: Vec<(String, String, usize)>,
    used: usize,
}

impl Leaves {
    pub(super) fn add(&mut self, name: &str, text: &str, depth: usize) {
        if self.used == self.all.len() {
            self.all.push(Default::default());
        }
        let leaf = &mut self.all[self.used];
        name.clone_into(&mut leaf.0);
        text.trim().clone_into(&mut leaf.1);
        leaf.2 = depth;
        self.used += 1;
    }

    /// Forgets the leaves below an element at `depth` that has closed.
    pub(super) fn close(&mut self, depth: usize) {
        self.used = self.all[..self.used]
            .iter()
            .rposition(|leaf| leaf.2 <= depth)
            .map_or(0, |kept| kept + 1);
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.all[..self.used].iter().rev().find(|leaf| leaf.0 == name).map(|leaf| leaf.1.as_str())
    }
}
