//! Beam tuning: speed, power and diameter along a path.
