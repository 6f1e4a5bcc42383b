//! Exposures that a request brings, in the form that a reply gives them.

use meltpath_file_io::excerpt;
use meltpath_job::Settings;
use meltpath_scan_model::LayerNumber;
use serde::Deserialize;

use super::request::refusal;
use super::scan::{Exposure, Scan};
use crate::error::Result;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WrittenExposure {
    layer: Option<u32>,
    z_mm: Option<f64>,
    beam: Option<u32>,
    part: Option<String>,
    role: Option<String>,
    cell: Option<u32>,
    t_us: f64,
    duration_us: f64,
    x0_mm: f64,
    y0_mm: f64,
    x1_mm: f64,
    y1_mm: f64,
    power_w: f64,
    diameter_mm: f64,
}

pub(super) fn scan_of(
    settings: &Settings,
    number: LayerNumber,
    rows: impl Iterator<Item = WrittenExposure>,
) -> Result<Scan> {
    let mut scan =
        Scan::of(number.0, number.top_mm(settings.layout.thickness.mm), Vec::new(), Vec::new());
    for (index, row) in rows.enumerate() {
        let refuse =
            |problem: String| refusal(format!("layer {number}, exposure {index}: {problem}"));
        if let Some(other) = row.layer.filter(|&own| own != number.0) {
            return Err(refuse(format!(
                "it is of layer {other}; send each layer in a request with its number"
            )));
        }
        let (usual, name) = (
            Exposure::between([row.x0_mm, row.y0_mm], [row.x1_mm, row.y1_mm]),
            row.part.unwrap_or("part".to_owned()),
        );
        let role = row.role.map_or(Ok(usual.role), |name| {
            Exposure::role_named(&name).ok_or_else(|| {
                refuse(format!("there is no role {}; use one such as `hatch`", excerpt(&name)))
            })
        })?;
        let part = scan.parts.iter().rposition(|own| *own == name).unwrap_or(scan.parts.len());
        scan.parts.extend((part == scan.parts.len()).then_some(name));
        scan.z_mm = row.z_mm.unwrap_or(scan.z_mm);
        let WrittenExposure { cell, t_us, duration_us, power_w, diameter_mm, .. } = row;
        scan.exposures.push(Exposure {
            beam: row.beam.unwrap_or(0),
            part,
            role,
            cell,
            t_us,
            duration_us,
            power_w,
            diameter_mm,
            ..usual
        });
    }
    Ok(scan)
}
