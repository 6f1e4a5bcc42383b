//! Fuzzes the parser that `PARSER` names.

#![no_main]

use std::sync::LazyLock;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("see fuzz/run"));

libfuzzer_sys::fuzz_target!(|data: &[u8]| meltpath_fuzz::feed(&PARSER, data));
