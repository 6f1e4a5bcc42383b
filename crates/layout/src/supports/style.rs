//! The sizes of one part's supports.

use meltpath_job::{Recipe, SupportKind, SupportSettings};

/// Half the width of a tooth's tip, and the radius of a pin's, to the middle of their tracks.
pub(super) const TIP_MM: f64 = 0.125;

/// How far a tip is drawn into the part. There it only closes around what is too small to be melted itself.
pub(super) const ENTRY_MM: f64 = 0.12;

/// How far below the part's surface the cone of a foot has its apex. The cone is trimmed to the part, so all
/// that is left of it rests on metal, however that slopes.
pub(super) const FOOT_DEPTH_MM: f64 = 0.2;

/// The height of a tooth, and of the upright neck of a tree's branch.
pub(super) const NECK_MM: f64 = 0.8;

/// Supports lean by this share of what metal can.
const SAFE_SHARE: f64 = 0.7;

/// On a square grid this far apart, in reaches, pins leave no metal out of reach.
const PIN_SPACING: f64 = 1.4;

#[derive(Clone, Debug)]
pub(crate) struct Style {
    pub(super) settings: SupportSettings,
    pub(super) layer_mm: f64,
    /// How far a support leans or widens in one layer.
    pub(super) step_mm: f64,
    /// The width of a track, and the distance between those that fill a pin.
    pub(super) track_mm: f64,
    pub(super) hatch_mm: f64,
    /// The distance between two teeth along a wall, or between two pins.
    pub(super) pitch_mm: f64,
    /// How many teeth a wall has from one crossing to the next.
    pub(super) teeth_between_walls: i32,
}

impl Style {
    pub(super) fn new(recipe: &Recipe, layer_mm: f64) -> Self {
        let (settings, track_mm) =
            (recipe.support.clone(), recipe.support_parameters.beam.diameter_mm);
        let (pitch_mm, teeth) = if settings.kind == SupportKind::Pins {
            (settings.spacing_mm.unwrap_or(PIN_SPACING * settings.reach_mm), 1.0)
        } else {
            let spacing_mm = settings.spacing_mm.unwrap_or(settings.reach_mm);
            let teeth = (spacing_mm / settings.reach_mm.max(0.5) - 1e-9).ceil();
            (spacing_mm / teeth, teeth)
        };
        Self {
            layer_mm,
            step_mm: SAFE_SHARE * settings.lean() * layer_mm,
            track_mm,
            hatch_mm: recipe.core().spacing_mm.x.min(track_mm).max(0.02),
            pitch_mm: pitch_mm.max(3.0 * TIP_MM),
            teeth_between_walls: teeth as i32,
            settings,
        }
    }

    /// How many whole layers fit in `height_mm`.
    pub(super) fn layers(&self, height_mm: f64) -> u32 {
        (height_mm / self.layer_mm + 1e-6) as u32
    }

    /// The height from the layer `low` up to `high`, or 0 if that is the lower one.
    pub(super) fn height_mm(&self, low: u32, high: u32) -> f64 {
        f64::from(high.saturating_sub(low)) * self.layer_mm
    }

    /// How many layers a support takes to lean by `distance_mm`.
    pub(super) fn layers_to_lean(&self, distance_mm: f64) -> u32 {
        (distance_mm / self.step_mm).ceil() as u32
    }

    /// By how many layers an underside that needs support can rise over `distance_mm`, with some to spare.
    pub(super) fn rise_over(&self, distance_mm: f64) -> u32 {
        (1.25 * distance_mm / (self.settings.lean() * self.layer_mm)) as u32 + 2
    }

    /// The longest arm of a post. Along an edge, teeth may lie two reaches apart.
    pub(super) fn longest_arm_mm(&self) -> f64 {
        self.settings.reach_mm.min(2.0).max(self.pitch_mm / 2.0)
    }

    /// The width of the blocks that walls are cut into. Without slits, walls are still melted in such pieces.
    pub(super) fn block_mm(&self) -> f64 {
        (self.settings.fragment_mm.unwrap_or(5.0) / self.pitch_mm).round().max(1.0) * self.pitch_mm
    }
}
