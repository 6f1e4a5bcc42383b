//! One suite for every format.

mod round_trip;
mod samples;
mod unusual;
