//! Everything that melts one layer, not yet in order.

use std::collections::HashMap;

use meltpath_file_io::excerpt;
use meltpath_path_planning::{Stop, contour_spots};
use meltpath_scan_model::runs::{points, without};
use meltpath_scan_model::{
    Beam, HAIRLINE_MM, LayerNumber, MAX_EXPOSURES, Mark, Outline, Point, Polygon, Role, Run,
    Warning,
};
use meltpath_slicing_geometry::fill::{
    Lattice, LineFill, Shape, ShortVectors, Slot, Track, Variant, loop_track, melt_once,
};
use meltpath_slicing_geometry::region::{GRID_MM, Inset};

use super::gaps::{self, Gap};
use super::{PartLayer, skins};
use crate::job::{Fill, HeatOrder, Settings};
use crate::{Error, Result};

/// A region smaller than a square of 10 µm holds no grain of powder.
const NEGLIGIBLE_MM2: f64 = 1e-4;

/// Lattice points with the same settings.
pub(super) struct SpotRegion {
    pub(super) lattice: Lattice,
    pub(super) runs: Vec<Run>,
    pub(super) mark: Mark,
}

/// Each lattice, with the runs and the mark of each region on it. Those are ordered together.
pub(super) fn by_lattice(
    regions: &[SpotRegion],
) -> impl Iterator<Item = (Lattice, Vec<&[Run]>, Vec<Mark>)> {
    let mut left: Vec<&SpotRegion> = regions.iter().collect();
    std::iter::from_fn(move || {
        let lattice = left.first()?.lattice;
        let same = left.extract_if(.., |region| region.lattice == lattice);
        let (runs, marks) = same.map(|region| (&region.runs[..], region.mark)).unzip();
        Some((lattice, runs, marks))
    })
}

#[derive(Default)]
pub(super) struct Paths {
    pub(super) early_contours: Vec<Stop>,
    /// With the walls of no thickness.
    pub(super) cells: Vec<Stop>,
    /// By a cell's number: the patterns that `nsga2` chooses from.
    pub(super) variants: Vec<Vec<Variant>>,
    pub(super) spots: Vec<SpotRegion>,
    pub(super) late_contours: Vec<Stop>,
    pub(super) short: ShortVectors,
    /// About how many exposures they make.
    pub(super) count: usize,
    /// The spots on the edges of their regions, by their places on the polygon grid, with their lattices.
    edge_spots: HashMap<[i64; 2], Lattice>,
}

pub(super) fn check_count(layer: LayerNumber, count: f64, cure: &str) -> Result<()> {
    if count <= MAX_EXPOSURES as f64 {
        return Ok(());
    }
    let problem = format!(
        "layer {layer} would need about {count:.0} exposures, and the limit is {MAX_EXPOSURES}"
    );
    Err(Error::new("limit", format!("{problem}; {cure}")))
}

/// How many exposures a part needs, from its area and perimeter, before any is made.
fn estimate(settings: &Settings, layer: LayerNumber, part: &PartLayer) -> f64 {
    let own = &part.settings;
    let area_mm2 = part.outline.area_mm2();
    let perimeter_mm: f64 = part.outline.polygons.iter().map(Polygon::perimeter_mm).sum();
    let contours = own
        .contours
        .spots
        .map_or(0.0, |(spacing_mm, _)| own.contours.count as f64 * perimeter_mm / spacing_mm);
    let zones =
        [&own.downskin, &own.upskin].into_iter().filter(|skin| skin.layers > 0).chain([&own.core]);
    let fills = zones.filter_map(|skin| {
        Some(match own.fill?.lines(layer, skin, settings.gas) {
            Some(lines) => lines.estimate(area_mm2, perimeter_mm),
            None => area_mm2 / (skin.spacing_mm.x * skin.spacing_mm.y),
        })
    });
    contours + fills.fold(0.0, f64::max)
}

