//! What a command did, as text and as JSON.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use meltpath_scan_model::Totals;
use meltpath_slicing_geometry::fill::ShortVectors;
use serde_json::{Value, json};

use crate::check::outcome::Check;
use crate::figures::counted;
use crate::findings::Searches;
use crate::json::{document, merge};
use crate::warnings::Warning;

/// The totals of a scan that was planned, converted or drawn, or of outlines that were sliced.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Layers, empty ones included.
    pub layer_count: u64,
    /// Straight vectors.
    pub vectors: u64,
    /// Resting spots.
    pub spots: u64,
    /// The path with the beam on.
    pub mark_mm: f64,
    /// The path between exposures.
    pub jump_mm: f64,
    /// The sum of the layers' durations, without recoating.
    pub scan_time_s: f64,
    /// The same with `machine.recoat_s` for each layer from the first to the last.
    pub build_time_s: f64,
    /// The mass within the parts' outlines, if the layers were planned. A scan file has no outlines.
    pub part_mass_g: Option<f64>,
    /// The same for supports. A single track counts as a wall as wide as its beam.
    pub support_mass_g: Option<f64>,
    /// The lengths of the vectors that fill parts.
    pub vector_lengths: VectorLengths,
    /// The vectors under `fill.min_vector_mm` that went into a neighbouring cell.
    pub merged_vectors: u64,
    /// Those that were left out.
    pub dropped_vectors: u64,
    /// The volume within the outlines, if only they were asked for.
    pub volume_mm3: Option<f64>,
    /// The verdict, if a check was asked for. Its warnings are among the summary's own.
    pub check: Option<Check>,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    pub(crate) searches: Searches,
}

/// Of the vectors with the roles `hatch`, `downskin` and `upskin`. Short ones overheat.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VectorLengths {
    /// How many there are.
    pub count: u64,
    /// Their mean length.
    pub mean_mm: f64,
    /// Its standard deviation.
    pub sd_mm: f64,
    /// How many are shorter than 1 mm.
    pub under_1_mm: u64,
    /// How many are shorter than 0.5 mm.
    pub under_0_5_mm: u64,
    /// How many are shorter than 0.25 mm.
    pub under_0_25_mm: u64,
    /// How many are shorter than 0.1 mm.
    pub under_0_1_mm: u64,
}

impl Summary {
    pub(crate) fn new(
        totals: Totals,
        short: ShortVectors,
        outputs: Vec<PathBuf>,
        warnings: Vec<Warning>,
    ) -> Self {
        let Totals { layers: layer_count, vectors, spots, mark_mm, jump_mm, scan_time_s, lengths } =
            totals;
        let [under_1_mm, under_0_5_mm, under_0_25_mm, under_0_1_mm] = lengths.under;
        let (count, mean_mm, sd_mm) = (lengths.count, lengths.mean_mm(), lengths.sd_mm());
        let vector_lengths = VectorLengths {
            count,
            mean_mm,
            sd_mm,
            under_1_mm,
            under_0_5_mm,
            under_0_25_mm,
            under_0_1_mm,
        };
        let (merged_vectors, dropped_vectors, volume_mm3) = (short.merged, short.dropped, None);
        Self {
            layer_count,
            vectors,
            spots,
            mark_mm,
            jump_mm,
            scan_time_s,
            build_time_s: scan_time_s,
            part_mass_g: None,
            support_mass_g: None,
            vector_lengths,
            merged_vectors,
            dropped_vectors,
            volume_mm3,
            check: None,
            outputs,
            warnings,
            searches: Searches::default(),
        }
    }

    /// Each of `layers` is recoated, even one that a file skips; but layer 0 is the bare plate.
    pub(crate) fn with_recoating(self, layers: RangeInclusive<u32>, recoat_s: f64) -> Self {
        let recoats = layers.end().saturating_sub(layers.start().saturating_sub(1));
        Self { build_time_s: self.scan_time_s + f64::from(recoats) * recoat_s, ..self }
    }

