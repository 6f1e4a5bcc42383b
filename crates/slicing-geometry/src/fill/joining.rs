//! Joins each cell that is mostly short vectors to the neighbour with which it has the fewest.
//!
//! Normally the two outlines are united and hatched anew. In a perforated region nearly every cell is
//! such a sliver, and uniting ever larger outlines would cost a hundred times the fill itself. There
//! the cells' lines are spliced across their seam instead, which gives the same regular lines.

use std::cell::OnceCell;

use meltpath_scan_model::{Bounds, Frame, Outline};

use super::cells::Cell;
use super::hatch::Span;
use crate::box_tree::BoxTree;
use crate::region;

/// Cuts may leave neighbours this far apart.
pub(super) const SEAM_MM: f64 = 3e-4;

/// A region may unite outlines of this many corners in all, and of half as many as it has corners and
/// lines. Uniting that many costs somewhat more than filling it.
const FREE_CORNERS: usize = 4000;
const SHARE_OF_SIZE: usize = 2;

/// A sliver and one neighbour, taken together.
struct Offer {
    neighbour: usize,
    /// How many fewer short vectors they then have.
    saved: usize,
    /// Their outline and its lines, unless they are to be spliced.
    united: Option<(Cell, Vec<Span>)>,
}

/// The cells of one region. A cell that has joined another is left without lines.
pub(super) struct Joiner<'a> {
    cells: &'a mut [Cell],
    spans: &'a mut [Vec<Span>],
    min_mm: f64,
    hatch: &'a dyn Fn(&Cell) -> Vec<Span>,
    /// The directions in which cells are hatched. Only islands have two.
    frames: Vec<Frame>,
    /// Each cell's lines in the direction that is not its own.
    across: Vec<OnceCell<Vec<Span>>>,
    reaches: Vec<Bounds>,
    tree: BoxTree<usize>,
    /// The cell that each one has joined, or itself.
    hosts: Vec<usize>,
}

impl<'a> Joiner<'a> {
    /// `spans` belong to `cells`, and `hatch` makes them anew.
    pub(super) fn new(
        cells: &'a mut [Cell],
        spans: &'a mut [Vec<Span>],
        min_mm: f64,
        hatch: &'a dyn Fn(&Cell) -> Vec<Span>,
    ) -> Self {
        let reaches: Vec<Bounds> = cells.iter().map(reach).collect();
        let mut frames: Vec<Frame> = cells.iter().map(|cell| cell.frame).collect();
        frames.dedup();
        frames.truncate(2);
        Self {
            frames,
            across: vec![OnceCell::new(); cells.len()],
            tree: BoxTree::new(reaches.iter().copied().zip(0..)),
            reaches,
            hosts: (0..cells.len()).collect(),
            cells,
            spans,
            min_mm,
            hatch,
        }
    }

    /// Returns how many short vectors are gone. Unless the caller `needs_outlines`, a cell's polygon may
    /// lack the slivers that it has taken in.
    pub(super) fn join_all(mut self, needs_outlines: bool) -> usize {
        let mut corners_left = if needs_outlines { Some(usize::MAX) } else { self.allowance() };
        let mut saved = 0;
        for sliver in 0..self.cells.len() {
            if !self.is_sliver(sliver) {
                continue;
            }
            let neighbours = self.neighbours(sliver);
            corners_left =
                corners_left.and_then(|left| left.checked_sub(self.cost(sliver, &neighbours)));
            let offer = |&neighbour: &usize| match corners_left {
                Some(_) => self.united(sliver, neighbour),
                None => self.spliced(sliver, neighbour),
            };
            let offers = neighbours.iter().filter_map(offer).filter(|offer| offer.saved > 0);
            if let Some(best) = offers.max_by_key(|offer| offer.saved) {
                saved += best.saved;
                self.accept(sliver, best);
            }
        }
        saved
    }

    /// How many corners may be united, unless the slivers plainly need more.
    fn allowance(&self) -> Option<usize> {
        let all = 0..self.cells.len();
        let size: usize = all.clone().map(|cell| self.corners(cell) + self.spans[cell].len()).sum();
        let slivers = all.filter(|&cell| self.is_sliver(cell));
        let needed: usize = slivers.map(|sliver| self.cost(sliver, &self.neighbours(sliver))).sum();
        Some(FREE_CORNERS + size / SHARE_OF_SIZE).filter(|&allowed| needed <= allowed)
    }

    fn corners(&self, cell: usize) -> usize {
        self.cells[cell].polygon.rings.iter().map(Vec::len).sum()
    }

    fn cost(&self, sliver: usize, neighbours: &[usize]) -> usize {
        neighbours.iter().map(|&neighbour| self.corners(sliver) + self.corners(neighbour)).sum()
    }

    fn count_short(&self, spans: &[Span]) -> usize {
        spans.iter().filter(|span| span.length_mm() < self.min_mm).count()
    }