impl Paths {
    pub(super) fn new(
        settings: &Settings,
        layer: LayerNumber,
        parts: &[PartLayer],
        names: &[String],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let expected = parts.iter().map(|part| estimate(settings, layer, part)).sum();
        check_count(layer, expected, "raise `fill.spacing_mm` or `fill.size_mm`")?;
        let mut paths = Self::default();
        for ((index, part), name) in (0..).zip(parts).zip(names) {
            let mut maker = Maker {
                paths: &mut paths,
                gas: settings.gas,
                with_variants: matches!(settings.heat_order, Some(HeatOrder::Nsga2(..))),
                layer,
                part,
                index,
                unmelted: Vec::new(),
                gap: None,
            };
            part.outline.polygons.iter().for_each(|polygon| maker.polygon(polygon));
            for wall in &part.walls {
                let stop = maker.stop(Track::path(wall), Role::Support, part.settings.core.beam);
                maker.paths.cells.extend(stop);
            }
            warnings.extend(maker.gap.map(|gap| {
                Warning::located("unmelted-region", layer, gap.at, &gap.message(&excerpt(name)))
            }));
            if let Some(&(area_mm2, at)) = maker.unmelted.iter().max_by(|a, b| a.0.total_cmp(&b.0))
            {
                let (name, count) = (excerpt(name), maker.unmelted.len());
                let message = format!(
                    "nothing melts a region of {area_mm2:.4} mm² of {name} ({count} such in this layer); add a contour, or use a finer fill"
                );
                warnings.push(Warning::located("unmelted-region", layer, at, &message));
            }
        }
        if let ShortVectors { dropped, dropped_mm, first_dropped: Some(at), .. } = paths.short {
            let message = format!(
                "{dropped} vectors under `fill.min_vector_mm` were dropped, {dropped_mm:.3} mm in all"
            );
            warnings.push(Warning::located("short-vectors", layer, at, &message));
        }
        Ok(paths)
    }

    /// The points of `lattice` in `zone`. A place on the border of two zones or parts may be a point of
    /// both their lattices, and goes to the first.
    fn claim_spots(&mut self, lattice: Lattice, zone: &Outline) -> Vec<Run> {
        let ((runs, on_edge), mut taken) = (lattice.runs_and_edge(zone), Vec::new());
        for (column, row) in points(&on_edge) {
            let Point { x, y } = lattice.point(column, row);
            let place = [x, y].map(|mm| (mm / GRID_MM).round() as i64);
            // Regions on the same lattice are ordered together, which melts each point once.
            if *self.edge_spots.entry(place).or_insert(lattice) != lattice {
                Run::push_point(&mut taken, column, row);
            }
        }
        without(&runs, &taken)
    }
}

/// Makes the paths of one part.
struct Maker<'a> {
    paths: &'a mut Paths,
    gas: Option<Point>,
    with_variants: bool,
    layer: LayerNumber,
    part: &'a PartLayer,
    index: u32,
    /// The area and the place of each region that got no exposure.
    unmelted: Vec<(f64, Point)>,
    /// The first gap that its settings leave.
    gap: Option<Gap>,
}

