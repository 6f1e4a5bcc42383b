//! `calibrate`: a heat source fitted to measured tracks.
