//! `slice`: outlines alone.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use meltpath_exporters::OutlineWriter;
use meltpath_job::{LayerGeometry, NarrowCommand, settings_unread_by};
use meltpath_report::OutlineSvg;
use meltpath_scan_model::Totals;

use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::input::files::Files;
use crate::input::holding;
use crate::input::opened::{Input, Origin};
use crate::job::Job;
use crate::options::{Options, ReadAs};
use crate::ordered;
use crate::output::Staged;
use crate::summary::Summary;

enum Writer {
    Cli(OutlineWriter),
    Svg(OutlineSvg<BufWriter<File>>),
}

impl Writer {
    fn append(&mut self, geometry: &LayerGeometry) -> io::Result<()> {
        let &LayerGeometry { number, z_mm, ref names, ref parts, .. } = geometry;
        match self {
            Self::Cli(cli) => {
                cli.append(z_mm, parts.iter().map(|part| (&part.outline, &part.walls[..])))
            }
            Self::Svg(svg) => svg.append(
                number,
                z_mm,
                names
                    .iter()
                    .zip(parts)
                    .map(|(name, part)| (&**name, &part.outline, &part.walls[..])),
            ),
        }
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Cli(cli) => cli.finish(),
            Self::Svg(svg) => svg.finish(),
        }
    }
}

/// Writes the parts' outlines as `.cli` or `.svg`; with the format `cli-ascii`, as text. Generated supports are
/// written as open paths.
pub fn slice(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Summary> {
    let (files, output) = (Files::new(job, inputs)?, output.as_ref());
    let ending = extension(output);
    let format = options.format.as_deref().unwrap_or(&ending);
    if !matches!(format, "cli" | "cli-ascii" | "svg") {
        let cure = "end the name in .cli or .svg, or give `--format`: cli, cli-ascii, svg";
        return Err(Error::usage(format!(
            "{}: outlines cannot be written in this format; {cure}",
            output.display()
        )));
    }
    let staged = Staged::all(&[(output, false)], &files.paths(), options)?;
    let Input { settings, origin: Origin::Parts { mut sections, .. }, mut warnings, .. } =
        files.open(ReadAs::Outlines, options)?
    else {
        return Err(Error::usage("a scan has no outlines; give a mesh, a CLI slice file or a job"));
    };
    warnings.extend(settings_unread_by(&settings, NarrowCommand::Slice));
    if sections.layout.gets_supports() {
        warnings.extend(
            holding::hold(&mut sections, options)?.into_iter().map(|finding| finding.warning),
        );
    }
    let layout = &sections.layout;
    let (layers, path, failed) =
        (options.layers_of(layout)?, &staged[0].path, |error| staged[0].failed(&error));
    let names = &layout.names[..layout.bodies.len()];
    let mut writer = match format {
        "svg" => File::create(path)
            .and_then(|file| {
                OutlineSvg::new(
                    BufWriter::new(file),
                    layout.placement.extent.plan,
                    layers.len() == 1,
                )
            })
            .map(Writer::Svg),
        _ => OutlineWriter::create(path, format == "cli-ascii", names, layout.layer_mm)
            .map(Writer::Cli),
    }
    .map_err(failed)?;

    let (mut totals, mut area_mm2) = (Totals::default(), 0.0);
    let cut = |number| {
        let mut repairs = Vec::new();
        let mut geometry = sections.geometry(number, &mut repairs)?;
        for part in &mut geometry.parts {
            part.walls
                .extend(part.supports.drain(..).flatten().map(|track| vec![track.from, track.to]));
        }
        Ok((geometry, repairs))
    };
    ordered::for_each(
        options.thread_count(),
        &options.cancel,
        layers.iter().copied().map(Ok),
        cut,
        |(geometry, repairs): (LayerGeometry, _)| {
            warnings.extend(repairs);
            area_mm2 += geometry.outlines().map(|outline| outline.area_mm2()).sum::<f64>();
            totals.layers += 1;
            options.report_progress(totals.layers, Some(layers.len() as u64));
            writer.append(&geometry).map_err(failed)
        },
    )?;
    writer.finish().map_err(failed)?;
    Staged::publish(&staged)?;
    let summary =
        Summary::new(totals, Default::default(), vec![output.to_owned()], warnings.finish());
    Ok(Summary { volume_mm3: Some(area_mm2 * layout.layer_mm), ..summary })
}
