//! Melts a layer's spots for their grain, and says where the target cannot be had.

use meltpath_file_io::excerpt;
use meltpath_path_planning::grain::{Band, Control, HeatModel, Surrogate, Tally};
use meltpath_path_planning::{Beams, Sites, Unreachable};
use meltpath_scan_model::runs::{common, grown, holds, points, too_thin, without};
use meltpath_scan_model::{Bounds, LayerNumber, Mark, Point, Polygon, Run, Warning, tidy};
use meltpath_thermal_check::grain::Warmth;
use serde_json::json;

use super::paths::{SpotRegion, by_lattice, check_count};
use super::{PartLayer, Record, settings_of};
use crate::Result;
use crate::grain::{self, MARGIN_MM, Region, near, nearest, pieces};
use crate::job::Settings;

/// A soak loses too much heat sideways where it is narrower than this many melt depths.
const EQUIAXED_DEPTHS: f64 = 4.0;

/// The soaks on both sides melt a columnar strip again that is narrower than this many.
const COLUMNAR_DEPTHS: f64 = 2.0;

/// A warning is due if this share of one kind's sites is predicted to freeze as the other kind.
const MOST_WRONG: f64 = 0.05;

/// About the most exposures that one site needs.
const SPOTS_PER_SITE: f64 = 8.0;

/// The sites of one lattice.
struct Group {
    sites: Sites,
    marks: Vec<Mark>,
    band: Band,
    all: Vec<Run>,
    equiaxed: Vec<Run>,
    /// Those beyond the margin of the outline and of the target's border.
    judged: Vec<Run>,
}

/// One layer's grain control, with all that may be refused behind it.
pub(super) struct Grains<'a> {
    settings: &'a Settings,
    layer: LayerNumber,
    parts: &'a [PartLayer],
    surrogate: &'a Surrogate,
    groups: Vec<Group>,
    tally: Tally,
    warnings: Vec<Warning>,
}

impl<'a> Grains<'a> {
    /// `None` unless the job's order is `grain`.
    pub(super) fn new(
        settings: &'a Settings,
        layer: LayerNumber,
        parts: &'a [PartLayer],
        regions: &[SpotRegion],
    ) -> Result<Option<Self>> {
        if !settings.grain.is_order {
            return Ok(None);
        }
        let bounds =
            parts.iter().map(|part| part.outline.bounds()).fold(Bounds::EMPTY, Bounds::union);
        let mut warnings = Vec::new();
        let target = Region::of(settings, layer, bounds, &mut warnings)?;
        let target = target.unwrap_or(Region::Outline(Default::default()));
        let count: usize = regions.iter().flat_map(|own| &own.runs).map(|run| run.count()).sum();
        check_count(layer, SPOTS_PER_SITE * count as f64, "raise `fill.spacing_mm`")?;
        regions.iter().try_for_each(|region| check_beam(settings, parts, &region.mark))?;
        let (surrogate, groups, tally) =
            (grain::surrogate(settings)?, Vec::new(), Tally::default());
        let mut grains = Self { settings, layer, parts, surrogate, groups, tally, warnings };

        for (lattice, runs, marks) in by_lattice(regions) {
            let (all, band) =
                (Run::merged(runs.concat()), grain::band(settings, lattice.spacing_mm)?);
            let polygons = parts.iter().flat_map(|part| &part.outline.polygons);
            let by_outline = near(lattice, polygons.flat_map(Polygon::edges), bounds);
            let group = Group {
                sites: Sites::new(lattice, &runs),
                marks,
                band,
                equiaxed: target.among(lattice, &all),
                judged: without(
                    &without(&all, &by_outline),
                    &near(lattice, target.border(), bounds),
                ),
                all,
            };
            grains.warn_of_shapes(&group, &target, &by_outline);
            grains.groups.push(group);
        }
        let is_missed = count > 0 && grains.groups.iter().all(|group| group.equiaxed.is_empty());
        let is_explained = grains.warnings.iter().any(|warning| warning.code == "grain-thin");
        if let Some(edge) = target.border().next().filter(|_| is_missed && !is_explained) {
            let message = "the target holds no site of this layer, so all of it is columnar; check `order.target_mm`, or the mesh's place";
            grains.warn("grain-no-target", edge.from, message);
        }
        Ok(Some(grains))
    }

    fn warn(&mut self, code: &'static str, at: Point, message: &str) {
        self.warnings.push(Warning::located(code, self.layer, at.tidy(), message));
    }

