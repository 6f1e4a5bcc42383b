//! Warns when placing moves apart two files that were drawn together, such as a part and its supports.
//!
//! A pose goes by each file's own box, so the same values move two files differently.

use std::collections::HashMap;

use meltpath_file_io::excerpt;
use meltpath_job::LayoutSettings;
use meltpath_scan_model::{HAIRLINE_MM, Point, Warning};
use meltpath_slicing_geometry::Vertex;

use crate::file_kind::FileKind;
use crate::placement::{PlacedFile, Placement};

/// One warning for each file that has moved against the file it belongs to.
pub(crate) fn warnings(files: &[PlacedFile<'_>]) -> Vec<Warning> {
    let parts: Vec<&PlacedFile<'_>> =
        files.iter().filter(|placed| !placed.file.recipe.is_support).collect();
    let mut first_at = HashMap::new();
    for &part in &parts {
        first_at.entry(stated_place(part)).or_insert(part);
    }
    let drifted = |placed: &PlacedFile<'_>| {
        if is_drawn_in_place(placed, &parts) {
            return None;
        }
        let placed_alike =
            first_at.get(&stated_place(placed)).filter(|_| placed.file.center_mm.is_some());
        let is_drawn_with =
            |part: &&&PlacedFile<'_>| part.loaded.drawn.plan.meets(placed.loaded.drawn.plan);
        let supported = placed.file.recipe.is_support.then(|| parts.iter().filter(is_drawn_with));
        let partners = placed_alike.into_iter().chain(supported.into_iter().flatten());
        let (drift_mm, partner) = partners
            .map(|part| (drift_mm(placed, part), part))
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (drift_mm > HAIRLINE_MM).then(|| warning(placed, partner, drift_mm))
    };
    files.iter().filter_map(drifted).chain(files.iter().filter_map(stray_supports)).collect()
}

/// Whether `placed` is a support that stays where it was drawn, under a part that was posed to lie there. Supports
/// that were exported for a whole plate are.
fn is_drawn_in_place(placed: &PlacedFile<'_>, parts: &[&PlacedFile<'_>]) -> bool {
    let is_posed_over = |part: &&PlacedFile<'_>| {
        part.file.is_posed()
            && part.file.lift_mm.is_some()
            && part.extent.plan.meets(placed.extent.plan)
    };
    placed.file.recipe.is_support
        && placed.extent == placed.loaded.drawn
        && parts.iter().any(is_posed_over)
}

/// A support mesh that is nowhere near its part was drawn in other coordinates.
fn stray_supports(placed: &PlacedFile<'_>) -> Option<Warning> {
    let (supports, path) = (placed.loaded.supports.as_ref()?, placed.file.supports.as_ref()?);
    let message = format!(
        "no point of it lies under {}; draw `supports` in the coordinates of the part's own file",
        excerpt(&placed.file.name)
    );
    (!supports.extent.plan.meets(placed.loaded.drawing.extent.plan))
        .then(|| Warning::new("moved-apart", message).about(path))
}

/// A mesh that is the grain's target moves with the plate as a whole, and follows no one part's pose.
pub(crate) fn from_grain_target(
    files: &[PlacedFile<'_>],
    settings: &LayoutSettings,
    placement: Placement,
) -> Option<Warning> {
    let leaves_it = |placed: &&PlacedFile<'_>| {
        let has_own_height = placed.file.is_posed() || placed.file.lift_mm.is_some();
        placed.loaded.reshape.is_some()
            || placed.offsets.len() > 1
            || (has_own_height && (placed.up_mm - placement.up_mm).abs() > HAIRLINE_MM)
    };
    let (target, placed) = (&settings.target.as_ref()?.path, files.iter().find(leaves_it)?);
    let message = format!(
        "the grain's target does not follow the `scale`, `rotate_deg`, `lift_mm` or `copies` of {}; draw it where the part ends up, or pose the two in their files",
        excerpt(&placed.file.name)
    );
    matches!(FileKind::of(target), Ok(FileKind::Mesh(_)))
        .then(|| Warning::new("moved-apart", message).about(target))
}

fn stated_place(placed: &PlacedFile<'_>) -> Option<[u64; 2]> {
    placed.file.center_mm.map(|at| [at.x, at.y].map(|mm| (mm + 0.0).to_bits()))
}

/// How far the corners of `placed` are, at most, from where the motion of `partner` would have put them.
fn drift_mm(placed: &PlacedFile<'_>, partner: &PlacedFile<'_>) -> f64 {
    let drawn = placed.loaded.drawn;
    // A slice file's box has no heights.
    let heights = [drawn.bottom, drawn.top].map(|z| if z.is_finite() { z } else { 0.0 });
    let corners = drawn.plan.corners().into_iter().flat_map(|at| heights.map(|z| [at.x, at.y, z]));
    let outermost = |one: &PlacedFile<'_>, corner: Vertex| {
        [0, one.offsets.len() - 1].map(|copy| one.destination(corner, one.offsets[copy]))
    };
    let apart_mm = |(a, b): (Vertex, Vertex)| (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
    let pairs =
        corners.flat_map(|at| outermost(placed, at).into_iter().zip(outermost(partner, at)));
    pairs.map(apart_mm).fold(0.0, f64::max)
}

fn warning(placed: &PlacedFile<'_>, partner: &PlacedFile<'_>, drift_mm: f64) -> Warning {
    let (center, origin) = (placed.extent.plan.center(), Point::default());
    let needs_more = |one: &PlacedFile<'_>| {
        one.file.is_posed() || one.file.lift_mm.is_some() || one.offsets.len() > 1
    };
    let cure = if needs_more(placed) || needs_more(partner) {
        match placed.file.recipe.is_support {
            true => "to that part as its `supports`",
            false => "its pose in the file itself",
        }
        .to_owned()
    } else if (placed.file.turn_deg - partner.file.turn_deg) % 360.0 == 0.0 {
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