    /// The fields that describe a scan, whatever was done with it.
    pub(crate) fn scan_json(&self) -> Value {
        let lengths = self.vector_lengths;
        json!({
            "layer_count": self.layer_count,
            "vectors": self.vectors,
            "spots": self.spots,
            "mark_mm": self.mark_mm,
            "jump_mm": self.jump_mm,
            "scan_time_s": self.scan_time_s,
            "build_time_s": self.build_time_s,
            "vector_lengths": {
                "count": lengths.count,
                "mean_mm": lengths.mean_mm,
                "sd_mm": lengths.sd_mm,
                "under_1_mm": lengths.under_1_mm,
                "under_0_5_mm": lengths.under_0_5_mm,
                "under_0_25_mm": lengths.under_0_25_mm,
                "under_0_1_mm": lengths.under_0_1_mm,
            },
        })
    }

    /// The summary as a JSON document.
    pub fn to_json(&self) -> String {
        let mut json = json!({});
        if let Some(volume_mm3) = self.volume_mm3 {
            merge(&mut json, json!({"layer_count": self.layer_count, "volume_mm3": volume_mm3}));
        } else {
            merge(&mut json, self.scan_json());
            merge(
                &mut json,
                json!({
                    "merged_vectors": self.merged_vectors, "dropped_vectors": self.dropped_vectors,
                    "part_mass_g": self.part_mass_g, "support_mass_g": self.support_mass_g,
                }),
            );
        }
        self.searches.add_to(&mut json);
        if let Some(check) = &self.check {
            json["check"] = check.json();
        }
        document(json, &self.outputs, &self.warnings)
    }
}

fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        0..60 => format!("{seconds:.3} s"),
        60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", (whole + 30) / 3600, (whole + 30) / 60 % 60),
    }
}

fn mass(grams: f64) -> String {
    match grams {
        1000.0.. => format!("{:.2} kg", grams / 1000.0),
        1.0.. => format!("{grams:.2} g"),
        _ => format!("{:.2} mg", grams * 1000.0),
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, ", counted(self.layer_count, "layer"))?;
        if let Some(volume_mm3) = self.volume_mm3 {
            write!(f, "{volume_mm3:.3} mm³")?;
        } else {
            let (vectors, spots) = (counted(self.vectors, "vector"), counted(self.spots, "spot"));
            writeln!(f, "{vectors}, {spots}, scan time {}", duration(self.scan_time_s))?;
            write!(f, "build time {} with recoating", duration(self.build_time_s))?;
            if let Some((parts_g, supports_g)) = self.part_mass_g.zip(self.support_mass_g) {
                write!(f, ", {} of parts", mass(parts_g))?;
                if supports_g > 0.0 {
                    write!(f, ", {} of supports", mass(supports_g))?;
                }
            }
            write!(f, "\n{:.1} mm marked, {:.1} mm jumped", self.mark_mm, self.jump_mm)?;
        }
        let VectorLengths {
            count,
            mean_mm,
            sd_mm,
            under_1_mm,
            under_0_5_mm,
            under_0_25_mm,
            under_0_1_mm,
        } = self.vector_lengths;
        if count > 0 {
            write!(f, "\nfill vectors: mean {mean_mm:.2} mm, standard deviation {sd_mm:.2} mm; ")?;
            write!(
                f,
                "{under_1_mm} under 1 mm, {under_0_5_mm} under 0.5, {under_0_25_mm} under 0.25, {under_0_1_mm} under 0.1"
            )?;
        }
        if self.merged_vectors + self.dropped_vectors > 0 {
            write!(
                f,
                "\nshort vectors: {} merged, {} dropped",
                self.merged_vectors, self.dropped_vectors
            )?;
        }
        let tuned = &self.searches.tuning;
        if !tuned.is_empty() {
            let before: f64 = tuned.iter().map(|layer| layer.before.cost_k2_m).sum();
            let after: f64 = tuned.iter().map(|layer| layer.after.cost_k2_m).sum();
            write!(f, "\ntuning: the cost went from {before:.1} to {after:.1} K² m")?;
        }
        if let Some(check) = &self.check {
            let is_withheld = !check.passed() && self.outputs.is_empty();
            write!(f, "\n{check}{}", if is_withheld { "\nnothing was written" } else { "" })?;
        }
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}
