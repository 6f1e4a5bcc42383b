//! Finds where one connected area has a skin, and which stretches of its contours lie over powder.
//!
//! A face that is flatter than the skin's angle leaves a wider strip of powder than a face at that angle
//! would. So the fill that has powder, and lies at least that far inside the outline, *seeds* a skin.

use std::sync::Arc;

use meltpath_job::Skin;
use meltpath_scan_model::{Outline, Segment};
use meltpath_slicing_geometry::fill::Shape;
use meltpath_slicing_geometry::layer::Solids;
use meltpath_slicing_geometry::region::{self, Boundary, Stretch};

/// An upright wall's sections differ by rounding. What that leaves over is no skin.
pub(crate) const NO_SKIN_MM: f64 = 0.002;

/// How far the edge of a skin is straightened before it is widened, and how far it then goes past the fill's.
const STRAIGHTEN_MM: f64 = 0.005;
const PAST_MM: f64 = 0.007;

/// A change of power marks the surface, so a contour gets none for a shorter stretch.
const SHORTEST_STRETCH_MM: f64 = 0.2;

/// The layers on one side that a skin looks at.
#[derive(Clone, Copy)]
pub(crate) struct Side<'a> {
    skin: Skin,
    /// Nearest first.
    pub(crate) layers: &'a [Arc<Solids>],
    layer_mm: f64,
}

impl<'a> Side<'a> {
    /// `known` are all the layers on that side that the geometry has.
    pub(crate) fn new(skin: Skin, known: &'a [Arc<Solids>], layer_mm: f64) -> Self {
        Self { skin, layers: &known[..skin.layers.min(known.len())], layer_mm }
    }

    /// Whether the skin is simply all of the fill that has powder.
    pub(crate) fn is_plain(&self) -> bool {
        self.skin.lean == 0.0 && self.skin.min_width_mm == 0.0
    }

    /// The widest strip that a face without a skin leaves at powder, `count` layers away.
    fn strip_mm(&self, count: usize) -> f64 {
        self.skin.lean * count as f64 * self.layer_mm + NO_SKIN_MM
    }

    /// What of `area` has powder in any of the layers.
    fn at_powder(&self, area: &Outline) -> Outline {
        let boundary = Boundary::new(&area.polygons);
        let found = self.layers.iter().map(|solids| solids.powder_in(area, &boundary));
        let mut found: Vec<Outline> = found.filter(|powder| !powder.is_empty()).collect();
        if found.len() > 1 { region::union(&found) } else { found.pop().unwrap_or_default() }
    }

    /// An area that holds the skin of `filled`, which is `shape` inset by `inset_mm`, and no more of it.
    pub(crate) fn claim(&self, shape: &Shape<'_>, filled: &Outline, inset_mm: f64) -> Outline {
        if self.layers.is_empty() {
            return Outline::default();
        }
        let strip_mm = self.strip_mm(self.layers.len());
        // So much of the fill lies between the outline and the seeds.
        let rim_mm = (strip_mm - inset_mm).max(0.0);
        let mut seeds = if rim_mm > 0.0 {
            self.at_powder(&shape.inset(strip_mm).outline)
        } else {
            self.at_powder(filled)
        };
        // The valley between two steep faces leaves a speck.
        seeds.polygons.retain(|seed| {
            !seed.is_sliver(NO_SKIN_MM) && seed.area_mm2() > strip_mm * strip_mm / 2.0
        });

        let (mut pieces, mut wide) = (Vec::new(), Vec::new());
        for seed in seeds.polygons {
            let lacking_mm =
                self.skin.min_width_mm - 2.0 * seed.area_mm2() / seed.perimeter_mm() - rim_mm;
            let seed = region::simplify(&seed, STRAIGHTEN_MM);
            if lacking_mm > 0.0 || rim_mm == 0.0 {
                pieces.push((seed, lacking_mm.max(rim_mm + PAST_MM)));
            } else {
                wide.push(seed);
            }
        }
        if !wide.is_empty() {
            let grown = region::grow_each(wide.iter().map(|seed| (seed, rim_mm + PAST_MM)));
            pieces.extend(self.at_powder(&grown).polygons.into_iter().map(|piece| (piece, 0.0)));
        }
        region::grow_each(pieces.iter().map(|(piece, distance_mm)| (piece, *distance_mm)))
    }

    /// The stretches of `contour`, which lies `offset_mm` inside the outline. Those *inside* lie at metal, or only at
    /// steep faces. If there are no others, the answer is `None`.
    pub(crate) fn stretches(&self, contour: &[Segment], offset_mm: f64) -> Option<Vec<Stretch>> {
        let mut stretches = vec![Stretch { vectors: contour.to_vec(), is_inside: true }];
        for (index, solids) in self.layers.iter().enumerate().rev() {
            let (solid, beyond_mm) = (solids.boundary(), self.strip_mm(index + 1) - offset_mm);
            let is_flat = |vector: &Segment| !solid.is_near(vector.middle(), beyond_mm);
            let cut = |stretch: Stretch| {
                if !stretch.is_inside {
                    return vec![stretch];
                }
                let mut pieces = solid.cut(&stretch.vectors, SHORTEST_STRETCH_MM);
                for piece in pieces.iter_mut().filter(|piece| !piece.is_inside && beyond_mm > 0.0) {
                    piece.is_inside = !piece.vectors.iter().any(is_flat);
                }
                pieces
            };
            stretches = stretches.into_iter().flat_map(cut).collect();
            stretches.dedup_by(|next, stretch| {
                if next.is_inside == stretch.is_inside {
                    region::join(&mut stretch.vectors, &next.vectors);
                }
                next.is_inside == stretch.is_inside
            });
        }
        // A loop that breaks anyway needs no break of its own.
        if let [first, .., last] = &mut stretches[..]
            && first.is_inside == last.is_inside
            && contour[0].from == contour[contour.len() - 1].to
        {
            region::join(&mut last.vectors, &first.vectors);
            stretches.remove(0);
        }
        stretches.iter().any(|stretch| !stretch.is_inside).then_some(stretches)
    }
}
