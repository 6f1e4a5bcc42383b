//! A lattice of tapered beams and balls.
//!
//! Each member is convex, so its section is the hull of some points on its surface. The members are cut in the
//! lattice's own axes, where they are round, and so the map that places them may stretch and shear.

use meltpath_scan_model::{Outline, Point, Ring};

use crate::mesh::{Mesh, Vertex, cross, dot, from_above, length, minus, plus_scaled};
use crate::region;
use crate::slice::{HeightIndex, Sheets, Solid};
use crate::transform::Transform;

/// A polygon lies at most this far within the circle that it stands for, unless that takes too many corners.
const SAG_MM: f64 = 1e-3;

/// With the fewest corners, a polygon lacks 0.3% of its circle's area.
const CORNERS: [f64; 2] = [48.0, 256.0];

/// Flat ends reach this much further, so that those which abut leave no crack.
const SEAM_MM: f64 = 2e-5;

/// A cone with flat ends, between two nodes that are apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Beam {
    pub(crate) nodes: [u32; 2],
    pub(crate) radii: [f64; 2],
}

/// A sphere around a node, or half of one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ball {
    pub(crate) node: u32,
    pub(crate) radius: f64,
    /// If it is a half, the node that its flat side faces.
    pub(crate) facing: Option<u32>,
}

/// A mesh that takes away what lies on one side of it.
#[derive(Clone, Debug)]
pub(crate) struct Clip {
    pub(crate) mesh: Mesh,
    pub(crate) keeps_inside: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Lattice {
    pub(crate) nodes: Vec<Vertex>,
    pub(crate) beams: Vec<Beam>,
    pub(crate) balls: Vec<Ball>,
    pub(crate) clip: Option<Clip>,
}

/// The points whose product with `normal`, which has unit length, is `level`.
struct Plane {
    normal: Vertex,
    level: f64,
}

impl Plane {
    fn height_of(&self, point: Vertex) -> f64 {
        dot(self.normal, point) - self.level
    }
}

fn unit(vector: Vertex) -> Vertex {
    plus_scaled([0.0; 3], vector, length(vector).recip())
}

/// Two unit vectors across the unit vector `axis`. The first is as near to `toward` as can be.
fn across(axis: Vertex, toward: Vertex) -> [Vertex; 2] {
    let sides = [toward, [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]].map(|way| cross(axis, way));
    let side = unit(sides.into_iter().find(|&side| length(side) > 1e-6).unwrap_or(sides[2]));
    [cross(side, axis), side]
}

/// The ends of the chord on which the circle of `radius` around `center` has the height 0. Its centre has
/// `height`, which grows by `slope` along the first of its `axes`.
fn chord(
    (center, radius, [up, side]): (Vertex, f64, [Vertex; 2]),
    height: f64,
    slope: f64,
) -> impl Iterator<Item = Vertex> {
    let offset = -height / slope;
    let half = (offset.abs() <= radius).then(|| (radius * radius - offset * offset).sqrt());
    let middle = plus_scaled(center, up, offset);
    half.into_iter().flat_map(move |half| [-half, half].map(|by| plus_scaled(middle, side, by)))
}

impl Lattice {
    pub(crate) fn len(&self) -> usize {
        self.beams.len() + self.balls.len()
    }

