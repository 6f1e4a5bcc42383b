//! A drawing in pixels, with y downward, that knows nothing of its file format.

use meltpath_scan_model::{Bounds, Point, Ring, Segment};

/// Red, green and blue.
pub(crate) type Colour = [u8; 3];

/// The height of a line of text, and the width of each character.
pub(crate) const LINE_PX: f64 = 20.0;
pub(crate) const CHARACTER_PX: f64 = 9.0;

pub(crate) enum Item {
    /// With round ends, so that a segment of no length is a dot.
    Lines {
        segments: Vec<Segment>,
        width: f64,
        colour: Colour,
    },
    /// Inside an odd number of the rings.
    Area {
        rings: Vec<Ring>,
        colour: Colour,
    },
    Block {
        bounds: Bounds,
        colour: Colour,
    },
    /// `at` is the upper left corner.
    Text {
        at: Point,
        text: String,
    },
}

/// A picture, ready to be written.
pub struct Figure {
    pub(crate) width: u32,
    pub(crate) height: u32,
    /// Later ones cover earlier ones.
    pub(crate) items: Vec<Item>,
    /// How many parts lack the name that was asked for, because there is no room.
    pub names_left_out: usize,
}

pub(crate) const WHITE: Colour = [0xff; 3];

pub(crate) const INK: Colour = [0x22, 0x25, 0x2a];

/// What lies behind the subject: a part's section, or a plot's grid.
pub(crate) const PALE: Colour = [0xdd, 0xdf, 0xe3];

/// It lies far from every colour of the scale.
pub(crate) const UNMELTED: Colour = [0xe4, 0x1a, 0x1c];
