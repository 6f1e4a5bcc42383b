//! A build as one HTML page.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use meltpath_report::{
    About, Colouring, DEFAULT_MAX_MB, Finding, LeftOut, PackedLayer, Page, distortion_map_keys,
    grain_maps, heat_map_keys, heat_maps, start_map,
};
use meltpath_scan_model::{self as model, Totals};

use super::charts::{Charts, Sample};
use super::colour::{require_depth, unknown_colour};
use super::provenance::Provenance;
use crate::check::checker::Checker;
use crate::check::outcome::{Check, Failure};
use crate::check::simulation::Keep;
use crate::commands::tally::Tally;
use crate::error::{Error, Result};
use crate::figures::counted;
use crate::heat::start::Start;
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::job::Job;
use crate::options::Options;
use crate::output::Staged;
use crate::summary::Summary;
use crate::warnings::{Warning, published};

/// A simulated layer's fields are large. The checker's own threads keep every core busy.
const MOST_SIMULATED_AT_ONCE: usize = 2;

pub(super) fn write(
    job: &Job,
    files: Files,
    inputs: &[&Path],
    staged: &[Staged],
    options: &Options,
) -> Result<Summary> {
    let (colour, max_mb) = (colour(options, files.has_target())?, max_mb(options)?);
    let named = files.named();
    let mut input = match options.check {
        true => files.open_to_judge(job, options)?,
        false => files.open_to_draw(job, options)?,
    };
    input.draws_heat = options.heat;
    require_depth(&input.settings.check, colour)?;
    let keep = Keep { map: true, freezings: true };
    let checker = options
        .check
        .then(|| Checker::new(&input.settings.check, input.layer_mm(), options, keep))
        .transpose()?;
    let nucleation = input.settings.check.heat.nucleation;
    let (warp, layer_mm) =
        (options.distort.then(|| input.warp(options)).transpose()?, input.layer_mm());
    let pack = |layer: &Layer| {
        let (mut maps, mut judged) = (Vec::new(), None);
        if let Some(checker) = &checker {
            let simulated = checker.input_layer(layer)?;
            let melts = simulated.check.metric("unmelted_fraction").is_some();
            maps = heat_maps(&simulated.map, &simulated.freezings, &nucleation, melts);
            maps.extend(checker.grain_map(layer)?.iter().flat_map(grain_maps));
            judged = Some((simulated.check, simulated.warnings));
        }
        let start = layer.heat.as_ref().and_then(|own| own.start.as_deref());
        maps.extend(start.map(Start::map).map(|(voxel_mm, voxels)| start_map(voxel_mm, voxels)));
        let (of_warp, figures) =
            warp.as_ref().map(|warp| warp.at(layer.scan.z_mm - layer_mm / 2.0)).unzip();
        maps.extend(of_warp.into_iter().flatten());
        let outlines: Vec<_> = layer.geometry.outlines().collect();
        Ok((
            PackedLayer::new(&layer.scan, &outlines, &maps),
            Totals::of(&layer.scan),
            judged,
            figures,
        ))
    };

    let (output, mut across) = (&staged[0], options.clone());
    let failed = |error| output.failed(&error);
    let spool = tempfile::tempfile_in(output.path.parent().unwrap_or(Path::new(".")));
    let mut page = Page::new(spool.map_err(failed)?, input.settings.layout.plate);
    let (mut charts, mut tally) = (Charts::new(&input.settings.check), Tally::new(&mut input));
    if options.check {
        across.threads = Some(options.thread_count().min(MOST_SIMULATED_AT_ONCE));
    }
    input.for_each_layer(&across, pack, |layer, (packed, totals, judged, warp)| {
        page.add(&layer.scan, packed).map_err(failed)?;
        let start = layer.heat.as_ref().and_then(|own| own.start.as_deref());
        page.add_solid(&layer.scan, &|exposure| start.map_or(0.0, |own| own.under(exposure)));
        let check = judged.as_ref().map(|(check, _)| check);
        charts.add(&Sample { layer: &layer, totals: &totals, check, warp });
        tally.add(layer, &totals, judged);
        Ok(())
    })?;

    let (provenance, totals) = (Provenance::new(&input, inputs, &named), tally.totals);
    let mut summary = tally.finish(vec![output.name.clone()], input.warnings);
    let check_note = summary.check.as_ref().map(|check| check.scope().sentences());
    let mut check_parts = String::new();
    summary.check.iter().for_each(|check| _ = check.parts_table(&mut check_parts));
    let moves = |at_mm| {
        let sample = warp.as_ref()?.distorted.at(at_mm)?;
        Some([sample.moved_mm[0], sample.moved_mm[1], sample.moved_mm[2], sample.mises_mpa])
    };
    let about = About {
        warp: Some(&moves),
        title: &provenance.title,
        facts: &provenance.facts,
        is_partial: options.layers.is_some(),
        recoat_s: provenance.recoat_s,
        masses_g: summary.part_mass_g.zip(summary.support_mass_g),
        check_note: check_note.as_deref(),
        check_parts: &check_parts,
        is_judged: summary.check.as_ref().is_some_and(|check| !check.judged().is_empty()),
        findings: &findings(summary.check.as_ref(), &summary.warnings),
        charts: &charts.charts,
        job: &provenance.job,
        command: provenance.command.as_deref(),
        colour,
    };
    let file = BufWriter::with_capacity(1 << 18, File::create(&output.path).map_err(failed)?);
    let left_out = page.finish(file, &about, &totals, max_mb).map_err(failed)?;
    Staged::publish(staged)?;
    summary.warnings.extend(left_out_warning(left_out, totals.layers, max_mb));
    Ok(summary)
}

