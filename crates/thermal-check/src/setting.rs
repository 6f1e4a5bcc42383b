//! What a machine is set to for one track or one spot, and ranges of such settings.

use meltpath_scan_model::{Beam, Exposure};

/// How the beam moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    /// Along a straight track.
    Line {
        /// Its speed.
        speed_mm_s: f64,
    },
    /// Not at all.
    Spot {
        /// How long it rests.
        dwell_us: f64,
    },
}

/// What the machine is set to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// What it emits.
    pub power_w: f64,
    /// How the beam moves.
    pub motion: Motion,
    /// The 1/e² diameter.
    pub diameter_mm: f64,
}

impl Setting {
    /// That of a track.
    pub fn line(power_w: f64, speed_mm_s: f64, diameter_mm: f64) -> Self {
        Self { power_w, motion: Motion::Line { speed_mm_s }, diameter_mm }
    }

    /// That of a spot.
    pub fn spot(power_w: f64, dwell_us: f64, diameter_mm: f64) -> Self {
        Self { power_w, motion: Motion::Spot { dwell_us }, diameter_mm }
    }

    /// That of the spots of `beam`, or else of its vectors.
    pub fn of_beam(beam: Beam, is_spot: bool) -> Self {
        match is_spot {
            true => Self::spot(beam.power_w, beam.dwell_us, beam.diameter_mm),
            false => Self::line(beam.power_w, beam.speed_mm_s, beam.diameter_mm),
        }
    }

    /// That of `exposure`, unless it takes no time.
    pub fn of(exposure: &Exposure) -> Option<Self> {
        let Exposure { power_w, duration_us, diameter_mm, .. } = *exposure;
        match exposure.is_spot() {
            true => Some(Self::spot(power_w, duration_us, diameter_mm)),
            false => Some(Self::line(power_w, exposure.speed_mm_s()?, diameter_mm)),
        }
    }

    /// Whether the beam rests.
    pub fn is_spot(self) -> bool {
        matches!(self.motion, Motion::Spot { .. })
    }

    /// A spot counts as a track that lights each place for as long: one diameter in each dwell.
    pub fn speed_mm_s(self) -> f64 {
        match self.motion {
            Motion::Line { speed_mm_s } => speed_mm_s,
            Motion::Spot { dwell_us } => self.diameter_mm * 1e6 / dwell_us,
        }
    }

    /// Its power, its speed and its diameter.
    pub fn values(self) -> [f64; 3] {
        [self.power_w, self.speed_mm_s(), self.diameter_mm]
    }

    /// P / √(v d³), which a keyhole's onset follows.
    pub fn intensity(self) -> f64 {
        self.power_w / (self.speed_mm_s() * self.diameter_mm.powi(3)).sqrt()
    }
}

/// The least and the most of each of [`Setting::values`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SettingRange(pub [[f64; 2]; 3]);

impl SettingRange {
    /// The least range that holds `settings`, if there are any.
    pub fn around(settings: impl IntoIterator<Item = Setting>) -> Option<Self> {
        let alone = |setting: Setting| Self(setting.values().map(|value| [value; 2]));
        settings.into_iter().map(alone).reduce(Self::union)
    }

    /// The least range that holds both.
    pub fn union(self, other: Self) -> Self {
        Self([0, 1, 2].map(|index| {
            let ([low, high], [other_low, other_high]) = (self.0[index], other.0[index]);
            [low.min(other_low), high.max(other_high)]
        }))
    }

    /// The nearest to `values` that is at most `factor` times outside it.
    pub fn nearest(self, values: [f64; 3], factor: f64) -> [f64; 3] {
        [0, 1, 2].map(|index| {
            let [low, high] = self.0[index];
            values[index].max(low / factor).min(high * factor)
        })
    }
}
