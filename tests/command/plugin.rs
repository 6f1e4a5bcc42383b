//! `meltpath layer`.
