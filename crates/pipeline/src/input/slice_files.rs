//! A slice file may be a scan to judge as it is, or outlines to fill anew.

use std::path::Path;

use meltpath_exporters::{Defaults, ScanFile, ScanKind};
use meltpath_scan_model::{Role, Warning};

/// Says that the figures of a slice file without hatches are not those of its own paths.
pub(super) fn replaced() -> Warning {
    let message = "the file has no hatches, so its scan is replaced by one that the job plans in its outlines; `--as scan` keeps it, and `--as outlines` says that you mean this";
    Warning::new("refilled", message)
}

/// Whether any of a slice file's first layers is filled. A file that cannot be read is reported later.
pub(super) fn has_hatches(path: &Path, kind: &'static ScanKind, defaults: Defaults) -> bool {
    const LAYERS_LOOKED_AT: usize = 200;
    let Ok(mut file) = ScanFile::open(path, kind, defaults) else { return false };
    let layers =
        std::iter::from_fn(|| file.next_layer().ok().flatten()).filter(|scan| !scan.is_empty());
    layers.take(LAYERS_LOOKED_AT).any(|scan| scan.exposures().any(|e| e.role != Role::Contour))
}
