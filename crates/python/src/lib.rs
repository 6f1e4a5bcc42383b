//! `meltpath._native`: what the Python package calls. Its users' interface is in `python/meltpath`,
//! and `_native.pyi` there must follow these files.

mod columns;
mod commands;
mod job;
mod planner;
mod waiting;

use pyo3::prelude::*;

pyo3::import_exception!(meltpath._errors, Error);

fn raised(error: meltpath::Error) -> PyErr {
    Error::new_err((error.code().to_owned(), error.to_string()))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::commands::{command_line, run};
    #[pymodule_export]
    use crate::planner::Planner;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
