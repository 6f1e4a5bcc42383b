//! The finished supports of one group, and their tracks in any layer.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use meltpath_scan_model::{Point, Segment};

use super::contact::{Foot, Tip};
use super::pins::{Disc, Pin};
use super::posts::{Post, holes_mm};
use super::routes::{WIDEST_MM, touching_layers};
use super::style::Style;

/// Two arms whose ends lie this near make one track.
const JOINED_MM: f64 = 1e-6;

/// The radius of the circle within an octagon, over that of the circle around it.
const INSCRIBED: f64 = 0.924;

/// A foot's tracks go on into the floor up to this height above it.
const ROOT_MM: f64 = 0.2;

/// The blocks in a square of about this size are melted in one go. They take about as long as one island.
const PATCH_MM: f64 = 15.0;

/// A track of a support. If it may run into the part, it comes with how far it is to go in.
pub(crate) type Drawn = (Segment, Option<f64>);

/// The supports of one part between four slits.
pub(super) struct Block {
    pub(super) owner: u32,
    patch: [i32; 2],
    layers: RangeInclusive<u32>,
    pub(super) posts: Vec<Post>,
    /// For x and for y, the order in which the beam passes the posts, each with whether it runs backward.
    sweeps: [Vec<(u32, bool)>; 2],
    pub(super) pins: Vec<Pin>,
}

/// All that was generated for one group, in its frame. Copies share it.
#[derive(Default)]
pub(crate) struct Supports {
    /// By the members of the group.
    pub(super) styles: Vec<Option<Style>>,
    pub(super) blocks: Vec<Block>,
}

