//! The earlier layers that the `volume` model replays. Each list runs from the lowest.

use std::collections::VecDeque;
use std::sync::Arc;

use meltpath_scan_model::LayerScan;

use crate::error::Result;
use crate::options::Options;

pub(crate) type Earlier = Vec<Arc<LayerScan>>;

/// `options` with the `count` layers below the wanted ones.
pub(super) fn widened(options: &Options, count: u32) -> Result<Options> {
    options.wanted_layers()?;
    let layers = (options.layers.as_ref())
        .map(|layers| layers.start().saturating_sub(count).max(1)..=*layers.end());
    Ok(Options { layers, ..options.clone() })
}

/// The wanted ones of `scans`, which were read with [`widened`] options, each with those before it.
pub(super) fn read(
    mut scans: impl Iterator<Item = Result<LayerScan>>,
    options: &Options,
    count: u32,
) -> impl Iterator<Item = Result<(LayerScan, Earlier)>> {
    let first = options.layers.as_ref().map_or(0, |layers| *layers.start());
    let (mut recent, mut found) = (VecDeque::<Arc<LayerScan>>::new(), false);
    let mut next = move || {
        while let Some(scan) = scans.next().transpose()? {
            recent.retain(|old| old.number < scan.number && old.number.0 + count >= scan.number.0);
            let earlier = recent.iter().cloned().collect();
            recent.extend((count > 0).then(|| Arc::new(scan.clone())));
            if scan.number.0 >= first {
                found = true;
                return Ok(Some((scan, earlier)));
            }
        }
        match recent.back() {
            Some(last) if !found => Err(options.no_such_layers(recent[0].number.0..=last.number.0)),
            _ => Ok(None),
        }
    };
    std::iter::from_fn(move || next().transpose())
}
