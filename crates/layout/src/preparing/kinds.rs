//! Sorts a job's tables into those that are alike, and those that must move together.

use std::collections::HashMap;

use meltpath_job::{LayoutSettings, PartFile, Place};
use meltpath_scan_model::{Groups, Outline, Plate, Point, Polygon, Result};
use meltpath_slicing_geometry::read::MeshFormat;
use meltpath_slicing_geometry::{Pose, region};

use crate::file_kind::FileKind;
use crate::loading::load;
use crate::placement::{PlacedFile, place};

/// Tables that differ only in their place, their name, or how they are melted.
pub(super) struct Kind {
    /// The first of them.
    pub(super) file: PartFile,
    pub(super) tables: Vec<usize>,
    /// Where it stands in its assembly, if it is in one.
    pub(super) joint: Option<Joint>,
}

/// A table's place among the parts and the supports that were drawn together.
#[derive(Clone, Copy)]
pub(super) struct Joint {
    /// The same number for all of them.
    pub(super) assembly: u32,
    pub(super) pose: Pose,
    pub(super) lift_mm: f64,
}

/// In the order of their first tables. Tables that are to be oriented anew may differ in `rotate_deg`.
pub(super) fn kinds(settings: &LayoutSettings, keep_orientation: bool) -> Result<Vec<Kind>> {
    let (mut kinds, mut known) = (Vec::<Kind>::new(), HashMap::new());
    for (index, (file, joint)) in settings.parts.iter().zip(joints(settings)?).enumerate() {
        let rotate_deg = file
            .rotate_deg
            .filter(|_| keep_orientation || file.supports.is_some() || may_hold_supports(file));
        let key = format!(
            "{:?}",
            (
                (
                    &file.path,
                    file.mm_per_unit,
                    file.scale,
                    rotate_deg,
                    file.lift_mm.or(file.bottom_mm)
                ),
                (
                    &file.supports,
                    &file.label,
                    file.gap_mm,
                    &file.recipe.support,
                    joint.map(|_| index)
                )
            )
        );
        let kind = *known.entry(key).or_insert(kinds.len());
        if kind == kinds.len() {
            kinds.push(Kind { file: file.clone(), tables: Vec::new(), joint });
        }
        kinds[kind].tables.push(index);
    }
    Ok(kinds)
}

/// A 3MF may bring supports of its own, and then keeps its orientation.
fn may_hold_supports(file: &PartFile) -> bool {
    matches!(FileKind::of(&file.path), Ok(FileKind::Mesh(MeshFormat::ThreeMf)))
}

/// A table with `role = "support"` stays with whatever it lies under, as the job had placed them.
fn joints(settings: &LayoutSettings) -> Result<Vec<Option<Joint>>> {
    let files = &settings.parts;
    if !files.iter().any(|file| file.recipe.is_support) {
        return Ok(vec![None; files.len()]);
    }
    let endless = Plate::Rectangle { size_mm: Point::new(1e6, 1e6) };
    let anywhere = LayoutSettings { plate: endless, place: Place::Keep, ..settings.clone() };
    let (loaded, _) = load(settings, files, settings.thickness.mm, &mut Vec::new())?;
    let mut placed: Vec<_> = files
        .iter()
        .zip(loaded)
        .map(|(file, loaded)| PlacedFile::new(file, loaded, None))
        .collect();
    place(&mut placed, &anywhere, &mut Vec::new())?;

    let hull = |one: &PlacedFile<'_>| {
        let ring = region::convex_hull(one.loaded.drawing.points().map(|at| one.pose.apply(at)));
        // A single wall has no area of its own.
        let closed = [&ring[..], &ring[..1]].concat();
        region::union([
            &region::grow_paths(&[&closed], 0.005),
            &Polygon { rings: vec![ring] }.into(),
        ])
    };
    let hulls: Vec<Outline> = placed.iter().map(hull).collect();
    let mut groups = Groups::new(files.len());
    let mut is_joined: Vec<bool> = files.iter().map(|file| file.recipe.is_support).collect();
    for support in (0..files.len()).filter(|&index| files[index].recipe.is_support) {
        for (other, own) in hulls.iter().enumerate() {
            if own.bounds().meets(hulls[support].bounds())
                && !region::intersection(own, &hulls[support]).is_empty()
            {
                groups.join(support as u32, other as u32);
                is_joined[other] = true;
            }
        }
    }
    let joint = |(index, one): (usize, &PlacedFile<'_>)| {
        let lift_mm = if one.extent.bottom.is_finite() { one.extent.bottom.max(0.0) } else { 0.0 };
        is_joined[index].then(|| Joint {
            assembly: groups.leader(index as u32),
            pose: one.pose,
            lift_mm,
        })
    };
    Ok(placed.iter().enumerate().map(joint).collect())
}
