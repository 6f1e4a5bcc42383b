//! The distortion of a build, as values, as text and as JSON.

use std::fmt;
use std::path::PathBuf;

use meltpath_layout::Layout;
use meltpath_part_scale::distortion::{Distorted, Sample};
use meltpath_scan_model::significant;
use serde_json::{Value, json};

use crate::json::document;
use crate::warnings::Warning;

/// What [`distort`](crate::distort) has found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Distortion {
    /// Each part that has metal.
    pub parts: Vec<PartDistortion>,
    /// One for each row of [`Options::probes`](crate::Options::probes).
    pub probes: Vec<DistortionProbe>,
    /// The strain that was fitted, if one was.
    pub fit: Option<StrainFit>,
    /// How the compensated mesh comes out, if one was made.
    pub compensation: Option<Compensation>,
    /// The edge of a voxel.
    pub voxel_mm: f64,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    pub(super) voxel_count: usize,
    pub(super) clearances: Vec<Clearance>,
}

/// How one part warps.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartDistortion {
    /// Its name.
    pub name: String,
    /// Its largest move, from its melting to after the cut. If it comes free, that is from the best rigid fit.
    pub distortion_mm: f64,
    /// Where that is.
    pub at_mm: [f64; 3],
    /// Its largest von Mises stress before the cut.
    pub stress_mpa: f64,
}

/// The state of one point. Tensors are xx, yy, zz, xy, yz and zx.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DistortionProbe {
    /// Where it was melted.
    pub at_mm: [f64; 3],
    /// Its move on the plate since then.
    pub built_mm: [f64; 3],
    /// Its further move at the cut.
    pub released_mm: [f64; 3],
    /// Its stress before the cut.
    pub stress_mpa: [f64; 6],
    /// The elastic strain of that stress.
    pub elastic_strain: [f64; 6],
}

/// A strain that explains measured rises.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StrainFit {
    /// Along the vectors, and across them.
    pub strain: [f64; 2],
    /// The yield stress, if no strain gave such rises without raising it.
    pub yield_mpa: Option<f64>,
    /// The rise that it gives at each measured place.
    pub rises_mm: Vec<f64>,
    /// How far those are from the measured ones.
    pub rms_mm: f64,
}

/// How far the worst vertex ends from where it was drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compensation {
    /// Without compensation.
    pub before_mm: f64,
    /// With it, apart from the height of a foot that must stay flat on the plate.
    pub after_mm: f64,
    /// With that too.
    pub with_foot_mm: f64,
}

/// The room that one level of voxels leaves the recoater.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clearance {
    pub(crate) layer: u32,
    pub(super) z_mm: f64,
    pub(super) rise_mm: f64,
    /// The share of the next layer's powder that is still free.
    pub(crate) clearance: f64,
    pub(super) at_mm: [f64; 2],
    pub(super) part: String,
}

impl DistortionProbe {
    pub(super) fn new(
        at_mm: [f64; 3],
        Sample { built_mm, released_mm, stress_mpa, strain, .. }: Sample,
    ) -> Self {
        Self { at_mm, built_mm, released_mm, stress_mpa, elastic_strain: strain }
    }
}

/// A voxel with less of a part than this lies mostly outside it, and does not count for its largest figures.
const LEAST_SHARE: f32 = 0.05;

pub(crate) fn parts(distorted: &Distorted, layout: &Layout) -> Vec<PartDistortion> {
    let mut parts = vec![None::<PartDistortion>; layout.bodies.len()];
    let mut fullest = vec![0.0_f32; parts.len()];
    for voxel in &distorted.voxels {
        fullest[voxel.owner as usize] = fullest[voxel.owner as usize].max(voxel.shares[0]);
    }
    for (index, voxel) in distorted.voxels.iter().enumerate() {
        if voxel.shares[0] <= LEAST_SHARE * fullest[voxel.owner as usize] {
            continue;
        }
        let part = parts[voxel.owner as usize].get_or_insert_with(|| PartDistortion {
            name: super::solve::owner(layout, voxel).to_owned(),
            distortion_mm: 0.0,
            at_mm: distorted.middle_mm(voxel),
            stress_mpa: 0.0,
        });
        for corner in 0..8 {
            let within = [0, 1, 2].map(|axis| f64::from((corner >> axis) & 1));
            let sample = distorted.within(index, within);
            part.stress_mpa = part.stress_mpa.max(sample.mises_mpa);
            if sample.distortion_mm() > part.distortion_mm {
                part.distortion_mm = sample.distortion_mm();
                part.at_mm = [0, 1, 2].map(|axis| {
                    significant(
                        (f64::from(voxel.at[axis]) + within[axis]) * distorted.model.voxel_mm,
                        9,
                    )
                });
            }
        }
    }
    parts.into_iter().flatten().collect()
}

