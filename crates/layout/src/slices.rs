//! A slice file's closed loops as parts' outlines.

use std::collections::BTreeMap;
use std::path::Path;

use meltpath_exporters::{PathKind, SliceFile, SlicePath};
use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{
    Bounds, HAIRLINE_MM, LayerNumber, MAX_COORDINATE_MM, Point, Ring, Segment, Warning,
    signed_area_mm2,
};
use meltpath_slicing_geometry::{Pose, Section, distinct_walls, region};

/// One part's paths in one layer.
#[derive(Default)]
struct Paths {
    loops: Vec<Ring>,
    /// Whether some loop's flag contradicts its winding, so that neither can be trusted.
    confused: bool,
    open: Vec<Vec<Point>>,
}

/// One part of a slice file.
#[derive(Default)]
pub(crate) struct Slices {
    layers: BTreeMap<LayerNumber, Paths>,
}

/// A whole slice file.
pub(crate) struct SliceParts {
    /// Each part's label, if it has one.
    pub(crate) parts: Vec<(Option<String>, Slices)>,
    pub(crate) heights_mm: BTreeMap<LayerNumber, f64>,
    pub(crate) layer_mm: Option<f64>,
    pub(crate) warnings: Vec<Warning>,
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
    pub(crate) fn read(path: &Path, fallback_mm: f64) -> Result<Self, FileError> {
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
    pub(crate) fn points(&self) -> impl Iterator<Item = Point> + '_ {
        self.layers
            .values()
            .flat_map(|paths| paths.loops.iter().chain(&paths.open))
            .flatten()
            .copied()
    }

    pub(crate) fn section(&self, pose: &Pose, layer: LayerNumber) -> Section {
        let Some(paths) = self.layers.get(&layer) else { return Section::default() };
        let placed = |paths: &[Ring]| -> Vec<Ring> {
            paths.iter().map(|path| path.iter().map(|&point| pose.apply(point)).collect()).collect()
        };
        let loops = placed(&paths.loops);
        let outline = if paths.confused {
            region::fill_by_nesting(&loops)
        } else {
            region::fill_non_zero(&loops)
        };
        Section {
            walls: distinct_walls(&placed(&paths.open), &outline),
            outline,
            repairs: Vec::new(),
        }
    }
}
