//! How large a layer of a scan file may be. `meltpath_file_io::count` does the counting.

use meltpath_file_io::count::Limit;
use meltpath_scan_model::MAX_EXPOSURES;

const CURE: &str = "split the build";

/// The limit of every format.
pub(crate) const LAYER_EXPOSURES: Limit =
    Limit { subject: "a layer has", most: MAX_EXPOSURES as u64, unit: "exposures", cure: CURE };

/// In a solver's path files, lines stand in for exposures, as they are counted far faster.
pub(crate) const SOLVER_LINES: Limit =
    Limit { subject: "the paths have", most: MAX_EXPOSURES as u64, unit: "lines", cure: CURE };

/// In America Makes XML, a layer's size stands in for its exposures. This is about 7 million vectors with
/// their jumps, and too little for the 20 million that a layer may have.
pub(crate) const ALSAM_LAYER_BYTES: Limit =
    Limit { subject: "a layer has", most: 1_300_000_000, unit: "bytes", cure: CURE };
