//! Judges whether the melt reaches too far beyond the parts' outlines.

use meltpath_job::Limit;
use meltpath_planner::grid_points;
use meltpath_scan_model::{Bounds, Exposure, Point, Polygon, Role, Run, Segment, edges, runs};
use meltpath_slicing_geometry::BoxTree;
use meltpath_thermal_check::{HalfSpace, Watcher};
use rayon::prelude::*;

use super::judge::Judge;
use super::simulation::Simulation;

/// Unless the job says otherwise, the melt may reach this many of the widest melting beam's diameters.
const DIAMETERS: f64 = 2.5;

/// The places that are watched lie this many limits apart.
const WATCH_EVERY: f64 = 2.0;

/// Where one gets this share of the melting rise, those between it and its neighbours are watched too.
const WARM_SHARE: f32 = 0.7;
const FINER: i32 = 6;

/// So many of the sweeps are watched, at five places each.
const WATCHED_SWEEPS: usize = 12;

/// What is meant to melt: the parts' sections, their walls and their supports.
struct Metal<'a> {
    lines: BoxTree<Segment>,
    polygons: BoxTree<&'a Polygon>,
}

impl<'a> Metal<'a> {
    fn new(Simulation { scan, geometry, .. }: Simulation<'a>) -> Self {
        let rings =
            geometry.polygons().flat_map(|polygon| &polygon.rings).flat_map(|ring| edges(ring));
        let walls =
            geometry.parts.iter().flat_map(|part| &part.walls).flat_map(|wall| wall.windows(2));
        let supports =
            scan.exposures().filter(|own| own.role == Role::Support).map(Exposure::segment);
        let lines = rings.chain(walls.map(|pair| Segment::new(pair[0], pair[1]))).chain(supports);
        Self {
            lines: BoxTree::new(lines.map(|line| (Bounds::around([line.from, line.to]), line))),
            polygons: BoxTree::new(geometry.polygons().map(|polygon| (polygon.bounds(), polygon))),
        }
    }

    fn is_within(&self, at: Point, reach_mm: f64) -> bool {
        self.lines.nearest(at, reach_mm, |line| line.distance(at)).is_some()
    }

    fn holds(&self, at: Point) -> bool {
        self.polygons.meeting(Bounds::around([at])).iter().any(|polygon| polygon.contains(at))
    }

    /// The nearest point of its edge.
    fn nearest(&self, at: Point) -> Point {
        let nearest = self.lines.nearest(at, f64::INFINITY, |line| line.distance(at));
        nearest.map_or(at, |(line, _)| line.from.lerp(line.to, line.nearest_share(at)))
    }
}

/// Points `reach_mm` outside `ring`, `step_mm` apart.
fn around(ring: &[Point], reach_mm: f64, step_mm: f64) -> Vec<Point> {
    let sides: Vec<Segment> = edges(ring).filter(|edge| edge.length_mm() > 0.0).collect();
    let (mut points, mut to_go_mm) = (Vec::new(), 0.0);
    for (index, side) in sides.iter().enumerate() {
        let (along, next) = (side.step().unit(), sides[(index + 1) % sides.len()].step().unit());
        let out = along.left() * -reach_mm;
        let turn = along.cross(next).atan2(along.dot(next)).max(0.0);
        let length_mm = side.length_mm();
        while to_go_mm < length_mm + turn * reach_mm {
            let way = Point::direction(((to_go_mm - length_mm).max(0.0) / reach_mm).to_degrees());
            points.push(
                side.from + along * to_go_mm.min(length_mm) + out * way.x + out.left() * way.y,
            );
            to_go_mm += step_mm;
        }
        to_go_mm -= length_mm + turn * reach_mm;
    }
    points
}