/// The solver is no more exact than this.
fn short(value: f64) -> f64 {
    significant(value, 5) + 0.0
}

impl Distortion {
    /// The largest of its parts' moves.
    pub fn distortion_mm(&self) -> f64 {
        self.parts.iter().map(|own| own.distortion_mm).fold(0.0, f64::max)
    }

    /// This as a JSON document.
    pub fn to_json(&self) -> String {
        let part = |own: &PartDistortion| json!({"name": own.name, "distortion_mm": short(own.distortion_mm), "at_mm": own.at_mm, "stress_mpa": short(own.stress_mpa)});
        let level = |own: &Clearance| json!({"layer": own.layer, "z_mm": own.z_mm, "rise_mm": short(own.rise_mm), "clearance": short(own.clearance), "at_mm": own.at_mm});
        let probe = |own: &DistortionProbe| {
            json!({
                "at_mm": own.at_mm, "built_mm": own.built_mm.map(short), "released_mm": own.released_mm.map(short),
                "stress_mpa": own.stress_mpa.map(short), "elastic_strain": own.elastic_strain.map(short),
            })
        };
        let mut json = json!({
            "distortion_mm": short(self.distortion_mm()), "voxel_mm": self.voxel_mm, "voxels": self.voxel_count,
            "parts": self.parts.iter().map(part).collect::<Value>(),
            "recoater": self.clearances.iter().map(level).collect::<Value>(),
        });
        if !self.probes.is_empty() {
            json["probes"] = self.probes.iter().map(probe).collect();
        }
        if let Some(StrainFit { strain, yield_mpa, rises_mm, rms_mm }) = &self.fit {
            let rises_mm: Value = rises_mm.iter().copied().map(short).collect();
            json["fit"] = json!({"strain": strain, "yield_mpa": yield_mpa, "rises_mm": rises_mm, "rms_mm": short(*rms_mm)});
        }
        if let Some(Compensation { before_mm, after_mm, with_foot_mm }) = self.compensation {
            json["compensation"] = json!({"before_mm": short(before_mm), "after_mm": short(after_mm), "with_foot_mm": short(with_foot_mm)});
        }
        document(json, &self.outputs, &self.warnings)
    }
}

impl fmt::Display for Distortion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// Only so many parts and probes are listed.
        const ROWS: usize = 20;
        let mut parts: Vec<_> = self.parts.iter().collect();
        parts.sort_by(|a, b| b.distortion_mm.total_cmp(&a.distortion_mm));
        for PartDistortion { name, distortion_mm, at_mm: [x, y, z], stress_mpa } in
            parts.into_iter().take(ROWS)
        {
            writeln!(
                f,
                "{name} moves by up to {distortion_mm:.3} mm, at ({x}, {y}, {z}) mm, and holds up to {stress_mpa:.0} MPa"
            )?;
        }
        for DistortionProbe { at_mm: [x, y, z], built_mm, released_mm, .. } in
            self.probes.iter().take(ROWS)
        {
            writeln!(
                f,
                "({x}, {y}, {z}) mm moves by {built_mm:.3?} mm on the plate, and by {released_mm:.3?} mm at the cut"
            )?;
        }
        if self.parts.len().max(self.probes.len()) > ROWS {
            writeln!(f, "`--json` lists the rest")?;
        }
        if let Some(least) =
            self.clearances.iter().min_by(|a, b| a.clearance.total_cmp(&b.clearance))
        {
            writeln!(
                f,
                "the recoater's least clearance is {:.0}%, near layer {}",
                100.0 * least.clearance.max(0.0),
                least.layer
            )?;
        }
        if let Some(StrainFit { strain: [along, across], rms_mm, .. }) = self.fit {
            writeln!(
                f,
                "the fitted strain is {along} along the vectors and {across} across, and misses by {rms_mm:.3} mm rms"
            )?;
        }
        if let Some(Compensation { before_mm, after_mm, .. }) = self.compensation {
            writeln!(
                f,
                "compensated, it ends within {after_mm:.3} mm of its drawing, against {before_mm:.3} mm"
            )?;
        }
        write!(
            f,
            "{} voxels of {} mm\nThis leaves out the order within a layer, heat treatment and cracking.",
            self.voxel_count, self.voxel_mm
        )?;
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}