    fn warn_of_shapes(&mut self, group: &Group, target: &Region<'_>, by_outline: &[Run]) {
        let (lattice, depth_mm) = (group.sites.lattice(), self.settings.grain.depth_mm);
        let (spacing_mm, Group { all, equiaxed, .. }) = (lattice.spacing_mm, group);
        let middle = |runs: &[Run]| {
            let run = runs.get(runs.len() / 2)?;
            Some(lattice.point(run.first.midpoint(run.last), run.row))
        };
        let [wide_mm, narrow_mm] =
            [EQUIAXED_DEPTHS, COLUMNAR_DEPTHS].map(|own| tidy(own * depth_mm));
        // A part of the target that lies between the sites shows only by its border.
        let soaked = grown(equiaxed, wide_mm + spacing_mm.length(), spacing_mm);
        let is_lost = |&at: &Point| {
            let (column, row) = nearest(lattice, at);
            holds(&group.all, column, row)
                && !holds(&soaked, column, row)
                && !holds(by_outline, column, row)
        };
        let lost = || pieces(target.border()).map(|edge| edge.middle()).find(is_lost);
        if let Some(at) = middle(&too_thin(equiaxed, wide_mm / 2.0, spacing_mm)).or_else(lost) {
            let message = format!(
                "the target is too thin to freeze equiaxed, as a soak loses its heat sideways; make it at least {wide_mm} mm wide"
            );
            self.warn("grain-thin", at, &message);
        }
        let strips = too_thin(&without(all, equiaxed), narrow_mm / 2.0, spacing_mm);
        let strips = common(&without(&strips, by_outline), &grown(equiaxed, narrow_mm, spacing_mm));
        if let Some(at) = middle(&strips) {
            let message = format!(
                "a gap in the target is too thin to stay columnar, as the soak beside it melts it again; make it at least {narrow_mm} mm wide"
            );
            self.warn("grain-thin", at, &message);
        }
        if let Some(at) = middle(&common(equiaxed, by_outline)) {
            let message = format!(
                "the target is too near the edge to freeze equiaxed up to it, as nothing beyond the outline is warmed; keep it {MARGIN_MM} mm inside"
            );
            self.warn("grain-edge", at, &message);
        }
    }

    /// Melts the spots after whatever the beam has done so far, and minds that heat too.
    pub(super) fn melt(&mut self, beams: &mut Beams<'_>) -> std::result::Result<(), Unreachable> {
        let (settings, process) = (self.settings, self.settings.process());
        let own = settings_of(self.parts);
        let (mut heat, mut known) = (Warmth::new(&process.material, self.surrogate.scale_mm), 0);
        for Group { sites, marks, band, equiaxed, .. } in &self.groups {
            let timeline = beams.first_timeline(sites, marks)?;
            for exposure in &timeline.exposures()[known..] {
                heat.expose(exposure, settings.coupling(exposure, &own));
            }
            let control = Control {
                process: &process,
                timing: settings.timing,
                heat: &mut heat,
                predictor: self.surrogate,
                timeline,
                tally: &mut self.tally,
            };
            control.melt(sites, marks, equiaxed, band);
            known = timeline.exposures().len();
        }
        Ok(())
    }

    /// The layer's entry in the JSON.
    pub(super) fn finish(mut self, warnings: &mut Vec<Warning>) -> Record {
        let (tally, depth_mm) = (std::mem::take(&mut self.tally), self.settings.grain.depth_mm);
        for group in std::mem::take(&mut self.groups) {
            self.warn_of_misses(&group, &tally.wrong_sites);
        }
        let miss_mm = |own: &&(Point, f64)| (own.1 - depth_mm).abs();
        if let Some(&(at, reached_mm)) =
            tally.off_depth.iter().max_by(|a, b| miss_mm(a).total_cmp(&miss_mm(b)))
        {
            let cure = match reached_mm < depth_mm {
                true => {
                    "the region is too small for its longest spots, so raise `order.max_dwells`"
                }
                false => {
                    "its shortest spots melt more, so lower `beam.dwell_us` or raise `fill.spacing_mm`"
                }
            };
            let message = format!(
                "the beam melts a depth of about {reached_mm:.2} mm, not {depth_mm} mm ({} sites are off); {cure}",
                tally.off_depth.len()
            );
            self.warn("grain-depth", at, &message);
        }
        warnings.append(&mut self.warnings);
        let entry = json!({
            "layer": self.layer.0,
            "sites": tally.sites,
            "heat_spots": tally.heat_spots,
            "wait_s": tidy(tally.wait_us / 1e6),
            "forced_sites": tally.forced_sites,
        });
        Record { list: "grain", entry }
    }

    fn warn_of_misses(&mut self, group: &Group, wrong: &[Point]) {
        let kinds = [
            (
                "equiaxed",
                common(&group.judged, &group.equiaxed),
                "widen the target, or raise `material.preheat_k` or `order.melt_depth_mm`",
            ),
            (
                "columnar",
                without(&group.judged, &group.equiaxed),
                "lower `material.preheat_k` or `order.melt_depth_mm`",
            ),
        ];
        for (kind, runs, cure) in kinds {
            let is_own = |&&at: &&Point| {
                let (column, row) = nearest(group.sites.lattice(), at);
                holds(&runs, column, row)
            };
            let (own, count): (Vec<&Point>, _) =
                (wrong.iter().filter(is_own).collect(), points(&runs).count());
            if own.len() as f64 > MOST_WRONG * count as f64 {
                let message = format!(
                    "{} of {count} sites are predicted not to freeze {kind}, however long the beam waits; {cure}",
                    own.len()
                );
                self.warn("grain-missed", *own[own.len() / 2], &message);
            }
        }
    }
}

/// The surrogate knows only the job's own beam.
fn check_beam(settings: &Settings, parts: &[PartLayer], mark: &Mark) -> Result<()> {
    let (process, spot) = (settings.process(), mark.spot(Point::default()));
    if process.beam.makes(&spot)
        && process.beam.dwell_us == spot.duration_us
        && process.coupling == settings.coupling(&spot, &settings_of(parts))
    {
        return Ok(());
    }
    let (name, role) = (excerpt(&parts[mark.part as usize].name), mark.role.name());
    let problem = format!(
        "the order `grain` plans for the job's `[beam]`, and the `{role}` rows of {name} have their own"
    );
    Err(settings.error("order.kind", &problem, "remove the beam keys of that part or skin"))
}