    fn is_sliver(&self, cell: usize) -> bool {
        2 * self.count_short(&self.spans[cell]) > self.spans[cell].len()
    }

    /// The cells that may touch `cell`, in their order.
    fn neighbours(&self, cell: usize) -> Vec<usize> {
        let mut found = self.tree.meeting(self.reaches[cell]);
        for other in &mut found {
            while self.hosts[*other] != *other {
                *other = self.hosts[*other];
            }
        }
        found.retain(|&other| other != cell && !self.spans[other].is_empty());
        found.sort_unstable();
        found.dedup();
        found
    }

    fn united(&self, sliver: usize, neighbour: usize) -> Option<Offer> {
        let cell = unite(&self.cells[neighbour], &self.cells[sliver])?;
        let lines = (self.hatch)(&cell);
        let before =
            self.count_short(&self.spans[sliver]) + self.count_short(&self.spans[neighbour]);
        let saved = before.checked_sub(self.count_short(&lines))?;
        Some(Offer { neighbour, saved, united: Some((cell, lines)) })
    }

    fn lines(&self, cell: usize, frame: Frame) -> &[Span] {
        let own = &self.cells[cell];
        if own.frame == frame {
            return &self.spans[cell];
        }
        self.across[cell].get_or_init(|| (self.hatch)(&Cell { frame, ..own.clone() }))
    }

    fn spliced(&self, sliver: usize, neighbour: usize) -> Option<Offer> {
        let seam = |frame: Frame| meeting(self.lines(sliver, frame), self.lines(neighbour, frame));
        // A seam is crossed by the lines of at least one direction.
        self.frames.iter().find(|&&frame| !seam(frame)[0].is_empty())?;
        let frame = self.cells[neighbour].frame;
        let [first, second] = seam(frame);
        let before = self.count_short(&self.spans[sliver])
            + self.count_short(&first)
            + self.count_short(&second);
        let after = self.count_short(self.lines(sliver, frame))
            + self.count_short(&splice(&first, &second));
        Some(Offer { neighbour, saved: before.checked_sub(after)?, united: None })
    }

    fn accept(&mut self, sliver: usize, Offer { neighbour, united, .. }: Offer) {
        if let Some((cell, lines)) = united {
            (self.reaches[neighbour], self.across[neighbour]) = (reach(&cell), OnceCell::new());
            (self.cells[neighbour], self.spans[neighbour]) = (cell, lines);
        } else {
            for frame in self.frames.clone() {
                let lines = splice(self.lines(sliver, frame), self.lines(neighbour, frame));
                match frame == self.cells[neighbour].frame {
                    true => self.spans[neighbour] = lines,
                    false => self.across[neighbour] = lines.into(),
                }
            }
            self.reaches[neighbour] = self.reaches[neighbour].union(self.reaches[sliver]);
        }
        self.hosts[sliver] = neighbour;
        (self.spans[sliver], self.across[sliver]) = Default::default();
    }
}

fn reach(cell: &Cell) -> Bounds {
    cell.polygon.bounds().grown(SEAM_MM)
}

/// `cell` with the area of `sliver` too, if the two are connected.
fn unite(cell: &Cell, sliver: &Cell) -> Option<Cell> {
    let both = Outline { polygons: vec![cell.polygon.clone(), sliver.polygon.clone()] };
    let [polygon] = <[_; 1]>::try_from(region::close_cracks(&both, 2.0 * SEAM_MM).polygons).ok()?;
    // Cells that only share a corner lose no edge by joining.
    let shared_mm =
        cell.polygon.perimeter_mm() + sliver.polygon.perimeter_mm() - polygon.perimeter_mm();
    (shared_mm > 0.01).then_some(Cell { polygon, ..*cell })
}

/// The spans of either sorted list that go on in the other. The cost follows the shorter list.
fn meeting(a: &[Span], b: &[Span]) -> [Vec<Span>; 2] {
    let (few, many) = if a.len() < b.len() { (a, b) } else { (b, a) };
    let (mut of_few, mut of_many) = (Vec::new(), Vec::new());
    for span in few {
        let start =
            many.partition_point(|other| (other.y, other.high + SEAM_MM) < (span.y, span.low));
        let touches = |other: &&Span| other.y == span.y && other.low <= span.high + SEAM_MM;
        let known = of_many.len();
        of_many.extend(many[start..].iter().take_while(touches));
        of_few.extend((of_many.len() > known).then_some(*span));
    }
    of_many.dedup();
    [of_few, of_many]
}

/// Both sorted lists as one, in which spans that touch are one span.
fn splice(a: &[Span], b: &[Span]) -> Vec<Span> {
    let mut spans = [a, b].concat();
    // The standard sort merges two sorted runs in one pass.
    spans.sort_by(Span::total_cmp);
    spans.dedup_by(|next, span| {
        let goes_on = next.y == span.y && next.low <= span.high + SEAM_MM;
        span.high = if goes_on { span.high.max(next.high) } else { span.high };
        goes_on
    });
    spans
}