fn colour(options: &Options, has_target: bool) -> Result<&str> {
    let usual = if has_target && options.check { "grain" } else { "order" };
    let wanted = options.color.as_deref().unwrap_or(usual);
    let known = Colouring::NAMED
        .map(|named| named.0)
        .into_iter()
        .chain(heat_map_keys())
        .chain(distortion_map_keys());
    if !known.clone().any(|name| name == wanted) {
        Err(unknown_colour(wanted, known))
    } else if !has_target && ["grain", "target"].contains(&wanted) {
        Err(Error::usage(format!("`--color {wanted}` needs a target; set `order.target`")))
    } else if !options.distort && distortion_map_keys().contains(&wanted) {
        Err(Error::usage(format!("a page has the map `{wanted}` only with `--distort`; add that")))
    } else if !(options.check || options.heat && wanted == "start")
        && heat_map_keys().any(|name| name == wanted)
    {
        Err(Error::usage(format!(
            "a page has the map `{wanted}` only if it is simulated; add `--check`"
        )))
    } else {
        Ok(wanted)
    }
}

fn max_mb(options: &Options) -> Result<f64> {
    match options.max_mb.unwrap_or(DEFAULT_MAX_MB) {
        max_mb if max_mb > 0.0 => Ok(max_mb),
        max_mb => Err(Error::usage(format!(
            "`--max-mb {max_mb}` is no size; give a number of megabytes above 0"
        ))),
    }
}

fn findings(check: Option<&Check>, warnings: &[Warning]) -> Vec<Finding> {
    let layers = check.iter().flat_map(|check| &check.layers);
    let mut failures: Vec<(u32, &Failure)> = layers
        .flat_map(|check| check.failures.iter().map(|failure| (check.layer, failure)))
        .collect();
    failures.sort_by(|a, b| b.1.excess.total_cmp(&a.1.excess));
    let failures = failures.into_iter().map(|(layer, failure)| Finding {
        excess: Some(failure.excess),
        code: failure.code.clone(),
        message: failure.message.clone(),
        layer: Some(layer),
        at_mm: Some(failure.at_mm),
    });
    let warnings = warnings.iter().cloned().map(|Warning { code, message, layer, at_mm }| {
        Finding { excess: None, code, message, layer, at_mm }
    });
    failures.chain(warnings).collect()
}

fn left_out_warning(left_out: LeftOut, layer_count: u64, max_mb: f64) -> Option<Warning> {
    let of_all = |count: usize| format!("{count} of {}", counted(layer_count, "layer"));
    let lacks = match left_out {
        LeftOut { layers: 0, maps: 0 } => return None,
        LeftOut { layers, maps: 0 } => of_all(layers),
        LeftOut { layers: 0, maps } => format!("the maps of {}", of_all(maps)),
        LeftOut { layers, maps } => format!("{}, and the maps of {maps} more", of_all(layers)),
    };
    let message = format!(
        "to fit in {max_mb} MB, the page leaves out {lacks}; it keeps the worst, and `--layers` picks others"
    );
    Some(published(model::Warning::new("left-out", message)))
}
