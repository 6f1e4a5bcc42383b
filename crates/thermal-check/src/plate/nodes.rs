//! The sheet's nodes, in rows of whole blocks of eight, with a blank border.

use std::f64::consts::SQRT_2;

use fearless_simd::f32x8;
use fearless_simd::prelude::*;
use meltpath_scan_model::Point;

use super::SheetShape;
use crate::TooLarge;

/// Sixteen at a time, as in the other models, would not fit the registers of AVX2.
pub(super) const LANES: usize = 8;

/// The values of one block.
#[inline(always)]
pub(super) fn at<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x8<S> {
    f32x8::from_slice(simd, &values[start..start + LANES])
}

/// Blocks that follow each other in a row. Each is eight nodes, of which some exist.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// The index of its first node.
    pub(super) start: usize,
    pub(super) blocks: usize,
    /// Whether its nodes and all their neighbours exist and have the full thickness.
    pub(super) is_plain: bool,
}

pub(super) struct Nodes {
    pub(super) grid_mm: f64,
    /// The grid's indices of the array's first entry.
    corner: [i32; 2],
    pub(super) stride: usize,
    pub(super) count: usize,
    /// Each node's share of the full thickness; 0 where there is none.
    pub(super) thickness: Vec<f32>,
    /// Whether any is thinner than the rest.
    pub(super) has_overhang: bool,
    /// The harmonic mean of a node's thickness with that of the next along x, and along y.
    pub(super) links: [Vec<f32>; 2],
    pub(super) rows: Vec<Vec<Span>>,
}

