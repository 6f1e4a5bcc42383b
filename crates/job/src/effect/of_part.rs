//! Which keys of a part's own tables that part does not use.

use meltpath_slicing_geometry::fill::{Layout, Pattern};

use super::of_job::{unused_beam_key, unused_by_order};
use super::work::{Reason, Work};
use crate::choices::SupportKind;
use crate::keys::name::*;
use crate::schema::Table;
use crate::settings::Settings;
use crate::tables::parameters::beam_key_in;
use crate::tables::recipe::Recipe;
use crate::tables::zone::ZoneRegion;
use crate::typed::Name;

/// One part, with all that it takes from the job.
pub(super) struct Part<'a> {
    pub(super) settings: &'a Settings,
    pub(super) recipe: &'a Recipe,
    /// Whether the part or the job sets a key.
    pub(super) has: &'a dyn Fn(&str) -> bool,
    pub(super) has_walls: bool,
    /// Whether there are several of it.
    pub(super) has_copies: bool,
    /// Whether no other part has other settings.
    pub(super) is_alone: bool,
}

pub(super) const NO_SUPPORTS: Reason = "`support.kind` is `none`";
const NO_SKINS: Reason = "a support has no skins";
const NO_FILL: Reason = "`fill.kind` is `none`";

impl Part<'_> {
    /// Why the key `name` does nothing in `table`.
    pub(super) fn unused(&self, table: Table, name: Name, work: Work) -> Option<Reason> {
        match table {
            Table::Beam => self.of_shared_beam(name, work),
            Table::Contour => self.of_contour(name, work),
            Table::Fill => self.of_fill(name),
            Table::Downskin => self.of_skin(table, "`downskin.layers` is 0", name, work),
            Table::DownskinContour => self.of_contour_over_powder(name, work),
            Table::Upskin => self.of_skin(table, "`upskin.layers` is 0", name, work),
            Table::Support => self.of_support(name, work),
            Table::Order => unused_by_order(self.recipe.turn.order, self.fill_kinds()[1], name),
            Table::Part => self.of_own_table(name, work),
            _ => None,
        }
    }

    fn of_own_table(&self, name: Name, work: Work) -> Option<Reason> {
        match name {
            PART_SOURCE => (self.settings.planning.machine.sources.len() == 1)
                .then_some("there is only one beam"),
            ZONE => self.of_zones(work),
            _ if work.prepares => None,
            // The plugin finds a part's recipe by the names of its copies and of its support mesh.
            PART_FILE | PART_NAME | PART_ROLE | PART_COPIES | PART_SUPPORTS => None,
            _ if work.is_plugin => Some("the plugin takes its outlines as they come"),
            PART_GAP_MM if !self.has_copies => {
                Some("there are no copies, and only `prepare` keeps other parts away")
            }
            _ => None,
        }
    }

    fn of_zones(&self, work: Work) -> Option<Reason> {
        let Some(fill) = self.recipe.fill else { return Some(NO_FILL) };
        if self.recipe.is_support {
            return Some("a support has no zones");
        }
        self.recipe.listed_zones.iter().find_map(|zone| match zone.region {
            ZoneRegion::Mesh(_) if work.is_plugin => Some("the plugin reads no zone's `file`"),
            ZoneRegion::Rim(within_mm) if within_mm <= fill.inset_mm => {
                Some("a zone's `within_mm` ends before the fill begins, at `fill.inset_mm`")
            }
            _ => None,
        })
    }

    fn of_contour_over_powder(&self, name: Name, work: Work) -> Option<Reason> {
        match self.recipe.reach()[0] {
            _ if self.recipe.is_support => Some(NO_SKINS),
            0 if self.recipe.contours.count > 0 => Some("`downskin.layers` is 0"),
            _ => self.of_contour(name, work),
        }
    }

    /// Why no supports are generated for it.
    fn without_supports(&self, work: Work) -> Option<Reason> {
        match self.recipe.support.kind {
            _ if work.is_plugin => Some("the plugin generates no supports"),
            _ if self.recipe.is_support => Some("a support gets no supports of its own"),
            SupportKind::None => Some(NO_SUPPORTS),
            _ => None,
        }
    }

    fn of_support(&self, name: Name, work: Work) -> Option<Reason> {
        let (kind, not_generated) = (self.recipe.support.kind, self.without_supports(work));
        match name {
            SUPPORT_ANGLE_DEG | SUPPORT_REACH_MM => {
                work.is_plugin.then_some("the plugin looks for no overhangs")
            }
            SUPPORT_KIND => not_generated.filter(|_| kind != SupportKind::None),
            SUPPORT_SPACING_MM | SUPPORT_CLEARANCE_MM | SUPPORT_STAND_ON | SUPPORT_AVOID => {
                not_generated
            }
            SUPPORT_TEETH | SUPPORT_PERFORATE | SUPPORT_FRAGMENT_MM => not_generated
                .or((kind == SupportKind::Pins)
                    .then_some("`support.kind = \"pins\"` makes no walls")),
            // The beam's keys serve support meshes too.
            _ if not_generated.is_some() && !self.has_walls => {
                Some("there is no support mesh, and no supports are generated")
            }
            _ => self.of_beam(name, [true, self.fill_kinds()[1]], work),
        }
    }

    /// Why a key of `[beam]` does nothing for a table that melts with `vectors`, `spots` or both.
    fn of_beam(&self, name: Name, [vectors, spots]: [bool; 2], work: Work) -> Option<Reason> {
        match name {
            BEAM_SPEED_MM_S => {
                (!vectors).then_some("only spots are melted with it, which have no speed")
            }
            BEAM_DWELL_US => {
                (!spots).then_some("only vectors are melted with it, which have no dwell")
            }
            _ => unused_beam_key(self.settings, name, work),
        }
    }

    /// Whether the fill has vectors, and whether it has spots.
    fn fill_kinds(&self) -> [bool; 2] {
        self.recipe.fill.map_or([false; 2], |fill| [fill.has_lines(), !fill.has_lines()])
    }

    /// `[beam]` serves the core and the walls, and each other table that does not set the key itself.
    fn of_shared_beam(&self, name: Name, work: Work) -> Option<Reason> {
        let [lines, spots] = self.fill_kinds();
        let of_core = match [lines || self.has_walls, spots] {
            [false, false] => Some("nothing is melted with `[beam]` itself"),
            _ if self.recipe.is_support && (self.has)(&beam_key_in(Table::Support, name)) => {
                Some("`[support]` has its own")
            }
            kinds => self.of_beam(name, kinds, work),
        };
        let inherits = |table| {
            !(self.has)(&beam_key_in(table, name)) && self.unused(table, name, work).is_none()
        };
        let others = [Table::Contour, Table::Downskin, Table::Upskin, Table::Support];
        of_core.filter(|_| !others.into_iter().any(inherits))
    }

    fn of_contour(&self, name: Name, work: Work) -> Option<Reason> {
        let contours = self.recipe.contours;
        let has_spots = contours.spots.is_some();
        match name {
            CONTOUR_COUNT => None,
            // The check judges what lies this far inside the outline.
            CONTOUR_OFFSET_MM if work.simulates => None,
            _ if contours.count == 0 => Some("`contour.count` is 0"),
            CONTOUR_WHEN if self.recipe.fill.is_none() && !self.has_walls && self.is_alone => {
                Some(NO_FILL)
            }
            CONTOUR_SPACING_MM => (contours.count == 1).then_some("there is only one contour"),
            CONTOUR_SPOT_SPACING_MM | CONTOUR_PLACES => {
                (!has_spots).then_some("`contour.kind` is `lines`")
            }
            _ => self.of_beam(name, [!has_spots, has_spots], work),
        }
    }

    fn of_skin(&self, table: Table, no_layers: Reason, name: Name, work: Work) -> Option<Reason> {
        let is_used =
            self.recipe.zones.iter().any(|zone| zone.kind.table() == table && zone.kind.is_used());
        match name {
            _ if self.recipe.is_support => Some(NO_SKINS),
            // They place the contours over powder too.
            DOWNSKIN_LAYERS | DOWNSKIN_ANGLE_DEG if is_used => None,
            _ if self.recipe.fill.is_none() => Some(NO_FILL),
            DOWNSKIN_LAYERS | UPSKIN_LAYERS => None,
            _ if !is_used => Some(no_layers),
            DOWNSKIN_OVERLAP_MM | UPSKIN_OVERLAP_MM => {
                self.fill_kinds()[1].then_some("`fill.kind` is `spots`")
            }
            _ => self.of_beam(name, self.fill_kinds(), work),
        }
    }

    fn of_fill(&self, name: Name) -> Option<Reason> {
        const OF_LINES: [Name; 10] = [
            FILL_SIZE_MM,
            FILL_OVERLAP_MM,
            FILL_SHIFT_MM,
            FILL_GRID,
            FILL_PATTERN,
            FILL_SWEEP,
            FILL_AVOID_GAS_DEG,
            FILL_MIN_VECTOR_MM,
            FILL_SHORT_VECTORS,
            FILL_THIN_MM,
        ];
        let Some(fill) = self.recipe.fill else { return (name != FILL_KIND).then_some(NO_FILL) };
        let Some(layout) = fill.layout else {
            return OF_LINES.contains(&name).then_some("`fill.kind` is `spots`");
        };
        let planning = &self.settings.planning;
        let is_spiral = matches!(fill.pattern, Pattern::SpiralIn | Pattern::SpiralOut)
            && !self.recipe.turn.order.chooses_patterns();
        match (name, layout) {
            (FILL_SIZE_MM | FILL_OVERLAP_MM | FILL_SHIFT_MM, Layout::Meander) => {
                Some("a meander is not cut into cells")
            }
            (FILL_SHIFT_MM, Layout::MeshIslands { .. }) => {
                Some("`mesh-islands` move their grid by themselves")
            }
            (FILL_LATTICE, _) => Some("`fill.kind` is not `spots`"),
            (FILL_GRID, Layout::Islands { .. }) => None,
            (FILL_GRID, _) => Some("`fill.kind` is not `islands`"),
            (FILL_SHORT_VECTORS, _) if !fill.has_least_length() => {
                Some("`fill.min_vector_mm` is 0")
            }
            (FILL_SWEEP, _) if is_spiral => Some("a spiral does not sweep"),
            (FILL_AVOID_GAS_DEG, _) if planning.machine.gas.is_none() => {
                Some("there is no gas flow")
            }
            _ => None,
        }
    }
}
