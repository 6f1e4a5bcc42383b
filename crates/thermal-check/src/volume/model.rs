//! What stays fixed through one simulation: the metal, the planes, the step, and where each level is wanted.

use std::f64::consts::{E, PI};

use meltpath_scan_model::Bounds;

use super::depths::Depths;
use super::metal::Metal;
use super::source::{Source, Stroke};
use super::surface::Losses;
use super::tile::{Key, Scale};
use super::{Bed, Setup};
use crate::lanes::LANES;

/// The mesh reaches this many standard deviations of the oldest heat beyond the beams.
const REACH: f64 = 4.0;

/// The underside of the plate stays at the preheat.
const PLATE_MM: f64 = 25.0;

/// The grid for which the mesh's grading is chosen. A finer one is graded more gently, so that the
/// whole error falls with it.
const USUAL_GRID_MM: f64 = 0.02;

/// Heat moves to a coarser level at this age, in units of that level's cell² over the diffusivity. Its
/// standard deviation is then almost three of those cells.
const LINGER: f64 = 4.0;

pub(super) struct Model {
    pub(super) metal: Metal,
    pub(super) losses: Option<Losses>,
    pub(super) depths: Depths,
    pub(super) grid_mm: f64,
    /// The finest level's step.
    pub(super) tick_s: f64,
    /// The potentials at which switches are counted, and the least of them and the solidus's.
    pub(super) thresholds: Vec<f32>,
    pub(super) hot_potential: f32,
    /// How many planes lie a grid step apart.
    pub(super) even_planes: usize,
    pub(super) layer_mm: f64,
    pub(super) window: Option<Bounds>,
    /// Around the beams' paths.
    pub(super) scanned: Bounds,
    /// The coarsest level, and its first and last tile.
    pub(super) top_level: usize,
    pub(super) roots: [Key; 2],
    /// The finest level reaches this many cells beyond the melt.
    margin_cells: f64,
    /// The age at which heat moves on, in the units of [`LINGER`].
    pub(super) linger_share: f64,
}

/// How far from a stroke cold metal reaches a temperature, and for how long it stays there: the lesser
/// of what a sudden line or point of heat gives, and a steady point.
pub(super) fn warmth(metal: &Metal, stroke: &Stroke, kelvin: f64) -> (f64, f64) {
    let (heat, potential) = (metal.heat_at(kelvin), metal.potential_at(kelvin));
    let (steady_mm, length_mm) = (stroke.power_w / (2.0 * PI * potential), stroke.path.length_mm());
    let point_mm3 = 2.0 * stroke.joules() / heat;
    let (radius_mm, life_s) = if length_mm > 0.0 {
        let line_mm2 = point_mm3 / length_mm;
        ((line_mm2 / (PI * E)).sqrt(), line_mm2 * heat / potential / (4.0 * PI))
    } else {
        let size_mm = libm::cbrt(point_mm3);
        (0.42 * size_mm, size_mm * size_mm * heat / potential / (4.0 * PI))
    };
    (radius_mm.min(steady_mm), life_s.min(steady_mm * steady_mm * heat / potential))
}

