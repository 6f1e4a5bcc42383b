//! Takes in exposures that a user has made, and refuses what no scan file could hold.

use meltpath_job::Settings;
use meltpath_scan_model::{
    self as model, LayerNumber, LayerScan, MAX_COORDINATE_MM, Mark, Point, Role, Segment,
};

use super::request::refusal;
use super::scan::{Exposure, Scan};
use crate::error::Result;

const MOST_BEAMS: u32 = 16;

/// Times in files are rounded by less than this.
const ROUNDING_US: f64 = 1e-3;

fn problem(own: &Exposure, part_count: usize) -> Option<String> {
    let ranges = [
        ("x0_mm", own.x0_mm, -MAX_COORDINATE_MM, MAX_COORDINATE_MM),
        ("y0_mm", own.y0_mm, -MAX_COORDINATE_MM, MAX_COORDINATE_MM),
        ("x1_mm", own.x1_mm, -MAX_COORDINATE_MM, MAX_COORDINATE_MM),
        ("y1_mm", own.y1_mm, -MAX_COORDINATE_MM, MAX_COORDINATE_MM),
        ("t_us", own.t_us, 0.0, 1e12),
        ("duration_us", own.duration_us, 1e-6, 1e12),
        ("power_w", own.power_w, 0.0, 1e6),
        ("diameter_mm", own.diameter_mm, 1e-4, 100.0),
        ("beam", own.beam.into(), 0.0, f64::from(MOST_BEAMS - 1)),
        ("part", own.part as f64, 0.0, part_count as f64 - 1.0),
    ];
    let (name, value, low, high) =
        ranges.into_iter().find(|own| !(own.2..=own.3).contains(&own.1))?;
    Some(format!("`{name}` is {value}; give a number from {low} to {high}"))
}

/// `scan` as the layer `number`. What the columns do not say, such as the focus, is the job's.
pub(crate) fn taken(settings: &Settings, number: LayerNumber, scan: &Scan) -> Result<LayerScan> {
    if !(1e-6..=MAX_COORDINATE_MM).contains(&scan.z_mm) {
        return Err(refusal(format!(
            "layer {number}: `z_mm` is {}; give the height of its top",
            scan.z_mm
        )));
    }
    let (beam, mut beams) = (
        settings.planning.recipes.plain.core().parameters.beam,
        vec![Vec::<model::Exposure>::new()],
    );
    for (row, own) in scan.exposures.iter().enumerate() {
        let refuse =
            |problem: String| refusal(format!("layer {number}, exposure {row}: {problem}"));
        problem(own, scan.parts.len()).map_or(Ok(()), |problem| Err(refuse(problem)))?;
        let role = Role::from_name(own.role).ok_or_else(|| {
            refuse(format!("there is no role `{}`; use one such as `hatch`", own.role))
        })?;
        beams.resize(beams.len().max(own.beam as usize + 1), Vec::new());
        let earlier = &mut beams[own.beam as usize];
        if let Some(end_us) =
            earlier.last().map(model::Exposure::end_us).filter(|&us| us > own.t_us + ROUNDING_US)
        {
            return Err(refuse(format!(
                "it starts at {} µs, while its beam is busy until {end_us} µs; give the exposures in the order of their times",
                own.t_us
            )));
        }
        let line = Segment::new(Point::new(own.x0_mm, own.y0_mm), Point::new(own.x1_mm, own.y1_mm));
        let Exposure { t_us, duration_us, power_w, diameter_mm, cell, .. } = *own;
        let usual = Mark::plain(role, beam).vector(line);
        earlier.push(model::Exposure {
            t_us,
            duration_us,
            power_w,
            diameter_mm,
            cell,
            part: own.part as u32,
            ..usual
        });
    }
    let scan = LayerScan {
        number,
        z_mm: scan.z_mm,
        parts: scan.parts.clone().into(),
        beams,
        sync_points: Vec::new(),
    };
    settings.files.check_dwells(&scan)?;
    Ok(scan)
}
