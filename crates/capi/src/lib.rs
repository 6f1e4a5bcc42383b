//! The C library. `include/meltpath.h` is generated from these files, and says what every pointer must be.
#![allow(unsafe_code, clippy::missing_safety_doc)]

mod planner;
mod scan;
mod status;
