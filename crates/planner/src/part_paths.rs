//! Makes each part's contours, cells and spots from its section and its recipe.

use meltpath_file_io::excerpt;
use meltpath_job::{Fill, Parameters, PartSection, Recipe, Zone, ZoneKind};
use meltpath_path_planning::{Stop, contour_spots};
use meltpath_scan_model::{HAIRLINE_MM, Outline, Point, Polygon, Result, Role, Warning};
use meltpath_slicing_geometry::fill::{
    LineFill, Shape, ShortVectors, Slivers, Slot, Track, loop_track, melt_once, thin_walls,
};
use meltpath_slicing_geometry::region::{self, Inset};

use crate::gaps::{self, Gap};
use crate::paths::{Paths, check_count};
use crate::skins::Side;
use crate::steps;
use crate::task::Task;
use crate::thin_walls::ThinWalls;
use crate::zones::Zones;

/// A region smaller than a square of 10 µm holds no grain of powder.
const NEGLIGIBLE_MM2: f64 = 1e-4;

/// The paths of all the layer's parts. `with_variants` also fills each cell in every other pattern.
pub(crate) fn layer_paths(
    task: Task<'_>,
    with_variants: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Paths> {
    let expected = task.geometry.parts.iter().map(|part| estimate(task, part)).sum();
    check_count(task.layer(), expected, "raise `fill.spacing_mm` or `fill.size_mm`")?;
    let mut paths = Paths::default();
    for (index, part) in task.geometry.parts.iter().enumerate() {
        let (recipe, unmelted) = (&*part.recipe, Vec::new());
        let inset = |polygon: &Polygon| match recipe.fill {
            Some(fill) => Shape::new(polygon, fill.inset_mm).inset(fill.inset_mm).outline.polygons,
            None => vec![polygon.clone()],
        };
        let own_fill =
            steps::fill(task, index, || part.outline.polygons.iter().flat_map(inset).collect())?;
        let mut maker = PartPaths {
            paths: &mut paths,
            task,
            with_variants,
            index,
            recipe,
            unmelted,
            gap: None,
            has_own_fill: own_fill.is_some(),
        };
        part.outline.polygons.iter().for_each(|polygon| maker.add_polygon(polygon));
        for run in own_fill
            .iter()
            .flat_map(|lines| lines.chunk_by(|a, b| (a.from == a.to) == (b.from == b.to)))
        {
            let role = if run[0].from == run[0].to { Role::Spot } else { Role::Hatch };
            if let Some(stop) =
                maker.stop(Track::fixed(run.to_vec()), role, &recipe.core().parameters)
            {
                maker.paths.add_cell(stop, Vec::new());
            }
        }
        for wall in &part.walls {
            let stop = maker.stop(Track::path(wall), Role::Support, &recipe.core().parameters);
            maker.paths.cells.extend(stop);
        }
        for tracks in &part.supports {
            let stop =
                maker.stop(Track::fixed(tracks.clone()), Role::Support, &recipe.support_parameters);
            maker.paths.cells.extend(stop);
        }
        maker.warn(warnings);
    }
    if let ShortVectors { dropped, dropped_mm, first_dropped: Some(at), .. } = paths.short {
        let message = format!(
            "{dropped} vectors under `fill.min_vector_mm` were dropped, {dropped_mm:.3} mm in all"
        );
        warnings.push(Warning::located("short-vectors", task.layer(), at, &message));
    }
    Ok(paths)
}

/// How many exposures a part needs, from its area and perimeter, before any is made.
fn estimate(task: Task<'_>, PartSection { outline, recipe, .. }: &PartSection) -> f64 {
    let (area_mm2, contours) = (outline.area_mm2(), &recipe.contours);
    let perimeter_mm: f64 = outline.polygons.iter().map(Polygon::perimeter_mm).sum();
    let contour_spots = contours
        .spots
        .map_or(0.0, |(spacing_mm, _)| contours.count as f64 * perimeter_mm / spacing_mm);
    let of_zone = |zone: &Zone| {
        Some(match zone.fill?.lines(task.layer(), zone.spacing_mm.x, task.settings.machine.gas) {
            Some(lines) => lines.estimate(area_mm2, perimeter_mm),
            None => area_mm2 / (zone.spacing_mm.x * zone.spacing_mm.y),
        })
    };
    let zones = recipe.zones.iter().filter(|zone| zone.kind.is_used());
    contour_spots + zones.filter_map(of_zone).fold(0.0, f64::max)
}

/// Adds the paths of one part to those of its layer.
struct PartPaths<'a> {
    paths: &'a mut Paths,
    task: Task<'a>,
    with_variants: bool,
    /// The part's index in the layer, and its recipe.
    index: usize,
    recipe: &'a Recipe,
    /// The area and the place of each region that got no exposure.
    unmelted: Vec<(f64, Point)>,
    /// The first gap that its settings leave.
    gap: Option<Gap>,
    /// Whether the user's function fills it.
    has_own_fill: bool,
}

