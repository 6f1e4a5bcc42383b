//! The beam's settings in ASCII CLI: `$$POWER` and `$$SPEED`, and the further statements of CLI+.

use meltpath_file_io::{FileError, Place, excerpt, text};
use meltpath_scan_model::{MAX_BEAMS, Timing, tidy};

use super::statements::Statement;
use crate::clock::stated_timing;
use crate::read::Notes;

/// A beam's size below this is in millimetres, and from here on in micrometres.
const FEWEST_MICROMETRES: f64 = 10.0;

/// A setting that changes along one record: each vector's index from 0, and the value from there on.
#[derive(Clone, Debug, Default)]
pub(super) struct Changes(Vec<(u64, f64)>);

impl Changes {
    fn read(statement: &Statement) -> Result<Self, FileError> {
        let numbers = statement.numbers()?;
        let change = |pair: &[f64]| match *pair {
            [index, value] if index >= 0.0 && index.fract() == 0.0 => Some((index as u64, value)),
            _ => None,
        };
        let changes: Option<Vec<_>> = numbers.chunks(2).map(change).collect();
        changes.filter(|changes| changes.is_sorted_by(|a, b| a.0 < b.0)).map(Self).ok_or_else(
            || {
                statement
                    .damaged("needs pairs of a vector's index and a value, with rising indices")
            },
        )
    }

    /// The value for the vector at `index`, if one has been given by then.
    pub(super) fn at(&self, index: u64) -> Option<f64> {
        self.0[..self.0.partition_point(|change| change.0 <= index)].last().map(|change| change.1)
    }
}

/// Each holds until it is changed, across layers. Only the changes end with their record.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub(super) beam: usize,
    pub(super) power_w: Option<f64>,
    pub(super) speed_mm_s: Option<f64>,
    pub(super) diameter_mm: Option<f64>,
    pub(super) jump_mm_s: Option<f64>,
    pub(super) jump_delay_us: Option<f64>,
    pub(super) mark_delay_us: Option<f64>,
    pub(super) focus_mm: f32,
    /// The machine that our own description states. The scanner's settings are read only with it.
    pub(super) noted: Option<Timing>,
    /// The laser-on, laser-off and polygon delays.
    scanner_delays_us: [f64; 3],
    has_skywriting: bool,
    /// The first jump delay since the laser was chosen. In our own files, what a later one adds is a wait.
    usual_jump_delay_us: Option<f64>,
    pub(super) powers_w: Changes,
    pub(super) speeds_mm_s: Changes,
}