/// Line by line along `axis`, to and fro.
fn sweep(style: &Style, posts: &[Post], axis: usize) -> Vec<(u32, bool)> {
    let key = |post: &Post| {
        let at = [post.tip.at.x, post.tip.at.y];
        let line =
            (at[1 - axis] / style.pitch_mm).floor() as i64 / i64::from(style.teeth_between_walls);
        (at[1 - axis], if line % 2 == 0 { at[axis] } else { -at[axis] }, line % 2 != 0)
    };
    let mut order: Vec<_> = (0..).zip(posts.iter().map(key)).collect();
    order.sort_by(|(_, a), (_, b)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    order.into_iter().map(|(index, (.., is_backward))| (index, is_backward)).collect()
}

/// How far the tracks of a support go into the part in `layer`, if they may meet it there.
fn entry_mm(
    style: &Style,
    (tip, foot): (&Tip, Option<Foot>),
    is_cramped: bool,
    layer: u32,
) -> Option<f64> {
    let is_near_floor =
        |layers: u32| foot.is_some_and(|foot| foot.is_on_part() && layer <= foot.floor + layers);
    let near = touching_layers(style);
    if is_near_floor(style.layers(ROOT_MM)) && layer + style.layers(ROOT_MM) < tip.top {
        return foot.map(|foot| foot.entry_mm);
    }
    (is_cramped || layer + near >= tip.top || is_near_floor(near)).then_some(0.0)
}

impl Supports {
    pub(super) fn new(
        styles: Vec<Option<Style>>,
        mut posts: Vec<Post>,
        mut pins: Vec<Pin>,
    ) -> Self {
        // A contact right on top of its floor may have no layer of its own.
        posts.retain(|post| !post.layers.is_empty());
        pins.retain(|pin| !pin.layers.is_empty());
        let mut supports = Self { styles, blocks: Vec::new() };
        let mut squares: BTreeMap<_, (Vec<Post>, Vec<Pin>)> = BTreeMap::new();
        let square = |&Tip { owner, at, .. }: &Tip| {
            let block_mm = supports.style(owner).block_mm();
            let [row, column] = [at.y, at.x].map(|mm| (mm / block_mm).floor() as i32);
            let patch =
                [row, column].map(|line| line.div_euclid((PATCH_MM / block_mm).ceil() as i32));
            (owner, patch, row, if row % 2 == 0 { column } else { -column })
        };
        posts
            .into_iter()
            .for_each(|post| squares.entry(square(&post.tip)).or_default().0.push(post));
        pins.into_iter().for_each(|pin| squares.entry(square(&pin.tip)).or_default().1.push(pin));
        for ((owner, patch, ..), (posts, pins)) in squares {
            let all =
                posts.iter().map(|post| &post.layers).chain(pins.iter().map(|pin| &pin.layers));
            let (low, high) = all.fold((u32::MAX, 0), |(low, high), own| {
                (low.min(*own.start()), high.max(*own.end()))
            });
            let sweeps = [0, 1].map(|axis| sweep(supports.style(owner), &posts, axis));
            supports.blocks.push(Block { owner, patch, layers: low..=high, posts, sweeps, pins });
        }
        supports
    }

    pub(super) fn style(&self, owner: u32) -> &Style {
        self.styles[owner as usize].as_ref().expect("only a part with a style gets supports")
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// Calls `take` with the tracks of each patch of blocks in `layer`, and the member of the group that they hold.
    pub(crate) fn for_each_patch(&self, layer: u32, mut take: impl FnMut(u32, &[Drawn])) {
        let blocks = || self.blocks.iter().filter(|block| block.layers.contains(&layer));
        let pins = |block: &'_ Block| -> Vec<(Disc, Option<f64>)> {
            let (style, pins) = (self.style(block.owner), block.pins.iter());
            let draw = |pin: &Pin| {
                (
                    pin.disc(style, layer),
                    entry_mm(style, (&pin.tip, pin.foot), pin.is_cramped, layer),
                )
            };
            pins.filter(|pin| pin.layers.contains(&layer)).map(draw).collect()
        };
        let discs: Vec<Vec<(Disc, Option<f64>)>> = blocks().map(pins).collect();
        let mut by_x: Vec<(Disc, usize)> =
            discs.iter().flatten().map(|&(disc, _)| disc).zip(0..).collect();
        by_x.sort_by(|a, b| a.0.center.x.total_cmp(&b.0.center.x));
        let (mut tracks, mut number) = (Vec::new(), 0);
        let mut drawn = blocks().zip(discs).peekable();
        while let Some((block, discs)) = drawn.next() {
            let style = self.style(block.owner);
            add_walls(style, block, layer, &mut tracks);
            for (disc, entry) in discs {
                let covers = covering(&by_x, disc, number);
                for_each_track(style, disc, layer, |track| {
                    outside(track, &covers, &mut |piece| tracks.push((piece, entry)));
                });
                number += 1;
            }
            if drawn
                .peek()
                .is_none_or(|(next, _)| (next.owner, next.patch) != (block.owner, block.patch))
            {
                take(block.owner, &tracks);
                tracks.clear();
            }
        }
    }
}

fn add_walls(style: &Style, block: &Block, layer: u32, tracks: &mut Vec<Drawn>) {
    let holes_mm = holes_mm(style, layer);
    for (axis, sweep) in block.sweeps.iter().enumerate() {
        let start = tracks.len();
        for &(index, is_backward) in sweep {
            let post = &block.posts[index as usize];
            if !post.layers.contains(&layer) {
                continue;
            }
            let span_mm = post.span_mm(style, axis, layer, holes_mm[axis]);
            let track = post.track(axis, span_mm);
            let track = if is_backward { track.reversed() } else { track };
            let entry = entry_mm(style, (&post.tip, Some(post.foot)), post.is_cramped, layer);
            let goes_on = |last: &Segment| {
                last.to.distance(track.from) < JOINED_MM
                    && last.step().cross(track.step()).abs() < JOINED_MM
            };
            match tracks[start..].last_mut() {
                _ if span_mm[0] >= span_mm[1] => {}
                Some((last, known)) if goes_on(last) => {
                    (last.to, *known) = (track.to, known.or(entry).map(|_| 0.0))
                }
                _ => tracks.push((track, entry)),
            }
        }
    }
}

/// The discs that melt some of the one with `number` in its place. Where two overlap,
/// that is the larger, or else the earlier.
fn covering(by_x: &[(Disc, usize)], disc: Disc, number: usize) -> Vec<Disc> {
    let apart_mm = disc.radius_mm + WIDEST_MM;
    let from = by_x.partition_point(|(other, _)| other.center.x < disc.center.x - apart_mm);
    let near =
        by_x[from..].iter().take_while(|(other, _)| other.center.x <= disc.center.x + apart_mm);
    near.filter(|(other, _)| (other.center.y - disc.center.y).abs() <= apart_mm)
        .filter(|&&(other, own)| (other.radius_mm, number) > (disc.radius_mm, own))
        .map(|&(other, _)| Disc { radius_mm: other.radius_mm * INSCRIBED, ..other })
        .filter(|other| other.center.distance(disc.center) < other.radius_mm + disc.radius_mm)
        .collect()
}

/// Calls `keep` with the pieces of `track` that lie in none of `discs`.
fn outside(track: Segment, discs: &[Disc], keep: &mut impl FnMut(Segment)) {
    let Some((disc, others)) = discs.split_first() else { return keep(track) };
    let (heading, length_mm, way) =
        (track.step().unit(), track.length_mm(), disc.center - track.from);
    let half_mm = (disc.radius_mm.powi(2) - heading.cross(way).powi(2)).max(0.0).sqrt();
    let [enters_mm, leaves_mm] =
        [-half_mm, half_mm].map(|mm| (heading.dot(way) + mm).clamp(0.0, length_mm));
    if enters_mm == leaves_mm {
        return outside(track, others, keep);
    }
    for [from_mm, to_mm] in [[0.0, enters_mm], [leaves_mm, length_mm]] {
        if to_mm - from_mm > JOINED_MM {
            outside(
                Segment::new(track.from + heading * from_mm, track.from + heading * to_mm),
                others,
                keep,
            );
        }
    }
}

/// The lines that fill a pin, which turn from layer to layer, and then the loop around them.
fn for_each_track(style: &Style, disc: Disc, layer: u32, mut visit: impl FnMut(Segment)) {
    let inner_mm = disc.radius_mm - 0.6 * style.hatch_mm;
    let lines = (2.0 * disc.radius_mm / style.hatch_mm).ceil() - 1.0;
    let along = if layer.is_multiple_of(2) { Point::new(1.0, 0.0) } else { Point::new(0.0, 1.0) };
    for line in 0..lines as u32 {
        let across_mm = disc.radius_mm * (2.0 * f64::from(line + 1) / (lines + 1.0) - 1.0);
        let half_mm = (inner_mm * inner_mm - across_mm * across_mm).max(0.0).sqrt();
        let half = along * if line.is_multiple_of(2) { half_mm } else { -half_mm };
        let middle = disc.center + along.left() * across_mm;
        if inner_mm > 0.0 && half_mm > 0.0 {
            visit(Segment::new(middle - half, middle + half));
        }
    }
    let corners = disc.corners();
    corners
        .clone()
        .zip(corners.cycle().skip(1))
        .for_each(|(from, to)| visit(Segment::new(from, to)));
}