impl PartPaths<'_> {
    /// `None` if the track is empty.
    fn stop(&mut self, track: Track, role: Role, parameters: &Parameters) -> Option<Stop> {
        let slot = Slot::at(track.vectors().first()?.middle(), self.task.settings.machine.gas);
        self.paths.count += track.vectors().len();
        Some(Stop { track, slot, mark: self.task.mark(self.index, role, parameters) })
    }

    fn note_unmelted(&mut self, polygon: &Polygon) {
        let area_mm2 = polygon.area_mm2();
        self.unmelted
            .extend((area_mm2 > NEGLIGIBLE_MM2).then(|| (area_mm2, polygon.bounds().center())));
    }

    /// Supports may be porous.
    fn note_gap(&mut self, find: impl FnOnce() -> Option<Gap>) {
        if self.gap.is_none() && !self.recipe.is_support {
            self.gap = find();
        }
    }

    fn warn(self, warnings: &mut Vec<Warning>) {
        let (layer, name) = (self.task.layer(), || excerpt(&self.task.geometry.names[self.index]));
        if let Some(gap) = &self.gap {
            warnings.push(Warning::located(
                "unmelted-region",
                layer,
                gap.at,
                &gap.message(&name()),
            ));
        }
        if let Some(&(area_mm2, at)) = self.unmelted.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            let (name, count) = (name(), self.unmelted.len());
            let message = format!(
                "nothing melts a region of {area_mm2:.4} mm² of {name} ({count} such in this layer); add a contour, or use a finer fill"
            );
            warnings.push(Warning::located("unmelted-region", layer, at, &message));
        }
    }

    fn add_polygon(&mut self, polygon: &Polygon) {
        let recipe @ Recipe { contours, fill, .. } = self.recipe;
        let insets =
            [(contours.count > 0).then_some(contours.offset_mm), fill.map(|fill| fill.inset_mm)];
        let Some(least_inset_mm) = insets.into_iter().flatten().reduce(f64::min) else { return };
        let (shape, count_before) = (Shape::new(polygon, least_inset_mm), self.paths.count);
        self.note_gap(|| gaps::in_rim(&shape, recipe));
        let region = fill.map(|fill| (fill, shape.inset(fill.inset_mm)));
        let stout = region.as_ref().filter(|(fill, region)| Shape::is_stout(region, fill.inset_mm));
        let stout_mm = stout.map_or(0.0, |(fill, _)| fill.inset_mm);
        self.add_contours(&shape, stout_mm);
        if self.has_own_fill {
            return;
        }
        if let Some((fill, region)) = region {
            let zones = Zones::new(
                self.task,
                &self.task.geometry.parts[self.index],
                &shape,
                &region.outline,
            );
            let has_walls = fill.has_lines()
                && fill.thin_mm > 2.0 * fill.inset_mm
                && !region.outline.is_empty();
            let pieces = if has_walls { thin_walls(&shape, fill.thin_mm) } else { Vec::new() };
            let walls = ThinWalls { pieces: Outline { polygons: pieces }, outline: polygon };
            let (first_of_all, dropped_before) = (self.paths.cells.len(), self.paths.short.dropped);
            let mut all_shares = Vec::new();
            for piece in &region.outline.polygons {
                let (first_cell, dropped) = (self.paths.cells.len(), self.paths.short.dropped);
                let shares = self.add_fill(piece, &fill, &zones, &walls.pieces);
                if walls.pieces.is_empty() {
                    self.add_missed_slivers(piece, first_cell, dropped);
                } else {
                    all_shares.extend(shares);
                }
            }
            if !walls.pieces.is_empty() {
                self.add_wall_tracks(&walls, &fill, all_shares);
                for piece in &region.outline.polygons {
                    self.add_missed_slivers(piece, first_of_all, dropped_before);
                }
            }
            if contours.count == 0 && self.add_thin_walls(&shape, &region, &fill) {
                return;
            }
        }
        if self.paths.count == count_before {
            self.note_unmelted(polygon);
        }
    }

    /// `shape` is known to be at least twice `stout_mm` thick everywhere.
    fn add_contours(&mut self, shape: &Shape<'_>, stout_mm: f64) {
        let below = self.recipe.zones.iter().find_map(|zone| match zone.kind {
            ZoneKind::Downskin(skin) => {
                Some(Side::new(skin, &self.task.geometry.below, self.task.layer_mm))
            }
            _ => None,
        });
        let contours = &self.recipe.contours;
        for depth in 0..contours.count {
            let offset_mm = contours.offset_mm + depth as f64 * contours.spacing_mm;
            let inner = shape.inset(offset_mm);
            let mut tracks: Vec<Track> =
                inner.outline.rings().map(|ring| loop_track(ring, self.task.layer())).collect();
            if offset_mm + HAIRLINE_MM > stout_mm {
                melt_once(&mut tracks, contours.spacing_mm);
            }
            if depth == 0 {
                let mut lines = shape.thin_walls(&inner, contours.offset_mm);
                if contours.join_thin_walls {
                    shape.join_to_contours(&mut lines, &inner, contours.offset_mm);
                }
                tracks.extend(lines.iter().map(|line| Track::path(line)));
            }
            let beam = self.recipe.contour_beam(depth);
            for track in tracks {
                let stretches = below
                    .filter(|_| beam.over_powder.is_some())
                    .and_then(|below| below.stretches(track.vectors(), offset_mm));
                let Some((stretches, over_powder)) = stretches.zip(beam.over_powder.as_ref())
                else {
                    self.add_contour(track, &beam.usual);
                    continue;
                };
                for stretch in stretches {
                    let parameters = if stretch.is_inside { &beam.usual } else { over_powder };
                    self.add_contour(Track::fixed(stretch.vectors), parameters);
                }
            }
            if inner.outline.is_empty() {
                break;
            }
        }
    }

    fn add_contour(&mut self, mut track: Track, parameters: &Parameters) {
        let contours = &self.recipe.contours;
        if let Some((spacing_mm, places)) = contours.spots {
            track = Track::spots(contour_spots(track.vectors(), spacing_mm, places));
        }
        let stop = self.stop(track, Role::Contour, parameters);
        match contours.before_fill {
            true => self.paths.early_contours.extend(stop),
            false => self.paths.late_contours.extend(stop),
        }
    }

    /// Without a contour, nothing melts what the fill's inset swallows. Lines give it a centre line; spots
    /// must stay on their lattice, so it is reported. Returns whether anything was.
    fn add_thin_walls(&mut self, shape: &Shape<'_>, region: &Inset, fill: &Fill) -> bool {
        if !fill.has_lines() {
            let pieces = shape.thin_pieces(region, fill.inset_mm);
            pieces.iter().for_each(|piece| self.note_unmelted(piece));
            return !pieces.is_empty();
        }
        self.add_centre_lines(&shape.thin_walls(region, fill.inset_mm));
        false
    }

    /// Nor does anything melt the slivers of `region` that its cells, from `first_cell` on, have missed.
    /// Before those cells, `dropped` vectors had been dropped.
    fn add_missed_slivers(&mut self, region: &Polygon, first_cell: usize, dropped: u64) {
        let has_lines = self.recipe.fill.is_some_and(|fill| fill.has_lines());
        // The gap that a dropped vector leaves was asked for, and has its warning.
        if self.recipe.contours.count > 0 || !has_lines || self.paths.short.dropped != dropped {
            return;
        }
        let zones = self.recipe.zones.iter().filter(|zone| zone.kind.is_used());
        let spacing_mm = zones.map(|zone| zone.spacing_mm.x).fold(0.0, f64::max);
        let Some(slivers) = Slivers::find(region, spacing_mm) else { return };
        let Paths { cells, variants, .. } = &mut *self.paths;
        let tracks: Vec<&Track> = cells[first_cell..].iter().map(|cell| &cell.track).collect();
        let first_number = variants.len() - tracks.len();
        slivers.drop_variants_that_miss(&tracks, &mut variants[first_number..]);
        let lines = slivers.missed_by(&tracks);
        self.add_centre_lines(&lines);
    }

    fn add_centre_lines(&mut self, lines: &[Vec<Point>]) {
        for line in lines {
            if let Some(stop) =
                self.stop(Track::path(line), Role::Hatch, &self.recipe.core().parameters)
            {
                self.paths.add_cell(stop, Vec::new());
            }
        }
    }

    /// Fills `region` but for the thin `walls`. Returns its zones' shares, walls and all.
    fn add_fill<'z>(
        &mut self,
        region: &Polygon,
        fill: &Fill,
        zones: &Zones<'z>,
        walls: &Outline,
    ) -> Vec<(&'z Zone, Outline)> {
        let (task, recipe) = (self.task, self.recipe);
        // The contour around a speck has melted it.
        let spacing_mm = recipe.core().spacing_mm.x;
        let is_speck = region.bounds().size().length() < 2.0 * spacing_mm
            && region.is_sliver(spacing_mm / 3.0);
        if fill.has_lines() && recipe.contours.count > 0 && is_speck {
            self.note_gap(|| gaps::in_fill(&region.clone().into(), recipe.core()));
            return Vec::new();
        }
        let shares = zones.shares(region);
        for (zone, share) in &shares {
            let fill = zone.fill.as_ref().unwrap_or(fill);
            let without_walls = (!walls.is_empty()).then(|| region::outside_of(share, walls));
            let area = without_walls.as_ref().unwrap_or(share);
            let mark = task.mark(self.index, zone.kind.role(fill), &zone.parameters);
            self.note_gap(|| gaps::in_fill(share, zone));
            let Some(lines) =
                fill.lines(task.layer(), zone.spacing_mm.x, task.settings.machine.gas)
            else {
                self.paths.add_spots(fill.lattice(task.layer(), zone.spacing_mm), area, mark);
                continue;
            };
            let lines = LineFill { with_variants: self.with_variants, ..lines };
            for cell in lines.cells(&area.polygons, region, &mut self.paths.short) {
                self.paths.count += cell.track.vectors().len();
                let start = cell.track.vectors()[0].from;
                let upwind = lines.upwind_slot(start, Some(cell.slot.row_mm));
                let slot = upwind.filter(|_| fill.keeps_upwind).unwrap_or(cell.slot);
                self.paths.add_cell(Stop { track: cell.track, slot, mark }, cell.variants);
            }
        }
        shares
    }

    /// `shares` are those of all that `fill` covers in the area that has the `walls`.
    fn add_wall_tracks(
        &mut self,
        walls: &ThinWalls<'_>,
        fill: &Fill,
        shares: Vec<(&Zone, Outline)>,
    ) {
        let (task, recipe) = (self.task, self.recipe);
        let gas = task.settings.machine.gas;
        let Some(lines) = fill.lines(task.layer(), recipe.core().spacing_mm.x, gas) else { return };
        let whole_share = |zone: &Zone| -> Outline {
            let own = shares.iter().filter(|share| share.0.kind == zone.kind);
            own.flat_map(|(_, share)| share.polygons.clone()).collect()
        };
        let shares: Vec<_> = recipe.zones.iter().map(|zone| (zone, whole_share(zone))).collect();
        for (zone, track) in walls.cells((recipe, fill, &lines), &shares, &mut self.paths.short) {
            let upwind = lines.upwind_slot(track.vectors()[0].middle(), None);
            if let Some(stop) = self.stop(track, zone.kind.role(fill), &zone.parameters) {
                self.paths.add_cell(Stop { slot: upwind.unwrap_or(stop.slot), ..stop }, Vec::new());
            }
        }
    }
}
