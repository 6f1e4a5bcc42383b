//! The order, the timing and the beam's settings with which a layer's cells and spots are melted.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! A [`CellOrder`] arranges [`Stop`]s, and a [`SpotOrder`] the [`Sites`] of a lattice. [`Beams`]
//! shares both among a machine's beams and times them. [`thermal`] chooses orders by their heat.
//! [`tune`] varies the beam along hatch lines, and [`grain`] times spots for the grain that they freeze to.
//! Every search is budgeted in steps and draws from a seeded [`Random`], so a plan never depends on the clock.
//!
//! ```
//! use meltpath_path_planning::{Random, tour};
//! use meltpath_scan_model::Point;
//!
//! let corners = [(0., 0.), (1., 1.), (1., 0.), (0., 1.)].map(|(x, y)| Point::new(x, y));
//! let order = tour::shortest_tour(&corners, 1.0, &mut Random::new(0, 1, 0));
//! let step = |i: usize| corners[order[i]].distance(corners[order[(i + 1) % 4]]);
//! assert_eq!((0..4).map(step).sum::<f64>(), 4.0);
//! ```

mod beams;
mod cells;
mod fronts;
mod genetic;
pub mod grain;
mod random;
mod spots;
mod spread;
pub mod thermal;
pub mod tour;
pub mod tune;
mod waits;

pub use beams::{
    Beams, MOST_TIME, PartLoad, Seams, Share, Sharing, Source, Turn, Unreachable, Weight,
};
pub use cells::{CellOrder, Stop, Visit};
pub use fronts::{divide_into_fronts, turn_against_gas};
pub use genetic::{Crossover, Genetics};
pub use random::Random;
pub use spots::{Mtsp, Select, Site, Sites, SpotOrder, Start, contour_spots};
pub use waits::Waiting;
