//! Lays the tracks along the thin walls of one filled region, and gives each stretch of them to its zone.

use meltpath_job::{Fill, Recipe, Zone};
use meltpath_path_planning::turn_against_gas;
use meltpath_scan_model::{Outline, Polygon, Segment};
use meltpath_slicing_geometry::fill::{
    LineFill, ShortVectors, Track, WallTracks, without_short_vectors,
};
use meltpath_slicing_geometry::region::{self, Boundary};

/// The thin walls of one connected area.
pub(crate) struct ThinWalls<'a> {
    pub(crate) pieces: Outline,
    /// The area that they are pieces of.
    pub(crate) outline: &'a Polygon,
}

impl ThinWalls<'_> {
    /// The cells along the walls, each with its zone. `shares` are those of all that `fill` covers in the area,
    /// and `lines` says what becomes of short vectors.
    pub(crate) fn cells<'z>(
        &self,
        (recipe, fill, lines): (&Recipe, &Fill, &LineFill),
        shares: &[(&'z Zone, Outline)],
        short: &mut ShortVectors,
    ) -> Vec<(&'z Zone, Track)> {
        let has_wall = |share: &Outline| !region::inside_of(share, &self.pieces).is_empty();
        let shares: Vec<_> = shares.iter().filter(|(_, share)| has_wall(share)).collect();
        let spacings_mm = shares.iter().map(|(zone, _)| zone.spacing_mm.x);
        let Some(spacing_mm) = spacings_mm.reduce(f64::min) else { return Vec::new() };
        let cutters: Vec<_> =
            shares.iter().map(|(zone, share)| (*zone, Boundary::new(&share.polygons))).collect();

        // The tracks keep their spacing from the innermost contour, if they can reach it.
        let contours = &recipe.contours;
        let depths_mm = (0..contours.count)
            .map(|index| contours.offset_mm + index as f64 * contours.spacing_mm);
        let margin_mm = depths_mm.fold(fill.inset_mm - spacing_mm / 2.0, f64::max);
        let tracks = WallTracks {
            thin_mm: fill.thin_mm,
            spacing_mm,
            margin_mm,
            cell_mm: fill.wall_cell_mm(),
        };

        let mut cells = Vec::new();
        for paths in tracks.cells(&self.pieces.polygons, self.outline) {
            let mut left: Vec<Vec<Segment>> =
                paths.iter().map(|path| Track::path(path).vectors().to_vec()).collect();
            // What the last zone leaves lies outside the fill.
            for (zone, cutter) in &cutters {
                let stretches = left.iter().flat_map(|path| cutter.cut(path, 0.0));
                let (own, others): (Vec<_>, Vec<_>) =
                    stretches.partition(|stretch| stretch.is_inside);
                left = others.into_iter().map(|stretch| stretch.vectors).collect();
                let mut vectors = Vec::new();
                for stretch in own {
                    let mut path =
                        without_short_vectors(&stretch.vectors, lines.min_vector_mm * 1.001);
                    if let [only] = &mut path[..] {
                        *only = lines.lengthened(*only);
                    }
                    if !path.is_empty() && short.keeps(&path, lines.min_vector_mm) {
                        vectors.extend(path);
                    }
                }
                if let Some(gas) = lines.gas.filter(|_| fill.keeps_upwind) {
                    turn_against_gas(&mut vectors, gas);
                }
                cells.extend((!vectors.is_empty()).then(|| (*zone, Track::fixed(vectors))));
            }
        }
        cells
    }
}
