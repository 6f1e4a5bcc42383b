//! Orders of cells.

use meltpath_scan_model::{Bounds, Mark, Point, Timeline};
use meltpath_slicing_geometry::fill::{Slot, Track, Way};

use crate::fronts::fronts;
use crate::tour::{self, Ends};
use crate::{Genetics, Random, spread};

/// A cell, a contour or a wall, with the beam's settings for it.
#[derive(Clone, Debug)]
pub struct Stop {
    /// Its vectors. There is at least one.
    pub track: Track,
    /// Its place among the cells.
    pub slot: Slot,
    /// What its exposures are.
    pub mark: Mark,
}

impl Stop {
    /// Appends its vectors to `timeline`.
    pub(crate) fn run(&self, way: Way, timeline: &mut Timeline) {
        self.track.run(way, |path| {
            if path.from == path.to {
                timeline.spot(path.from, &self.mark)
            } else {
                timeline.vector(path, &self.mark)
            }
        });
    }

    /// The box around its vectors.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(vertices(&self.track))
    }

    pub(crate) fn center(&self) -> Point {
        self.bounds().center()
    }
}

/// Both ends of each of its vectors.
pub(crate) fn vertices(track: &Track) -> impl Iterator<Item = Point> {
    track.vectors().iter().flat_map(|vector| [vector.from, vector.to])
}

/// One step of an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    /// The index of the stop.
    pub stop: usize,
    /// How it is run.
    pub way: Way,
}

/// A rule for the order of a layer's cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellOrder {
    /// A serpentine, against the gas.
    Sequential,
    /// The serpentine over one colour, then over the other.
    Chessboard,
    /// A seeded shuffle.
    Random,
    /// The least jump distance, choosing where each cell is entered too.
    Tsp {
        /// Scales the number of search steps.
        effort: f64,
    },
    /// Short jumps within each of a few bands across the gas, which are taken against it.
    Upwind {
        /// The direction in which the gas moves.
        gas: Point,
    },
    /// The least jump distance, by a genetic algorithm.
    Ga(Genetics),
    /// No cell touches either of the two before it, wherever that is possible, and jumps stay short.
    Spread {
        /// Cells whose vectors come this near touch.
        touch_mm: f64,
        /// Scales the number of search steps.
        effort: f64,
    },
}

impl CellOrder {
    /// Whether it only seeks speed, so that any faster order may take its place.
    pub(crate) fn is_free(self) -> bool {
        matches!(self, Self::Tsp { .. } | Self::Ga(_))
    }

    /// Visits each stop once. `start` is where the beam is, if it has been on in this layer.
    pub(crate) fn arrange(
        self,
        stops: &[Stop],
        start: Option<Point>,
        random: &mut Random,
    ) -> Vec<Visit> {
        let mut order: Vec<usize> = (0..stops.len()).collect();
        match self {
            Self::Sequential => serpentine(stops, &mut order),
            Self::Chessboard => {
                order.sort_by_key(|&stop| stops[stop].slot.dark);
                let colours = order.chunk_by_mut(|&a, &b| stops[a].slot.dark == stops[b].slot.dark);
                colours.for_each(|colour| serpentine(stops, colour));
            }
            Self::Random => random.shuffle(&mut order),
            Self::Tsp { effort } => {
                return searched(stops, &order, start, |ends| {
                    tour::shortest_path(ends, start, effort, random)
                });
            }
            Self::Upwind { gas } => return upwind(stops, start, gas, random),
            Self::Ga(genetics) => {
                return searched(stops, &order, start, |ends| {
                    tour::evolved_path(ends, start, genetics, random)
                });
            }
            Self::Spread { touch_mm, effort } => {
                return searched(stops, &order, start, |ends| {
                    let first = tour::shortest_path(ends, start, 0.0, random);
                    spread::arrange(stops, &first, touch_mm, effort, random)
                });
            }
        }
        order.into_iter().map(|stop| Visit { stop, way: Way::default() }).collect()
    }
}

/// Stops that touch, as the stretches of one contour do, stay in one band.
fn upwind(stops: &[Stop], mut start: Option<Point>, gas: Point, random: &mut Random) -> Vec<Visit> {
    const BANDS: usize = 4;
    let ends = |stop: &Stop| stop.track.ends(Way::default());
    let mut places_mm = Vec::with_capacity(stops.len());
    for chain in stops.chunk_by(|a, b| ends(a).to == ends(b).from) {
        let bounds = chain.iter().map(Stop::bounds).fold(Bounds::EMPTY, Bounds::union);
        places_mm.extend(std::iter::repeat_n(-gas.dot(bounds.center()), chain.len()));
    }
    let mut visits: Vec<Visit> = Vec::with_capacity(stops.len());
    for band in fronts(&places_mm, BANDS).iter().filter(|band| !band.is_empty()) {
        let search = |ends: &Ends| tour::shortest_path(ends, start, 0.0, random);
        visits.extend(searched(stops, band, start, search));
        start = visits.last().map(|last| stops[last.stop].track.ends(last.way).to);
    }
    visits
}

/// The order that `search` finds for the `chosen` stops, with each run the way that makes the jumps shortest.
fn searched(
    stops: &[Stop],
    chosen: &[usize],
    start: Option<Point>,
    search: impl FnOnce(&Ends) -> Vec<usize>,
) -> Vec<Visit> {
    let tracks = chosen.iter().map(|&stop| &stops[stop].track);
    let ends = Ends::new(tracks.map(|track| track.ways().iter().map(|&way| track.ends(way))));
    let order = search(&ends);
    let mut seen = vec![false; chosen.len()];
    let is_each_once = order.len() == chosen.len()
        && order.iter().all(|&stop| !std::mem::replace(&mut seen[stop], true));
    // A search that went wrong must never reach a machine.
    assert!(is_each_once, "an order visits each stop once");
    let visit = |(stop, way): (usize, usize)| Visit { stop, way: stops[stop].track.ways()[way] };
    order.iter().map(|&index| chosen[index]).zip(ends.best_ways(&order, start)).map(visit).collect()
}

pub(crate) fn serpentine(stops: &[Stop], order: &mut [usize]) {
    let slot = |stop: &usize| stops[*stop].slot;
    order.sort_by(|a, b| {
        slot(a)
            .row_mm
            .total_cmp(&slot(b).row_mm)
            .then(slot(a).along_mm.total_cmp(&slot(b).along_mm))
    });
    let rows = order.chunk_by_mut(|a, b| slot(a).row_mm == slot(b).row_mm);
    rows.skip(1).step_by(2).for_each(<[usize]>::reverse);
}
