//! What a slicer gets back.

use meltpath_planner::Findings;
use meltpath_scan_model::{self as model, LayerScan};
use serde_json::json;

use crate::check::outcome::LayerCheck;
use crate::findings::Searches;
use crate::warnings::{Warning, published};

/// One layer, planned.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scan {
    /// Its number.
    pub layer: u32,
    /// The height of its top.
    pub z_mm: f64,
    /// The parts' names, in the request's order. If the job has warming sweeps, the empty name follows.
    pub parts: Vec<String>,
    /// Sorted by beam, then by time.
    pub exposures: Vec<Exposure>,
    /// The layer in the request's format. A format that is a folder comes as a zip.
    pub file: Option<Vec<u8>>,
    /// The verdict, if the request asked for it. Look at it before you use the scan.
    pub check: Option<LayerCheck>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    pub(crate) searches: Searches,
}

/// A straight vector, or a resting spot with equal ends: one row of the scan CSV.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exposure {
    /// Its beam, counted from 0.
    pub beam: u32,
    /// Its part, as an index into [`Scan::parts`].
    pub part: usize,
    /// `contour`, `hatch`, `downskin`, `upskin`, `spot`, `heat`, `support` or `preheat`.
    pub role: &'static str,
    /// The cell that it fills, unique within the layer.
    pub cell: Option<u32>,
    /// Its start, from the start of the layer.
    pub t_us: f64,
    /// How long it lasts.
    pub duration_us: f64,
    /// Where it starts: x.
    pub x0_mm: f64,
    /// Where it starts: y.
    pub y0_mm: f64,
    /// Where it ends: x.
    pub x1_mm: f64,
    /// Where it ends: y.
    pub y1_mm: f64,
    /// What the machine emits.
    pub power_w: f64,
    /// The beam's 1/e² diameter.
    pub diameter_mm: f64,
}

impl Exposure {
    /// A spot or a vector of the first beam and the first part, with the role `spot` or `hatch`. It has no time, no
    /// power and no diameter yet.
    pub fn between([x0_mm, y0_mm]: [f64; 2], [x1_mm, y1_mm]: [f64; 2]) -> Self {
        let role = if [x0_mm, y0_mm] == [x1_mm, y1_mm] { "spot" } else { "hatch" };
        let (beam, part, cell, t_us, duration_us, power_w, diameter_mm) = Default::default();
        Self {
            beam,
            part,
            role,
            cell,
            t_us,
            duration_us,
            x0_mm,
            y0_mm,
            x1_mm,
            y1_mm,
            power_w,
            diameter_mm,
        }
    }

    /// The role of this `name`, if there is one.
    pub fn role_named(name: &str) -> Option<&'static str> {
        model::Role::from_name(name).map(model::Role::name)
    }

    fn new(beam: u32, exposure: &model::Exposure) -> Self {
        let &model::Exposure { from, to, t_us, duration_us, power_w, diameter_mm, cell, .. } =
            exposure;
        // The CSV has no −0 either.
        let [x0_mm, y0_mm, x1_mm, y1_mm] = [from.x, from.y, to.x, to.y].map(|mm| mm + 0.0);
        let (part, role) = (exposure.part as usize, exposure.role.name());
        Self {
            beam,
            part,
            role,
            cell,
            t_us,
            duration_us,
            x0_mm,
            y0_mm,
            x1_mm,
            y1_mm,
            power_w,
            diameter_mm,
        }
    }
}

impl Scan {
    /// A layer of your own, to check or to write.
    pub fn of(layer: u32, z_mm: f64, parts: Vec<String>, exposures: Vec<Exposure>) -> Self {
        let (file, check, warnings, searches) = Default::default();
        Self { layer, z_mm, parts, exposures, file, check, warnings, searches }
    }

    pub(crate) fn new(scan: &LayerScan, findings: Findings, warnings: Vec<model::Warning>) -> Self {
        let mut searches = Searches::default();
        searches.add(findings);
        let mut exposures = Vec::with_capacity(scan.len());
        for (beam, of_beam) in (0..).zip(&scan.beams) {
            exposures.extend(of_beam.iter().map(|exposure| Exposure::new(beam, exposure)));
        }
        Self {
            layer: scan.number.0,
            z_mm: scan.z_mm,
            parts: scan.parts.to_vec(),
            exposures,
            file: None,
            check: None,
            warnings: warnings.into_iter().map(published).collect(),
            searches,
        }
    }

    /// All but the exposures and the file, as a JSON object with the fields of a reply: `warnings`,
    /// `check` if there is one, and what a search found.
    #[doc(hidden)]
    pub fn findings_json(&self) -> String {
        let mut json = json!({});
        self.searches.add_to(&mut json);
        if let Some(check) = &self.check {
            json["check"] = check.json();
        }
        json["warnings"] = self.warnings.iter().map(Warning::json).collect();
        json.to_string()
    }
}
