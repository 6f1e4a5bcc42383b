//! What a simulation takes, and why it may fail.

use meltpath_scan_model::Bounds;

use crate::Solver;

/// An isotropic metal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Elasticity {
    /// Young's modulus.
    pub modulus_mpa: f64,
    /// Poisson's ratio.
    pub poisson: f64,
    /// Its yield stress, and how that rises with the plastic strain, unless it stays elastic.
    pub yielding_mpa: Option<[f64; 2]>,
}

/// A plate that is held at its four corners. It is of the build's metal, and stays elastic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoltedPlate {
    /// Seen from above. The build lies within it.
    pub bounds: Bounds,
    /// Its thickness.
    pub thickness_mm: f64,
}

/// All that a simulation takes beside the voxels.
#[derive(Clone, Copy, Debug)]
pub struct Model {
    /// The voxels' edge.
    pub voxel_mm: f64,
    /// The metal.
    pub metal: Elasticity,
    /// The inherent strain along the vectors, and across them.
    pub strain: [f64; 2],
    /// Without it, the plate is rigid. The plain solver takes every plate as rigid.
    pub bolted: Option<BoltedPlate>,
    /// What is cut from the plate. Without it, all is, and the supports are removed.
    pub cut: Option<Bounds>,
    /// The plain one has no multigrid, and takes all forces from the Gauss points.
    pub solver: Solver,
}

/// Why a build has no distortion.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Problem {
    /// No metal joins some to the plate.
    Unheld {
        /// The index of its lowest voxel.
        voxel: usize,
        /// How much it is.
        volume_mm3: f64,
    },
    /// Nothing stands on the plate within the cut.
    CutMisses,
    /// The solver found no rest.
    NoRest,
    /// The caller has asked to stop.
    Interrupted,
}
