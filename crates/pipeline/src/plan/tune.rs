//! Tunes the beam along a layer's path.

use meltpath_scan_model::{Exposure, LayerNumber, Warning};

use super::Record;
use crate::Result;
use crate::job::{PartSettings, Settings};

/// Does nothing unless the job asks for tuning. `parts` are indexed by the exposures' `part`.
pub(crate) fn tune(
    _settings: &Settings,
    _number: LayerNumber,
    _beams: &mut [Vec<Exposure>],
    _parts: &[PartSettings],
    _warnings: &mut Vec<Warning>,
) -> Result<Option<Record>> {
    Ok(None)
}
