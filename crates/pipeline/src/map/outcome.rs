//! What a map has found, as text and as JSON.

use std::fmt;
use std::path::PathBuf;

use meltpath_scan_model::{Bounds, Point, significant};
use meltpath_thermal_check::calibration::Track;
use serde_json::{Value, json};

use crate::figures::counted;
use crate::json::document;
use crate::warnings::Warning;
use crate::window::{Prediction, Regime, pace};

/// The predictions of [`map`](crate::map).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProcessMap {
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    pub(super) alloy: String,
    pub(super) is_laser: bool,
    pub(super) spacing_mm: f64,
    pub(super) layer_mm: f64,
    pub(super) points: Vec<Prediction>,
    /// Whether the points are a grid over the power and the pace alone.
    pub(super) is_plane: bool,
    pub(super) own: Prediction,
    pub(super) middle: Option<Prediction>,
    pub(super) tracks: Vec<Track>,
}

/// The good point that is farthest from every other regime and from the map's edge, as the picture shows them. One
/// that `is_sure` goes before any other.
pub(super) fn middle(
    points: &[Prediction],
    is_sure: impl Fn(&Prediction) -> bool,
) -> Option<Prediction> {
    let values = |own: &Prediction| Point::new(pace(own.setting).0, own.setting.power_w);
    let span = Bounds::around(points.iter().map(values)).size();
    let place = |own: &Prediction| {
        Point::new(values(own).x / span.x.max(1.0), values(own).y / span.y.max(1.0))
    };
    let edge = Bounds::around(points.iter().map(place));
    let (mut good, bad): (Vec<&Prediction>, Vec<_>) =
        points.iter().partition(|own| own.regime == Regime::Good);
    if good.iter().any(|own| is_sure(own)) {
        good.retain(|own| is_sure(own));
    }
    let bad: Vec<_> = bad.into_iter().map(place).collect();
    let room = |own: &Prediction| {
        let at = place(own);
        let sides = [
            (at.x - edge.min.x).min(edge.max.x - at.x),
            (at.y - edge.min.y).min(edge.max.y - at.y),
        ];
        // An axis with one value has no edge to keep from.
        let sides = sides
            .into_iter()
            .zip([edge.size().x, edge.size().y])
            .filter(|own| own.1 > 0.0)
            .map(|own| own.0);
        bad.iter().map(|other| other.distance(at)).chain(sides).fold(f64::INFINITY, f64::min)
    };
    let ranked = good.into_iter().map(|own| (room(own), own));
    ranked
        .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.strain.total_cmp(&a.1.strain)))
        .map(|own| *own.1)
}

/// A point's values, in the order of the table's columns.
pub(super) fn fields(own: &Prediction) -> [(&'static str, Value); 10] {
    let (setting, rounded) = (own.setting, |value: f64| significant(value, 5));
    let paced = |name| json!(Some(pace(setting)).filter(|own| own.1 == name).map(|own| own.0));
    [
        ("power_w", json!(setting.power_w)),
        ("speed_mm_s", paced("speed_mm_s")),
        ("dwell_us", paced("dwell_us")),
        ("diameter_mm", json!(setting.diameter_mm)),
        ("width_mm", json!(rounded(own.pool.width_mm))),
        ("depth_mm", json!(rounded(own.pool.depth_mm))),
        ("length_mm", json!(rounded(own.pool.length_mm))),
        ("keyhole_number", json!(own.risks.keyhole_number.map(rounded))),
        ("balling", json!(own.risks.balling.map(rounded))),
        ("regime", json!(own.regime.name())),
    ]
}

fn in_words(own: &Prediction) -> String {
    let unit = if own.setting.is_spot() { "µs" } else { "mm/s" };
    let (power_w, pace, pool) = (own.setting.power_w, pace(own.setting).0, own.pool);
    format!(
        "{power_w} W at {pace} {unit}: {}, {:.3} mm wide and {:.3} mm deep",
        own.regime.name(),
        pool.width_mm,
        pool.depth_mm
    )
}

impl ProcessMap {
    /// The map as a JSON document.
    pub fn to_json(&self) -> String {
        let point = |own: &Prediction| {
            Value::Object(
                fields(own).into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
            )
        };
        let points: Value = self.points.iter().map(point).collect();
        let json = json!({"points": points, "job": point(&self.own), "middle": self.middle.as_ref().map(point)});
        document(json, &self.outputs, &self.warnings)
    }

    /// What it has found, a line each.
    pub(super) fn lines(&self) -> Vec<String> {
        let count = |regime: Regime| {
            format!(
                "{} {}",
                self.points.iter().filter(|own| own.regime == regime).count(),
                regime.name()
            )
        };
        let mut lines = vec![format!(
            "{}: {}",
            counted(self.points.len() as u64, "setting"),
            Regime::ALL.map(count).join(", ")
        )];
        lines.push(format!("the job has {}", in_words(&self.own)));
        lines.extend(
            self.middle.iter().map(|own| format!("the middle of the window is {}", in_words(own))),
        );
        lines.push(
            "Each is one track or spot alone. `check` judges the heat that a whole layer adds."
                .to_owned(),
        );
        lines
    }
}

impl fmt::Display for ProcessMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.lines().join("\n"))?;
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}
