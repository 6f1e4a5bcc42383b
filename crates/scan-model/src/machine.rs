//! The build plate and the settings of a beam.

use std::fmt;

use crate::{Bounds, Point};

/// The area that the machine can reach, centred on the origin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Plate {
    /// A rectangle, square to the axes.
    Rectangle {
        /// Its width and depth.
        size_mm: Point,
    },
    /// A disc.
    Round {
        /// Its diameter.
        diameter_mm: f64,
    },
}

impl Plate {
    /// Lets a part of exactly the plate's size fit, though its file holds single-precision numbers.
    const EDGE_MM: f64 = 1e-4;

    /// Whether `point` is on the plate or its edge.
    pub fn contains(self, point: Point) -> bool {
        match self {
            Self::Rectangle { .. } => self.bounds().grown(Self::EDGE_MM).contains(point),
            Self::Round { diameter_mm } => point.length() <= diameter_mm / 2.0 + Self::EDGE_MM,
        }
    }

    /// The least box around it.
    pub fn bounds(self) -> Bounds {
        let size = match self {
            Self::Rectangle { size_mm } => size_mm,
            Self::Round { diameter_mm } => Point::new(diameter_mm, diameter_mm),
        };
        Bounds { min: size * -0.5, max: size * 0.5 }
    }
}

impl fmt::Display for Plate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rectangle { size_mm } => write!(f, "{} x {} mm plate", size_mm.x, size_mm.y),
            Self::Round { diameter_mm } => write!(f, "round {diameter_mm} mm plate"),
        }
    }
}

/// What a Gaussian beam is set to for one role.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Beam {
    /// What the machine emits.
    pub power_w: f64,
    /// The 1/e² diameter: four standard deviations.
    pub diameter_mm: f64,
    /// Its speed along a vector.
    pub speed_mm_s: f64,
    /// How long it rests on a spot.
    pub dwell_us: f64,
    /// An electron beam's focus offset, passed through to the formats that have one.
    pub focus_offset_ma: Option<f32>,
    /// The shift of a laser's focus, passed through likewise.
    pub focus_mm: f32,
}

impl Beam {
    /// Whether `exposure` has its power and diameter.
    pub fn makes(&self, exposure: &crate::Exposure) -> bool {
        (self.power_w, self.diameter_mm) == (exposure.power_w, exposure.diameter_mm)
    }
}
