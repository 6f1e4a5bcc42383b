//! `meltpath._native`: what the Python package calls. Its users' interface is in `python/meltpath`,
//! and `_native.pyi` there must follow these files.
//!
//! There are two ways in. [`planner`] plans one layer, and [`columns`] turns its scan into NumPy arrays.
//! [`commands`] runs `prepare`, `build`, `check`, `convert` and the command line. Both get their job from [`job`].
//! [`stream`] reads and writes machine files, and [`steps`] calls the user's own functions.
//! They go through [`waiting`], which hands the work to a [`worker`] thread so that Ctrl-C gets through.

mod columns;
mod commands;
mod job;
mod planner;
mod steps;
mod stream;
mod waiting;
mod worker;

use pyo3::prelude::*;

pyo3::import_exception!(meltpath._errors, Error);

fn raised(error: meltpath::Error) -> PyErr {
    Error::new_err((error.code().to_owned(), error.to_string()))
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::commands::{answer, command_line, run, trials};
    #[pymodule_export]
    use crate::planner::Planner;
    #[pymodule_export]
    use crate::steps::Stops;
    #[pymodule_export]
    use crate::stream::{Reader, Writer};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::worker::end_idle_before_each_fork(module.py())
    }
}
