//! One layer: rings in and columns out, both as bytes that NumPy shares.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use meltpath::{Exposure, Part, Request, Scan};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyByteArray, PyBytes};

use crate::job::Recipe;
use crate::raised;
use crate::waiting::interruptibly;

/// A layer that takes less is over before Ctrl-C is missed, and starting a thread for it would show.
const QUICK: Duration = Duration::from_millis(10);

/// Each path is its x and y in turn, as doubles.
type Paths = Vec<PyBackedBytes>;

/// The name, rings, walls, outlines below and above, and whether it is a support.
type GivenPart = (String, Paths, Paths, Vec<Paths>, Vec<Paths>, bool);

/// The height; the parts' and the roles' names; the columns `beam`, `part`, `role` and `cell` as
/// 64-bit integers, then the others as doubles; the file; and the findings.
type Planned<'py> = (
    f64,
    Vec<String>,
    Vec<&'static str>,
    Bound<'py, PyByteArray>,
    Option<Bound<'py, PyBytes>>,
    String,
);

fn paths(given: Paths) -> Vec<Vec<[f64; 2]>> {
    let points = |bytes: PyBackedBytes| {
        let pairs = bytes.as_chunks::<8>().0.as_chunks::<2>().0;
        pairs.iter().map(|pair| pair.map(f64::from_ne_bytes)).collect()
    };
    given.into_iter().map(points).collect()
}

fn part((name, rings, walls, below, above, is_support): GivenPart) -> Part {
    let mut part = Part::new(name, paths(rings));
    (part.walls, part.is_support) = (paths(walls), is_support);
    [part.below, part.above] = [below, above].map(|side| side.into_iter().map(paths).collect());
    part
}

/// What a layer's cost grows with: its points, and the area of the triangles that fan out over its rings.
fn size(request: &Request) -> [f64; 2] {
    let mut size = [0.0; 2];
    for part in &request.parts {
        let neighbours = part.below.iter().chain(&part.above).flatten();
        size[0] +=
            part.rings.iter().chain(&part.walls).chain(neighbours).map(Vec::len).sum::<usize>()
                as f64;
        for ring in &part.rings {
            let fan = |edge: &[[f64; 2]]| {
                let [a, b] = [edge[0], edge[1]].map(|[x, y]| [x - ring[0][0], y - ring[0][1]]);
                (a[0] * b[1] - a[1] * b[0]).abs() / 2.0
            };
            size[1] += ring.windows(2).map(fan).sum::<f64>();
        }
    }
    size
}

#[pyclass(frozen, module = "meltpath._native")]
pub(crate) struct Planner {
    planner: Arc<meltpath::Planner>,
    /// The size of the latest layer, if it was quick. One that is not much larger needs no thread.
    quick_size: Mutex<Option<[f64; 2]>>,
}

#[pymethods]
impl Planner {
    #[new]
    fn new(recipe: Recipe, threads: Option<usize>) -> PyResult<Self> {
        let planner = meltpath::Planner::new(recipe.job()?).map_err(raised)?;
        let planner = threads.into_iter().fold(planner, meltpath::Planner::with_threads);
        Ok(Self { planner: Arc::new(planner), quick_size: Mutex::default() })
    }

    fn plan<'py>(
        &self,
        py: Python<'py>,
        layer: u32,
        parts: Vec<GivenPart>,
        check: bool,
        format: Option<String>,
        allow_loss: bool,
    ) -> PyResult<Planned<'py>> {
        let mut request = Request::new(layer, parts.into_iter().map(part).collect());
        (request.check, request.format, request.allow_loss) = (check, format, allow_loss);
        let quick_size = || self.quick_size.lock().unwrap_or_else(PoisonError::into_inner);
        let (size, planner, start) = (size(&request), self.planner.clone(), Instant::now());
        let is_quick =
            quick_size().is_some_and(|quick| !check && (0..2).all(|i| size[i] <= 2.0 * quick[i]));
        let scan = if is_quick {
            py.detach(|| planner.plan_layer(&request)).map_err(raised)?
        } else {
            interruptibly(py, None, move |_| planner.plan_layer(&request))?
        };
        *quick_size() = (start.elapsed() < QUICK).then_some(size);

        let mut roles = Vec::new();
        let columns = PyByteArray::new_with(py, 12 * 8 * scan.exposures.len(), |bytes| {
            fill(bytes.as_chunks_mut().0, &scan, &mut roles);
            Ok(())
        })?;
        let (file, findings) =
            (scan.file.as_ref().map(|file| PyBytes::new(py, file)), scan.findings_json());
        Ok((scan.z_mm, scan.parts, roles, columns, file, findings))
    }
}

/// Writes the columns, in which a role is an index into `roles`.
fn fill(cells: &mut [[u8; 8]], scan: &Scan, roles: &mut Vec<&'static str>) {
    let (count, mut row) = (scan.exposures.len(), 0);
    for run in scan.exposures.chunk_by(|a, b| a.role == b.role) {
        let role = roles.iter().position(|&known| known == run[0].role).unwrap_or_else(|| {
            roles.push(run[0].role);
            roles.len() - 1
        });
        for exposure @ &Exposure { beam, part, cell, .. } in run {
            let wholes = [beam.into(), part as i64, role as i64, cell.map_or(-1, i64::from)];
            let values = wholes
                .map(i64::to_ne_bytes)
                .into_iter()
                .chain(exposure.numbers().map(f64::to_ne_bytes));
            values.enumerate().for_each(|(column, value)| cells[column * count + row] = value);
            row += 1;
        }
    }
}
