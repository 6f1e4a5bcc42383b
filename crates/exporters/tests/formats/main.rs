//! One suite for every format.

mod other_tools;
mod passed_over;
mod round_trip;
mod samples;
mod toolpath;
mod unusual;
