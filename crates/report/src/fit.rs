//! Measured against fitted tracks.
