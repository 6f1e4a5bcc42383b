//! A scan's columns as NumPy arrays.

use meltpath::{Exposure, Scan};
use numpy::{Element, PyArray1};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;

/// One number of each exposure.
fn numbers<'py, T: Element>(
    py: Python<'py>,
    rows: &[Exposure],
    number: impl Fn(&Exposure) -> T,
) -> Bound<'py, PyArray1<T>> {
    PyArray1::from_iter(py, rows.iter().map(number))
}

/// One word of each exposure, as NumPy's text: UTF-32, padded with zeros to the longest word.
///
/// The `numpy` crate has text only of a width that is known when compiling, so this is an array of
/// letters that is viewed as words.
fn words<'py, 'word>(
    py: Python<'py>,
    rows: &[Exposure],
    word: impl Fn(&Exposure) -> &'word str,
) -> PyResult<Bound<'py, PyAny>> {
    // Neighbours mostly share their word. Equal words that are stored apart only make more runs.
    let runs: Vec<_> = rows.chunk_by(|a, b| std::ptr::eq(word(a), word(b))).collect();
    let width = runs.iter().map(|run| word(&run[0]).chars().count()).fold(1, usize::max);
    let mut letters = Vec::with_capacity(width * rows.len());
    for run in runs {
        let mut padded: Vec<u32> = word(&run[0]).chars().map(u32::from).collect();
        padded.resize(width, 0);
        letters.extend(padded.repeat(run.len()));
    }
    PyArray1::from_vec(py, letters).call_method1(intern!(py, "view"), (format!("U{width}"),))
}

/// From each name of the scan CSV to its column: `int64`, `float64` or text, and writable.
pub(crate) fn of<'py>(py: Python<'py>, scan: &Scan) -> PyResult<Bound<'py, PyDict>> {
    // Left to import NumPy by itself, the `numpy` crate would turn a failure into a panic.
    static NUMPY_IMPORTED: PyOnceLock<()> = PyOnceLock::new();
    NUMPY_IMPORTED.get_or_try_init(py, || numpy::get_array_module(py).map(drop))?;

    let (columns, rows) = (PyDict::new(py), &scan.exposures);
    columns.set_item(intern!(py, "layer"), numbers(py, rows, |_| i64::from(scan.layer)))?;
    columns.set_item(intern!(py, "z_mm"), numbers(py, rows, |_| scan.z_mm))?;
    columns.set_item(intern!(py, "beam"), numbers(py, rows, |row| i64::from(row.beam)))?;
    columns.set_item(intern!(py, "part"), words(py, rows, |row| &scan.parts[row.part])?)?;
    columns.set_item(intern!(py, "role"), words(py, rows, |row| row.role)?)?;
    columns
        .set_item(intern!(py, "cell"), numbers(py, rows, |row| row.cell.map_or(-1, i64::from)))?;
    columns.set_item(intern!(py, "t_us"), numbers(py, rows, |row| row.t_us))?;
    columns.set_item(intern!(py, "duration_us"), numbers(py, rows, |row| row.duration_us))?;
    columns.set_item(intern!(py, "x0_mm"), numbers(py, rows, |row| row.x0_mm))?;
    columns.set_item(intern!(py, "y0_mm"), numbers(py, rows, |row| row.y0_mm))?;
    columns.set_item(intern!(py, "x1_mm"), numbers(py, rows, |row| row.x1_mm))?;
    columns.set_item(intern!(py, "y1_mm"), numbers(py, rows, |row| row.y1_mm))?;
    columns.set_item(intern!(py, "power_w"), numbers(py, rows, |row| row.power_w))?;
    columns.set_item(intern!(py, "diameter_mm"), numbers(py, rows, |row| row.diameter_mm))?;
    Ok(columns)
}

/// A layer from `_scan.packed`: its number, its height, the names of its parts and of its roles, and one row of
/// numbers after another.
#[derive(FromPyObject)]
pub(crate) struct Packed<'py>(
    u32,
    f64,
    Vec<String>,
    Vec<String>,
    numpy::PyReadonlyArray1<'py, f64>,
);

impl Packed<'_> {
    pub(crate) fn scan(self) -> PyResult<Scan> {
        let Self(layer, z_mm, parts, roles, numbers) = self;
        let role = |name: &String| {
            let message =
                || format!("layer {layer}: there is no role `{name}`; use one such as `hatch`");
            Exposure::role_named(name).ok_or_else(|| crate::Error::new_err(("request", message())))
        };
        let roles = roles.iter().map(role).collect::<PyResult<Vec<_>>>()?;
        let exposure =
            |&[beam, part, role, cell, t_us, us, x0, y0, x1, y1, power_w, diameter_mm]: &[f64;
                  12]| {
                let mut own = Exposure::between([x0, y0], [x1, y1]);
                (own.beam, own.part, own.role) = (beam as u32, part as usize, roles[role as usize]);
                (own.cell, own.t_us, own.duration_us) =
                    ((cell >= 0.0).then_some(cell as u32), t_us, us);
                (own.power_w, own.diameter_mm) = (power_w, diameter_mm);
                own
            };
        Ok(Scan::of(
            layer,
            z_mm,
            parts,
            numbers.as_slice()?.as_chunks().0.iter().map(exposure).collect(),
        ))
    }
}
