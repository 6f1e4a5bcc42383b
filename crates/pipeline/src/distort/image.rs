//! A distorted build as a VTK image.

use std::io::{self, Write};

use meltpath_part_scale::distortion::{Distorted, Sample};

pub(super) fn write(distorted: &Distorted, out: impl Write) -> io::Result<()> {
    let each = |axis: usize| distorted.voxels.iter().map(move |own| own.at[axis]);
    let low = [0, 1, 2].map(|axis| each(axis).min().unwrap_or(0));
    let high = [0, 1, 2].map(|axis| each(axis).max().unwrap_or(0));
    let share = |at, kind: usize| {
        [distorted.find(at).map_or(0.0, |index| distorted.voxels[index].shares[kind]); 6]
    };
    let state = |at, of: fn(&Sample) -> &[f64]| {
        let mut values = [0.0; 6];
        if let Some(sample) = distorted.find(at).map(|index| distorted.within(index, [0.5; 3])) {
            values.iter_mut().zip(of(&sample)).for_each(|(value, &own)| *value = own as f32);
        }
        values
    };
    crate::vti::write(
        out,
        distorted.model.voxel_mm,
        [low, high],
        &[
            ("metal", 1, &|at| share(at, 0)),
            ("support", 1, &|at| share(at, 1)),
            ("built_mm", 3, &|at| state(at, |own| &own.built_mm)),
            ("released_mm", 3, &|at| state(at, |own| &own.released_mm)),
            ("moved_mm", 3, &|at| state(at, |own| &own.moved_mm)),
            ("stress_mpa", 6, &|at| state(at, |own| &own.stress_mpa)),
            ("mises_mpa", 1, &|at| state(at, |own| std::slice::from_ref(&own.mises_mpa))),
        ],
    )
}
