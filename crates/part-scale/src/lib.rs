//! The heat of a whole build, one real layer after another, and its [`distortion`].
//!
//! Each layer is a [`Deposit`] on a [`Grid`] of columns: its metal, and the energy that it absorbs. A [`Build`]
//! stacks them on the plate, and conducts their heat through metal, supports and powder.

mod build;
mod conduction;
mod deposit;
pub mod distortion;
mod grid;
mod metal;
mod voxels;

pub use build::{Build, Voxel};
pub use conduction::Solver;
pub use deposit::{Deposit, Share};
pub use grid::Grid;
pub use metal::{Losses, Metal, Powder};
