//! `meltpath check`.
