//! Warns when placing moves apart two files that were drawn together, such as a part and its supports.
//!
//! `at_mm` and `turn_deg` go by each file's own box, so the same values move two files differently.

use std::collections::HashMap;

use meltpath_file_io::excerpt;
use meltpath_scan_model::{HAIRLINE_MM, Point, Warning};

use crate::placement::PlacedFile;

/// One warning for each file that has moved against the file it belongs to.
pub(crate) fn warnings(files: &[PlacedFile<'_>]) -> Vec<Warning> {
    let parts: Vec<&PlacedFile<'_>> =
        files.iter().filter(|placed| !placed.file.recipe.is_support).collect();
    let mut first_at = HashMap::new();
    for &part in &parts {
        first_at.entry(stated_place(part)).or_insert(part);
    }
    let drifted = |placed: &PlacedFile<'_>| {
        let placed_alike =
            first_at.get(&stated_place(placed)).filter(|_| placed.file.center_mm.is_some());
        let is_drawn_with =
            |part: &&&PlacedFile<'_>| part.drawing.extent.plan.meets(placed.drawing.extent.plan);
        let supported = placed.file.recipe.is_support.then(|| parts.iter().filter(is_drawn_with));
        let partners = placed_alike.into_iter().chain(supported.into_iter().flatten());
        let (drift_mm, partner) = partners
            .map(|part| (drift_mm(placed, part), part))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (drift_mm > HAIRLINE_MM).then(|| warning(placed, partner, drift_mm))
    };
    files.iter().filter_map(drifted).collect()
}

fn stated_place(placed: &PlacedFile<'_>) -> Option<[u64; 2]> {
    placed.file.center_mm.map(|at| [at.x, at.y].map(|mm| (mm + 0.0).to_bits()))
}

/// How far the corners of `placed` are, at most, from where the motion of `partner` would have put them.
fn drift_mm(placed: &PlacedFile<'_>, partner: &PlacedFile<'_>) -> f64 {
    let apart_mm = |corner: Point| placed.pose.apply(corner).distance(partner.pose.apply(corner));
    let level_mm =
        placed.drawing.extent.plan.corners().map(apart_mm).into_iter().fold(0.0, f64::max);
    level_mm.hypot(placed.up_mm - partner.up_mm)
}

fn warning(placed: &PlacedFile<'_>, partner: &PlacedFile<'_>, drift_mm: f64) -> Warning {
    let (center, origin) = (placed.extent.plan.center(), Point::default());
    let cure = if (placed.file.turn_deg - partner.file.turn_deg) % 360.0 == 0.0 {
        let Point { x, y } =
            (center + partner.pose.apply(origin) - placed.pose.apply(origin)).tidy();
        let bottom_mm = placed.extent.bottom + partner.up_mm - placed.up_mm;
        let height = match placed.file.bottom_mm.or(partner.file.bottom_mm) {
            Some(_) if bottom_mm.is_finite() => format!(", {bottom_mm:.4}"),
            _ => String::new(),
        };
        format!("`at_mm = [{x:.4}, {y:.4}{height}]`")
    } else {
        format!("`turn_deg = {}`", partner.file.turn_deg)
    };
    let message = format!(
        "{} has moved {drift_mm:.3} mm relative to {}, since each file is placed by its own box; if they were drawn together, give it {cure}",
        excerpt(&placed.file.name),
        excerpt(&partner.file.name)
    );
    Warning { at: Some(center.tidy()), ..Warning::new("moved-apart", message) }
        .about(&placed.file.path)
}
