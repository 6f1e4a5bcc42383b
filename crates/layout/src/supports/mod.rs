//! Generated supports.
//!
//! `placing` follows the held metal from the plate up, and makes a *contact* wherever a part needs one. `routes`
//! finds each contact its way down to the plate or to held metal. Contacts then become the `posts` that walls are
//! made of, or `pins`, and `tracks` gives both in any layer as single tracks of the beam.

mod cavities;
mod contact;
pub(crate) mod generate;
mod mesh;
mod pins;
mod placing;
mod posts;
mod routes;
mod sites;
mod style;
pub(crate) mod tracks;
