//! Protobuf messages that follow their length, as OBP and OVF store them.

use std::io::Read;

use meltpath_file_io::{FileError, Place};
use prost::Message;

/// Reads the message at `*offset` and moves that on. Returns `None` at the very end of `source`.
///
/// The buffer grows only as bytes arrive, so a length larger than the file costs nothing.
pub(super) fn read<M: Message + Default>(
    source: &mut impl Read,
    offset: &mut u64,
    buffer: &mut Vec<u8>,
) -> Result<Option<M>, FileError> {
    let start = *offset;
    let damaged = |problem: String| FileError::damaged(Place::Byte(start), problem);
    let at_start = |error: std::io::Error| FileError { place: Place::Byte(start), ..error.into() };
    let (mut length, mut byte) = (0u64, [0x80]);
    while byte[0] & 0x80 != 0 {
        let shift = 7 * (*offset - start);
        match source.read(&mut byte).map_err(at_start)? {
            0 if shift == 0 => return Ok(None),
            1 if shift < 63 => length |= u64::from(byte[0] & 0x7f) << shift,
            _ => return Err(damaged("a message's length is unfinished".to_owned())),
        }
        *offset += 1;
    }
    buffer.clear();
    let found = source.take(length).read_to_end(buffer).map_err(at_start)? as u64;
    *offset += found;
    if found < length {
        return Err(damaged(format!(
            "a message has {length} bytes, and the file has {found} left"
        )));
    }
    M::decode(buffer.as_slice()).map(Some).map_err(|error| damaged(error.to_string()))
}

/// Appends `message` after its length.
pub(super) fn append(out: &mut Vec<u8>, message: &impl Message) {
    message.encode_length_delimited(out).expect("a vector grows as needed");
}
