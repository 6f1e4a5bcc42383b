//! What the readers of 3MF meshes and of 3MF toolpaths share.

use crate::xml::Element;
use crate::{FileError, excerpt};

const UNITS: [(&str, &str, f64); 6] = [
    ("micron", "um", 0.001),
    ("millimeter", "mm", 1.0),
    ("centimeter", "cm", 10.0),
    ("inch", "inch", 25.4),
    ("foot", "foot", 304.8),
    ("meter", "m", 1000.0),
];

/// The unit that a `model` element states: our name for it, and its length in millimetres.
pub fn unit(model: &Element<'_>) -> Result<(&'static str, f64), FileError> {
    let Some(unit) = model.attribute("unit")? else { return Ok(("mm", 1.0)) };
    let known = UNITS.iter().find(|(name, ..)| unit.trim().eq_ignore_ascii_case(name));
    known.map(|&(_, name, mm)| (name, mm)).ok_or_else(|| {
        let problem = format!("unknown unit {}", excerpt(&unit));
        FileError::new(model.place(), problem, "export it again in millimetres")
    })
}
