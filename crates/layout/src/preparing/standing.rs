//! Stands each kind of part up, and finds what it then covers.

use std::sync::Arc;

use meltpath_job::{Copies, PartFile, Settings, SupportKind};
use meltpath_scan_model::{Bounds, Outline, Point, Polygon, Refusal, Result, Ring};
use meltpath_slicing_geometry::{Mesh, Pose, Sheets, Solid, region};
use rayon::prelude::*;

use super::Wishes;
use super::kinds::Kind;
use crate::arrange::shadow;
use crate::drawing::{Drawing, Figure, size_text};
use crate::fit::FOOT_MM;
use crate::label::{Labeller, RELIEF_MM};
use crate::loading::{Loaded, load};
use crate::orient::{self, Brief, Figures, Orientation};

/// One kind of part in its orientation.
pub(super) struct Standing {
    /// The chosen one, and then its alternatives.
    pub(super) orientations: Arc<[Orientation]>,
    pub(super) is_sliced: bool,
    /// The hull of its own file, whose box `at_mm` places.
    pub(super) own_hull: Ring,
    /// All that it covers with its support mesh and its label's tab, and the hull of that.
    pub(super) shadows: Vec<Outline>,
    pub(super) hull: Ring,
    pub(super) margin_mm: f64,
    pub(super) volume_mm3: f64,
}

/// The mesh of the part itself, if its triangles are all of it.
fn model(drawing: &Drawing) -> Option<&Mesh> {
    drawing.figures.iter().find_map(|figure| match figure {
        Figure::Mesh(mesh) if !mesh.has_unmeshed() => Some(&**mesh),
        _ => None,
    })
}

/// Whether it has supports of its own, is one, or lacks faces to judge by, so that it can only stand as it does.
fn is_fixed(kind: &Kind, loaded: &Loaded) -> bool {
    let is_plain = matches!(loaded.drawing.figures[..], [Figure::Mesh(_)]);
    kind.joint.is_some()
        || loaded.supports.is_some()
        || !is_plain
        || model(&loaded.drawing).is_none()
}

fn repaired(mesh: &Mesh) -> Mesh {
    Some(Solid::new(mesh.clone(), Sheets::AreFlaws).outward_mesh())
        .filter(|own| !own.is_empty())
        .unwrap_or_else(|| mesh.clone())
}

fn brief<'a>(settings: &'a Settings, file: &'a PartFile, layer_mm: f64) -> Brief<'a> {
    Brief {
        weights: &settings.orient,
        rule: &file.recipe.support,
        layer_mm,
        plate: settings.layout.plate,
        height_mm: settings.layout.height_mm
            - file.label.as_ref().map_or(0.0, |_| RELIEF_MM.max(layer_mm)),
        rotate_deg: [0.0; 3],
        lift_mm: file.lift_mm.or(file.bottom_mm),
    }
}

/// `counts` says how many copies each table is to have.
pub(super) fn stand(
    settings: &Settings,
    kinds: &[Kind],
    counts: &[usize],
    wishes: &Wishes<'_>,
) -> Result<Vec<Standing>> {
    let searched = match wishes.keep_orientation {
        true => vec![None; kinds.len()],
        false => search(settings, kinds, wishes)?,
    };
    let posed = |(kind, found): (&Kind, &Option<Arc<[Orientation]>>)| {
        // The numbers of a label run on through all the tables that have it, and the last is the widest.
        let is_alike = |(other, _): &(&PartFile, _)| {
            (&other.path, &other.label) == (&kind.file.path, &kind.file.label)
        };
        let alike = settings.layout.parts.iter().zip(counts).filter(is_alike);
        PartFile {
            rotate_deg: found.as_ref().map(|found| found[0].rotate_deg).or(kind.file.rotate_deg),
            copies: Copies::Count(alike.map(|(_, count)| count).sum()),
            ..kind.file.clone()
        }
    };
    let files: Vec<PartFile> = kinds.iter().zip(&searched).map(posed).collect();
    let (loaded, layer_mm) =
        load(&settings.layout, &files, settings.layout.thickness.mm, &mut Vec::new())?;
    let mut tasks = Vec::new();
    for (((kind, file), loaded), searched) in kinds.iter().zip(&files).zip(&loaded).zip(searched) {
        let labels = Labeller::new(settings.layout.plate, layer_mm).labels(file, loaded)?;
        let (drawing, supports) = (&*loaded.drawing, loaded.supports.as_deref());
        let mut brief = brief(settings, file, layer_mm);
        if is_fixed(kind, loaded) {
            let below_mm = supports.map_or(0.0, |mesh| drawing.extent.bottom - mesh.extent.bottom);
            let lift_mm = kind.joint.map(|joint| joint.lift_mm).or(brief.lift_mm);
            brief.lift_mm = Some((lift_mm.unwrap_or(below_mm.max(0.0)) * 1e6).round() / 1e6);
        }
        tasks.push(Task {
            kind,
            drawing,
            supports,
            tab: labels.and_then(|labels| labels.tab()),
            brief,
            searched,
        });
    }
    tasks
        .into_par_iter()
        .map(|task| wishes.proceed().map(|()| task.run(&|| (wishes.on_part)(kinds.len()))))
        .collect()
}

