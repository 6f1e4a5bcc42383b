//! Places footprints one after another, the largest first, each at the best place that is still free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use meltpath_scan_model::{Bounds, Frame, Point};

use super::bed::Bed;
use super::rows::{Grid, ROWS, Stencil, Taken};
use super::turns::Turns;
use super::{Packing, Piece, Spot};
use crate::fit::{at_turn, turned_bounds};

/// What makes one place better than another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pull {
    /// Nearness to the middle of a beam's field.
    Home,
    /// A low back edge, so that the plate fills in rows from its front.
    Front,
    /// The same in columns, from its left.
    Left,
    /// The same as `Front`, but a row is finished even where a part could sink a little further.
    Rows,
    /// A low centre of area, so that parts settle into each other.
    Settle,
}

/// A footprint at one turn, with the front of its box at y = 0.
struct Turned {
    turn_deg: f64,
    /// The shift that puts it there.
    shift: Point,
    bounds: Bounds,
    centroid: Point,
    stencil: Stencil,
}

impl Turned {
    fn new(piece: &Piece, turn_deg: f64, grid: Grid) -> Self {
        let Bounds { min, max } = turned_bounds(&piece.footprint.hull, turn_deg);
        Self {
            turn_deg,
            shift: -min,
            bounds: Bounds { min: Point::default(), max: max - min },
            centroid: Frame::turned(turn_deg).to_plate(piece.footprint.centroid()) - min,
            stencil: Stencil::new(piece.footprint.edges_at(turn_deg, -min), grid.row_mm),
        }
    }
}

/// A footprint that slides along a row. All that it has passed is taken, and stays so.
#[derive(Clone, Copy)]
struct Slider {
    turn: usize,
    row: usize,
    x: f64,
    rightward: bool,
}

/// Gives the free places for copies of one piece, each time the best. A slider's cost only grows as
/// it slides, so the cheapest one that is free is the best of all.
struct Places<'a> {
    turns: &'a [Turned],
    grid: Grid,
    pull: Pull,
    home: Point,
    sliders: Vec<Slider>,
    /// Each slider's cost, in nanometres, and its index.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
}

impl<'a> Places<'a> {
    fn new(turns: &'a [Turned], grid: Grid, pull: Pull, home: Point, left_mm: f64) -> Self {
        let mut sliders = Vec::new();
        for (turn, own) in turns.iter().enumerate() {
            let rows = 0..(ROWS + 1).saturating_sub(own.stencil.rows);
            if pull == Pull::Home {
                // There is room to spare, so every other row will do.
                let x = home.x - own.bounds.center().x;
                let both = |row| [true, false].map(|rightward| Slider { turn, row, x, rightward });
                sliders.extend(rows.step_by(2).flat_map(both));
            } else {
                sliders.extend(rows.map(|row| Slider { turn, row, x: left_mm, rightward: true }));
            }
        }
        let mut places = Self { turns, grid, pull, home, sliders, queue: BinaryHeap::new() };
        let entry = |(index, &slider): (usize, &Slider)| Reverse((places.cost(slider), index));
        places.queue = places.sliders.iter().enumerate().map(entry).collect();
        places
    }

    fn cost(&self, Slider { turn, row, x, .. }: Slider) -> i64 {
        /// How much the other axis counts. It decides between places that are about equal.
        const TIE: f64 = 0.004;
        let (own, corner) = (&self.turns[turn], Point::new(x, self.grid.y(row)));
        let (far, centroid) = (corner + own.bounds.max, corner + own.centroid);
        let mm = match self.pull {
            // Another turn must gain more than the rows' rounding can.
            Pull::Home => {
                (corner + own.bounds.center()).distance(self.home)
                    + 2.0 * self.grid.row_mm * turn as f64
            }
            Pull::Front => far.y + TIE * (centroid.x + 0.5 * centroid.y),
            Pull::Rows => far.y + 0.2 * (centroid.x + 0.5 * centroid.y),
            Pull::Left => far.x + TIE * (centroid.y + 0.5 * centroid.x),
            Pull::Settle => centroid.y + TIE * centroid.x,
        };
        (mm * 1e6) as i64
    }

