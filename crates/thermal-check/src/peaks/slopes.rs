//! How peaks change with the settings of a stretch of one beam's exposures.
//!
//! A longer exposure delays all that follow it, so every exposure between a source and a peak has a part
//! in that peak. The matrix of derivatives is therefore never formed. A product with it first works out
//! the delays and the changes of the tree's nodes, on which each peak depends through few terms.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fearless_simd_macros::simd;
use hashbrown::HashMap;

use super::search::{Found, Searcher};
use super::{POINTS, Peaks, Row};
use crate::lanes::{load, splat};

/// Of the logarithms of one exposure's power, duration and diameter.
pub type Change = [f32; 3];

/// A pass within this share of the winner has a part in the derivative, so that a tie makes no zigzag.
const TIE: f32 = 0.015;

/// A term is dropped if doubling what it depends on moves no peak by this share.
const NEGLIGIBLE: f32 = 5e-4;

/// Each exposure has four values: its [`Change`], and the delay of its end. Each node has the changes
/// of the logarithm of its heat, of its time, and of its sources' variance.
const VALUES: usize = 4;

/// A node that holds a piece of the stretch.
#[derive(Clone, Copy)]
enum Member {
    /// Its exposure, how long after its own middle and end that ends, and its source's variance.
    Leaf { exposure: usize, to_end: [f32; 2], width: f32 },
    /// Where its children's values are, with their shares of its heat.
    Join([(usize, f32); 2]),
}

/// One pass's part in the peaks of one watch.
struct Part {
    /// Where its columns end.
    columns: usize,
    /// The exposure in which each point peaks, and how long before its end.
    anchors: [u32; POINTS],
    before_end: Row,
    /// The derivative by the age of all the heat.
    by_age: Row,
}

/// The derivatives of the peaks of some watches, which are numbered as they are added.
pub struct Slopes {
    exposures: Range<usize>,
    pieces: Range<usize>,
    with_diameters: bool,
    durations: Vec<f32>,
    /// Each after its children.
    members: Vec<Member>,
    /// The member of each of the tree's nodes that is one.
    index: HashMap<u32, u32>,
    /// Each is a derivative by the value that `variables` names.
    columns: Vec<Row>,
    variables: Vec<u32>,
    parts: Vec<Part>,
    /// Where each watch's parts end.
    watches: Vec<usize>,
    squares: Vec<[Change; 3]>,
    level: Level,
}

impl Slopes {
    /// For changes of `exposures`, which follow each other on one beam and keep their gaps.
    pub fn new(peaks: &Peaks, exposures: Range<usize>, with_diameters: bool) -> Self {
        let (tree, pieces) =
            (&peaks.tree, peaks.firsts[exposures.start]..peaks.firsts[exposures.end]);
        let own =
            |exposure: usize| &tree.pieces[peaks.firsts[exposure]..peaks.firsts[exposure + 1]];
        let duration = |exposure: usize| {
            own(exposure).iter().map(|piece| piece.end - piece.start).sum::<f64>() as f32
        };
        let (mut members, mut index) = (Vec::new(), HashMap::<u32, u32>::new());
        for above in tree.above(pieces.clone()) {
            let node = &tree.nodes[above as usize];
            index.insert(above, members.len() as u32);
            members.push(if node.is_leaf {
                let exposure = peaks.owners[node.link as usize] as usize;
                let end = tree.pieces[peaks.firsts[exposure + 1] - 1].end;
                let to_end =
                    [(node.start + node.end) / 2.0, node.end].map(|time| (end - time) as f32);
                Member::Leaf { exposure: exposure - exposures.start, to_end, width: node.widths[0] }
            } else {
                Member::Join([above + 1, node.link].map(|child| {
                    let share = tree.nodes[child as usize].strength / node.strength;
                    index
                        .get(&child)
                        .map_or((0, 0.0), |&member| (exposures.len() + member as usize, share))
                }))
            });
        }
        Self {
            durations: exposures.clone().map(duration).collect(),
            squares: vec![[[0.0; 3]; 3]; exposures.len()],
            exposures,
            pieces,
            with_diameters,
            members,
            index,
            columns: Vec::new(),
            variables: Vec::new(),
            parts: Vec::new(),
            watches: Vec::new(),
            level: peaks.level,
        }
    }

