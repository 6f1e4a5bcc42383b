//! The coupons' shapes.

use std::path::{Path, PathBuf};

use meltpath_scan_model::{Bounds, Point};
use meltpath_slicing_geometry::{Mesh, Vertex};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    Cube,
    Tracks,
    Cantilever,
    /// The user's own.
    Mesh(PathBuf),
}

impl Shape {
    pub(super) fn named(name: Option<&Path>) -> Self {
        match name.map(|own| own.to_string_lossy().to_ascii_lowercase()).as_deref() {
            None | Some("cube") => Self::Cube,
            Some("tracks") => Self::Tracks,
            Some("cantilever") => Self::Cantilever,
            Some(_) => Self::Mesh(name.map(Path::to_owned).unwrap_or_default()),
        }
    }

    /// The boxes that it is made of, each by two corners. They may touch.
    fn boxes(&self, layer_mm: f64) -> Vec<[Vertex; 2]> {
        match self {
            Self::Cube => vec![[[0.0; 3], [10.0; 3]]],
            // A wall this thin becomes one vector. The plaque beside it takes the label.
            Self::Tracks => {
                vec![[[0.0; 3], [10.0, 0.02, layer_mm]], [[1.0, 3.0, 0.0], [9.0, 8.0, layer_mm]]]
            }
            // An arm on a block and a comb. Once the comb is cut, the arm's tip shows the strain.
            Self::Cantilever => {
                let tooth = |at: u32| {
                    [
                        [11.0 + 1.5 * f64::from(at), 0.0, 0.0],
                        [11.5 + 1.5 * f64::from(at), 10.0, 5.0],
                    ]
                };
                let solid = [[[0.0; 3], [10.0, 10.0, 5.0]], [[0.0, 0.0, 5.0], [61.0, 10.0, 8.0]]];
                solid.into_iter().chain((0..34).map(tooth)).collect()
            }
            Self::Mesh(_) => Vec::new(),
        }
    }

    /// The size of its boxes, seen from above.
    pub(super) fn size_mm(&self, layer_mm: f64) -> Point {
        Bounds::around(self.boxes(layer_mm).into_iter().flatten().map(|[x, y, _]| Point::new(x, y)))
            .size()
    }

    /// Its mesh as an OBJ file, unless it is the user's own.
    pub(super) fn obj(&self, layer_mm: f64) -> Option<String> {
        let faces = |[min, max]: [Vertex; 2]| Mesh::cuboid(min, max).corners().collect::<Vec<_>>();
        let face = |corners: [Vertex; 3]| {
            corners.map(|[x, y, z]| format!("v {x} {y} {z}\n")).concat() + "f -3 -2 -1\n"
        };
        Some(self.boxes(layer_mm).into_iter().flat_map(faces).map(face).collect::<String>())
            .filter(|text| !text.is_empty())
    }

    /// The keys that every coupon of this shape needs.
    pub(super) fn keys(&self) -> &'static [(&'static str, &'static str)] {
        match self {
            // The track must have the fill's beam, and no other.
            Self::Tracks => {
                &[("contour.count", "0"), ("upskin.layers", "0"), ("downskin.layers", "0")]
            }
            _ => &[],
        }
    }

    /// The columns of the key that the user fills in.
    pub(super) fn measures(&self) -> &'static [&'static str] {
        match self {
            Self::Tracks => &["width_mm", "depth_mm", "balling"],
            Self::Cantilever => &["deflection_mm"],
            Self::Cube | Self::Mesh(_) => &[],
        }
    }
}
