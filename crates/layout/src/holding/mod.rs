//! What holds the metal, and which metal nothing holds.
//!
//! Metal can lean out by one *step* a layer. All of layer 1 is *held*, and in each later layer whatever lies
//! within a step of the held metal below. A piece with no metal at all within a step below it is *floating*,
//! and metal farther than the *reach* from the held metal of its layer is *unsupported*.
//!
//! Bodies that lie above one another form a group. A survey cuts a group at every layer and turns it into
//! columns of pixels, through which a front follows the held metal.

pub(crate) mod columns;
pub(crate) mod findings;
pub(crate) mod floating;
pub(crate) mod front;
pub(crate) mod groups;
pub(crate) mod raster;
pub(crate) mod survey;
