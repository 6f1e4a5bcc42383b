//! What a slicer asks for.

use meltpath_scan_model::LayerNumber;

use crate::error::{Error, Result};

/// One layer to plan. Start from [`Request::new`], and set the other fields that you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Its number, counted from 1. It sets the height, the hatch angle and every random choice.
    pub layer: u32,
    /// Its parts. Where they overlap, the first melts it.
    pub parts: Vec<Part>,
    /// Whether to simulate the layer too, for [`Scan::check`](crate::Scan::check).
    pub check: bool,
    /// Whether to check it as [`Options::quick`](crate::Options::quick) does. This implies `check`.
    pub quick: bool,
    /// The temperature from which the layer starts, in the place of the preheat. The orders by heat, tuning and
    /// the check use it.
    pub start_k: Option<f64>,
    /// The name of a machine format, such as `ovf`, for [`Scan::file`](crate::Scan::file).
    pub format: Option<String>,
    /// Whether to write that format even if it cannot carry something that changes the melt.
    pub allow_loss: bool,
    /// Your own steps of the plan.
    pub steps: crate::Steps,
    /// A layer that is already planned, which is only checked and written. Its `parts` then say what must melt, and may
    /// be none. Its own number is not used.
    pub scan: Option<crate::Scan>,
}

/// One part in one layer. A point is x and y in millimetres on the plate, and is never moved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// If the job has a `[[part]]` of this name, that table's settings apply. An empty name becomes
    /// `part`, and a repeated one gains a number.
    pub name: String,
    /// Its outline, filled by non-zero winding: a hole runs the other way than the ring around it.
    /// A ring may repeat its first point at its end.
    pub rings: Vec<Vec<[f64; 2]>>,
    /// Supports of no thickness: open paths, each melted as single vectors.
    pub walls: Vec<Vec<[f64; 2]>>,
    /// Its outlines in the layers below, nearest first. Beyond the list, it counts as solid.
    pub below: Vec<Vec<Vec<[f64; 2]>>>,
    /// The same for the layers above. Over its top, the outlines are empty.
    pub above: Vec<Vec<Vec<[f64; 2]>>>,
    /// Whether it is a support, even if the job does not say so.
    pub is_support: bool,
    /// Spots in the place of its fill, in their order.
    pub spots: Option<Vec<[f64; 2]>>,
}

impl Request {
    /// Asks for the exposures alone.
    pub fn new(layer: u32, parts: Vec<Part>) -> Self {
        Self {
            layer,
            parts,
            check: false,
            quick: false,
            start_k: None,
            format: None,
            allow_loss: false,
            steps: crate::Steps::default(),
            scan: None,
        }
    }

    pub(crate) fn number(&self) -> Result<LayerNumber> {
        layer_number(self.layer.into())
    }
}

impl Part {
    /// A part with nothing but its outline.
    pub fn new(name: impl Into<String>, rings: Vec<Vec<[f64; 2]>>) -> Self {
        let (walls, below, above) = Default::default();
        Self { name: name.into(), rings, walls, below, above, is_support: false, spots: None }
    }
}

pub(super) fn refusal(message: String) -> Error {
    Error::new("request", message)
}

pub(super) fn layer_number(number: f64) -> Result<LayerNumber> {
    let most = LayerNumber::MAX;
    if number.fract() == 0.0 && (1.0..=f64::from(most.0)).contains(&number) {
        return Ok(LayerNumber(number as u32));
    }
    Err(refusal(format!("there is no layer {number}; give a whole number from 1 to {most}")))
}
