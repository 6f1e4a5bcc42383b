//! The warnings on what a 3MF holds beside the material that is built.

use std::collections::{BTreeMap, BTreeSet};

use meltpath_file_io::excerpt;
use meltpath_scan_model::Warning;

use super::volumes::Helper;

/// A message lists no more names than this.
const MOST_LISTED: usize = 8;

/// Each set holds names from the file, or the ids of objects.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) helpers: BTreeMap<Helper, BTreeSet<String>>,
    pub(super) unread_names: BTreeSet<String>,
    pub(super) unread_members: BTreeSet<String>,
    pub(super) unbuilt_objects: BTreeSet<String>,
    pub(super) short_beams: BTreeSet<String>,
    pub(super) unused_stacks: BTreeSet<String>,
    pub(super) doubled_ids: BTreeSet<String>,
    pub(super) odd_types: BTreeSet<String>,
}

fn listed(names: &BTreeSet<String>) -> String {
    let mut words: Vec<String> = names.iter().take(MOST_LISTED).map(|name| excerpt(name)).collect();
    words.extend(
        (names.len() > MOST_LISTED).then(|| format!("and {} more", names.len() - MOST_LISTED)),
    );
    words.join(", ")
}

impl Notes {
    /// Notes that the object `id` is, or has, a volume that is left out.
    pub(super) fn leave_out(&mut self, helper: Helper, id: &str) {
        self.helpers.entry(helper).or_default().insert(id.to_owned());
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let of_helpers = self.helpers.iter().map(|(helper, ids)| match helper {
            Helper::Negative => (
                "unread",
                ids,
                "a slicer's negative volume is left out, and is not cut from the part; to have it cut, export the part from that slicer as an STL. See object",
            ),
            Helper::Marker => ("unread", ids, "a slicer's modifier, support blocker or support enforcer is no material, and is left out. See object"),
            Helper::Unprinted => ("unread", ids, "what the file marks as not to be printed is left out. See object"),
        });
        let others = [
            (
                "unread",
                &self.short_beams,
                "beams under the lattice's own `minlength` are left out. See object",
            ),
            (
                "unread",
                &self.unused_stacks,
                "a `slicestack` is passed over, since no object takes its shape from it. See stack",
            ),
            (
                "unread",
                &self.unbuilt_objects,
                "a mesh that no build item places is left out. See object",
            ),
            (
                "unread",
                &self.unread_names,
                "the part is taken from the meshes alone, so check its shape. These are not read:",
            ),
            (
                "unread",
                &self.unread_members,
                "the part is taken from the meshes that the build places, so check its shape. These members are not read:",
            ),
            (
                "assumed",
                &self.doubled_ids,
                "of two objects with one id, the later is taken. See object",
            ),
            ("assumed", &self.odd_types, "an object is taken as solid, though its type is"),
        ];
        (of_helpers.chain(others).filter(|(_, names, _)| !names.is_empty()))
            .map(|(code, names, what)| Warning::new(code, format!("{what} {}", listed(names))))
            .collect()
    }
}