    /// Adds the watch that `searcher` has just searched. Its points count in [`Self::squares`] by `weights`.
    /// Only passes within the stretch are taken to depend on it.
    pub fn push(&mut self, peaks: &Peaks, searcher: &Searcher, weights: &Row) {
        let closeness = |found: &Found| -> Row {
            std::array::from_fn(|lane| {
                (1.0 - (1.0 - found.rises[lane] / searcher.rises[lane].max(1e-6)) / TIE).max(0.0)
            })
        };
        let sums =
            searcher.found.iter().map(closeness).fold([1e-6; POINTS], |sums, own| {
                std::array::from_fn(|lane| sums[lane] + own[lane])
            });
        for found in &searcher.found {
            let own = closeness(found);
            if own != [0.0; POINTS]
                && found.pieces.start < self.pieces.end
                && self.pieces.start < found.pieces.end
            {
                let shares = std::array::from_fn(|lane| own[lane] / sums[lane]);
                dispatch!(self.level, simd => add_part(simd, self, (peaks, searcher, found), [&shares, weights]));
            }
        }
        self.watches.push(self.parts.len());
    }

    /// For each exposure, roughly the weighted sum of the products of the derivatives by its own settings.
    pub fn squares(&self) -> &[[Change; 3]] {
        &self.squares
    }

    /// Works out how `changes` move each watch's peaks, and hands that to `respond`. Returns the
    /// derivatives of the sum of the peaks, each weighted by what `respond` returned for it.
    pub fn there_and_back(
        &self,
        changes: &[Change],
        respond: &mut dyn FnMut(usize, Row) -> Row,
    ) -> Vec<Change> {
        let count = self.exposures.len();
        let (mut values, mut delay) =
            (Vec::<[f32; VALUES]>::with_capacity(count + self.members.len()), 0.0);
        for (&[power, duration, diameter], &own) in changes.iter().zip(&self.durations) {
            delay += f64::from(own * duration);
            values.push([power, duration, diameter, delay as f32]);
        }
        for member in &self.members {
            values.push(match *member {
                Member::Leaf { exposure, to_end, width } => {
                    let [power, duration, diameter, delay] = values[exposure];
                    [power + duration, delay - to_end[0] * duration, 2.0 * width * diameter, 0.0]
                }
                Member::Join([(a, p), (b, q)]) => {
                    std::array::from_fn(|own| p * values[a][own] + q * values[b][own])
                }
            });
        }

        let mut back = dispatch!(self.level, simd => through_watches(simd, self, &values, respond));
        for (index, member) in self.members.iter().enumerate().rev() {
            let own = back[count + index];
            let mut add = |to: usize, more: [f32; VALUES]| {
                back[to].iter_mut().zip(more).for_each(|(sum, more)| *sum += more)
            };
            match *member {
                Member::Leaf { exposure, to_end, width } => add(
                    exposure,
                    [own[0], own[0] - to_end[0] * own[1], 2.0 * width * own[2], own[1]],
                ),
                Member::Join(children) => children
                    .into_iter()
                    .for_each(|(child, share)| add(child, own.map(|own| share * own))),
            }
        }
        let (mut slopes, mut by_delay) = (vec![[0.0; 3]; count], 0.0);
        for exposure in (0..count).rev() {
            let [power, duration, diameter, delay] = back[exposure];
            by_delay += f64::from(delay);
            slopes[exposure] =
                [power, duration + by_delay as f32 * self.durations[exposure], diameter];
        }
        slopes
    }
}

