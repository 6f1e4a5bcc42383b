//! Runs the pass that supports a build and finds the metal that nothing holds, before any layer is planned.

use meltpath_layout::{Finding, Sections, Track, Watch};
use meltpath_scan_model::{Exposure, LayerNumber, LayerScan, Refusal, Role, Segment, Warning};

use super::scans::Scans;
use crate::error::{Error, Result};
use crate::options::Options;

/// Runs `pass` on the job's threads. It is given a check that refuses once the work is cancelled.
fn watched<T: Send>(
    options: &Options,
    pass: impl FnOnce(Watch<'_>) -> Result<T, Refusal> + Send,
) -> Result<T> {
    let watch =
        || options.cancel.check().map_err(|error| Refusal::new("interrupted", error.to_string()));
    let outcome = options.pool()?.install(|| pass(&watch));
    options.cancel.check()?;
    Ok(outcome?)
}

/// Those of `findings` that concern the layers from `first` to `last`, each cut down to them.
fn within(mut findings: Vec<Finding>, first: u32, last: u32) -> Vec<Finding> {
    findings.retain_mut(|finding| {
        finding.layers = first.max(*finding.layers.start())..=last.min(*finding.layers.end());
        !finding.layers.is_empty()
    });
    findings
}

/// Generates the supports of `sections`, and returns what was found in the wanted layers.
pub(crate) fn hold(sections: &mut Sections, options: &Options) -> Result<Vec<Finding>> {
    let wanted = options.layers_of(&sections.layout)?;
    let (first, last) = (wanted[0], wanted[wanted.len() - 1]);
    Ok(within(watched(options, |watch| sections.hold(last, watch))?, first.0, last.0))
}

fn tracks(scan: &LayerScan) -> Vec<(Track, bool)> {
    let track = |exposure: &Exposure| {
        let line = Segment::new(exposure.from, exposure.to);
        (Track { line, width_mm: exposure.diameter_mm }, exposure.role == Role::Support)
    };
    scan.exposures().filter(|exposure| !exposure.role.only_warms()).map(track).collect()
}

/// What `scans` leave unheld of the parts that they melt, in the wanted layers. This reads them a second time,
/// if some part may overhang.
pub(super) fn judge_scans(
    scans: &Scans,
    parts: &Sections,
    options: &Options,
) -> Result<Vec<Finding>> {
    let (wanted, mut reader) = (options.wanted_layers()?, scans.reopened());
    let Some(lowest) = reader.next_layer()? else { return Ok(Vec::new()) };
    // A scan that starts high is a shard, unless there is nothing below it to melt.
    let bottom_mm = parts.layout.placement.extent.bottom;
    let is_shard = lowest.number.0 > 1
        && (*wanted.start() >= lowest.number.0
            || !bottom_mm.is_finite()
            || lowest.z_mm - 2.0 * parts.layout.layer_mm > bottom_mm);
    let first = if is_shard { lowest.number } else { LayerNumber(1) };
    let (mut last_read, mut next, mut failure) = (lowest.number, Some(lowest), None::<Error>);
    let mut read = |layer: LayerNumber| {
        let mut found = Vec::new();
        while let Some(scan) = next.take_if(|scan| scan.number <= layer) {
            found = if scan.number == layer { tracks(&scan) } else { Vec::new() };
            next = reader
                .next_layer()
                .map_err(|error| Refusal::new("input", failure.insert(error).to_string()))?;
            last_read = next.as_ref().map_or(scan.number, |next| next.number);
        }
        Ok(found)
    };
    let judged = watched(options, |watch| {
        parts.judge_scan([first, LayerNumber(*wanted.end())], &mut read, watch)
    });
    let Some(findings) = judged.map_err(|error| failure.unwrap_or(error))? else {
        return Ok(Vec::new());
    };
    let mut findings = within(findings, *wanted.start(), last_read.0.min(*wanted.end()));
    findings.extend(is_shard.then(|| {
        let message = format!("the scan starts at layer {first}, and all of that is taken as held; check the whole build to judge its supports");
        let warning = Warning { layer: Some(first), ..Warning::new("not-judged", message) };
        Finding { warning, layers: first.0..=first.0, failing_mm2: None }
    }));
    Ok(findings)
}
