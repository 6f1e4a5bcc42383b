//! The layer scan: what every planner and reader makes, and every exporter and picture takes.

use std::fmt;
use std::sync::Arc;

use crate::{Bounds, Point, Segment, tidy};

/// A layer's number, counted from 1 at the plate.
///
/// Some slice files begin with an empty layer at z = 0. That layer, and no other, has number 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LayerNumber(pub u32);

impl LayerNumber {
    /// The highest layer: a metre in steps of one micrometre.
    pub const MAX: Self = Self(1_000_000);

    /// The height at which the layer is reported: its top.
    pub fn top_mm(self, layer_mm: f64) -> f64 {
        tidy(f64::from(self.0) * layer_mm)
    }

    /// A share from 0 to 1 that moves on by the golden section each layer. Whatever is placed by it
    /// spreads evenly and never stacks.
    pub fn phase(self) -> f64 {
        (f64::from(self.0.saturating_sub(1)) * 0.381_966_011_250_105).fract()
    }

    /// The height at which a mesh is cut for this layer: its middle.
    pub fn section_mm(self, layer_mm: f64) -> f64 {
        (f64::from(self.0) - 0.5) * layer_mm
    }
}

impl fmt::Display for LayerNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// What an exposure is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// Follows the outline, or the centre of a thin wall.
    Contour,
    /// Fills with lines.
    Hatch,
    /// Fills over powder.
    Downskin,
    /// Fills under powder.
    Upskin,
    /// Fills with resting spots.
    Spot,
    /// Warms without printing.
    Heat,
    /// Builds a support.
    Support,
    /// Warms before the melt.
    Preheat,
}

impl Role {
    /// Every role, in the order of their discriminants.
    pub const ALL: [Self; 8] = [
        Self::Contour,
        Self::Hatch,
        Self::Downskin,
        Self::Upskin,
        Self::Spot,
        Self::Heat,
        Self::Support,
        Self::Preheat,
    ];

    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contour => "contour",
            Self::Hatch => "hatch",
            Self::Downskin => "downskin",
            Self::Upskin => "upskin",
            Self::Spot => "spot",
            Self::Heat => "heat",
            Self::Support => "support",
            Self::Preheat => "preheat",
        }
    }

    /// The role of that name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name().eq_ignore_ascii_case(name))
    }

    /// Whether it fills a part's inside with lines.
    pub fn is_hatch(self) -> bool {
        matches!(self, Self::Hatch | Self::Downskin | Self::Upskin)
    }

    /// Whether it only warms.
    pub fn only_warms(self) -> bool {
        matches!(self, Self::Heat | Self::Preheat)
    }

    /// Whether it is meant to melt a part, and so is neither a sweep nor a support.
    pub fn melts_a_part(self) -> bool {
        !self.only_warms() && self != Self::Support
    }
}

/// Which of the job's sets of beam settings an exposure was planned with.
///
/// The heat models find its absorptivity by this, so it stays when tuning changes the exposure's power.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ParameterSet {
    /// It was read from a file, and files do not say.
    #[default]
    Unstated,
    /// That of its part's contours.
    Contour,
    /// That of its part's zone with this index.
    Zone(u8),
    /// That of its part's contour with this index, where that lies over powder.
    OverPowder(u8),
    /// That of its part's supports.
    Support,
    /// That of a warming sweep.
    Pass(PassIndex),
    /// None of the job's: it is a warming sweep that was read from a Freemelt package.
    Pattern {
        /// Differs from that of the pattern before.
        index: u8,
        /// Whether its stage is `spatterSafe`.
        is_spatter_safe: bool,
    },
}

/// The index of a warming sweep among the job's. It is packed, to fit in the bytes that an exposure has spare.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(Rust, packed)]
pub struct PassIndex(pub u16);

/// A stretch of time with the beam on: a straight vector at constant speed, or a resting spot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exposure {
    /// Where the beam starts.
    pub from: Point,
    /// Where it ends. A spot has equal ends.
    pub to: Point,
    /// The start, from the start of the layer.
    pub t_us: f64,
    /// How long it lasts.
    pub duration_us: f64,
    /// What the machine emits.
    pub power_w: f64,
    /// The 1/e² diameter.
    pub diameter_mm: f64,
    /// An electron beam's focus offset, where the user gave one.
    pub focus_offset_ma: Option<f32>,
    /// The shift of a laser's focus. It does not change the diameter.
    pub focus_mm: f32,
    /// The cell that it fills, unique within the layer.
    pub cell: Option<u32>,
    /// Its part, as an index into [`LayerScan::parts`].
    pub part: u32,
    /// What it is for.
    pub role: Role,
    /// The settings that it was planned with.
    pub parameter_set: ParameterSet,
}

impl Exposure {
    /// Its path.
    #[inline]
    pub fn segment(&self) -> Segment {
        Segment::new(self.from, self.to)
    }

    /// Whether the beam rests. Equal ends with no duration are a vector of no length, as other
    /// tools' polylines have.
    #[inline]
    pub fn is_spot(&self) -> bool {
        self.from == self.to && self.duration_us > 0.0
    }

    /// When it ends.
    #[inline]
    pub fn end_us(&self) -> f64 {
        self.t_us + self.duration_us
    }

    /// Where the beam is at `t_us`; before and after, at the nearer end.
    #[inline]
    pub fn position(&self, t_us: f64) -> Point {
        if self.duration_us > 0.0 {
            self.from.lerp(self.to, ((t_us - self.t_us) / self.duration_us).clamp(0.0, 1.0))
        } else {
            self.from
        }
    }

