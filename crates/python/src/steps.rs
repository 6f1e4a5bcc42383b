//! The user's functions as steps of the plan. `_steps.py` wraps them, so that they take and give plain arrays.

use std::sync::{Arc, mpsc};

use meltpath::{StepResult, Steps};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::columns;
use crate::waiting::Caller;

/// The functions for the fill, the order and the tuning.
pub(crate) type Functions = (Option<Py<PyAny>>, Option<Py<PyAny>>, Option<Py<PyAny>>);

fn rows<const WIDTH: usize>(array: &Bound<'_, PyAny>) -> PyResult<Vec<[f64; WIDTH]>> {
    Ok(array.extract::<PyReadonlyArray1<'_, f64>>()?.as_slice()?.as_chunks().0.to_vec())
}

fn indices(array: &Bound<'_, PyAny>) -> PyResult<Vec<usize>> {
    Ok(array
        .extract::<PyReadonlyArray1<'_, u64>>()?
        .as_slice()?
        .iter()
        .map(|&own| own as usize)
        .collect())
}

/// Stops that can be asked for their heat.
#[pyclass(frozen, module = "meltpath._native")]
pub(crate) struct Stops(meltpath::Stops);

#[pymethods]
impl Stops {
    fn temperatures_k<'py>(
        &self,
        done: &Bound<'py, PyAny>,
        places: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, done, places) = (done.py(), indices(done)?, rows(places)?);
        let found = py.detach(|| self.0.temperatures_k(&done, &places));
        let refusal = || PyValueError::new_err("give the indices of stops, and finite places");
        Ok(PyArray1::from_vec(py, found.ok_or_else(refusal)?))
    }
}

/// A step that runs `ask` with `function` on the caller's thread, and waits for it.
fn step<In: Send + 'static, Out: Send + 'static>(
    caller: &Caller,
    function: Py<PyAny>,
    ask: fn(&Bound<'_, PyAny>, In) -> PyResult<Out>,
) -> impl Fn(In) -> StepResult<Out> + Send + Sync + use<In, Out> {
    let (send, function) = (caller.send.clone(), Arc::new(function));
    move |question| {
        let ((sender, answer), function) = (mpsc::channel(), function.clone());
        send(Box::new(move |py| ask(function.bind(py), question).map(|own| _ = sender.send(own))));
        // No answer comes once the caller has raised an exception.
        Ok(answer.recv()?)
    }
}

pub(crate) fn steps((fill, order, tune): Functions, caller: &Caller) -> Steps {
    let mut steps = Steps::default();
    if let Some(fill) = fill {
        steps = steps.with_fill(step(caller, fill, |fill, own: meltpath::Region| {
            rows(&fill.call1((own.layer, own.part, own.rings, own.spacing_mm))?)
        }));
    }
    if let Some(order) = order {
        steps = steps.with_order(step(caller, order, |order, own: meltpath::Stops| {
            let points = PyArray1::from_slice(order.py(), own.points.as_flattened());
            indices(&order.call1((own.layer, own.are_spots, points, Stops(own)))?)
        }));
    }
    if let Some(tune) = tune {
        steps = steps.with_tune(step(caller, tune, |tune, own: meltpath::Scan| {
            rows(&tune.call1((own.layer, columns::of(tune.py(), &own)?))?)
        }));
    }
    steps
}
