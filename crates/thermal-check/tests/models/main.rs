//! Both models against closed forms, the direct sum, and plain versions of themselves.

mod beams;
mod coverage;
mod grain;
mod hottest;
mod lone;
mod melt;
mod peaks;
mod plate;
mod probes;
mod scans;
