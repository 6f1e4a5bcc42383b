//! How a build warps, the strain that explains a measured one, and the mesh that comes out straight.

pub(crate) mod compensate;
mod fit;
mod image;
pub(crate) mod maps;
pub(crate) mod outcome;
mod places;
pub(crate) mod risks;
pub(crate) mod run;
pub(crate) mod solve;
mod voxels;
