//! The fields of OpenVectorFormat that we use. Lengths are millimetres.

use std::collections::BTreeMap;

use meltpath_scan_model::Timing;
use prost::{Message, Oneof};

use crate::clock::stated_timing;
use crate::number::widen;

/// The job's table, and each layer's: where a message is, and where its members are.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Positions {
    #[prost(int64, tag = "1")]
    pub(super) shell: i64,
    #[prost(int64, repeated, tag = "2")]
    pub(super) members: Vec<i64>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Job {
    /// Layers that lie within the job, where no table finds them.
    #[prost(message, repeated, tag = "1")]
    pub(super) inner_planes: Vec<Unread>,
    #[prost(message, optional, tag = "2")]
    pub(super) about: Option<About>,
    #[prost(btree_map = "int32, message", tag = "3")]
    pub(super) params: BTreeMap<i32, Params>,
    #[prost(btree_map = "int32, message", tag = "4")]
    pub(super) parts: BTreeMap<i32, Part>,
    #[prost(message, optional, tag = "5")]
    pub(super) chamber: Option<Chamber>,
    #[prost(int32, tag = "6")]
    pub(super) layer_count: i32,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct About {
    #[prost(string, tag = "3")]
    pub(super) name: String,
    #[prost(string, tag = "5")]
    pub(super) description: String,
}

/// The settings of the job as a whole.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Chamber {
    #[prost(double, tag = "1")]
    pub(super) preheat_c: f64,
    #[prost(double, repeated, tag = "2")]
    pub(super) gas_direction: Vec<f64>,
    #[prost(message, repeated, tag = "4")]
    pub(super) vendor_settings: Vec<Unread>,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Params {
    #[prost(float, tag = "1")]
    pub(super) power_w: f32,
    #[prost(float, tag = "2")]
    pub(super) speed_mm_s: f32,
    #[prost(float, tag = "3")]
    pub(super) focus_shift_mm: f32,
    #[prost(float, tag = "4")]
    pub(super) dwell_us: f32,
    #[prost(float, tag = "5")]
    pub(super) jump_mm_s: f32,
    #[prost(float, tag = "6")]
    pub(super) spot_repetitions: f32,
    #[prost(float, tag = "11")]
    pub(super) jump_delay_us: f32,
    #[prost(float, tag = "14")]
    pub(super) mark_delay_us: f32,
    #[prost(uint64, tag = "7")]
    pub(super) pulse_rate_hz: u64,
    #[prost(int32, tag = "10")]
    pub(super) skywriting_mode: i32,
    #[prost(float, tag = "12")]
    pub(super) laser_off_delay_us: f32,
    #[prost(float, tag = "13")]
    pub(super) laser_on_delay_us: f32,
    #[prost(float, tag = "15")]
    pub(super) polygon_delay_us: f32,
    #[prost(float, tag = "18")]
    pub(super) skywriting_cosine: f32,
    #[prost(float, tag = "19")]
    pub(super) run_in_us: f32,
    #[prost(float, tag = "20")]
    pub(super) run_out_us: f32,
    #[prost(int32, tag = "24")]
    pub(super) wobble_mode: i32,
    #[prost(message, optional, tag = "25")]
    pub(super) power_gradient: Option<Unread>,
    #[prost(int32, tag = "27")]
    pub(super) beam_shape: i32,
}

impl Params {
    /// Its jumps and delays. A jump speed of 0 is not stated.
    pub(super) fn timing(&self) -> Timing {
        Timing {
            jump_mm_s: widen(self.jump_mm_s),
            jump_delay_us: widen(self.jump_delay_us),
            mark_delay_us: widen(self.mark_delay_us),
            ..Timing::INSTANT
        }
    }

    /// The same with the scanner's settings, in a file whose description gives the machine `noted`.
    pub(super) fn timing_on(&self, noted: Timing) -> Timing {
        let delays_us = [
            self.jump_delay_us,
            self.mark_delay_us,
            self.laser_on_delay_us,
            self.laser_off_delay_us,
            self.polygon_delay_us,
        ];
        stated_timing(widen(self.jump_mm_s), delays_us.map(widen), self.skywriting_mode != 0, noted)
    }

    /// The settings that it uses, and that are not read. The scanner's are read from our own files.
    pub(super) fn unread(&self, is_ours: bool) -> impl Iterator<Item = &'static str> {
        let settings = [
            ("pulses", self.pulse_rate_hz != 0),
            ("skywriting", self.skywriting_mode != 0 && !is_ours),
            ("laser-off delay", self.laser_off_delay_us != 0.0 && !is_ours),
            ("laser-on delay", self.laser_on_delay_us != 0.0 && !is_ours),
            ("polygon delay", self.polygon_delay_us != 0.0 && !is_ours),
            ("wobble", self.wobble_mode != 0),
            ("power gradient", self.power_gradient.is_some()),
            ("beam shape", self.beam_shape != 0),
        ];
        settings.into_iter().filter_map(|(name, is_used)| is_used.then_some(name))
    }
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Part {
    #[prost(string, tag = "1")]
    pub(super) name: String,
    #[prost(message, optional, tag = "4")]
    pub(super) strategy: Option<Strategy>,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Strategy {
    #[prost(float, tag = "5")]
    pub(super) layer_mm: f32,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct WorkPlane {
    /// Blocks that lie within the plane, where no table finds them.
    #[prost(message, repeated, tag = "1")]
    pub(super) inner_blocks: Vec<Unread>,
    #[prost(float, repeated, tag = "12")]
    pub(super) other_axes: Vec<f32>,
    #[prost(float, tag = "2")]
    pub(super) x: f32,
    #[prost(float, tag = "3")]
    pub(super) y: f32,
    #[prost(float, tag = "4")]
    pub(super) z: f32,
    #[prost(float, tag = "5")]
    pub(super) about_x_deg: f32,
    #[prost(float, tag = "6")]
    pub(super) about_y_deg: f32,
    #[prost(float, tag = "7")]
    pub(super) about_z_deg: f32,
    #[prost(int32, tag = "8")]
    pub(super) block_count: i32,
    #[prost(uint32, tag = "9")]
    pub(super) repeats: u32,
    #[prost(int32, tag = "10")]
    pub(super) index: i32,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Points {
    /// x and y in turn.
    #[prost(float, repeated, tag = "1")]
    pub(super) values: Vec<f32>,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Pause {
    #[prost(uint64, tag = "1")]
    pub(super) pause_us: u64,
}

/// A message that we recognise only to refuse it or to warn of it.
#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Unread {}

#[derive(Clone, PartialEq, Oneof)]
pub(super) enum Geometry {
    #[prost(message, tag = "1")]
    Polyline(Points),
    #[prost(message, tag = "2")]
    Hatches(Points),
    #[prost(message, tag = "3")]
    Spots(Points),
    #[prost(message, tag = "4")]
    Arcs(Unread),
    #[prost(message, tag = "5")]
    Ellipses(Unread),
    #[prost(message, tag = "6")]
    Polyline3d(Unread),
    #[prost(message, tag = "7")]
    Hatches3d(Unread),
    #[prost(message, tag = "8")]
    Spots3d(Unread),
    #[prost(message, tag = "9")]
    Arcs3d(Unread),
    #[prost(message, tag = "10")]
    Pause(Pause),
    #[prost(message, tag = "11")]
    RampedPolyline(Unread),
    #[prost(message, tag = "12")]
    RampedHatches(Unread),
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Block {
    #[prost(oneof = "Geometry", tags = "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12")]
    pub(super) geometry: Option<Geometry>,
    #[prost(int32, tag = "50")]
    pub(super) params: i32,
    #[prost(int32, tag = "53")]
    pub(super) beam: i32,
    #[prost(uint64, tag = "54")]
    pub(super) repeats: u64,
    #[prost(message, optional, tag = "100")]
    pub(super) owner: Option<Owner>,
    #[prost(message, optional, tag = "101")]
    pub(super) purpose: Option<Purpose>,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Owner {
    #[prost(int32, tag = "3")]
    pub(super) part: i32,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Purpose {
    /// 0 volume, 1 contour, 2 transition contour.
    #[prost(int32, tag = "1")]
    pub(super) area: i32,
    /// 0 core, 1 downskin, 2 upskin.
    #[prost(int32, tag = "2")]
    pub(super) skin: i32,
    /// 0 part, 1 support.
    #[prost(int32, tag = "4")]
    pub(super) structure: i32,
}
