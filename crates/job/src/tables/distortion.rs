//! The table `[distortion]`, and the alloy's strength.

use meltpath_scan_model::{Bounds, Point, Result};

use crate::choices::PlateHold;
use crate::keys::{key, name};
use crate::values::Values;

/// The settings for the distortion of a whole build.
#[derive(Clone, Debug)]
pub struct Distortion {
    /// The edge of a voxel, if the job gives it.
    pub voxel_mm: Option<f64>,
    /// Along the vectors, and across them.
    pub strain: [f64; 2],
    /// Whether the user gave that, and not the alloy.
    pub has_own_strain: bool,
    /// Whether the metal yields.
    pub is_plastic: bool,
    /// The plate's thickness, unless it is rigid.
    pub bolted_mm: Option<f64>,
    /// What is cut from the plate, unless all is.
    pub cut: Option<Bounds>,
    /// Young's modulus.
    pub modulus_mpa: f64,
    /// Poisson's ratio.
    pub poisson: f64,
    /// The yield stress.
    pub yield_mpa: f64,
    /// Its rise with the plastic strain.
    pub hardening_mpa: f64,
}

impl Distortion {
    pub(crate) fn new(values: &Values, plate_mm: f64) -> Result<Self> {
        let is_bolted = values.get(key::DISTORTION_PLATE) == Some(PlateHold::Bolted);
        if is_bolted && plate_mm < 1.0 {
            return Err(values.refuse(
                &[name::MACHINE_PLATE_THICKNESS_MM, name::DISTORTION_PLATE],
                &format!("a plate of {plate_mm} mm is too thin to be bolted"),
                "raise `machine.plate_thickness_mm`, or let `distortion.plate` be rigid",
            ));
        }
        let strain = values.get(key::DISTORTION_STRAIN);
        let corners =
            |[x0, y0, x1, y1]: [f64; 4]| Bounds::around([Point::new(x0, y0), Point::new(x1, y1)]);
        Ok(Self {
            voxel_mm: values.get(key::DISTORTION_VOXEL_MM),
            strain: [strain[0], strain[strain.len() - 1]],
            has_own_strain: values.is_set(name::DISTORTION_STRAIN),
            is_plastic: values.get(key::DISTORTION_PLASTIC).unwrap_or(true),
            bolted_mm: is_bolted.then_some(plate_mm),
            cut: values.get(key::DISTORTION_CUT_MM).try_into().ok().map(corners),
            modulus_mpa: 1e3 * values.get(key::MATERIAL_MODULUS_GPA),
            poisson: values.get(key::MATERIAL_POISSON),
            yield_mpa: values.get(key::MATERIAL_YIELD_MPA),
            hardening_mpa: 1e3 * values.get(key::MATERIAL_HARDENING_GPA),
        })
    }
}
