//! `report`: a build as a page, or one layer as a picture.

mod charts;
mod colour;
mod page;
mod picture;
mod provenance;
pub(crate) mod run;
mod view;
