//! The elements of the beam lattice extension, version 1.2.

use std::collections::BTreeMap;

use meltpath_file_io::xml::Element;
use meltpath_file_io::{FileError, excerpt};

use super::values::{index, length, word};
use crate::mesh::{self, Vertex, minus};
use crate::unmeshed::lattice::{Ball, Beam, Clip, Lattice};

#[derive(Clone, Copy)]
enum Cap {
    Sphere,
    Hemisphere,
    Butt,
}

const CAPS: [(&str, Cap); 3] =
    [("sphere", Cap::Sphere), ("hemisphere", Cap::Hemisphere), ("butt", Cap::Butt)];

#[derive(Clone, Copy, PartialEq)]
enum BallMode {
    None,
    Mixed,
    All,
}

/// A `beamlattice` element, as far as it has been read.
pub(super) struct Beams {
    mm_per_unit: f64,
    radius: f64,
    least_length: f64,
    cap: Cap,
    ball_mode: BallMode,
    ball_radius: f64,
    /// The id of the clipping mesh, and whether what lies inside it is kept.
    pub(super) clipping: Option<(String, bool)>,
    /// The id of a mesh that only shows what the lattice looks like.
    pub(super) preview: Option<String>,
    /// How many beams the file's own `minlength` has left out.
    pub(super) too_short: usize,
    beams: Vec<Beam>,
    halves: Vec<Ball>,
    /// The radius of the largest spherical cap at each node, or 0 at a node whose beams have none.
    caps: BTreeMap<u32, f64>,
    listed_balls: BTreeMap<u32, f64>,
}

fn radius(text: &str, mm_per_unit: f64, element: &Element<'_>) -> Result<f64, FileError> {
    Some(length(text, mm_per_unit, element)?).filter(|&radius| radius > 0.0).ok_or_else(|| {
        FileError::damaged(element.place(), format!("the radius {} is not above 0", excerpt(text)))
    })
}

impl Beams {
    pub(super) fn new(element: &Element<'_>, mm_per_unit: f64) -> Result<Self, FileError> {
        let required = |name| radius(&element.required(name)?, mm_per_unit, element);
        let modes = [("none", BallMode::None), ("mixed", BallMode::Mixed), ("all", BallMode::All)];
        let ball_mode = word(element.attribute("ballmode")?.as_deref(), &modes, element)?;
        let sides = [("none", None), ("inside", Some(true)), ("outside", Some(false))];
        // Files of the extension's first drafts have `clipping` and `precision`.
        let side = element.attribute("clippingmode")?.or(element.attribute("clipping")?);
        let least = element.attribute("minlength")?.or(element.attribute("precision")?);
        Ok(Self {
            mm_per_unit,
            radius: required("radius")?,
            least_length: least.map_or(Ok(0.0), |text| length(&text, mm_per_unit, element))?,
            cap: word(element.attribute("cap")?.as_deref(), &CAPS, element)?,
            ball_mode,
            ball_radius: if ball_mode == BallMode::None { 0.0 } else { required("ballradius")? },
            clipping: match word(side.as_deref(), &sides, element)? {
                Some(inside) => Some((element.required("clippingmesh")?.trim().to_owned(), inside)),
                None => None,
            },
            preview: element.attribute("representationmesh")?.map(|id| id.trim().to_owned()),
            too_short: 0,
            beams: Vec::new(),
            halves: Vec::new(),
            caps: BTreeMap::new(),
            listed_balls: BTreeMap::new(),
        })
    }

    pub(super) fn beam(&mut self, element: &Element<'_>, at: &[Vertex]) -> Result<(), FileError> {
        let (mut nodes, mut radii, mut caps) = ([None; 2], [None; 2], [self.cap; 2]);
        element.attributes(|key, text| {
            let end = usize::from(key.ends_with('2'));
            match key {
                "v1" | "v2" => nodes[end] = Some(index(text, at.len(), element)?),
                "r1" | "r2" => radii[end] = Some(radius(text, self.mm_per_unit, element)?),
                "cap1" | "cap2" => caps[end] = word(Some(text), &CAPS, element)?,
                _ => {}
            }
            Ok(())
        })?;
        let [from, to] =
            [0, 1].map(|end| nodes[end].ok_or_else(|| element.lacks(["v1", "v2"][end])));
        let (nodes, first) = ([from?, to?], radii[0].unwrap_or(self.radius));
        let radii = [first, radii[1].unwrap_or(first)];
        let length_mm = mesh::length(minus(at[nodes[0] as usize], at[nodes[1] as usize]));
        if length_mm < self.least_length.max(1e-9) {
            self.too_short += 1;
            return Ok(());
        }
        self.beams.push(Beam { nodes, radii });
        for end in 0..2 {
            let (node, radius) = (nodes[end], radii[end]);
            let largest = self.caps.entry(node).or_default();
            match caps[end] {
                Cap::Sphere => *largest = largest.max(radius),
                Cap::Hemisphere => {
                    self.halves.push(Ball { node, radius, facing: Some(nodes[1 - end]) })
                }
                Cap::Butt => {}
            }
        }
        Ok(())
    }

    pub(super) fn ball(&mut self, element: &Element<'_>, nodes: usize) -> Result<(), FileError> {
        let node = index(&element.required("vindex")?, nodes, element)?;
        let own = element.attribute("r")?.map(|text| radius(&text, self.mm_per_unit, element));
        if self.ball_mode != BallMode::None {
            self.listed_balls.insert(node, own.transpose()?.unwrap_or(self.ball_radius));
        }
        Ok(())
    }

    /// All the spheres at one node become one.
    pub(super) fn finish(mut self, nodes: Vec<Vertex>, clip: Option<Clip>) -> Lattice {
        for &node in self.listed_balls.keys() {
            self.caps.entry(node).or_default();
        }
        let unlisted = if self.ball_mode == BallMode::All { self.ball_radius } else { 0.0 };
        let spheres = self.caps.into_iter().map(|(node, cap)| {
            let ball = self.listed_balls.get(&node).copied().unwrap_or(unlisted);
            Ball { node, radius: cap.max(ball), facing: None }
        });
        let balls = spheres.filter(|ball| ball.radius > 0.0).chain(self.halves).collect();
        Lattice { nodes, beams: self.beams, balls, clip }
    }
}
