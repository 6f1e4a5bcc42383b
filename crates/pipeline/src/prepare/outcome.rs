//! What `prepare` found, as values, as JSON and as text.

use std::fmt;
use std::path::PathBuf;

use meltpath_layout::PosedCopy;
use meltpath_scan_model::significant;
use serde_json::{Value, json};

use crate::json::{document, merge};
use crate::warnings::Warning;

/// A plate that [`prepare`](crate::prepare) has laid out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PreparedPlate {
    /// One for each copy, in the order of the written job.
    pub parts: Vec<PreparedPart>,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// One copy of a part, in its place.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PreparedPart {
    /// Its name in the written job.
    pub name: String,
    /// Which way up it stands.
    pub orientation: Orientation,
    /// Its turn on the plate, after that.
    pub turn_deg: f64,
    /// Where the centre of its box goes.
    pub at_mm: [f64; 2],
    /// The next best orientations that are really different, the best first.
    pub alternatives: Vec<Orientation>,
    /// Whether it is another copy of the part before it.
    pub(super) repeats: bool,
}

/// One way to stand a part on the plate, and what that costs. The figures are estimates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orientation {
    /// About the plate's x, then y, then z.
    pub rotate_deg: [f64; 3],
    /// The height of its lowest point.
    pub lift_mm: f64,
    /// The height of its highest point.
    pub height_mm: f64,
    /// Whether some of its metal would not be held. If not, the four figures of supports are zero.
    pub needs_supports: bool,
    /// The space that supports fill.
    pub support_mm3: f64,
    /// The area that they hold, seen from above.
    pub supported_mm2: f64,
    /// The space of those that stand on the part.
    pub on_part_mm3: f64,
    /// The space of those that no tool can reach.
    pub trapped_mm3: f64,
    /// The most that the section grows from one millimetre to the next.
    pub area_jump_mm2: f64,
    /// The sum that `[orient]` weighs. Less is better.
    pub score: f64,
}

impl Orientation {
    fn new(found: &meltpath_layout::Orientation) -> Self {
        let of_supports =
            |figure: f64| if found.needs_supports { significant(figure, 4) } else { 0.0 };
        Self {
            rotate_deg: found.rotate_deg,
            lift_mm: found.lift_mm,
            height_mm: (found.figures.height_mm * 1e3).round() / 1e3,
            needs_supports: found.needs_supports,
            support_mm3: of_supports(found.figures.support_mm3),
            supported_mm2: of_supports(found.figures.supported_mm2),
            on_part_mm3: of_supports(found.figures.on_part_mm3),
            trapped_mm3: of_supports(found.figures.trapped_mm3),
            area_jump_mm2: (found.figures.area_jump_mm2 * 10.0).round() / 10.0,
            score: significant(found.score, 4),
        }
    }

    fn json(&self) -> Value {
        json!({
            "rotate_deg": self.rotate_deg,
            "lift_mm": self.lift_mm,
            "height_mm": self.height_mm,
            "needs_supports": self.needs_supports,
            "support_mm3": self.support_mm3,
            "supported_mm2": self.supported_mm2,
            "on_part_mm3": self.on_part_mm3,
            "trapped_mm3": self.trapped_mm3,
            "area_jump_mm2": self.area_jump_mm2,
            "score": self.score,
        })
    }

    /// Its pose as a job has it.
    fn keys(&self) -> String {
        let [x, y, z] = self.rotate_deg;
        format!("rotate_deg = [{x}, {y}, {z}], lift_mm = {}", self.lift_mm)
    }

    fn cost(&self) -> String {
        let supports = match self.needs_supports {
            true if self.supported_mm2 == 0.0 => "supports not estimated".to_owned(),
            true => format!(
                "{:.0} mm³ of supports under {:.0} mm²",
                self.support_mm3, self.supported_mm2
            ),
            false => "no supports".to_owned(),
        };
        let trapped = match self.trapped_mm3 >= 0.5 {
            true => format!(" ({:.0} mm³ hard to remove)", self.trapped_mm3),
            false => String::new(),
        };
        format!(
            "{:.1} mm high, {supports}{trapped}, score {}",
            self.height_mm,
            significant(self.score, 3)
        )
    }
}

impl PreparedPart {
    pub(super) fn new(name: String, copy: &PosedCopy, repeats: bool) -> Self {
        Self {
            name,
            orientation: Orientation::new(&copy.orientations[0]),
            turn_deg: copy.turn_deg,
            at_mm: [copy.at_mm.x, copy.at_mm.y],
            alternatives: copy.orientations[1..].iter().map(Orientation::new).collect(),
            repeats,
        }
    }

    /// What its orientation costs, and then a line for each alternative.
    pub(super) fn notes(&self) -> Vec<String> {
        let other = |other: &Orientation| format!("or {}: {}", other.keys(), other.cost());
        [self.orientation.cost()].into_iter().chain(self.alternatives.iter().map(other)).collect()
    }

    fn json(&self) -> Value {
        let mut json = json!({"name": self.name, "at_mm": self.at_mm, "turn_deg": self.turn_deg});
        merge(&mut json, self.orientation.json());
        json["alternatives"] = self.alternatives.iter().map(Orientation::json).collect();
        json
    }
}

impl PreparedPlate {
    /// The plate as a JSON document.
    pub fn to_json(&self) -> String {
        let parts: Vec<Value> = self.parts.iter().map(PreparedPart::json).collect();
        document(json!({"parts": parts}), &self.outputs, &self.warnings)
    }
}

impl fmt::Display for PreparedPlate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for copies in self.parts.chunk_by(|_, next| next.repeats) {
            let (part, notes) = (&copies[0], copies[0].notes());
            let count = if copies.len() > 1 {
                format!(" ({} copies)", copies.len())
            } else {
                String::new()
            };
            let name = part.name.replace(char::is_control, " ");
            writeln!(f, "{name}{count}: {}: {}", part.orientation.keys(), notes[0])?;
            notes[1..].iter().try_for_each(|note| writeln!(f, "  {note}"))?;
        }
        let height_mm =
            self.parts.iter().map(|part| part.orientation.height_mm).fold(0.0, f64::max);
        let plural = if self.parts.len() == 1 { "" } else { "s" };
        write!(f, "{} part{plural} on the plate, {height_mm:.1} mm high", self.parts.len())?;
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}
