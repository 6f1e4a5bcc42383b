//! The table `[orient]`: what `prepare` weighs when it chooses which way up a part is built.

use crate::keys::key;
use crate::values::Values;

/// The weight of each figure in a pose's score.
#[derive(Clone, Copy, Debug)]
pub struct OrientWeights {
    /// Of the space that supports fill.
    pub support_volume: f64,
    /// Of the area that they hold.
    pub supported_area: f64,
    /// Of the height.
    pub height: f64,
    /// Of the largest jump in section area.
    pub area_jump: f64,
    /// Of the supports that stand on the part, beyond what they count as supports.
    pub on_part: f64,
    /// Of those that no tool can reach, beyond both.
    pub trapped: f64,
}

impl OrientWeights {
    pub(crate) fn new(values: &Values) -> Self {
        Self {
            support_volume: values.get(key::ORIENT_SUPPORT_VOLUME),
            supported_area: values.get(key::ORIENT_SUPPORTED_AREA),
            height: values.get(key::ORIENT_HEIGHT),
            area_jump: values.get(key::ORIENT_AREA_JUMP),
            on_part: values.get(key::ORIENT_ON_PART),
            trapped: values.get(key::ORIENT_TRAPPED),
        }
    }
}
