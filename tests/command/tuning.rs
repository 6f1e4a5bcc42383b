//! Beam tuning.
