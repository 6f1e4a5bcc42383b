//! Fits the heat source to measured tracks.