/// The arrays of some rows, shifted so that one index finds a node and all that it conducts to. They have
/// one length, so they need only one check of their bounds between them.
pub(super) struct Around<'a> {
    pub(super) own: &'a [f32],
    /// To the west, east, south and north.
    rises: [&'a [f32]; 4],
    links: [&'a [f32]; 4],
    pub(super) thickness: &'a [f32],
}

impl<'a> Around<'a> {
    /// `size` nodes from the index `first` on, none of them in the outermost rows.
    #[inline(always)]
    pub(super) fn new(nodes: &'a Nodes, rises: &'a [f32], first: usize, size: usize) -> Self {
        let from = |values: &'a [f32], start: usize| &values[start..][..size];
        let ([along, across], below) = (&nodes.links, first - nodes.stride);
        Self {
            own: from(rises, first),
            rises: [
                from(rises, first - 1),
                from(rises, first + 1),
                from(rises, below),
                from(rises, first + nodes.stride),
            ],
            links: [
                from(along, first - 1),
                from(along, first),
                from(across, below),
                from(across, first),
            ],
            thickness: from(&nodes.thickness, first),
        }
    }

    /// How much hotter than `rise` a block's neighbours are, to the west, east, south and north.
    #[inline(always)]
    pub(super) fn differences<S: Simd>(
        &self,
        simd: S,
        start: usize,
        rise: f32x8<S>,
    ) -> [f32x8<S>; 4] {
        let [west, east, south, north] = self.rises;
        [
            at(simd, west, start) - rise,
            at(simd, east, start) - rise,
            at(simd, south, start) - rise,
            at(simd, north, start) - rise,
        ]
    }

    /// How well they are joined to it.
    #[inline(always)]
    pub(super) fn links<S: Simd>(&self, simd: S, start: usize) -> [f32x8<S>; 4] {
        let [west, east, south, north] = self.links;
        [
            at(simd, west, start),
            at(simd, east, start),
            at(simd, south, start),
            at(simd, north, start),
        ]
    }
}

/// Rounds away heat that has only just arrived. It would become subnormal, and a hundred times slower.
#[inline(always)]
pub(super) fn flushed<S: Simd>(rise: f32x8<S>) -> f32x8<S> {
    (rise + 1e-6) - 1e-6
}

impl Nodes {
    pub(super) fn new(shape: &SheetShape<'_>) -> Result<Self, TooLarge> {
        let runs = || shape.nodes.iter();
        let (left, right) = (
            runs().map(|run| run.first).min().unwrap_or(0),
            runs().map(|run| run.last).max().unwrap_or(0),
        );
        let (bottom, top) = (
            runs().map(|run| run.row).min().unwrap_or(0),
            runs().map(|run| run.row).max().unwrap_or(0),
        );
        // One blank at the end of a row is also the one before the start of the next.
        let (stride, height) = (
            (right.abs_diff(left) as usize + 2).next_multiple_of(LANES),
            top.abs_diff(bottom) as usize + 4,
        );
        TooLarge::check(
            "nodes around the outline, at 40 bytes or more each",
            stride as f64 * height as f64,
            1e8,
            true,
        )?;
        let mut nodes = Self {
            grid_mm: shape.grid_mm,
            corner: [left, bottom - 2],
            stride,
            count: runs().map(|run| run.count()).sum(),
            thickness: vec![0.0; stride * height],
            has_overhang: false,
            links: Default::default(),
            rows: vec![Vec::new(); height],
        };
        let unsupported = if shape.supported.is_some() { shape.overhang_ratio as f32 } else { 1.0 };
        for (runs, thickness) in
            [(shape.nodes, Some(unsupported)), (shape.supported.unwrap_or_default(), None)]
        {
            for (column, row) in
                runs.iter().flat_map(|run| (run.first..=run.last).map(|column| (column, run.row)))
            {
                if let Some(own) = nodes.index(column, row).map(|node| &mut nodes.thickness[node]) {
                    *own = thickness.unwrap_or(f32::from(*own > 0.0));
                }
            }
        }
        nodes.has_overhang = nodes.thickness.iter().any(|&share| share != 0.0 && share != 1.0);
        let link = |node: usize, step: usize| {
            let (own, other) =
                (nodes.thickness[node], nodes.thickness.get(node + step).copied().unwrap_or(0.0));
            2.0 * own * other / (own + other).max(f32::MIN_POSITIVE)
        };
        nodes.links =
            [1, stride].map(|step| (0..stride * height).map(|node| link(node, step)).collect());
        for start in (0..stride * height)
            .step_by(LANES)
            .filter(|&start| nodes.thickness[start..start + LANES] != [0.0; LANES])
        {
            let is_full = |first: usize| nodes.thickness[first..first + LANES] == [1.0; LANES];
            let is_plain = [start, start - 1, start + 1, start - stride, start + stride]
                .into_iter()
                .all(is_full);
            let row = &mut nodes.rows[start / stride];
            match row.last_mut() {
                Some(span)
                    if span.is_plain == is_plain && span.start + span.blocks * LANES == start =>
                {
                    span.blocks += 1
                }
                _ => row.push(Span { start, blocks: 1, is_plain }),
            }
        }
        Ok(nodes)
    }

    pub(super) fn size(&self) -> usize {
        self.thickness.len()
    }

    /// The index of a grid point, if it lies within the arrays.
    fn index(&self, column: i32, row: i32) -> Option<usize> {
        let [x, y] = [column.checked_sub(self.corner[0])?, row.checked_sub(self.corner[1])?]
            .map(usize::try_from);
        Some(y.ok()? * self.stride + x.ok().filter(|&x| x < self.stride)?)
            .filter(|&node| node < self.size())
    }

    /// The index of every node that exists.
    pub(super) fn all(&self) -> impl Iterator<Item = usize> {
        (0..self.size()).filter(|&node| self.thickness[node] > 0.0)
    }

    pub(super) fn place(&self, node: usize) -> Point {
        let [x, y] = [(node % self.stride, self.corner[0]), (node / self.stride, self.corner[1])]
            .map(|(own, first)| own as f64 + f64::from(first));
        (Point::new(x, y) * self.grid_mm).tidy()
    }

    /// The node whose cell holds `at`, if there is one.
    pub(super) fn nearest(&self, at: Point) -> Option<usize> {
        self.index((at.x / self.grid_mm).round() as i32, (at.y / self.grid_mm).round() as i32)
            .filter(|&node| self.thickness[node] > 0.0)
    }

    /// Shares `rise_k`, which is what one full node would get, among the nodes around `at`, by the
    /// integral of a Gaussian over each one's cell. Where there is none, the heat is lost.
    pub(super) fn share(
        &self,
        at: Point,
        sigma_mm: f64,
        rise_k: f64,
        mut give: impl FnMut(usize, f32),
    ) {
        let (grid_mm, reach_mm) = (self.grid_mm, 4.0 * sigma_mm + self.grid_mm / 2.0 + 1e-6);
        let weights = |mm: f64| {
            let (first, last) = (
                ((mm - reach_mm) / grid_mm).ceil() as i32,
                ((mm + reach_mm) / grid_mm).floor() as i32,
            );
            let below = |index: i32| {
                libm::erf(((f64::from(index) - 0.5) * grid_mm - mm) / (SQRT_2 * sigma_mm))
            };
            let mut low = below(first);
            (first..=last)
                .map(|index| (index, -std::mem::replace(&mut low, below(index + 1)) + low))
                .collect::<Vec<_>>()
        };
        let (columns, rows) = (weights(at.x), weights(at.y));
        let cells = || {
            rows.iter().flat_map(|&(row, y)| {
                columns
                    .iter()
                    .filter_map(move |&(column, x)| Some((self.index(column, row)?, x * y)))
            })
        };
        let nodes = || cells().filter(|&(node, _)| self.thickness[node] > 0.0);
        let total: f64 = nodes().map(|(_, weight)| weight).sum();
        for (node, weight) in nodes().filter(|_| total > 0.0) {
            give(node, (rise_k * weight / total) as f32 / self.thickness[node]);
        }
    }
}
