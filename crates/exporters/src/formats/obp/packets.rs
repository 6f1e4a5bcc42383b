//! The messages of an OBP file. Lengths are micrometres, and speeds micrometres a second.

use prost::{Message, Oneof};

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Params {
    #[prost(float, tag = "1")]
    pub(super) size_um: f32,
    #[prost(float, tag = "2")]
    pub(super) power_w: f32,
}

#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Line {
    #[prost(message, optional, tag = "1")]
    pub(super) params: Option<Params>,
    #[prost(double, tag = "2")]
    pub(super) x0: f64,
    #[prost(double, tag = "3")]
    pub(super) y0: f64,
    #[prost(double, tag = "4")]
    pub(super) x1: f64,
    #[prost(double, tag = "5")]
    pub(super) y1: f64,
    #[prost(uint64, tag = "6")]
    pub(super) speed: u64,
    /// Only an accelerating line has this.
    #[prost(uint64, tag = "7")]
    pub(super) end_speed: u64,
}

/// A curve's control point has no dwell.
#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Point {
    #[prost(double, tag = "1")]
    pub(super) x: f64,
    #[prost(double, tag = "2")]
    pub(super) y: f64,
    /// 0 repeats the dwell before.
    #[prost(uint32, tag = "3")]
    pub(super) dwell_ns: u32,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct TimedPoints {
    #[prost(message, optional, tag = "1")]
    pub(super) params: Option<Params>,
    #[prost(message, repeated, tag = "2")]
    pub(super) points: Vec<Point>,
}

/// A cubic Bézier curve.
#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Curve {
    #[prost(message, optional, tag = "1")]
    pub(super) params: Option<Params>,
    #[prost(message, optional, tag = "2")]
    pub(super) p0: Option<Point>,
    #[prost(message, optional, tag = "3")]
    pub(super) p1: Option<Point>,
    #[prost(message, optional, tag = "4")]
    pub(super) p2: Option<Point>,
    #[prost(message, optional, tag = "5")]
    pub(super) p3: Option<Point>,
    #[prost(uint64, tag = "6")]
    pub(super) speed: u64,
    /// Only an accelerating curve has this.
    #[prost(uint64, tag = "7")]
    pub(super) end_speed: u64,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Signal {
    #[prost(string, tag = "1")]
    pub(super) line: String,
    #[prost(bool, tag = "2")]
    pub(super) is_high: bool,
    #[prost(float, tag = "3")]
    pub(super) duration_ms: f32,
}

/// A message whose content does not move the beam.
#[derive(Clone, Copy, PartialEq, Message)]
pub(super) struct Skipped {}

#[derive(Clone, PartialEq, Oneof)]
pub(super) enum Payload {
    #[prost(message, tag = "10")]
    Line(Line),
    #[prost(message, tag = "11")]
    Points(TimedPoints),
    #[prost(message, tag = "12")]
    Curve(Curve),
    #[prost(message, tag = "13")]
    AcceleratingLine(Line),
    #[prost(message, tag = "14")]
    AcceleratingCurve(Curve),
    #[prost(message, tag = "21")]
    Restore(Skipped),
    #[prost(message, tag = "22")]
    Metadata(Skipped),
    #[prost(message, tag = "23")]
    VendorSetup(Skipped),
    #[prost(message, tag = "24")]
    SyncPoint(Signal),
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct Packet {
    #[prost(oneof = "Payload", tags = "10, 11, 12, 13, 14, 21, 22, 23, 24")]
    pub(super) payload: Option<Payload>,
}

/// Timed points that take no memory.
#[derive(Clone, PartialEq, Message)]
pub(super) struct CountedPoints {
    #[prost(message, repeated, tag = "2")]
    pub(super) points: Vec<Skipped>,
}

/// As much of a [`Payload`] as tells how many exposures it makes.
#[derive(Clone, PartialEq, Oneof)]
pub(super) enum Counted {
    #[prost(message, tag = "10")]
    Line(Skipped),
    #[prost(message, tag = "11")]
    Points(CountedPoints),
    #[prost(message, tag = "12")]
    Curve(Curve),
    #[prost(message, tag = "13")]
    AcceleratingLine(Skipped),
    #[prost(message, tag = "14")]
    AcceleratingCurve(Curve),
    #[prost(message, tag = "24")]
    SyncPoint(Skipped),
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct CountedPacket {
    #[prost(oneof = "Counted", tags = "10, 11, 12, 13, 14, 24")]
    pub(super) payload: Option<Counted>,
}
