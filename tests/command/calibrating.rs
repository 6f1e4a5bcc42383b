//! `meltpath calibrate`.
