//! How a build warps, by the inherent-strain method.
//!
//! A [`Stack`] gathers real layers into [`Voxel`]s. [`simulate`] then lets each level of them be born free of stress
//! on the deformed levels below, and shrink in its plane. At last it cuts the build from the plate.

mod births;
mod cube;
mod cut;
mod direct;
mod distorted;
mod equilibrium;
mod field;
mod mesh;
mod model;
mod multigrid;
mod plastic;
mod plate;
mod sets;
mod stack;
mod steps;
mod vectors;

pub use distorted::{Distorted, Sample};
pub use model::{BoltedPlate, Elasticity, Model, Problem};
pub use stack::{Slab, Stack, Voxel};
pub use steps::simulate;
