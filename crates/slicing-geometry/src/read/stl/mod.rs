//! STL, binary and ASCII. Normals are ignored: the order of the corners gives the outside.

pub(super) mod ascii;
pub(super) mod binary;