impl Model {
    /// `sources` end with the layer that is judged, and the last is asked about at `horizon_s`.
    pub(super) fn new(
        setup: &Setup<'_>,
        bed: &Bed<'_>,
        sources: &[Source<'_>],
        horizon_s: f64,
    ) -> Self {
        let (metal, grid_mm) = (Metal::new(setup.alloy), setup.grid_mm);
        let judged = sources.last().expect("there is a layer to judge");
        let care = (USUAL_GRID_MM / grid_mm).clamp(0.5, 4.0);

        // On a coarse grid the stable step would let the beam skip cells, and blur a spot.
        let stable_s = grid_mm * grid_mm / (6.0 * metal.stiffness_mm2_s());
        let steps_per_s = judged.typical(|stroke| match stroke.path.length_mm() {
            0.0 => 4.0 / stroke.duration_s,
            length_mm => length_mm / grid_mm.max(stroke.sigma_mm) / stroke.duration_s,
        });
        let tick_s = stable_s / (stable_s * steps_per_s).clamp(1.0, 8.0);

        let pool_mm = judged.typical(|stroke| {
            1.5 * warmth(&metal, stroke, setup.alloy.liquidus_k).0 + stroke.sigma_down_mm
        });
        let even = ((pool_mm.max(1.5 * bed.layer_mm) / grid_mm).ceil() as usize).clamp(3, 96);
        let strokes = || sources.iter().flat_map(Source::strokes);
        let (scanned, widest_mm) = strokes().fold((Bounds::EMPTY, 0.0), |(all, widest), stroke| {
            (all.union(stroke.bounds()), stroke.sigma_mm.max(stroke.sigma_down_mm).max(widest))
        });
        let scanned =
            if scanned.is_empty() { Bounds::around([Default::default()]) } else { scanned };
        let reach_mm = (REACH
            * (widest_mm.powi(2) + 2.0 * metal.diffusivity_mm2_s * horizon_s).sqrt())
        .min(1e8 * grid_mm);
        let floor_mm = match setup.alloy.surface {
            Some(_) => reach_mm.min((bed.layers_beneath + 1) as f64 * bed.layer_mm + PLATE_MM),
            None => reach_mm,
        };
        let depths = Depths::new(grid_mm, even, 1.0 + 0.2 / care.max(1.0), floor_mm);

        let domain = scanned.grown(reach_mm);
        let tiles = domain.size().x.max(domain.size().y) / (LANES as f64 * grid_mm);
        let top_level = (libm::log2(tiles).ceil() as usize).clamp(1, 30);
        let root = Scale { grid_mm, level: top_level };

        // Metal never falls below its preheat, so it never switches at or under it.
        let potential = |&kelvin: &f64| match kelvin > setup.alloy.preheat_k {
            true => metal.potential_at(kelvin) as f32,
            false => f32::MAX,
        };
        let thresholds: Vec<f32> = setup.thresholds_k.iter().map(potential).collect();
        Self {
            losses: Losses::new(&metal, tick_s, depths.thickness_mm[0].into()),
            hot_potential: thresholds
                .iter()
                .copied()
                .fold(metal.phases.solidus_potential, f32::min),
            thresholds,
            metal,
            depths,
            grid_mm,
            tick_s,
            even_planes: even + 1,
            layer_mm: bed.layer_mm,
            window: setup.window,
            scanned,
            top_level,
            roots: [domain.min, domain.max].map(|corner| root.key_at(corner)),
            margin_cells: 4.0 * care,
            linger_share: LINGER * (care * care).clamp(0.5, 4.0),
        }
    }

    pub(super) fn scale(&self, level: usize) -> Scale {
        Scale { grid_mm: self.grid_mm, level }
    }

    /// The first and the last tile that a level can have.
    pub(super) fn extent(&self, level: usize) -> [Key; 2] {
        let shift = self.top_level - level;
        [
            self.roots[0].map(|index| index << shift),
            self.roots[1].map(|index| ((index + 1) << shift) - 1),
        ]
    }

    /// How far a level reaches beyond the melt. Each holds the next finer one and a tile more.
    pub(super) fn margin_mm(&self, level: usize) -> f64 {
        self.margin_cells * self.grid_mm + 18.0 * (self.scale(level).cell_mm() - self.grid_mm)
    }

    /// How far it reaches from a stroke.
    pub(super) fn reach_mm(&self, level: usize, stroke: &Stroke) -> f64 {
        3.0 * stroke.sigma_mm + self.margin_mm(level)
    }

    /// For how many ticks a level's tile stays after the beam has left it.
    pub(super) fn linger(&self, level: usize) -> f64 {
        let coarser_mm = self.scale(level + 1).cell_mm();
        self.linger_share * coarser_mm * coarser_mm / self.metal.diffusivity_mm2_s / self.tick_s
    }

    /// Where a level may have tiles, given a `window`.
    pub(super) fn allowed(&self, level: usize, window: Option<Bounds>) -> Bounds {
        /// A pool that starts in the window ends within this.
        const BEYOND_MM: f64 = 0.3;
        match window {
            Some(window) => window.grown(BEYOND_MM + self.margin_mm(level)),
            None => self.scanned.grown(1e9),
        }
    }

    /// Whether the finest level's point in this `row` and `column` is reported.
    pub(super) fn shows(&self, row: i32, column: i32) -> bool {
        let at = meltpath_scan_model::Point::new(column.into(), row.into()) * self.grid_mm;
        self.window.is_none_or(|window| window.grown(1e-9).contains(at))
    }
}

/// What two boxes have in common, which may be empty.
pub(super) fn common(one: Bounds, other: Bounds) -> Bounds {
    if one.meets(other) {
        let mut both = one;
        (both.min.x, both.min.y) = (one.min.x.max(other.min.x), one.min.y.max(other.min.y));
        (both.max.x, both.max.y) = (one.max.x.min(other.max.x), one.max.y.min(other.max.y));
        both
    } else {
        Bounds::EMPTY
    }
}
