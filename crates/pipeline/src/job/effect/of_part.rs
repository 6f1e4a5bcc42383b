//! Which keys of a part's own tables that part does not use.

use meltpath_slicing_geometry::fill::{Layout, Pattern};

use super::{Reason, Work};
use crate::job::{HeatOrder, PartSettings, Settings, Skin, keys};

/// One part, with all that it takes from the job.
pub(super) struct Part<'a> {
    pub(super) settings: &'a Settings,
    pub(super) part: &'a PartSettings,
    /// Whether the part or the job sets a key.
    pub(super) has: &'a dyn Fn(&str) -> bool,
    pub(super) has_walls: bool,
    /// Whether no other part has other settings.
    pub(super) is_alone: bool,
}

const NO_FILL: Reason = "`fill.kind` is `none`";

/// Why a key of `[beam]` does nothing for a table that melts with `vectors`, `spots` or both.
fn of_beam(
    settings: &Settings,
    name: &str,
    [vectors, spots]: [bool; 2],
    work: Work,
) -> Option<Reason> {
    match name {
        "speed_mm_s" => (!vectors).then_some("only spots are melted with it, which have no speed"),
        "dwell_us" => (!spots).then_some("only vectors are melted with it, which have no dwell"),
        _ => super::of_job::unused_beam_key(settings, name, work),
    }
}

impl Part<'_> {
    pub(super) fn unused(&self, key: &str, work: Work) -> Option<Reason> {
        match keys::split(key) {
            ("beam", name) => self.of_shared_beam(name, work),
            ("contour", name) => self.of_contour(name, work),
            ("fill", name) => self.of_fill(name),
            ("downskin", name) => {
                self.of_skin(&self.part.downskin, "`downskin.layers` is 0", name, work)
            }
            (_, name) => self.of_skin(&self.part.upskin, "`upskin.layers` is 0", name, work),
        }
    }

    /// Whether the fill has vectors, and whether it has spots.
    fn fill_kinds(&self) -> [bool; 2] {
        self.part.fill.map_or([false; 2], |fill| [fill.has_lines(), !fill.has_lines()])
    }

    /// `[beam]` serves the core and the walls, and each other table that does not set the key itself.
    fn of_shared_beam(&self, name: &str, work: Work) -> Option<Reason> {
        let [lines, spots] = self.fill_kinds();
        let core = [lines || self.has_walls, spots];
        let of_core = match core {
            [false, false] => Some("nothing is melted with `[beam]` itself"),
            _ => of_beam(self.settings, name, core, work),
        };
        let is_inherited = |table: &&str| {
            let own = format!("{table}.{name}");
            !(self.has)(&own) && self.unused(&own, work).is_none()
        };
        of_core.filter(|_| !["contour", "downskin", "upskin"].iter().any(is_inherited))
    }

    fn of_contour(&self, name: &str, work: Work) -> Option<Reason> {
        let contours = self.part.contours;
        let has_spots = contours.spots.is_some();
        match name {
            "count" => None,
            // The check judges what lies this far inside the outline.
            "offset_mm" if work.simulates => None,
            _ if contours.count == 0 => Some("`contour.count` is 0"),
            "when" if self.part.fill.is_none() && !self.has_walls && self.is_alone => Some(NO_FILL),
            "spacing_mm" => (contours.count == 1).then_some("there is only one contour"),
            "spot_spacing_mm" | "places" => (!has_spots).then_some("`contour.kind` is `lines`"),
            _ => of_beam(self.settings, name, [!has_spots, has_spots], work),
        }
    }

    fn of_skin(&self, skin: &Skin, no_layers: Reason, name: &str, work: Work) -> Option<Reason> {
        match name {
            _ if self.part.is_support => Some("a support has no skins"),
            _ if self.part.fill.is_none() => Some(NO_FILL),
            "layers" => None,
            _ if skin.layers == 0 => Some(no_layers),
            _ => of_beam(self.settings, name, self.fill_kinds(), work),
        }
    }

    fn of_fill(&self, name: &str) -> Option<Reason> {
        const OF_LINES: [&str; 8] = [
            "size_mm",
            "overlap_mm",
            "shift_mm",
            "grid",
            "pattern",
            "sweep",
            "avoid_gas_deg",
            "min_vector_mm",
        ];
        let Some(fill) = self.part.fill else { return (name != "kind").then_some(NO_FILL) };
        let Some(layout) = fill.layout else {
            return OF_LINES.contains(&name).then_some("`fill.kind` is `spots`");
        };
        let is_spiral = matches!(fill.pattern, Pattern::SpiralIn | Pattern::SpiralOut)
            && !matches!(self.settings.heat_order, Some(HeatOrder::Nsga2(..)));
        match (name, layout) {
            ("size_mm" | "overlap_mm" | "shift_mm", Layout::Meander) => {
                Some("a meander is not cut into cells")
            }
            ("shift_mm", Layout::MeshIslands { .. }) => {
                Some("`mesh-islands` move their grid by themselves")
            }
            ("grid", Layout::Islands { .. }) => None,
            ("grid", _) => Some("`fill.kind` is not `islands`"),
            ("sweep", _) if is_spiral => Some("a spiral does not sweep"),
            ("avoid_gas_deg", _) if self.settings.gas.is_none() => Some("there is no gas flow"),
            _ => None,
        }
    }
}
