//! A scan's columns as NumPy arrays. They are made by `numpy.frombuffer`, so any NumPy will do.

use meltpath::{Exposure, Scan};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyByteArray, PyDict, PyString};

const NAMES: [&str; 14] = [
    "layer",
    "z_mm",
    "beam",
    "part",
    "role",
    "cell",
    "t_us",
    "duration_us",
    "x0_mm",
    "y0_mm",
    "x1_mm",
    "y1_mm",
    "power_w",
    "diameter_mm",
];

/// What every call needs. Looking it up each time would cost as much as a small layer's plan.
struct Numpy {
    frombuffer: Py<PyAny>,
    int64: Py<PyAny>,
    float64: Py<PyAny>,
    names: [Py<PyString>; 14],
}

static NUMPY: PyOnceLock<Numpy> = PyOnceLock::new();

impl Numpy {
    fn import(py: Python<'_>) -> PyResult<Self> {
        let numpy = py.import("numpy")?;
        let dtype = |name: &str| numpy.call_method1("dtype", (name,)).map(Bound::unbind);
        Ok(Self {
            frombuffer: numpy.getattr("frombuffer")?.unbind(),
            int64: dtype("int64")?,
            float64: dtype("float64")?,
            names: NAMES.map(|name| PyString::intern(py, name).unbind()),
        })
    }
}

struct Columns<'a, 'py> {
    py: Python<'py>,
    numpy: &'a Numpy,
    rows: &'a [Exposure],
}

type Array<'py> = PyResult<Bound<'py, PyAny>>;

impl<'py> Columns<'_, 'py> {
    fn array(
        &self,
        dtype: impl IntoPyObject<'py>,
        row_bytes: usize,
        fill: impl FnOnce(&mut [u8]),
    ) -> Array<'py> {
        let bytes = PyByteArray::new_with(self.py, row_bytes * self.rows.len(), |bytes| {
            fill(bytes);
            Ok(())
        })?;
        self.numpy.frombuffer.bind(self.py).call1((bytes, dtype))
    }

    fn numbers(&self, dtype: &Py<PyAny>, value: impl Fn(&Exposure) -> [u8; 8]) -> Array<'py> {
        self.array(dtype, 8, |bytes| {
            bytes
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(self.rows)
                .for_each(|(cell, row)| *cell = value(row));
        })
    }

    fn wholes(&self, value: impl Fn(&Exposure) -> i64) -> Array<'py> {
        self.numbers(&self.numpy.int64, |row| value(row).to_ne_bytes())
    }

    fn floats(&self, value: impl Fn(&Exposure) -> f64) -> Array<'py> {
        self.numbers(&self.numpy.float64, |row| value(row).to_ne_bytes())
    }

    /// NumPy's text is UTF-32, padded with zeros to one width.
    fn words<'s>(&self, word: impl Fn(&Exposure) -> &'s str) -> Array<'py> {
        // Equal words that are stored apart only make more runs.
        let runs: Vec<_> = self.rows.chunk_by(|a, b| std::ptr::eq(word(a), word(b))).collect();
        let width = runs.iter().map(|run| word(&run[0]).chars().count()).fold(1, usize::max);
        self.array(format!("U{width}"), 4 * width, |mut bytes| {
            for run in &runs {
                let own = bytes.split_off_mut(..4 * width * run.len()).expect("each row has room");
                for (cell, letter) in own.as_chunks_mut().0.iter_mut().zip(word(&run[0]).chars()) {
                    *cell = u32::from(letter).to_ne_bytes();
                }
                let mut filled = 4 * width;
                while filled < own.len() {
                    let more = filled.min(own.len() - filled);
                    own.copy_within(..more, filled);
                    filled += more;
                }
            }
        })
    }
}

/// From each name of the scan CSV to its column.
pub(crate) fn of<'py>(py: Python<'py>, scan: &Scan) -> PyResult<Bound<'py, PyDict>> {
    let numpy = NUMPY.get_or_try_init(py, || Numpy::import(py))?;
    let columns = Columns { py, numpy, rows: &scan.exposures };
    let arrays = [
        columns.wholes(|_| scan.layer.into())?,
        columns.floats(|_| scan.z_mm)?,
        columns.wholes(|row| row.beam.into())?,
        columns.words(|row| &scan.parts[row.part])?,
        columns.words(|row| row.role)?,
        columns.wholes(|row| row.cell.map_or(-1, i64::from))?,
        columns.floats(|row| row.t_us)?,
        columns.floats(|row| row.duration_us)?,
        columns.floats(|row| row.x0_mm)?,
        columns.floats(|row| row.y0_mm)?,
        columns.floats(|row| row.x1_mm)?,
        columns.floats(|row| row.y1_mm)?,
        columns.floats(|row| row.power_w)?,
        columns.floats(|row| row.diameter_mm)?,
    ];
    let dict = PyDict::new(py);
    numpy.names.iter().zip(arrays).try_for_each(|(name, array)| dict.set_item(name, array))?;
    Ok(dict)
}