impl Maker<'_> {
    fn mark(&self, role: Role, beam: Beam) -> Mark {
        let role = if self.part.settings.is_support { Role::Support } else { role };
        Mark { part: self.index, role, cell: None, beam }
    }

    fn stop(&mut self, track: Track, role: Role, beam: Beam) -> Option<Stop> {
        let slot = Slot::at(track.vectors().first()?.middle(), self.gas);
        self.paths.count += track.vectors().len();
        Some(Stop { track, slot, mark: self.mark(role, beam) })
    }

    fn add_cell(&mut self, mut stop: Stop, variants: Vec<Variant>) {
        stop.mark.cell = Some(self.paths.variants.len() as u32);
        self.paths.variants.push(variants);
        self.paths.cells.push(stop);
    }

    fn note_unmelted(&mut self, polygon: &Polygon) {
        let area_mm2 = polygon.area_mm2();
        self.unmelted
            .extend((area_mm2 > NEGLIGIBLE_MM2).then(|| (area_mm2, polygon.bounds().center())));
    }

    fn polygon(&mut self, polygon: &Polygon) {
        let (contours, fill) = (self.part.settings.contours, self.part.settings.fill);
        let insets =
            [(contours.count > 0).then_some(contours.offset_mm), fill.map(|fill| fill.inset_mm)];
        let Some(least_inset_mm) = insets.into_iter().flatten().reduce(f64::min) else { return };
        let (shape, count_before) = (Shape::new(polygon, least_inset_mm), self.paths.count);
        self.gap = self.gap.take().or_else(|| gaps::in_rim(&shape, &self.part.settings));
        let region = fill.map(|fill| (fill, shape.inset(fill.inset_mm)));
        let stout = region.as_ref().filter(|(fill, region)| Shape::is_stout(region, fill.inset_mm));
        self.contours(&shape, stout.map_or(0.0, |(fill, _)| fill.inset_mm));
        if let Some((fill, region)) = region {
            region.outline.polygons.iter().for_each(|piece| self.fill(piece, &fill));
            if contours.count == 0 && self.thin_walls_without_contour(&shape, &region, &fill) {
                return;
            }
        }
        if self.paths.count == count_before {
            self.note_unmelted(polygon);
        }
    }

    /// `shape` is known to be at least twice `stout_mm` thick everywhere.
    fn contours(&mut self, shape: &Shape<'_>, stout_mm: f64) {
        let contours = self.part.settings.contours;
        for depth in 0..contours.count {
            let offset_mm = contours.offset_mm + depth as f64 * contours.spacing_mm;
            let inner = shape.inset(offset_mm);
            let mut tracks: Vec<Track> =
                inner.outline.rings().map(|ring| loop_track(ring, self.layer)).collect();
            if offset_mm + HAIRLINE_MM > stout_mm {
                melt_once(&mut tracks, contours.spacing_mm);
            }
            if depth == 0 {
                tracks.extend(
                    shape
                        .thin_walls(&inner, contours.offset_mm)
                        .iter()
                        .map(|line| Track::path(line)),
                );
            }
            for mut track in tracks {
                if let Some((spacing_mm, places)) = contours.spots {
                    track = Track::spots(contour_spots(track.vectors(), spacing_mm, places));
                }
                let stop = self.stop(track, Role::Contour, contours.beam);
                if contours.before_fill {
                    &mut self.paths.early_contours
                } else {
                    &mut self.paths.late_contours
                }
                .extend(stop);
            }
            if inner.outline.is_empty() {
                break;
            }
        }
    }

    /// What the fill's inset swallows has no contour to melt it. Lines give it a centre line; spots
    /// must stay on their lattice, so it is reported. Returns whether anything was.
    fn thin_walls_without_contour(
        &mut self,
        shape: &Shape<'_>,
        region: &Inset,
        fill: &Fill,
    ) -> bool {
        if !fill.has_lines() {
            let pieces = shape.thin_pieces(region, fill.inset_mm);
            pieces.iter().for_each(|piece| self.note_unmelted(piece));
            return !pieces.is_empty();
        }
        for line in shape.thin_walls(region, fill.inset_mm) {
            if let Some(stop) =
                self.stop(Track::path(&line), Role::Hatch, self.part.settings.core.beam)
            {
                self.add_cell(stop, Vec::new());
            }
        }
        false
    }

    fn fill(&mut self, region: &Polygon, fill: &Fill) {
        let settings = &self.part.settings;
        // The contour around a speck has melted it.
        let spacing_mm = settings.core.spacing_mm.x;
        let is_speck = region.bounds().size().length() < 2.0 * spacing_mm
            && region.is_sliver(spacing_mm / 3.0);
        if fill.has_lines() && settings.contours.count > 0 && is_speck {
            let gap = || gaps::in_fill(&region.clone().into(), &settings.core, "fill.spacing_mm");
            self.gap = self.gap.take().or_else(|| gap().filter(|_| !settings.is_support));
            return;
        }
        let core_role = if fill.has_lines() { Role::Hatch } else { Role::Spot };
        for (zone, role, skin) in skins::zones(region, self.part, core_role) {
            let mark = self.mark(role, skin.beam);
            if self.gap.is_none() && !settings.is_support {
                let key = match role {
                    _ if skin.spacing_mm == settings.core.spacing_mm => "fill.spacing_mm",
                    Role::Downskin => "downskin.spacing_mm",
                    _ => "upskin.spacing_mm",
                };
                self.gap = gaps::in_fill(&zone, skin, key);
            }
            if let Some(lines) = fill.lines(self.layer, skin, self.gas) {
                let lines = LineFill { with_variants: self.with_variants, ..lines };
                for cell in lines.cells(&zone.polygons, region, &mut self.paths.short) {
                    self.paths.count += cell.track.vectors().len();
                    self.add_cell(Stop { track: cell.track, slot: cell.slot, mark }, cell.variants);
                }
            } else if !zone.is_empty() {
                let lattice = fill.lattice(self.layer, skin);
                let runs = self.paths.claim_spots(lattice, &zone);
                self.paths.count += runs.iter().map(|run| run.count()).sum::<usize>();
                self.paths.spots.push(SpotRegion { lattice, runs, mark });
            }
        }
    }
}
