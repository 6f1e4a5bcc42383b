//! A page's bulk data: a JSON header and columns of whole numbers, deflated. `web/chunk.js` reads it.
//!
//! All is in LEB128. A column is its length, its lag, and each value less the one `lag` places before
//! it, with the sign in the lowest bit. A zero is followed by the number of further zeros.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::Value;

/// Differences of such numbers are still exact in JavaScript.
const LARGEST: f64 = (1u64 << 48) as f64;

/// How many `step`s make `value`.
pub(super) fn steps(value: f64, step: f64) -> i64 {
    (value / step).round().clamp(-LARGEST, LARGEST) as i64
}

pub(super) struct Chunk(Vec<u8>);

fn differences(values: &[i64], lag: usize) -> impl Iterator<Item = u64> {
    values.iter().enumerate().map(move |(index, value)| {
        let difference = value - if lag > 0 && index >= lag { values[index - lag] } else { 0 };
        (difference << 1 ^ difference >> 63) as u64
    })
}

impl Chunk {
    pub(super) fn new(header: &Value) -> Self {
        let (mut chunk, text) = (Self(Vec::new()), header.to_string());
        chunk.number(text.len() as u64);
        chunk.0.extend(text.as_bytes());
        chunk
    }

    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    /// A lag of two suits a zigzag, whose every other vector is alike.
    pub(super) fn column(&mut self, values: &[i64]) {
        let bits = |&lag: &usize| -> u64 {
            differences(values, lag).map(|number| u64::from(64 - number.leading_zeros())).sum()
        };
        let lag = (0..=2).min_by_key(bits).unwrap_or_default();
        self.number(values.len() as u64);
        self.number(lag as u64);
        let mut numbers = differences(values, lag).peekable();
        while let Some(number) = numbers.next() {
            self.number(number);
            if number == 0 {
                self.number(std::iter::from_fn(|| numbers.next_if_eq(&0)).count() as u64);
            }
        }
    }

    pub(super) fn finish(self) -> Vec<u8> {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(5));
        encoder.write_all(&self.0).and_then(|()| encoder.finish()).expect("memory takes any write")
    }
}