    fn next(&mut self, taken: &Taken) -> Option<Slider> {
        let mut best: Option<(i64, usize)> = None;
        while let Some(&Reverse(first)) = self.queue.peek().filter(|first| Some(first.0) != best) {
            self.queue.pop();
            let slider = self.sliders[first.1];
            let is_too_far =
                |x: f64| best.is_some_and(|best| self.cost(Slider { x, ..slider }) > best.0);
            let stencil = &self.turns[slider.turn].stencil;
            if let Some((x, is_free)) =
                taken.slide(stencil, slider.row, slider.x, slider.rightward, is_too_far)
            {
                self.sliders[first.1].x = x;
                let entry = (self.cost(self.sliders[first.1]), first.1);
                self.queue.push(Reverse(entry));
                if is_free && best.is_none_or(|best| entry < best) {
                    best = Some(entry);
                }
            }
        }
        best.map(|(_, index)| self.sliders[index])
    }
}

/// What is taken, for each gap and margin that some piece has.
struct Floor(Vec<([f64; 2], Taken)>);

impl Floor {
    fn of(&self, needs: [f64; 2]) -> &Taken {
        &self.0.iter().find(|own| own.0 == needs).expect("every piece's needs are listed").1
    }

    /// Two parts keep the larger of their gaps.
    fn add(&mut self, stencil: &Stencil, row: usize, x: f64, gap_mm: f64) {
        for ([other_mm, _], taken) in &mut self.0 {
            taken.add(stencil, row, x, gap_mm.max(*other_mm));
        }
    }
}

/// The places of as many copies as fit. Each keeps its margin from the plate's edge if `has_margins`.
pub(super) fn nest(
    pieces: &[Piece],
    bed: &Bed,
    (pull, turns): (Pull, Turns),
    has_margins: bool,
    is_cancelled: &dyn Fn() -> bool,
) -> Packing {
    let needs = |piece: &Piece| [piece.gap_mm, piece.margin(has_margins)];
    let (grid, mut floor) = (Grid::new(bed), Floor(Vec::new()));
    for own in pieces.iter().map(needs) {
        if floor.0.iter().all(|known| known.0 != own) {
            floor.0.push((own, Taken::new(bed, grid, own[1])));
        }
    }
    let mut order: Vec<usize> = (0..pieces.len()).collect();
    order.sort_by(|&a, &b| pieces[b].bulk().total_cmp(&pieces[a].bulk()));
    let (homes, mut packing) = (bed.homes(pieces), vec![Vec::new(); pieces.len()]);
    for &index in order.iter().take_while(|_| !is_cancelled()) {
        let (piece, spots) = (&pieces[index], &mut packing[index]);
        let (own, margin_mm) = (needs(piece), piece.margin(has_margins));
        let angles = turns.of(&piece.footprint, bed, margin_mm);
        let turned: Vec<Turned> =
            angles.iter().map(|&turn_deg| Turned::new(piece, turn_deg, grid)).collect();
        let anywhere = [(Point::default(), piece.count)];
        for &(home, count) in if pull == Pull::Home { &homes[index][..] } else { &anywhere } {
            let mut places = Places::new(&turned, grid, pull, home, bed.plate.bounds().min.x);
            for _ in 0..count {
                let Some(Slider { turn, row, x, .. }) = places.next(floor.of(own)) else { break };
                let Turned { turn_deg, shift, ref stencil, .. } = turned[turn];
                floor.add(stencil, row, x, piece.gap_mm);
                spots.push(Spot { turn_deg, shift: shift + Point::new(x, grid.y(row)) });
            }
        }
        // A part with less room around it than a row still has its place, if it comes first.
        if index == order[0] && spots.is_empty() && piece.count > 0 {
            let centred = |&turn_deg: &f64| Spot {
                turn_deg,
                shift: at_turn(&piece.footprint.hull, turn_deg, bed.plate, margin_mm).shift,
            };
            if let Some(spot) =
                angles.iter().map(centred).find(|&spot| bed.holds(piece, spot, margin_mm))
            {
                let edges = piece
                    .footprint
                    .edges_at(spot.turn_deg, spot.shift - Point::new(0.0, grid.y(0)));
                floor.add(&Stencil::new(edges, grid.row_mm), 0, 0.0, piece.gap_mm);
                spots.push(spot);
            }
        }
    }
    packing
}