    /// Its speed, without the noise of the division; `None` if the beam does not move.
    #[inline]
    pub fn speed_mm_s(&self) -> Option<f64> {
        let speed = self.segment().length_mm() * 1e6 / self.duration_us;
        (speed > 0.0 && speed.is_finite()).then(|| match tidy(speed) {
            0.0 => speed,
            rounded => rounded,
        })
    }
}

/// Everything that the beams do in one layer.
#[derive(Clone, Debug, PartialEq)]
pub struct LayerScan {
    /// Which layer.
    pub number: LayerNumber,
    /// The height of its top.
    pub z_mm: f64,
    /// The names that [`Exposure::part`] indexes. Within a build or a file, later layers only append.
    pub parts: Arc<[String]>,
    /// For each beam, its exposures in time order. They do not overlap in time.
    pub beams: Vec<Vec<Exposure>>,
    /// Those of the first beam, in order. Only a scan that was read from Open Beam Path has any.
    pub sync_points: Vec<SyncPoint>,
}

/// A signal that the machine gives between two exposures, as to a camera.
#[derive(Clone, Debug, PartialEq)]
pub struct SyncPoint {
    /// The name of the machine's signal line.
    pub line: Arc<str>,
    /// Whether the line goes high.
    pub is_high: bool,
    /// How long it stays so, or 0 until it is changed.
    pub duration_ms: f32,
    /// The index of the exposure that it comes before or after. Tuning may add exposures, so it belongs to the
    /// first one from there on that starts or ends `at` its place.
    pub exposure: usize,
    /// Where the beam is.
    pub at: Point,
    /// Whether it comes after that exposure.
    pub is_after: bool,
}

impl LayerScan {
    /// All exposures, beam by beam.
    pub fn exposures(&self) -> impl Iterator<Item = &Exposure> {
        self.beams.iter().flatten()
    }

    /// How many exposures it has.
    pub fn len(&self) -> usize {
        self.beams.iter().map(Vec::len).sum()
    }

    /// Whether no beam is ever on.
    pub fn is_empty(&self) -> bool {
        self.beams.iter().all(Vec::is_empty)
    }

    /// The name of an exposure's part.
    pub fn part_name(&self, exposure: &Exposure) -> &str {
        &self.parts[exposure.part as usize]
    }

    /// When the last beam ends.
    pub fn duration_us(&self) -> f64 {
        self.beams.iter().filter_map(|beam| beam.last()).map(Exposure::end_us).fold(0.0, f64::max)
    }

    /// The least box around the beams' paths.
    pub fn bounds(&self) -> Bounds {
        self.exposures().fold(Bounds::EMPTY, |bounds, e| bounds.with(e.from).with(e.to))
    }
}

/// Counts and sums over one layer or many.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    /// Layers, empty ones included.
    pub layers: u64,
    /// Vectors, those of no length included.
    pub vectors: u64,
    /// Spots.
    pub spots: u64,
    /// The path with the beam on.
    pub mark_mm: f64,
    /// The path between exposures, within layers.
    pub jump_mm: f64,
    /// The sum of the layers' durations.
    pub scan_time_s: f64,
    /// Of the vectors that fill parts.
    pub lengths: Lengths,
}

/// Sums over the lengths of some vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lengths {
    /// How many there are.
    pub count: u64,
    /// How many are shorter than each of [`Self::LIMITS_MM`].
    pub under: [u64; 4],
    sum_mm: f64,
    squares_mm2: f64,
}

impl Lengths {
    /// The lengths under which vectors are counted.
    pub const LIMITS_MM: [f64; 4] = [1.0, 0.5, 0.25, 0.1];

    #[inline]
    fn note(&mut self, length_mm: f64) {
        // A vector of exactly a limit is not under it, however its ends were rounded.
        let under = Self::LIMITS_MM.map(|limit_mm| u64::from(length_mm < limit_mm - 1e-8));
        self.add(&Self { count: 1, under, sum_mm: length_mm, squares_mm2: length_mm * length_mm });
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        self.count += other.count;
        self.under.iter_mut().zip(other.under).for_each(|(count, more)| *count += more);
        self.sum_mm += other.sum_mm;
        self.squares_mm2 += other.squares_mm2;
    }

    /// Their mean, or 0 if there is none.
    pub fn mean_mm(&self) -> f64 {
        self.sum_mm / self.count.max(1) as f64
    }

    /// Their standard deviation, as a population.
    pub fn sd_mm(&self) -> f64 {
        (self.squares_mm2 / self.count.max(1) as f64 - self.mean_mm().powi(2)).max(0.0).sqrt()
    }
}

impl Totals {
    /// The totals of one layer.
    pub fn of(scan: &LayerScan) -> Self {
        let mut totals =
            Self { layers: 1, scan_time_s: scan.duration_us() / 1e6, ..Self::default() };
        for beam in &scan.beams {
            let mut at = beam.first().map_or(Point::default(), |first| first.from);
            for exposure in beam {
                totals.spots += u64::from(exposure.is_spot());
                let length_mm = exposure.segment().length_mm();
                totals.mark_mm += length_mm;
                if exposure.role.is_hatch() && !exposure.is_spot() {
                    totals.lengths.note(length_mm);
                }
                totals.jump_mm += at.distance(exposure.from);
                at = exposure.to;
            }
        }
        totals.vectors = scan.len() as u64 - totals.spots;
        totals
    }

    /// Adds later layers.
    pub fn add(&mut self, other: &Self) {
        self.layers += other.layers;
        self.vectors += other.vectors;
        self.spots += other.spots;
        self.mark_mm += other.mark_mm;
        self.jump_mm += other.jump_mm;
        self.scan_time_s += other.scan_time_s;
        self.lengths.add(&other.lengths);
    }
}
