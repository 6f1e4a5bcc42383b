//! The supports as triangles: walls as surfaces of no thickness, and pins as closed solids.

use std::ops::RangeInclusive;

use meltpath_scan_model::Point;
use meltpath_slicing_geometry::Vertex;

use super::contact::Foot;
use super::pins::Pin;
use super::posts::{Post, holes_mm};
use super::style::{ENTRY_MM, Style};
use super::tracks::Supports;

/// Outlines that bend by less than this from one layer to the next are straight.
const STRAIGHT_MM: f64 = 1e-7;

/// The heights at which a shape's `profile` bends, with its values there. The first and the last are the bottom
/// and the top of `layers`, of which those deep in the floor are left out.
fn bends<const N: usize>(
    style: &Style,
    (layers, foot): (&RangeInclusive<u32>, Option<Foot>),
    profile: impl Fn(u32) -> [f64; N],
) -> Vec<(f64, [f64; N])> {
    let entered = foot.map_or(0, |foot| (foot.floor + 1).saturating_sub(style.layers(ENTRY_MM)));
    let (low, high) = (entered.clamp(*layers.start(), *layers.end()), *layers.end());
    let values: Vec<[f64; N]> = (low..=high).map(profile).collect();
    let is_bent = |three: &[[f64; N]]| {
        (0..N).any(|at| (three[0][at] - 2.0 * three[1][at] + three[2][at]).abs() > STRAIGHT_MM)
    };
    let inner = (low + 1..).zip(values.windows(3)).filter(|(_, three)| is_bent(three));
    let inner =
        inner.map(|(layer, three)| (style.height_mm(0, layer) - style.layer_mm / 2.0, three[1]));
    let bottom = (style.height_mm(1, low), values[0]);
    let top = (style.height_mm(0, high), values[values.len() - 1]);
    [bottom].into_iter().chain(inner).chain([top]).collect()
}

fn vertex(at: Point, z_mm: f64) -> Vertex {
    [at.x, at.y, z_mm]
}

fn add_quad([a, b, c, d]: [Vertex; 4], add: &mut impl FnMut([Vertex; 3])) {
    [[a, b, c], [a, c, d]].into_iter().filter(|[a, b, c]| a != b && b != c).for_each(add);
}

fn add_post(style: &Style, post: &Post, add: &mut impl FnMut([Vertex; 3])) {
    for axis in [0, 1] {
        let span_mm = |layer| post.span_mm(style, axis, layer, holes_mm(style, layer)[axis]);
        for pair in bends(style, (&post.layers, Some(post.foot)), span_mm).windows(2) {
            let [(low_mm, low), (high_mm, high)] =
                [pair[0], pair[1]].map(|(z_mm, span_mm)| (z_mm, post.track(axis, span_mm)));
            let corners =
                [(low.from, low_mm), (low.to, low_mm), (high.to, high_mm), (high.from, high_mm)];
            add_quad(corners.map(|(at, z_mm)| vertex(at, z_mm)), add);
        }
    }
}

fn add_pin(style: &Style, pin: &Pin, add: &mut impl FnMut([Vertex; 3])) {
    let profile = |layer| {
        let disc = pin.disc(style, layer);
        [disc.center.x, disc.center.y, disc.radius_mm + style.track_mm / 2.0]
    };
    let bends = bends(style, (&pin.layers, pin.foot), profile);
    let corner = |(z_mm, [x, y, radius_mm]): (f64, [f64; 3]), side: u32| {
        vertex(Point::new(x, y) + Point::direction(f64::from(side % 8 * 45)) * radius_mm, z_mm)
    };
    for pair in bends.windows(2) {
        for side in 0..8 {
            let corners = [(0, side), (0, side + 1), (1, side + 1), (1, side)];
            add_quad(corners.map(|(end, side)| corner(pair[end], side)), add);
        }
    }
    for side in 1..7 {
        add([0, side + 1, side].map(|side| corner(bends[0], side)));
        add([0, side, side + 1].map(|side| corner(bends[bends.len() - 1], side)));
    }
}

impl Supports {
    /// Calls `add` with each triangle, in the group's frame. Tips and feet enter the part a little.
    pub(crate) fn for_each_triangle(&self, mut add: impl FnMut([Vertex; 3])) {
        for block in &self.blocks {
            let style = self.style(block.owner);
            block.posts.iter().for_each(|post| add_post(style, post, &mut add));
            block.pins.iter().for_each(|pin| add_pin(style, pin, &mut add));
        }
    }
}
