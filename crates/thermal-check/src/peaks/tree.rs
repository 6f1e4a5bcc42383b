//! A tree over the pieces whose shape stays, while its heat follows theirs.

use std::ops::Range;

use meltpath_scan_model::Bounds;

use crate::half_space::moments::{Moments, extent, halve};
use crate::half_space::pieces::Piece;
use crate::half_space::puffs::Puff;

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    center: [f32; 2],
    half: [f32; 2],
    pub(super) start: f64,
    pub(super) end: f64,
    /// From when on its puffs are enough.
    pub(super) ready: f64,
    pub(super) strength: f32,
    /// The most of any of its pieces; see [`density`].
    pub(super) density: f32,
    /// The least and the greatest of its sources' own variances.
    pub(super) widths: [f32; 2],
    pub(super) depths: [f32; 2],
    /// Its second child; the first follows it. For a leaf, its piece.
    pub(super) link: u32,
    pub(super) is_leaf: bool,
    /// As they are at `end`, from the plate's origin.
    pub(super) puffs: [Puff; 2],
}

/// A box by its centre and its half sizes.
pub(super) type Area = [[f32; 2]; 2];

pub(super) fn area(bounds: Bounds) -> Area {
    [bounds.center(), bounds.size() * 0.5].map(|point| [point.x as f32, point.y as f32])
}

impl Node {
    #[inline]
    pub(super) fn square_distance(&self, [center, half]: &Area) -> f32 {
        let [x, y] = [0, 1].map(|axis| {
            ((self.center[axis] - center[axis]).abs() - self.half[axis] - half[axis]).max(0.0)
        });
        x * x + y * y
    }
}

/// A piece's heat for each millimetre. That of a spot counts as spread over its diameter.
pub(super) fn density(piece: &Piece) -> f32 {
    let length_mm = piece.path.length_mm() as f32;
    piece.strength / if length_mm > 0.0 { length_mm } else { 4.0 * piece.width.sqrt() }
}

pub(super) struct Tree {
    pub(super) pieces: Vec<Piece>,
    /// Each comes before its children.
    pub(super) nodes: Vec<Node>,
    parents: Vec<u32>,
    moments: Vec<Moments>,
    /// Each piece's node.
    pub(super) leaves: Vec<u32>,
    melting_rise_k: f64,
}

impl Tree {
    pub(super) fn new(pieces: Vec<Piece>, melting_rise_k: f64) -> Self {
        let (count, blank) = (pieces.len(), pieces.first().map(Moments::of));
        let mut tree = Self {
            pieces: Vec::new(),
            nodes: Vec::with_capacity(2 * count),
            parents: Vec::with_capacity(2 * count),
            moments: blank.map_or_else(Vec::new, |blank| vec![blank; 2 * count - 1]),
            leaves: vec![0; count],
            melting_rise_k,
        };
        if count > 0 {
            tree.grow(&mut pieces.iter().zip(0..).collect::<Vec<_>>(), 0);
        }
        tree.pieces = pieces;
        tree.refit(0..count);
        tree
    }

    fn grow(&mut self, pieces: &mut [(&Piece, u32)], parent: u32) {
        let (extent, index) = (extent(pieces.iter().map(|piece| piece.0)), self.nodes.len());
        let ([center, half], is_leaf) = (area(extent.0), pieces.len() == 1);
        self.nodes.push(Node { center, half, link: pieces[0].1, is_leaf, ..Node::default() });
        self.parents.push(parent);
        if is_leaf {
            self.leaves[pieces[0].1 as usize] = index as u32;
            return;
        }
        let split = halve(pieces, extent, |piece| piece.0);
        let (low, high) = pieces.split_at_mut(split);
        self.grow(low, index as u32);
        self.nodes[index].link = self.nodes.len() as u32;
        self.grow(high, index as u32);
    }

    /// Every node that holds some of `pieces`, each after its children.
    pub(super) fn above(&self, pieces: Range<usize>) -> Vec<u32> {
        let mut leaves = self.leaves[pieces].to_vec();
        leaves.sort_unstable();
        let (mut nodes, mut previous) = (Vec::new(), None);
        for leaf in leaves {
            // An ancestor that does not come after the previous leaf holds that too.
            let path = std::iter::successors(Some(leaf), |&node| {
                (node > 0).then(|| self.parents[node as usize])
            });
            nodes.extend(path.take_while(|&node| previous.is_none_or(|previous| node > previous)));
            previous = Some(leaf);
        }
        nodes.sort_unstable_by(|a, b| b.cmp(a));
        nodes
    }

    /// Takes in what has changed in `pieces`.
    pub(super) fn refit(&mut self, pieces: Range<usize>) {
        match pieces.len() == self.pieces.len() {
            true => (0..self.nodes.len()).rev().for_each(|index| self.fit(index)),
            false => self.above(pieces).into_iter().for_each(|index| self.fit(index as usize)),
        }
    }

    fn fit(&mut self, index: usize) {
        let mut node = self.nodes[index];
        let moments = if node.is_leaf {
            let piece = &self.pieces[node.link as usize];
            (node.start, node.end, node.density) = (piece.start, piece.end, density(piece));
            (node.widths, node.depths) = ([piece.width; 2], [piece.depth; 2]);
            Moments::of(piece)
        } else {
            let children = [index + 1, node.link as usize];
            let [a, b] = children.map(|child| &self.nodes[child]);
            let range = |a: [f32; 2], b: [f32; 2]| [a[0].min(b[0]), a[1].max(b[1])];
            (node.start, node.end) = (a.start.min(b.start), a.end.max(b.end));
            (node.widths, node.depths) = (range(a.widths, b.widths), range(a.depths, b.depths));
            node.density = a.density.max(b.density);
            self.moments[children[0]].with(&self.moments[children[1]])
        };
        let size = meltpath_scan_model::Point::new(node.half[0].into(), node.half[1].into()) * 2.0;
        let (lasted, ranges) = (node.end - node.start, [node.widths, node.depths]);
        node.ready =
            node.end + moments.wait(size, lasted, ranges, self.melting_rise_k, node.is_leaf);
        (node.strength, node.puffs) = (moments.strength as f32, moments.puffs(node.end));
        (self.nodes[index], self.moments[index]) = (node, moments);
    }
}