#[simd]
fn add_part<S: Simd>(
    simd: S,
    slopes: &mut Slopes,
    (peaks, searcher, found): (&Peaks, &Searcher, &Found),
    [shares, weights]: [&Row; 2],
) {
    let (shares, weights, count) =
        (load(simd, shares), load(simd, weights), slopes.exposures.len());
    let (least, mut by_age) = (load(simd, &found.rises) * NEGLIGIBLE + 1e-6, splat(simd, 0.0));
    for term in &searcher.terms[found.terms.clone()] {
        let node = &peaks.tree.nodes[term.node as usize];
        let older = load(simd, &term.by_age) * shares;
        let Some(&member) = slopes.index.get(&term.node) else {
            // What follows the stretch is delayed as the peak is.
            if node.end <= peaks.tree.pieces[slopes.pieces.end - 1].end {
                by_age += older;
            }
            continue;
        };
        let (rise, wider) = (load(simd, &term.rise) * shares, load(simd, &term.by_width) * shares);
        // A delay is at most about the term's age.
        let age = (found.start - node.start).abs() as f32 + found.times[0];
        let matters = |column: crate::lanes::Lanes<S>| column.abs().simd_gt(least).any_true();
        let (is_wide, is_aged) =
            (slopes.with_diameters && matters(wider * node.widths[1]), matters(older * age));
        if is_aged {
            by_age += older;
        }
        let mut add = |is_kept: bool, variable: usize, column: crate::lanes::Lanes<S>| {
            if is_kept {
                slopes.columns.push(column.to_array());
                slopes.variables.push(variable as u32);
            }
        };
        let is_warm = matters(rise);
        match slopes.members[member as usize] {
            Member::Join(_) => {
                let first = VALUES * (count + member as usize);
                add(is_warm, first, rise);
                add(is_aged, first + 1, -older);
                add(is_wide, first + 2, wider);
            }
            Member::Leaf { exposure, to_end, width } => {
                let longer = match &term.by_stretch {
                    Some(by_stretch) => rise + load(simd, by_stretch) * shares + older * to_end[1],
                    None => rise + older * to_end[0],
                };
                let own = [rise, longer, wider * (2.0 * width)];
                for (setting, is_kept) in [is_warm, is_warm, is_wide].into_iter().enumerate() {
                    add(is_kept, VALUES * exposure + setting, own[setting]);
                }
                add(is_aged, VALUES * exposure + 3, -older);
                if is_warm && term.by_stretch.is_some() {
                    for (a, b) in [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)] {
                        let squares = &mut slopes.squares[exposure];
                        squares[a][b] += (own[a] * own[b] * weights).to_array().iter().sum::<f32>();
                        squares[b][a] = squares[a][b];
                    }
                }
            }
        }
    }

    let mut part = Part {
        columns: slopes.columns.len(),
        anchors: [0; POINTS],
        before_end: [0.0; POINTS],
        by_age: by_age.to_array(),
    };
    let (pieces, first) = (&peaks.tree.pieces, found.pieces.start.max(slopes.pieces.start));
    for lane in 0..POINTS {
        let time = found.start + f64::from(found.times[lane]);
        match (first..slopes.pieces.end).take_while(|&piece| pieces[piece].start < time).last() {
            Some(piece) => {
                let exposure = peaks.owners[piece] as usize;
                part.anchors[lane] = (exposure - slopes.exposures.start) as u32;
                part.before_end[lane] =
                    (pieces[peaks.firsts[exposure + 1] - 1].end - time).max(0.0) as f32;
            }
            None => {
                let exposure = peaks.owners[first] as usize - slopes.exposures.start;
                (part.anchors[lane], part.before_end[lane]) =
                    (exposure as u32, slopes.durations[exposure]);
            }
        }
    }
    slopes.parts.push(part);
}

#[simd]
fn through_watches<S: Simd>(
    simd: S,
    slopes: &Slopes,
    values: &[[f32; VALUES]],
    respond: &mut dyn FnMut(usize, Row) -> Row,
) -> Vec<[f32; VALUES]> {
    let flat = values.as_flattened();
    // Lanes are only added up at the end.
    let (mut sums, mut back) = (vec![[0.0; POINTS]; flat.len()], vec![[0.0; VALUES]; values.len()]);
    let (mut first_part, mut first_column) = (0, 0);
    for (watch, &end) in slopes.watches.iter().enumerate() {
        let parts = &slopes.parts[std::mem::replace(&mut first_part, end)..end];
        let end = parts.last().map_or(first_column, |part| part.columns);
        let own = std::mem::replace(&mut first_column, end)..end;
        let columns = || slopes.columns[own.clone()].iter().zip(&slopes.variables[own.clone()]);
        let mut moved = splat(simd, 0.0);
        for (column, &variable) in columns() {
            moved += load(simd, column) * flat[variable as usize];
        }
        for part in parts {
            let delays: Row = std::array::from_fn(|lane| {
                let [_, duration, _, delay] = values[part.anchors[lane] as usize];
                delay - part.before_end[lane] * duration
            });
            moved += load(simd, &delays) * load(simd, &part.by_age);
        }
        let weights = load(simd, &respond(watch, moved.to_array()));
        for (column, &variable) in columns() {
            let sum = &mut sums[variable as usize];
            *sum = (load(simd, sum) + load(simd, column) * weights).to_array();
        }
        for part in parts {
            for (lane, by_delay) in
                (load(simd, &part.by_age) * weights).to_array().into_iter().enumerate()
            {
                let own = &mut back[part.anchors[lane] as usize];
                own[1] -= part.before_end[lane] * by_delay;
                own[3] += by_delay;
            }
        }
    }
    for (total, sum) in back.as_flattened_mut().iter_mut().zip(&sums) {
        let halves: [f32; POINTS / 4] = std::array::from_fn(|lane| {
            (sum[lane] + sum[lane + 8]) + (sum[lane + 4] + sum[lane + 12])
        });
        *total += halves.iter().sum::<f32>();
    }
    back
}
