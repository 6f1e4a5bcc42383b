//! The command `heat`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::outcome::{BuildHeat, LayerHeat};
use super::start_map::StartMap;
use crate::Job;
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::input::files::Files;
use crate::options::Options;
use crate::output::Staged;

/// Follows the heat of the whole build, and tells how hot each layer starts.
///
/// It takes what [`build`](crate::build) takes, or a scan with [`Options::parts`]. Each of `outputs` is a `.csv` with
/// a row for each layer, or a `.vti` with the temperature on which each place is melted.
pub fn heat(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    outputs: &[impl AsRef<Path>],
    options: &Options,
) -> Result<BuildHeat> {
    let names: Vec<_> = outputs.iter().map(|path| (path.as_ref(), false)).collect();
    if let Some((path, _)) = names.iter().find(|own| !["csv", "vti"].contains(&&*extension(own.0)))
    {
        return Err(Error::usage(format!(
            "{}: the heat is written as .csv or .vti; end the name so",
            path.display()
        )));
    }
    let files = Files::new(job, inputs)?;
    let staged = Staged::all(&names, &[files.paths(), options.parts.clone()].concat(), options)?;
    let mut input = files.open_to_judge(job, options)?;
    (input.work.simulates, input.judges) = (false, false);
    let (wanted, layer_mm) = (options.wanted_layers()?, input.layer_mm());
    let (has_map, mut map) = (names.iter().any(|own| extension(own.0) == "vti"), None);
    let passed = input.only_heat(options, |number, build| {
        if has_map && wanted.contains(&number) {
            map.get_or_insert_with(|| StartMap::new(build.grid().clone(), layer_mm))
                .add(number, build);
        }
    })?;

    let layers: Vec<_> =
        passed.layers.into_iter().filter(|own| wanted.contains(&own.layer)).collect();
    for staged in &staged {
        let write = |file: File| match map.as_ref().filter(|_| extension(&staged.name) == "vti") {
            Some(map) => map.write(BufWriter::new(file)),
            None => write_table(&layers, BufWriter::new(file)),
        };
        File::create(&staged.path).and_then(write).map_err(|error| staged.failed(&error))?;
    }
    Staged::publish(&staged)?;
    let recoat_s = input.settings.planning.machine.recoat_s;
    Ok(BuildHeat {
        build_time_s: layers.iter().map(|own| own.wait_s + own.scan_s + recoat_s).sum(),
        layers,
        energy_error: passed.energy_error,
        voxel_mm: passed.voxel_mm,
        outputs: names.into_iter().map(|own| own.0.to_owned()).collect(),
        warnings: input.warnings.finish(),
    })
}

fn write_table(layers: &[LayerHeat], mut out: impl Write) -> io::Result<()> {
    if let Some(first) = layers.first() {
        writeln!(out, "layer,{},x_mm,y_mm", first.figures().map(|own| own.0).join(","))?;
    }
    for own in layers {
        let figures = own.figures().map(|own| own.1.to_string()).join(",");
        writeln!(out, "{},{figures},{},{}", own.layer, own.at_mm[0], own.at_mm[1])?;
    }
    out.flush()
}
