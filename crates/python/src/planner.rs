//! One layer: rings in as bytes, and columns out.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use meltpath::{Part, Request};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};

use crate::job::Recipe;
use crate::waiting::interruptibly;
use crate::{columns, raised};

/// A layer that takes less is over before Ctrl-C is missed, and starting a thread for it would show.
const QUICK: Duration = Duration::from_millis(10);

/// Each path is its x and y in turn, as doubles.
type Paths = Vec<PyBackedBytes>;

/// The name, rings, walls, outlines below and above, and whether it is a support.
type GivenPart = (String, Paths, Paths, Vec<Paths>, Vec<Paths>, bool);

/// The columns, the file, and the findings as JSON.
type Planned<'py> = (Bound<'py, PyDict>, Option<Bound<'py, PyBytes>>, String);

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

        let file = scan.file.as_ref().map(|file| PyBytes::new(py, file));
        Ok((columns::of(py, &scan)?, file, scan.findings_json()))
    }
}
