//! Machine files, one layer at a time.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use meltpath::{Error, Options, Scan};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::{self, Packed};
use crate::job::Recipe;
use crate::raised;
use crate::waiting::interruptibly;

/// A layer's number, its height, all the parts' names, its columns, and its findings as JSON.
type Read<'py> = (u32, f64, Vec<String>, Bound<'py, PyDict>, String);

#[pyclass(frozen, module = "meltpath._native")]
pub(crate) struct Reader(Mutex<Box<dyn Iterator<Item = Result<Scan, Error>> + Send>>);

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python<'_>,
        recipe: Recipe,
        inputs: Vec<PathBuf>,
        layers: Option<(u32, u32)>,
    ) -> PyResult<Self> {
        let (job, mut options) = (recipe.job()?, Options::default());
        options.layers = layers.map(|(first, last)| first..=last);
        let layers = py.detach(|| meltpath::read(&job, &inputs, &options)).map_err(raised)?;
        Ok(Self(Mutex::new(Box::new(layers))))
    }

    fn next<'py>(&self, py: Python<'py>) -> PyResult<Option<Read<'py>>> {
        let next = py.detach(|| self.0.lock().unwrap_or_else(PoisonError::into_inner).next());
        let read = |scan: Scan| {
            Ok((
                scan.layer,
                scan.z_mm,
                scan.parts.clone(),
                columns::of(py, &scan)?,
                scan.findings_json(),
            ))
        };
        next.transpose().map_err(raised)?.map(read).transpose()
    }
}

#[pyclass(module = "meltpath._native")]
pub(crate) struct Writer(Mutex<Option<meltpath::Writer>>, meltpath::Cancel);

impl Writer {
    fn taken(&mut self) -> PyResult<meltpath::Writer> {
        let open = self.0.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        open.ok_or_else(|| raised(Error::usage("the writer is closed")))
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(
        recipe: Recipe,
        outputs: Vec<PathBuf>,
        format: Option<String>,
        force: bool,
        allow_loss: bool,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        (options.format, options.force, options.allow_loss) = (format, force, allow_loss);
        let writer = meltpath::Writer::new(&recipe.job()?, &outputs, &options).map_err(raised)?;
        Ok(Self(Mutex::new(Some(writer)), options.cancel))
    }

    fn add(&mut self, py: Python<'_>, scan: Packed<'_>) -> PyResult<()> {
        let (scan, mut writer) = (scan.scan()?, self.taken()?);
        py.detach(|| writer.add(&scan)).map_err(raised)?;
        self.0 = Mutex::new(Some(writer));
        Ok(())
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<String> {
        let writer = self.taken()?;
        let outcome = interruptibly(py, None, move |_| Ok(writer.finish()?.to_json()));
        outcome.inspect_err(|_| _ = py.detach(|| self.1.cancel()))
    }

    /// Removes what is unfinished.
    fn close(&mut self) {
        self.0 = Mutex::new(None);
    }
}
