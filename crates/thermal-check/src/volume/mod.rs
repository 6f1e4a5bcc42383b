//! The `volume` model.
