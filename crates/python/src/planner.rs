//! One layer: rings in as bytes, and columns out.

use std::sync::Arc;

use meltpath::{Part, Request};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict};

use crate::columns::Packed;
use crate::job::Recipe;
use crate::steps::{Functions, steps};
use crate::waiting::interruptibly;
use crate::{columns, raised};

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

#[pyclass(frozen, module = "meltpath._native")]
pub(crate) struct Planner {
    planner: Arc<meltpath::Planner>,
}

#[pymethods]
impl Planner {
    #[new]
    fn new(recipe: Recipe, threads: Option<usize>) -> PyResult<Self> {
        let planner = meltpath::Planner::new(recipe.job()?).map_err(raised)?;
        let planner = threads.into_iter().fold(planner, meltpath::Planner::with_threads);
        Ok(Self { planner: Arc::new(planner) })
    }

    fn plan<'py>(
        &self,
        py: Python<'py>,
        layer: u32,
        parts: Vec<GivenPart>,
        checks: (bool, bool),
        file: (Option<String>, bool),
        own: (Functions, Option<Packed<'py>>, Option<f64>),
    ) -> PyResult<Planned<'py>> {
        let mut request = Request::new(layer, parts.into_iter().map(part).collect());
        ((request.check, request.quick), (request.format, request.allow_loss)) = (checks, file);
        let (functions, has_steps) =
            (own.0, |own: &Functions| own.0.is_some() || own.1.is_some() || own.2.is_some());
        (request.scan, request.start_k) = (own.1.map(Packed::scan).transpose()?, own.2);
        // A brief layer is over before Ctrl-C is missed, and handing it to a thread would add a third.
        let scan = if !has_steps(&functions) && self.planner.is_brief(&request) {
            py.detach(|| self.planner.plan_layer(&request)).map_err(raised)?
        } else {
            let planner = self.planner.clone();
            interruptibly(py, None, move |caller| {
                request.steps = steps(functions, &caller);
                planner.plan_layer(&request)
            })?
        };

        let file = scan.file.as_ref().map(|file| PyBytes::new(py, file));
        Ok((columns::of(py, &scan)?, file, scan.findings_json()))
    }
}
