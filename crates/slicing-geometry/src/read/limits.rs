//! How large a mesh file may be. `meltpath_file_io::count` does the counting.

use meltpath_file_io::count::Limit;

use crate::Mesh;

const TEXT_CURE: &str = "export it as binary STL, or more coarsely";

/// The limit of every format.
pub(super) const TRIANGLES: Limit = Limit {
    subject: "has",
    most: Mesh::MAX_TRIANGLES as u64,
    unit: "triangles",
    cure: "export it with a coarser tolerance",
};

/// Text does not state its number of triangles, so its size stands in: this is about 12 million as
/// STL, 37 million as 3MF and 65 million as OBJ. Only an OBJ can fit more than the limit in it.
pub(super) const TEXT_BYTES: Limit =
    Limit { subject: "has", most: 3_000_000_000, unit: "bytes of text", cure: TEXT_CURE };

/// In an OBJ, lines stand in for triangles, as they are counted far faster.
pub(super) const OBJ_LINES: Limit = Limit { unit: "lines", cure: TEXT_CURE, ..TRIANGLES };
