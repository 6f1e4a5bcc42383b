//! How a layer's grain meets its target, as figures.

use serde_json::{Value, json};

/// A column within this of `order.melt_depth_mm` is on depth.
pub(super) const ON_DEPTH_MM: f64 = 0.1;

const KINDS: [&str; 2] = ["columnar", "equiaxed"];
const FIGURES: [&str; 5] =
    ["mean_fraction", "correct_fraction", "mean_depth_mm", "min_depth_mm", "on_depth_fraction"];

/// For each of [`KINDS`], how many columns it has, and its [`FIGURES`] unless that is none.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scores(pub(super) [(usize, Option<[f64; 5]>); 2]);

impl Scores {
    /// `name` is as in `equiaxed.mean_fraction`.
    pub(crate) fn metric(&self, name: &str) -> Option<f64> {
        let (kind, figure) = name.split_once('.')?;
        let (count, figures) = self.0[KINDS.iter().position(|known| *known == kind)?];
        match figure {
            "columns" => Some(count as f64),
            _ => Some(figures?[FIGURES.iter().position(|known| *known == figure)?]),
        }
    }

    pub(super) fn json(&self) -> Value {
        let mut json = json!({});
        for (kind, (count, figures)) in KINDS.into_iter().zip(self.0) {
            json[kind] = json!({"columns": count});
            for (index, name) in FIGURES.into_iter().enumerate() {
                json[kind][name] = json!(figures.map(|all| (1e6 * all[index]).round() / 1e6));
            }
        }
        json
    }

    /// A line for each kind.
    pub(crate) fn lines(&self) -> [String; 2] {
        [0, 1].map(|index| match self.0[index] {
            (_, None) => format!("{}: no column to score", KINDS[index]),
            (count, Some([fraction, correct, mean_mm, least_mm, on_depth])) => format!(
                "{}: fraction {fraction:.3}, {:.1}% of {count} columns correct; depth {mean_mm:.3} mm, least {least_mm:.3}, {:.1}% on depth",
                KINDS[index],
                100.0 * correct,
                100.0 * on_depth
            ),
        })
    }
}