impl Settings {
    /// Takes `statement`, and returns whether it is a setting.
    pub(super) fn read(
        &mut self,
        statement: &Statement,
        notes: &mut Notes,
    ) -> Result<bool, FileError> {
        match &*statement.name {
            "POWER" => self.power_w = Some(statement.number()?),
            "SPEED" => self.speed_mm_s = Some(statement.number()?),
            "POWERS" if self.powers_w.0.is_empty() => self.powers_w = Changes::read(statement)?,
            "SPEEDS" if self.speeds_mm_s.0.is_empty() => {
                self.speeds_mm_s = Changes::read(statement)?
            }
            "POWERS" | "SPEEDS" => return Err(statement.damaged("comes twice before one record")),
            "SPOTSIZE" => self.diameter_mm = Some(size_mm(statement.number()?, true, notes)),
            "FOCUS" => {
                self.focus_mm = statement.number()? as f32;
                if !self.focus_mm.is_finite() {
                    return Err(statement.damaged("is too large"));
                } else if self.focus_mm != 0.0 {
                    notes.focus_shift();
                }
            }
            "PARAM" => self.read_param(statement, notes)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// `$$PARAM/name,type,value`.
    fn read_param(&mut self, statement: &Statement, notes: &mut Notes) -> Result<(), FileError> {
        let words: Vec<&str> = statement.arguments.splitn(3, ',').map(str::trim).collect();
        let [name, _, value] = words[..] else {
            return Err(statement.damaged("needs a name, a type and a value"));
        };
        let amount = || {
            text::finite(value).filter(|&amount| amount >= 0.0).ok_or_else(|| {
                let problem = format!("{} is {}", excerpt(name), excerpt(value));
                FileError::new(
                    Place::Line(statement.line),
                    problem,
                    "give a number of 0 or more, with a decimal point",
                )
            })
        };
        match &*name.to_ascii_lowercase() {
            "laser_index" => {
                let laser = amount()?;
                if laser.fract() != 0.0 || !(1.0..=MAX_BEAMS as f64).contains(&laser) {
                    let cure = format!("number the lasers from 1 to at most {MAX_BEAMS}");
                    return Err(FileError::new(
                        Place::Line(statement.line),
                        format!("`laser_index` is {laser}"),
                        cure,
                    ));
                }
                (self.beam, self.usual_jump_delay_us) = (laser as usize - 1, None);
            }
            "laser_power" => self.power_w = Some(amount()?),
            "mark_speed" => self.speed_mm_s = Some(amount()?),
            "spot_diameter" if self.noted.is_some() => self.diameter_mm = Some(amount()?),
            "spot_diameter" => self.diameter_mm = Some(size_mm(amount()?, false, notes)),
            "jump_speed" => self.jump_mm_s = Some(amount()?).filter(|&speed| speed > 0.0),
            "jump_delay" => {
                self.jump_delay_us = Some(amount()?);
                self.usual_jump_delay_us = self.usual_jump_delay_us.or(self.jump_delay_us);
            }
            "laser_on_delay" if self.noted.is_some() => self.scanner_delays_us[0] = amount()?,
            "laser_off_delay" if self.noted.is_some() => self.scanner_delays_us[1] = amount()?,
            "polygon_delay" if self.noted.is_some() => self.scanner_delays_us[2] = amount()?,
            "sky_writing_enabled" if self.noted.is_some() => {
                let is_on = value.to_ascii_lowercase().parse();
                self.has_skywriting =
                    is_on.map_err(|_| statement.damaged("needs `true` or `false`"))?;
            }
            "mark_delay" => self.mark_delay_us = Some(amount()?),
            _ => notes.unread_setting(name),
        }
        Ok(())
    }

    /// The timing in a file of ours, and the wait before each vector.
    pub(super) fn own_timing(&self) -> Option<(Timing, f64)> {
        let (noted, usual_us) = (self.noted?, self.usual_jump_delay_us?);
        let (jump_delay_us, [laser_on_us, laser_off_us, polygon_delay_us]) =
            (self.jump_delay_us?, self.scanner_delays_us);
        let delays_us = [
            jump_delay_us.min(usual_us),
            self.mark_delay_us?,
            laser_on_us,
            laser_off_us,
            polygon_delay_us,
        ];
        let timing = stated_timing(
            self.jump_mm_s.unwrap_or(noted.jump_mm_s),
            delays_us,
            self.has_skywriting,
            noted,
        );
        Some((timing, (jump_delay_us - timing.jump_delay_us).round()))
    }

    /// The last vector at which the next record changes a setting.
    pub(super) fn last_change(&self) -> Option<u64> {
        [&self.powers_w, &self.speeds_mm_s].iter().filter_map(|own| Some(own.0.last()?.0)).max()
    }

    /// What holds after a record.
    pub(super) fn without_changes(&self) -> Self {
        Self { powers_w: Changes::default(), speeds_mm_s: Changes::default(), ..*self }
    }
}

/// No statement gives its unit, so a size that is impossible in the usual one is taken in the other.
fn size_mm(size: f64, usually_in_um: bool, notes: &mut Notes) -> f64 {
    let is_in_um = size >= FEWEST_MICROMETRES;
    if is_in_um != usually_in_um && size != 0.0 {
        let unit = if is_in_um { "micrometres" } else { "millimetres" };
        notes.add("assumed", &format!("by its value, the beam's size is read in {unit}"));
    }
    if is_in_um { tidy(size / 1e3) } else { size }
}
