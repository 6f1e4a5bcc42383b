//! A slice file's closed loops as parts' outlines.

use std::collections::BTreeMap;
use std::path::Path;

use meltpath_exporters::{PathKind, ScanFile, ScanKind, SliceFile, SlicePath};
use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{
    Bounds, HAIRLINE_MM, LayerNumber, MAX_COORDINATE_MM, Point, Ring, Role, Segment, Warning,
    signed_area_mm2,
};
use meltpath_slicing_geometry::{Extent, Section, distinct_walls, region};

use crate::job::Settings;

/// One part's paths in one layer.
#[derive(Clone, Default)]
struct Paths {
    loops: Vec<Ring>,
    /// Whether some loop's flag contradicts its winding, so that neither can be trusted.
    confused: bool,
    open: Vec<Vec<Point>>,
}

/// One part of a slice file.
#[derive(Clone, Default)]
pub(super) struct Slices {
    layers: BTreeMap<LayerNumber, Paths>,
}

/// A whole slice file.
#[derive(Clone)]
pub(super) struct SliceParts {
    /// Each part's label, if it has one.
    pub(super) parts: Vec<(Option<String>, Slices)>,
    pub(super) heights_mm: BTreeMap<LayerNumber, f64>,
    pub(super) layer_mm: Option<f64>,
    pub(super) warnings: Vec<Warning>,
}

impl Paths {
    /// Returns the edge that closes it, if that is longer than a hairline.
    fn add_polyline(&mut self, path: &SlicePath) -> Option<Segment> {
        let mut points = path.points.clone();
        let closing = Segment::new(points[points.len() - 1], points[0]);
        let meets = points.len() > 3 && closing.length_mm() <= HAIRLINE_MM;
        let area_mm2 = signed_area_mm2(&points);
        if area_mm2.abs() < 1e-9 || (path.kind == PathKind::Open && !meets) {
            self.open.extend((points.len() > 1).then_some(points));
            return None;
        }
        points.pop_if(|last| *last == path.points[0]);
        self.confused |= path.kind == if area_mm2 > 0.0 { PathKind::Hole } else { PathKind::Outer };
        self.loops.push(points);
        (closing.length_mm() > HAIRLINE_MM).then_some(closing)
    }
}

fn closed(layer: LayerNumber, edge: Segment) -> Warning {
    let gap_mm = edge.length_mm();
    let message =
        format!("a loop ends {gap_mm:.3} mm from its start, and was closed with a straight line");
    Warning::located("bridged-gap", layer, edge.middle(), &message)
}

