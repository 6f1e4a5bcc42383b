//! Says what was mended in a mesh, and what no layer can hold.

use meltpath_file_io::excerpt;
use meltpath_scan_model::{LayerNumber, Warning};
use meltpath_slicing_geometry::{Extent, FlawKind, Pose, Repair, Solid};

/// The highest layer whose section lies at or below `top_mm`.
pub(crate) fn highest_layer(top_mm: f64, layer_mm: f64) -> f64 {
    let above = (top_mm / layer_mm + 0.5).floor() + 1.0;
    let up_to_top = Extent { bottom: f64::NEG_INFINITY, top: top_mm, ..Extent::EMPTY };
    (if Solid::cuts(up_to_top, (above - 0.5) * layer_mm) { above } else { above - 1.0 }).max(0.0)
}

/// One warning for each kind of repair, at the largest.
pub(crate) fn repair_warnings(
    layer: LayerNumber,
    name: &str,
    repairs: &[Repair],
) -> impl Iterator<Item = Warning> {
    [true, false].into_iter().filter_map(move |bridged| {
        let of_kind = repairs.iter().filter_map(|repair| match *repair {
            Repair::Bridged(edge) => bridged.then_some(edge),
            Repair::LeftOut(edge) => (!bridged).then_some(edge),
        });
        let largest = of_kind.clone().max_by(|a, b| a.length_mm().total_cmp(&b.length_mm()))?;
        let (name, length_mm) = (excerpt(name), largest.length_mm());
        let others = match of_kind.count() - 1 {
            0 => String::new(),
            more => format!(", and {more} smaller"),
        };
        let (code, message) = match bridged {
            true => ("bridged-gap", format!("a gap of {length_mm:.3} mm in the wall of {name} was closed with a straight line{others}; repair the mesh")),
            false => ("no-thickness", format!("a surface of {name} with no thickness was left out{others}; as a support, it would be melted")),
        };
        Some(Warning::located(code, layer, largest.middle(), &message))
    })
}

/// Says that a shell which may be meant as a cavity is melted.
pub fn enclosed_warning() -> Warning {
    let message = "a shell lies wholly inside another and faces outward, so it is taken as solid, as are any others like it; if it is a cavity, turn its faces inward";
    Warning::new("enclosed-shell", message)
}

/// What the sections alone would not show. `extent` is the box around `solid`, which lies in `pose`.
pub(crate) fn mesh_warnings(
    solid: &Solid,
    extent: &Extent,
    pose: &Pose,
    layer_mm: f64,
) -> Vec<Warning> {
    let nearest = |extent: Extent| LayerNumber(highest_layer(extent.top, layer_mm).max(1.0) as u32);
    let is_missed = |extent: &Extent| !Solid::cuts(*extent, nearest(*extent).section_mm(layer_mm));
    let located = |code, extent: Extent, message: &str| {
        Warning::located(code, nearest(extent), pose.apply(extent.plan.center()), message)
    };
    let mut warnings = Vec::new();
    for flaw in solid.flaws() {
        warnings.extend(match flaw.kind {
            FlawKind::FlippedFaces(count) => {
                Some(located("flipped-faces", flaw.extent, &format!("{count} faces pointed inward, and were turned over")))
            }
            FlawKind::InsideOut => Some(located("inside-out", flaw.extent, "a shell was inside out, and is taken as solid")),
            FlawKind::Enclosed => {
                let Warning { code, message, .. } = enclosed_warning();
                Some(located(code, flaw.extent, &message))
            }
            // A hole that some layer cuts is reported there.
            FlawKind::Hole(area_mm2) => is_missed(&flaw.extent).then(|| {
                let message = format!("the mesh has a level hole of {area_mm2:.3} mm²; check that nothing is missing above or below it");
                located("open-mesh", flaw.extent, &message)
            }),
        });
    }
    let lost: Vec<Extent> =
        if is_missed(extent) { vec![*extent] } else { solid.shells().filter(is_missed).collect() };
    let message = "a body lies wholly between two layers, and is not melted; use thinner layers";
    warnings.extend(lost.into_iter().map(|extent| located("between-layers", extent, message)));
    warnings
}