    /// The greatest product of a point of the lattice with `way`, before clipping.
    pub(super) fn reach(&self, way: Vertex) -> f64 {
        (0..self.len()).map(|member| self.reach_of(member, way)).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The area of the members' shadows in the direction `up`, as if none met another, in the lattice's own units.
    pub(super) fn shadows(&self, up: Vertex) -> f64 {
        let of_beam = |beam: &Beam| {
            let [from, to] = beam.nodes.map(|node| self.node(node));
            length(cross(minus(to, from), unit(up))) * (beam.radii[0] + beam.radii[1])
        };
        // The balls at one node hide each other.
        let mut widest = vec![0.0_f64; self.nodes.len()];
        for Ball { node, radius, .. } in &self.balls {
            widest[*node as usize] = radius.max(widest[*node as usize]);
        }
        let discs = widest.iter().map(|radius| std::f64::consts::PI * radius * radius);
        self.beams.iter().map(of_beam).chain(discs).sum()
    }

    fn node(&self, index: u32) -> Vertex {
        self.nodes[index as usize]
    }

    fn reach_of(&self, member: usize, way: Vertex) -> f64 {
        let rim = |axis: Vertex| length(cross(axis, way)) / length(axis);
        let Some(beam) = self.beams.get(member) else {
            let ball = self.balls[member - self.beams.len()];
            let center = self.node(ball.node);
            let pole = ball.facing.map(|other| minus(center, self.node(other)));
            let rounded = pole.filter(|&pole| dot(pole, way) < 0.0).map_or(length(way), rim);
            return dot(center, way) + ball.radius * rounded;
        };
        let [from, to] = beam.nodes.map(|node| self.node(node));
        let rim = rim(minus(to, from));
        f64::max(dot(from, way) + beam.radii[0] * rim, dot(to, way) + beam.radii[1] * rim)
    }

    /// Where the cone's straight lines and the rims of its ends pass through `plane`.
    fn cut_beam(&self, beam: Beam, plane: &Plane, turn: &[Point], points: &mut Vec<Vertex>) {
        let [from, to] = beam.nodes.map(|node| self.node(node));
        let axis = unit(minus(to, from));
        let ends = [plus_scaled(from, axis, -SEAM_MM), plus_scaled(to, axis, SEAM_MM)];
        let [up, side] = across(axis, plane.normal);
        for way in turn {
            let out = plus_scaled(up.map(|along| along * way.x), side, way.y);
            let [a, b] = [0, 1].map(|end| plus_scaled(ends[end], out, beam.radii[end]));
            let (start, end) = (plane.height_of(a), plane.height_of(b));
            if (start < 0.0) != (end < 0.0) {
                points.push(plus_scaled(a, minus(b, a), start / (start - end)));
            }
        }
        for (end, radius) in ends.into_iter().zip(beam.radii) {
            let circle = (end, radius, [up, side]);
            points.extend(chord(circle, plane.height_of(end), dot(up, plane.normal)));
        }
    }

    fn cut_ball(&self, ball: Ball, plane: &Plane, turn: &[Point], points: &mut Vec<Vertex>) {
        let (node, height) = (self.node(ball.node), plane.height_of(self.node(ball.node)));
        if height.abs() >= ball.radius {
            return;
        }
        let center = plus_scaled(node, plane.normal, -height);
        let radius = (ball.radius * ball.radius - height * height).sqrt();
        let pole = ball.facing.map(|other| unit(minus(node, self.node(other))));
        let [ahead, side] = across(plane.normal, pole.unwrap_or([1.0, 0.0, 0.0]));
        let beyond = |point| pole.map_or(0.0, |pole| dot(minus(point, node), pole) + SEAM_MM);
        let rim = turn.iter().map(|way| {
            plus_scaled(plus_scaled(center, ahead, radius * way.x), side, radius * way.y)
        });
        points.extend(rim.filter(|&point| beyond(point) >= 0.0));
        if let Some(pole) = pole {
            points.extend(chord((center, radius, [ahead, side]), beyond(center), dot(ahead, pole)));
        }
    }
}

/// What it takes to cut a lattice in one place.
pub(super) struct PlacedLattice {
    frame: Transform,
    index: HeightIndex,
    /// The directions to the corners of a circle.
    turn: Vec<Point>,
    clip: Option<Box<Solid>>,
}

impl PlacedLattice {
    pub(super) fn new(lattice: &Lattice, frame: Transform) -> Self {
        let [up, down] = [1.0, -1.0].map(|z| frame.gradient([0.0, 0.0, z]));
        let spans = (0..lattice.len()).map(|member| {
            let heights = [-lattice.reach_of(member, down), lattice.reach_of(member, up)];
            (member as u32, heights.map(|height| height + frame.0[3][2]))
        });
        let radii = lattice.beams.iter().flat_map(|beam| beam.radii);
        let widest = radii.chain(lattice.balls.iter().map(|ball| ball.radius)).fold(0.0, f64::max);
        let stretch = frame.0[..3].iter().copied().map(length).fold(0.0, f64::max);
        let wanted = std::f64::consts::PI * (widest * stretch / (2.0 * SAG_MM)).sqrt();
        let corners = (wanted.clamp(CORNERS[0], CORNERS[1]) as usize).next_multiple_of(4);
        let turn = (0..corners).map(|at| Point::direction(360.0 * at as f64 / corners as f64));
        let clip = lattice.clip.as_ref().map(|clip| {
            let faces = clip.mesh.corners().map(|face| face.map(|at| frame.apply(at)));
            // The repair turns a mirrored mesh right side out.
            Box::new(Solid::new(Mesh::from_triangles(faces), Sheets::AreWalls))
        });
        Self { frame, index: HeightIndex::of_spans(spans), turn: turn.collect(), clip }
    }

    pub(super) fn section(&self, lattice: &Lattice, z_mm: f64) -> Outline {
        let up = self.frame.gradient([0.0, 0.0, 1.0]);
        let plane = Plane { normal: unit(up), level: (z_mm - self.frame.0[3][2]) / length(up) };
        let (mut rings, mut points): (Vec<Ring>, _) = (Vec::new(), Vec::new());
        for member in self.index.near(z_mm) {
            match lattice.beams.get(member) {
                Some(&beam) => lattice.cut_beam(beam, &plane, &self.turn, &mut points),
                None => {
                    let ball = lattice.balls[member - lattice.beams.len()];
                    lattice.cut_ball(ball, &plane, &self.turn, &mut points);
                }
            }
            let placed = points.drain(..).map(|point| from_above(self.frame.apply(point)));
            rings.extend((placed.len() > 2).then(|| region::convex_hull(placed)));
        }
        let whole = region::fill_non_zero(&rings);
        let (Some(solid), Some(clip)) = (&self.clip, &lattice.clip) else { return whole };
        // The reader takes only a closed mesh for clipping, and such a mesh has no torn section.
        let limit = solid.section(z_mm).map(|section| section.outline).unwrap_or_default();
        if clip.keeps_inside {
            region::intersection(&whole, &limit)
        } else {
            region::difference(&whole, &limit)
        }
    }
}
