//! Counts the elements in a layer of XML ahead of its reader.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::{CHUNK_BYTES, LARGE_LAYER, Limit};
use crate::{FileError, Place};

/// Follows the reader of a document of layers, and refuses a layer of too many items.
///
/// Tags are told apart by their first letter alone, so no other tag may share those of the layer and of
/// the item. Tags with a namespace prefix are missed.
pub struct ElementCounter {
    scout: Scout<File>,
    limit: Limit,
    layers_begun: u64,
    /// In the present layer.
    items_read: u64,
}

impl ElementCounter {
    /// For the document at `path`, whose `layer_tag` elements hold `item_tag` elements.
    pub fn open(path: &Path, layer_tag: &str, item_tag: &str, limit: Limit) -> io::Result<Self> {
        let scout = Scout::new(File::open(path)?, layer_tag, item_tag);
        Ok(Self { scout, limit, layers_begun: 0, items_read: 0 })
    }

    /// Notes that the reader has come to the next layer.
    pub fn begin_layer(&mut self) {
        self.layers_begun += 1;
        self.items_read = 0;
    }

    /// Notes one item. Once the layer proves large, the rest of it is counted.
    #[inline]
    pub fn note_item(&mut self, place: impl FnOnce() -> Place) -> Result<(), FileError> {
        self.items_read += 1;
        if self.items_read != LARGE_LAYER {
            return Ok(());
        }
        self.limit.check(self.scout.count(self.layers_begun, self.limit.most)?, place)
    }
}

/// Runs through a second copy of the document, without decoding it.
struct Scout<R> {
    bytes: BufReader<R>,
    layer_initial: Option<u8>,
    item_initial: Option<u8>,
    layers_passed: u64,
}

fn initial(tag: &[u8]) -> Option<u8> {
    tag.first().map(u8::to_ascii_lowercase)
}

impl<R: Read> Scout<R> {
    fn new(source: R, layer_tag: &str, item_tag: &str) -> Self {
        Self {
            bytes: BufReader::with_capacity(CHUNK_BYTES, source),
            layer_initial: initial(layer_tag.as_bytes()),
            item_initial: initial(item_tag.as_bytes()),
            layers_passed: 0,
        }
    }

    /// The first letter of the next tag, in lower case.
    fn next_initial(&mut self) -> io::Result<Option<u8>> {
        loop {
            let rest = self.bytes.fill_buf()?;
            let (length, tag) = (rest.len(), memchr::memchr(b'<', rest));
            self.bytes.consume(tag.map_or(length, |start| start + 1));
            if tag.is_some() || length == 0 {
                // UTF-16 has a zero between the two, in either byte order.
                let zeros = usize::from(self.bytes.fill_buf()?.first() == Some(&0));
                self.bytes.consume(zeros);
                return Ok(initial(self.bytes.fill_buf()?));
            }
        }
    }

    /// The items of the file's layer `layer`, from 1. It stops once it has counted more than `most`.
    /// Layers must be asked for in order.
    fn count(&mut self, layer: u64, most: u64) -> io::Result<u64> {
        let mut count = 0;
        while self.layers_passed <= layer && count <= most {
            match self.next_initial()? {
                None => break,
                found if found == self.layer_initial => self.layers_passed += 1,
                found if found == self.item_initial && self.layers_passed == layer => count += 1,
                Some(_) => {}
            }
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scout_counts_each_layer_that_it_is_asked_for() {
        let layer =
            |count| format!("<Layer><beam>{}</beam></Layer>", "<Exposure/>\n".repeat(count));
        let document = format!("<scan>{}</scan>", [30_001, 7, 0, 70_000, 500].map(layer).concat());
        let wide = |order: fn(u16) -> [u8; 2]| document.encode_utf16().flat_map(order).collect();
        for bytes in [wide(u16::to_le_bytes), wide(u16::to_be_bytes), document.clone().into_bytes()]
        {
            let mut scout = Scout::new(bytes.as_slice(), "layer", "exposure");
            let counts = [(1, u64::MAX), (3, 9), (4, 70_000), (5, 99)];
            let counts = counts.map(|(layer, most)| scout.count(layer, most).unwrap());
            assert_eq!(counts, [30_001, 0, 70_000, 100]);
        }
    }
}