/// The orientations of the kinds that may be turned.
fn search(
    settings: &Settings,
    kinds: &[Kind],
    wishes: &Wishes<'_>,
) -> Result<Vec<Option<Arc<[Orientation]>>>> {
    let files: Vec<_> =
        kinds.iter().map(|kind| PartFile { rotate_deg: None, ..kind.file.clone() }).collect();
    let (loaded, layer_mm) =
        load(&settings.layout, &files, settings.layout.thickness.mm, &mut Vec::new())?;
    let meshes = kinds
        .iter()
        .zip(&loaded)
        .map(|(kind, loaded)| model(&loaded.drawing).filter(|_| !is_fixed(kind, loaded)));
    let orient = |(mesh, Kind { file, .. }): (Option<&Mesh>, &Kind)| {
        let Some(mesh) = mesh else { return Ok(None) };
        let plain = brief(settings, file, layer_mm);
        // A lift of nothing belongs to the pose that is being replaced.
        let (rotate_deg, lift_mm) =
            (file.rotate_deg.unwrap_or_default(), plain.lift_mm.filter(|&mm| mm > 0.0));
        wishes.proceed()?;
        let found = orient::best(
            &repaired(mesh),
            Brief { rotate_deg, lift_mm, ..plain },
            wishes.is_cancelled,
        );
        wishes.proceed()?;
        (wishes.on_part)(kinds.len());
        if found.is_empty() {
            let problem = format!(
                "measures {} and fits the {} and its height of {} mm in no pose; check `slice.unit` and `scale`, or set a larger `machine.plate_mm` or `machine.height_mm`",
                size_text(mesh.extent()),
                settings.layout.plate,
                settings.layout.height_mm
            );
            return Err(Refusal::of_file("placement", &file.path, problem));
        }
        Ok(Some(found.into()))
    };
    // All are gathered first, so that the refusal is the first part's, whichever thread is quicker.
    let found: Vec<Result<_>> =
        meshes.zip(kinds).collect::<Vec<_>>().into_par_iter().map(orient).collect();
    found.into_iter().collect()
}

/// What is left to do for one kind, on any thread. Its drawings are in their orientation.
struct Task<'a> {
    kind: &'a Kind,
    drawing: &'a Drawing,
    supports: Option<&'a Drawing>,
    tab: Option<Bounds>,
    brief: Brief<'a>,
    searched: Option<Arc<[Orientation]>>,
}

