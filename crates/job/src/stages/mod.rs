//! The part of the settings that each stage of the work gets.

pub(crate) mod check;
pub(crate) mod files;
pub(crate) mod layout;
pub(crate) mod planning;
