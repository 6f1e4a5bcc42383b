//! All the geometry that the plan of one layer depends on.

use std::sync::{Arc, OnceLock};

use meltpath_scan_model::{Bounds, LayerNumber, Outline, Point, Polygon, Segment};

use crate::box_tree::BoxTree;
use crate::grain_target::Target;
use crate::region::{self, Boundary};

/// One layer of the plate. `R` is what each part carries along to say how it is melted.
#[derive(Clone)]
pub struct Geometry<R> {
    /// Which layer.
    pub number: LayerNumber,
    /// The height of its top.
    pub z_mm: f64,
    /// The name of each of `parts`. The empty name may follow, for exposures that belong to no part.
    pub names: Arc<[String]>,
    /// Every part, also those with nothing in this layer. No two overlap.
    pub parts: Vec<Part<R>>,
    /// What is solid in the layers below, nearest first. Beyond the list, all is solid.
    pub below: Vec<Arc<Solids>>,
    /// The same for the layers above.
    pub above: Vec<Arc<Solids>>,
    /// Where its metal should freeze equiaxed, if the job says.
    pub grain_target: Option<Target>,
}

/// One part in one layer.
#[derive(Clone)]
pub struct Part<R> {
    /// Its solid area.
    pub outline: Outline,
    /// Its walls of no thickness, each a path.
    pub walls: Vec<Vec<Point>>,
    /// The tracks of the supports that were generated for it, in groups that are each melted in one go.
    pub supports: Vec<Vec<Segment>>,
    /// The section of the mesh of each of the zones that its job lists. Those without a mesh may be left out.
    pub zones: Vec<Outline>,
    /// How it is melted.
    pub recipe: R,
}

impl<R> Geometry<R> {
    /// A layer of which nothing is known, as that of a scan file is.
    pub fn unknown(number: LayerNumber, z_mm: f64) -> Self {
        let (names, parts, below, above, grain_target) = Default::default();
        Self { number, z_mm, names, parts, below, above, grain_target }
    }

    /// The outline of each part.
    pub fn outlines(&self) -> impl Iterator<Item = &Outline> {
        self.parts.iter().map(|part| &part.outline)
    }

    /// The connected areas of all the parts.
    pub fn polygons(&self) -> impl Iterator<Item = &Polygon> {
        self.outlines().flat_map(|outline| &outline.polygons)
    }

    /// The least box around the parts' outlines.
    pub fn bounds(&self) -> Bounds {
        self.outlines().map(Outline::bounds).fold(Bounds::EMPTY, Bounds::union)
    }
}

/// Everything that is solid in one layer. Its polygons may overlap.
pub struct Solids {
    polygons: Vec<Polygon>,
    /// For each polygon, the index of the outline that it came from.
    sources: Vec<usize>,
    /// Each ring, as its polygon's index and its own.
    rings: OnceLock<BoxTree<(usize, usize)>>,
    boundary: OnceLock<Boundary>,
}

impl Solids {
    /// What is solid in any of `outlines`.
    pub fn new<'a>(outlines: impl Iterator<Item = &'a Outline>) -> Self {
        let numbered = outlines.enumerate().flat_map(|(source, outline)| {
            outline.polygons.iter().map(move |polygon| (polygon.clone(), source))
        });
        let (polygons, sources) = numbered.unzip();
        Self { polygons, sources, rings: OnceLock::new(), boundary: OnceLock::new() }
    }

    /// Its connected areas.
    pub fn polygons(&self) -> impl Iterator<Item = &Polygon> {
        self.polygons.iter()
    }

    /// What is solid within `bounds`. Polygons and holes that lie outside are left out.
    pub fn near(&self, bounds: Bounds) -> Outline {
        let ring = |&(polygon, ring): &(usize, usize)| self.polygons[polygon].rings[ring].clone();
        let mut found = self.rings_near(bounds);
        found.sort_unstable();
        let polygon = |rings: &[_]| Polygon { rings: rings.iter().map(ring).collect() };
        found.chunk_by(|a, b| a.0 == b.0).map(polygon).collect()
    }

    /// Its edges.
    pub fn boundary(&self) -> &Boundary {
        self.boundary.get_or_init(|| Boundary::new(&self.polygons))
    }

    /// What of `area`, which has this `boundary`, is not solid here.
    pub fn powder_in(&self, area: &Outline, boundary: &Boundary) -> Outline {
        // The polygons of one outline do not overlap.
        let is_of_one = self.sources.first() == self.sources.last() || {
            let near = self.rings_near(area.bounds());
            near.windows(2).all(|pair| self.sources[pair[0].0] == self.sources[pair[1].0])
        };
        let plain = is_of_one.then(|| region::plain_boolean(boundary, self.boundary(), false));
        plain.flatten().unwrap_or_else(|| region::difference(area, &self.near(area.bounds())))
    }

    /// Each ring whose box meets `bounds`, in no useful order.
    fn rings_near(&self, bounds: Bounds) -> Vec<(usize, usize)> {
        let ring = |(polygon, ring): (usize, usize)| &self.polygons[polygon].rings[ring];
        let tree = self.rings.get_or_init(|| {
            let all = self.polygons.iter().enumerate();
            let all =
                all.flat_map(|(index, one)| (0..one.rings.len()).map(move |ring| (index, ring)));
            BoxTree::new(all.map(|at| (Bounds::around(ring(at).iter().copied()), at)))
        });
        tree.meeting(bounds)
    }
}