impl Task<'_> {
    fn run(self, on_kept: &dyn Fn()) -> Standing {
        let (file, drawing) = (&self.kind.file, self.drawing);
        let orientations = self.searched.clone().unwrap_or_else(|| {
            let kept = self.kept();
            on_kept();
            Arc::from([kept])
        });
        let own_hull = region::convex_hull(drawing.points());
        let as_area = |ring: Ring| Outline::from(Polygon { rings: vec![ring] });
        let (mut shadows, mut volume_mm3) = (Vec::new(), 0.0);
        for figure in
            drawing.figures.iter().chain(self.supports.iter().flat_map(|mesh| &mesh.figures))
        {
            match figure {
                Figure::Mesh(mesh) if !file.recipe.is_support => {
                    let is_meshed = !mesh.has_unmeshed();
                    shadows.push(if is_meshed {
                        shadow(mesh, &own_hull)
                    } else {
                        as_area(own_hull.clone())
                    });
                    volume_mm3 += enclosed_mm3(mesh) + mesh.unmeshed_mm3();
                }
                // Its walls may have no thickness, and so no shadow.
                Figure::Mesh(mesh) | Figure::Supports(mesh) => {
                    shadows.push(as_area(region::convex_hull(mesh.plan_points())))
                }
                Figure::Slices(slices, _) => {
                    let mut all = Outline::default();
                    for &layer in drawing.heights_mm.keys() {
                        let section = slices.section(&Pose::default(), layer);
                        let walls: Vec<&[Point]> =
                            section.walls.iter().map(Vec::as_slice).collect();
                        all = region::union([
                            &all,
                            &section.outline,
                            &region::grow_paths(&walls, 0.005),
                        ]);
                        volume_mm3 += section.outline.area_mm2() * self.brief.layer_mm;
                    }
                    shadows.push(all);
                }
            }
        }
        shadows.extend(self.tab.map(|tab| Polygon::from(tab).into()));
        let beside = self
            .supports
            .iter()
            .flat_map(|mesh| mesh.points())
            .chain(self.tab.into_iter().flat_map(Bounds::corners));
        let gets_supports =
            orientations[0].needs_supports && file.recipe.support.kind != SupportKind::None;
        Standing {
            is_sliced: drawing.is_sliced,
            hull: region::convex_hull(own_hull.iter().copied().chain(beside)),
            margin_mm: if gets_supports { FOOT_MM } else { 0.0 },
            orientations,
            own_hull,
            shadows,
            volume_mm3,
        }
    }

    /// The figures of the orientation that it came in.
    fn kept(&self) -> Orientation {
        let (file, extent) = (&self.kind.file, self.drawing.extent);
        let rotate_deg = file.rotate_deg.unwrap_or_default();
        let Some(mesh) = model(self.drawing).filter(|_| !file.recipe.is_support) else {
            let lift_mm = self.brief.lift_mm.unwrap_or_default();
            let sliced_mm = self.drawing.heights_mm.values().next_back().copied();
            let height_mm = sliced_mm.unwrap_or(extent.top - extent.bottom + lift_mm);
            let figures = Figures { height_mm, ..Figures::default() };
            // Slices and lattices have no faces to tell by, so room is left for their supports.
            let needs_supports = (self.drawing.is_sliced
                || self.drawing.meshes().any(|mesh| mesh.has_unmeshed()))
                && !file.recipe.is_support;
            return Orientation { rotate_deg, lift_mm, needs_supports, figures, score: 0.0 };
        };
        // The lift is that of the whole file, whose own supports may reach lower than the part.
        let inner_mm = mesh.extent().bottom - extent.bottom;
        let brief = Brief { lift_mm: self.brief.lift_mm.map(|mm| mm + inner_mm), ..self.brief };
        let found = orient::as_it_is(&repaired(mesh), brief);
        Orientation { rotate_deg, lift_mm: self.brief.lift_mm.unwrap_or(found.lift_mm), ..found }
    }
}

/// Good enough to share the work among the beams, even for a mesh with flaws.
fn enclosed_mm3(mesh: &Mesh) -> f64 {
    let bottom = mesh.extent().bottom;
    let prism = |[a, b, c]: [[f64; 3]; 3]| {
        let [u, v] = [b, c].map(|at| Point::new(at[0] - a[0], at[1] - a[1]));
        u.cross(v) * (a[2] + b[2] + c[2] - 3.0 * bottom) / 6.0
    };
    mesh.corners().map(prism).sum::<f64>().abs()
}
