//! What may go wrong while a build warps on its plate.

use meltpath_file_io::excerpt;
use meltpath_job::Settings;
use meltpath_layout::Layout;
use meltpath_part_scale::distortion::{Distorted, Sample, Voxel};
use meltpath_scan_model::{LayerNumber, Point, Warning, significant};

use super::outcome::Clearance;
use super::solve::owner;

/// A level of voxels that is firmly held rises by up to this many times its strain and its height. That part of a
/// rise shrinks with the layer. What is beyond it is a curl, which a thin layer has as much as a thick one.
const FIRM_RISE: f64 = 4.0;

/// Powder melts down to about half its height, so the recoater passes this many layers above the last one.
const GAP_LAYERS: f64 = 2.0;

/// A support is taken to tear when it is stretched this far beyond its yield.
const TEARING_STRAIN: f64 = 0.02;

/// Says so if the strain is only the alloy's.
pub(crate) fn unfitted(settings: &Settings) -> Option<Warning> {
    let message = "`distortion.strain` is only a starting value for a laser, and may be off by half or more; fit it to your machine with `distort --fit`";
    (!settings.distortion.has_own_strain).then(|| Warning::new("assumed", message))
}

fn place(distorted: &Distorted, voxel: &Voxel, layer_mm: f64) -> (LayerNumber, Point) {
    let [x, y, z] = distorted.middle_mm(voxel);
    (LayerNumber((z / layer_mm).ceil().max(1.0) as u32), Point::new(x, y).tidy())
}

/// The recoater's clearance over each level of voxels.
pub(super) fn clearances(distorted: &Distorted, layout: &Layout) -> Vec<Clearance> {
    let (model, layer_mm) = (&distorted.model, layout.layer_mm);
    let firm_mm = FIRM_RISE * model.strain[0].abs().max(model.strain[1].abs()) * model.voxel_mm;
    let clearance = |(voxel, of_level_mm): (&Voxel, f64)| {
        let thinned_mm = of_level_mm.clamp(0.0, firm_mm) * (layer_mm / model.voxel_mm).min(1.0);
        let (rise_mm, (layer, at)) =
            (thinned_mm + (of_level_mm - firm_mm).max(0.0), place(distorted, voxel, layer_mm));
        Clearance {
            layer: layer.0,
            z_mm: significant(f64::from(voxel.at[2] + 1) * model.voxel_mm, 9),
            rise_mm,
            clearance: 1.0 - rise_mm / (GAP_LAYERS * layer_mm),
            at_mm: [at.x, at.y],
            part: owner(layout, voxel).to_owned(),
        }
    };
    distorted.rises_mm().map(clearance).collect()
}

/// One warning for each part that meets the recoater, and one for the supports.
pub(super) fn warnings(
    settings: &Settings,
    distorted: &Distorted,
    clearances: &[Clearance],
    layer_mm: f64,
) -> Vec<Warning> {
    let mut hits: Vec<&Clearance> = clearances.iter().filter(|own| own.clearance < 0.0).collect();
    hits.sort_by(|a, b| a.part.cmp(&b.part).then(a.clearance.total_cmp(&b.clearance)));
    hits.dedup_by_key(|own| &own.part);
    let of_hit = |Clearance { layer, rise_mm, at_mm: [x, y], part, .. }: &Clearance| {
        let (name, rise_mm) = (excerpt(part), significant(*rise_mm, 2));
        let text = format!(
            "{name} curls up by about {rise_mm} mm, through the next layer's powder, where the recoater may strike it; support this place, or turn the part"
        );
        Warning::located("recoater", LayerNumber(*layer), Point::new(*x, *y), &text)
    };
    let mut warnings: Vec<Warning> = hits.into_iter().map(of_hit).collect();

    // A part bends only by the difference between its levels.
    if distorted.voxels.last().is_some_and(|top| top.at[2] == 0) {
        let message = format!(
            "the build is only one voxel of {} mm high, so its bending is not judged; lower `distortion.voxel_mm`",
            distorted.model.voxel_mm
        );
        warnings.push(Warning::new("not-judged", message));
    }

    let limit_mpa =
        0.999 * settings.distortion.yield_mpa + TEARING_STRAIN * settings.distortion.hardening_mpa;
    let supports =
        distorted.voxels.iter().enumerate().filter(|(_, own)| own.shares[1] > own.shares[0]);
    // Thin walls have no room for a stress from all sides, which a voxel of them may have.
    let pull = |sample: Sample| sample.stress_mpa[2].min(sample.mises_mpa);
    let pulls = supports.map(|(index, own)| (own, pull(distorted.within(index, [0.5; 3]))));
    if let Some((voxel, mpa)) =
        pulls.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|own| own.1 > limit_mpa)
    {
        let (layer, at) = place(distorted, voxel, layer_mm);
        let text = format!(
            "the supports are pulled with {mpa:.0} MPa, and may tear above {limit_mpa:.0} MPa; lower `support.spacing_mm`, or turn the part so that its layers are smaller"
        );
        warnings.push(Warning::located("support-stress", layer, at, &text));
    }
    warnings
}
