//! Cubic voxels as a VTK image, for ParaView.

use std::io::{self, Write};

/// A name, how many numbers each voxel has, and those numbers for the voxel at a place.
pub(crate) type Array<'a> = (&'a str, usize, &'a dyn Fn([i32; 3]) -> [f32; 6]);

/// Writes the voxels from `low` to `high`, which count from the origin. The first of `arrays` is shown first.
pub(crate) fn write(
    mut out: impl Write,
    voxel_mm: f64,
    [low, high]: [[i32; 3]; 2],
    arrays: &[Array<'_>],
) -> io::Result<()> {
    let extent = [0, 1, 2].map(|axis| format!("0 {}", high[axis] - low[axis] + 1)).join(" ");
    let origin = low
        .map(|index| meltpath_scan_model::tidy(f64::from(index) * voxel_mm).to_string())
        .join(" ");
    writeln!(out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" version=\"1.0\">")?;
    writeln!(
        out,
        r#"<ImageData WholeExtent="{extent}" Origin="{origin}" Spacing="{voxel_mm} {voxel_mm} {voxel_mm}">"#
    )?;
    writeln!(out, "<Piece Extent=\"{extent}\">\n<CellData Scalars=\"{}\">", arrays[0].0)?;
    for &(name, count, values) in arrays {
        writeln!(
            out,
            r#"<DataArray type="Float32" Name="{name}" NumberOfComponents="{count}" format="ascii">"#
        )?;
        for (y, z) in (low[2]..=high[2]).flat_map(|z| (low[1]..=high[1]).map(move |y| (y, z))) {
            for x in low[0]..=high[0] {
                values([x, y, z])[..count].iter().try_for_each(|value| write!(out, "{value} "))?;
            }
            writeln!(out)?;
        }
        writeln!(out, "</DataArray>")?;
    }
    writeln!(out, "</CellData>\n</Piece>\n</ImageData>\n</VTKFile>")?;
    out.flush()
}
