//! One layer of an input, planned or read.

use std::sync::Arc;

use meltpath_scan_model::{LayerNumber, LayerScan, Warning};
use meltpath_slicing_geometry::fill::ShortVectors;

use super::Parts;
use super::history::{self, Earlier};
use crate::Result;
use crate::job::Settings;
use crate::ordered::Searchers;
use crate::plan::{self, PartLayer, Plan, Record};

pub(crate) struct Layer {
    pub(crate) scan: LayerScan,
    /// Each part's outline. A scan file has none, unless its parts were named with it.
    pub(crate) parts: Vec<PartLayer>,
    /// The scans below it that the check replays.
    pub(crate) earlier: Earlier,
    pub(crate) short: ShortVectors,
    pub(crate) records: Vec<Record>,
    pub(super) warnings: Vec<Warning>,
}

/// Makes layers, on any thread.
pub(super) struct Maker<'a> {
    pub(super) settings: &'a Settings,
    pub(super) searchers: Searchers,
}

impl Maker<'_> {
    /// Plans a layer of `parts`, and the `replayed` ones below it.
    pub(super) fn plan(&self, parts: &Parts, number: LayerNumber, replayed: u32) -> Result<Layer> {
        let earlier =
            history::planned(parts, number, replayed, &|old| Ok(self.plan(parts, old, 0)?.scan))?;
        let ((outlines, mut warnings), names) = (parts.layer(number)?, parts.names.clone());
        let Plan { beams, short, records } = self
            .searchers
            .run(|| plan::layer(self.settings, number, &outlines.parts, &names, &mut warnings))?;
        let scan = LayerScan { number, z_mm: outlines.z_mm, parts: names, beams };
        Ok(Layer { scan, parts: outlines.parts, earlier, short, records, warnings })
    }

    /// Takes a scan that was read, with the `outlines` of its parts if they are known.
    pub(super) fn take(
        &self,
        mut scan: LayerScan,
        mut earlier: Earlier,
        outlines: Option<&Parts>,
        tunes: bool,
    ) -> Result<Layer> {
        let settings = self.settings;
        settings.check_dwells(&scan)?;
        let cut = outlines.map(|parts| parts.layer(scan.number)).transpose()?;
        let (parts, mut warnings) =
            cut.map(|(own, warnings)| (own.parts, warnings)).unwrap_or_default();
        let mut records = Vec::new();
        if tunes {
            for old in &mut earlier {
                *old = Arc::new(self.take(LayerScan::clone(old), Vec::new(), outlines, true)?.scan);
            }
            let own = settings.of_parts(&scan.parts, &parts);
            let tune = || plan::tune(settings, scan.number, &mut scan.beams, &own, &mut warnings);
            records.extend(self.searchers.run(tune)?);
        }
        Ok(Layer { scan, parts, earlier, short: ShortVectors::default(), records, warnings })
    }
}