impl SliceParts {
    pub(super) fn read(path: &Path, fallback_mm: f64) -> Result<Self, FileError> {
        let mut file = SliceFile::open(path, fallback_mm)?;
        let (mut parts, mut heights_mm) = (BTreeMap::<i64, Slices>::new(), BTreeMap::new());
        let (mut first_confused, mut first_refilled, mut first_open) = (None, None, None);
        let (mut first_with_beam, mut bridged) = (None, Vec::new());
        while let Some(layer) = file.next_layer()? {
            heights_mm.extend((layer.number.0 > 0).then_some((layer.number, layer.z_mm)));
            let is_far =
                |p: &&Point| !(p.x.abs() <= MAX_COORDINATE_MM && p.y.abs() <= MAX_COORDINATE_MM);
            if let Some(far) = layer.paths.iter().flat_map(|path| &path.points).find(is_far) {
                let problem = format!("in layer {}, the point {far} is on no plate", layer.number);
                return Err(FileError::new(Place::Whole, problem, "check the file's `$$UNITS`"));
            }
            // Polylines first: hatches only count where no loop says what they fill.
            let (hatches, polylines): (Vec<_>, Vec<_>) =
                layer.paths.iter().partition(|p| p.kind == PathKind::Hatches);
            for path in polylines.into_iter().chain(hatches).filter(|path| !path.points.is_empty())
            {
                let paths =
                    parts.entry(path.id).or_default().layers.entry(layer.number).or_default();
                let here = Some((layer.number, path.points[0]));
                match path.kind {
                    PathKind::Hatches if !paths.loops.is_empty() => {
                        first_refilled = first_refilled.or(here)
                    }
                    PathKind::Hatches => {
                        paths.open.extend(path.points.chunks_exact(2).map(<[Point]>::to_vec))
                    }
                    _ => bridged
                        .extend(paths.add_polyline(path).map(|edge| closed(layer.number, edge))),
                }
                first_with_beam = first_with_beam.or(here.filter(|_| path.states_beam()));
                first_confused = first_confused.or(here.filter(|_| paths.confused));
                let is_long = |open: &Vec<Point>| {
                    Bounds::around(open.iter().copied()).size().length() > HAIRLINE_MM
                };
                first_open = first_open.or(here.filter(|_| paths.open.last().is_some_and(is_long)));
            }
        }
        if parts.is_empty() {
            return Err(FileError::new(Place::Whole, "holds no outline", "export it again"));
        }
        let notes = [
            (
                first_confused,
                "loop-direction",
                "a loop's flag contradicts its direction; in such layers, loops within loops are holes",
            ),
            (
                first_refilled,
                "refilled",
                "the file's own hatches are replaced, here and above; `--as scan` keeps them",
            ),
            (
                first_with_beam.filter(|_| first_refilled.is_none()),
                "refilled",
                "the file's own scan, with its power and speed, is replaced here and above; `--as scan` keeps it",
            ),
            (
                first_open,
                "open-paths",
                "paths that enclose nothing are melted as single vectors, here and above",
            ),
        ];
        let warning = |(first, code, message): (Option<_>, _, _)| {
            first.map(|(layer, at)| Warning::located(code, layer, at, message))
        };
        let label = |id: i64| {
            file.labels()
                .iter()
                .find(|label| label.0 == id && !label.1.is_empty())
                .map(|l| l.1.clone())
        };
        Ok(Self {
            parts: parts.into_iter().map(|(id, slices)| (label(id), slices)).collect(),
            heights_mm,
            layer_mm: file.layer_mm(),
            warnings: notes.into_iter().filter_map(warning).chain(bridged).collect(),
        })
    }
}

impl Slices {
    pub(super) fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.layers
            .values()
            .flat_map(|paths| paths.loops.iter().chain(&paths.open))
            .flatten()
            .copied()
    }

    /// Slices keep their own heights, so this says nothing of z.
    pub(super) fn extent(&self) -> Extent {
        Extent { plan: Bounds::around(self.points()), ..Extent::EMPTY }
    }

    pub(super) fn transform(&mut self, map: impl Fn(Point) -> Point) {
        let paths = self
            .layers
            .values_mut()
            .flat_map(|paths| paths.loops.iter_mut().chain(&mut paths.open));
        paths.flatten().for_each(|point| *point = map(*point));
    }

    pub(super) fn section(&self, layer: LayerNumber) -> Section {
        let Some(paths) = self.layers.get(&layer) else { return Section::default() };
        let outline = if paths.confused {
            region::fill_by_nesting(&paths.loops)
        } else {
            region::fill_non_zero(&paths.loops)
        };
        Section { walls: distinct_walls(&paths.open, &outline), outline, repairs: Vec::new() }
    }
}

/// Says that the figures of a slice file without hatches are not those of its own paths.
pub(super) fn replaced() -> Warning {
    let message = "the file has no hatches, so its scan is replaced by one that the job plans in its outlines; `--as scan` keeps it, and `--as outlines` says that you mean this";
    Warning::new("refilled", message)
}

/// Whether any of a slice file's first layers is filled. A file that cannot be read is reported later.
pub(super) fn has_hatches(path: &Path, kind: &'static ScanKind, settings: &Settings) -> bool {
    const LAYERS_LOOKED_AT: usize = 200;
    let Ok(mut file) = ScanFile::open(path, kind, settings.read_defaults()) else { return false };
    let layers =
        std::iter::from_fn(|| file.next_layer().ok().flatten()).filter(|scan| !scan.is_empty());
    layers.take(LAYERS_LOOKED_AT).any(|scan| scan.exposures().any(|e| e.role != Role::Contour))
}