impl Judge<'_> {
    /// `model` is watched along a line at the limit. `surface` has the grid's points that melt, if they are known.
    pub(super) fn overmelt(&mut self, model: Option<&HalfSpace<'_>>, surface: &[Run]) {
        let layer @ Simulation { scan, geometry, settings, .. } = self.layer;
        let widest_mm = scan
            .exposures()
            .filter(|own| own.role.melts_a_part())
            .map(|own| own.diameter_mm)
            .reduce(f64::max);
        let (Some(widest_mm), Some(_)) = (widest_mm, geometry.polygons().next()) else { return };
        let limits = settings.risk_limits;
        let most = limits
            .overmelt_mm
            .unwrap_or(meltpath_scan_model::significant(DIAMETERS * widest_mm, 3));
        let limit = Limit { most, fails: limits.overmelt_fails };
        self.looks_for("overmelt", limit);

        let (metal, grid_mm) = (Metal::new(layer), settings.heat.grid_mm);
        let mut found = model.map_or(Vec::new(), |model| self.watch_edge(model, &metal, most));
        if !surface.is_empty() {
            let outside =
                runs::without(surface, &grid_points(geometry.outlines().cloned(), grid_mm));
            let points = runs::points(&outside)
                .map(|(column, row)| Point::new(column.into(), row.into()) * grid_mm);
            found.extend(points.filter(|&at| !metal.is_within(at, most)));
        }
        let mut found: Vec<_> =
            found.into_iter().map(|at| (at, at.distance(metal.nearest(at)))).collect();
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        // Each part's farthest is among these, unless it is a small share of all.
        let (step, mut seen) = ((found.len() / 500).max(1), Vec::new());
        for &(at, reach_mm) in found.iter().step_by(step) {
            let part = layer.part_at(at);
            if seen.contains(&part) {
                continue;
            }
            seen.push(part);
            let (at, reach_mm) = model.map_or((at, reach_mm), |model| farthest(model, &metal, at));
            let problem = format!(
                "the melt reaches {reach_mm:.2} mm beyond the outline, and `limits.overmelt_mm` is {most}"
            );
            let cure = self
                .gentler_sweep(at, reach_mm > 2.0 * most)
                .unwrap_or_else(|| self.less_heat(at, most / reach_mm));
            self.exceed(limit, "overmelt", (part, at), reach_mm / most, &problem, &cure);
        }
    }

    /// Places beyond `most_mm` that melt.
    fn watch_edge(&self, model: &HalfSpace<'_>, metal: &Metal<'_>, most_mm: f64) -> Vec<Point> {
        let (reach_mm, step_mm) = (1.001 * most_mm, (WATCH_EVERY * most_mm).max(0.1));
        let fine_mm = step_mm / f64::from(FINER);
        let rings: Vec<_> =
            self.layer.geometry.polygons().flat_map(|polygon| &polygon.rings).collect();
        let lines: Vec<Vec<Point>> =
            rings.iter().map(|ring| around(ring, reach_mm, fine_mm)).collect();
        let sweeps: Vec<_> =
            self.layer.scan.exposures().filter(|own| own.role.only_warms()).collect();
        let swept = sweeps.iter().rev().step_by((sweeps.len() / WATCHED_SWEEPS).max(1));
        let swept: Vec<Point> = swept
            .flat_map(|own| [0.02, 0.25, 0.5, 0.75, 0.98].map(|share| own.from.lerp(own.to, share)))
            .collect();
        let stretches: Vec<&[Point]> = lines
            .iter()
            .flat_map(|line| line.chunks(FINER as usize))
            .chain(swept.chunks(1))
            .collect();
        let watch = |watcher: &mut Watcher<'_>, stretch: &[Point]| {
            let is_free = |at: &&Point| !metal.is_within(**at, most_mm);
            let (before, after) = stretch.split_at(stretch.len() / 2);
            let middle = *after.iter().chain(before).find(is_free)?;
            if watcher.peak_share(middle, 0.0, [WARM_SHARE; 2]) < WARM_SHARE {
                return None;
            }
            let mut free = stretch.iter().filter(is_free).copied();
            free.find(|&at| !metal.holds(at) && watcher.peak_share(at, 0.0, [1.0; 2]) >= 1.0)
        };
        stretches
            .into_par_iter()
            .with_min_len(32)
            .map_init(|| Watcher::new(model), watch)
            .flatten()
            .collect()
    }

    /// The cure if the sweeps are at fault: they give half of the heat at `at`, or that `is_far` from the metal.
    fn gentler_sweep(&self, at: Point, is_far: bool) -> Option<String> {
        let layer = self.layer;
        let is_sweep = |own: &&Exposure| own.role.only_warms();
        let sweeps = layer.scan.exposures().filter(is_sweep);
        let sweep = sweeps
            .max_by(|a, b| (a.power_w / a.diameter_mm).total_cmp(&(b.power_w / b.diameter_mm)))?;
        let beams: Vec<Vec<_>> = layer
            .scan
            .beams
            .iter()
            .map(|beam| beam.iter().filter(is_sweep).copied().collect())
            .collect();
        let recipes = layer.settings.recipes.of_scan(&layer.scan.parts, layer.geometry);
        let couplings = |exposure: &Exposure| recipes.coupling(exposure);
        let material = &layer.settings.heat.material;
        let alone = HalfSpace::new(&beams, material, &couplings).ok()?;
        let share = f64::from(Watcher::new(&alone).peak_share(at, 0.0, [0.5, 1.0]));
        let peak_k = (share >= 0.5 || is_far).then(|| alone.pools().peak)??.0;
        // The rise grows as the power does.
        let kept = 0.5 * (material.liquidus_k - material.preheat_k) / (peak_k - material.preheat_k);
        let power_w = meltpath_scan_model::significant(sweep.power_w * kept.min(0.5), 2);
        Some(format!(
            "the sweeps alone heat the bed to {peak_k:.0} K, so set `power_w={power_w}` in their `[[pass]]`, or widen and speed up its beam"
        ))
    }
}

/// The end of the melt on the way out through `at`, and its distance from the metal.
fn farthest(model: &HalfSpace<'_>, metal: &Metal<'_>, at: Point) -> (Point, f64) {
    let (mut watcher, edge) = (Watcher::new(model), metal.nearest(at));
    let (mut found, mut step) = ((at, at.distance(edge)), (at - edge) * 0.5);
    for _ in 0..12 {
        let next = found.0 + step;
        let reach_mm = next.distance(metal.nearest(next));
        if reach_mm > found.1
            && !metal.holds(next)
            && watcher.peak_share(next, 0.0, [1.0; 2]) >= 1.0
        {
            found = (next, reach_mm);
        } else {
            step = step * 0.5;
        }
    }
    found
}
