//! Writes triangles as a binary STL.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use meltpath_slicing_geometry::Vertex;

const HEADER_BYTES: usize = 80;

/// Writes what `triangles` adds, and returns how many that is.
pub(crate) fn write_stl(
    path: &Path,
    title: &str,
    triangles: impl FnOnce(&mut dyn FnMut([Vertex; 3])),
) -> io::Result<u32> {
    let mut file = BufWriter::new(File::create(path)?);
    write!(file, "{:HEADER_BYTES$}\0\0\0\0", format!("{title}, in millimetres"))?;
    let (mut count, mut outcome) = (0u64, Ok(()));
    triangles(&mut |corners| {
        if outcome.is_ok() {
            (count, outcome) = (count + 1, file.write_all(&record(corners)));
        }
    });
    outcome?;
    let count = u32::try_from(count).map_err(|_| io::ErrorKind::FileTooLarge)?;
    file.seek(SeekFrom::Start(HEADER_BYTES as u64))?;
    file.write_all(&count.to_le_bytes())?;
    file.flush().map(|()| count)
}

/// The unit normal, the corners, and two spare bytes.
fn record([a, b, c]: [Vertex; 3]) -> [u8; 50] {
    let [u, v] = [b, c].map(|to| [to[0] - a[0], to[1] - a[1], to[2] - a[2]]);
    let normal = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| u[i] * v[j] - u[j] * v[i]);
    let length = normal.iter().map(|part| part * part).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
    let (numbers, mut bytes) = ([normal.map(|part| part / length), a, b, c], [0; 50]);
    for (four, &number) in bytes.chunks_exact_mut(4).zip(numbers.as_flattened()) {
        four.copy_from_slice(&(number as f32).to_le_bytes());
    }
    bytes
}
