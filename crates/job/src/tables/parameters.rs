//! The keys of `[beam]`, which contours, skins and passes may also set for themselves.

use meltpath_scan_model::{Beam, Coupling, Exposure, ParameterSet};
use meltpath_thermal_check::{Law, Setting};

use super::law::{self, VARIED};
use crate::choices::FillKind;
use crate::keys::key;
use crate::schema::{Table, split};
use crate::typed::{FromValue, Key, Name};
use crate::values::{Value, Values};

/// One set of beam settings, and how that beam heats the metal.
#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    /// The mark by which an exposure says that it was planned with these.
    pub set: ParameterSet,
    /// What the machine is set to.
    pub beam: Beam,
    /// What that comes to in a fill of spots, and else along a vector.
    pub setting: Setting,
    /// What the heat models make of that setting.
    pub coupling: Coupling,
    /// What they make of any other, unless it is the same.
    pub law: Option<Law>,
}

impl Parameters {
    /// The heat source with `setting` in the place of its own.
    pub fn coupling_at(&self, setting: Setting) -> Coupling {
        // A vector's speed comes from a division, and its last digits must not change its source.
        let is_same = |(a, b): (f64, f64)| (a - b).abs() <= 1e-6 * b;
        match &self.law {
            Some(law) if !setting.values().into_iter().zip(self.setting.values()).all(is_same) => {
                law.at(setting)
            }
            _ => self.coupling,
        }
    }

    /// The heat source of `exposure`, which may have been tuned, or read from a file.
    pub(crate) fn coupling_of(&self, exposure: &Exposure) -> Coupling {
        let setting = self.law.as_ref().and_then(|_| Setting::of(exposure));
        setting.map_or(self.coupling, |setting| self.coupling_at(setting))
    }
}

/// What `table` stores the key `of_beam` under. A table in a list has only the last word.
pub(crate) fn beam_key_in(table: Table, of_beam: Name) -> String {
    let word = split(of_beam.path()).1;
    if matches!(table, Table::Pass | Table::Zone) {
        word.to_owned()
    } else {
        format!("{}.{word}", table.header())
    }
}

/// `values`, where `[beam]` has what each of `tables` in turn sets for the contour with this `index`.
pub(crate) fn for_contour(values: &Values, tables: &[Table], index: usize) -> Values {
    let mut own = Values::default();
    for name in Table::Beam.keys().map(|spec| spec.name) {
        let stated = tables.iter().rev().find_map(|&table| values.entry(&beam_key_in(table, name)));
        let Some((value, origin)) = stated else { continue };
        let value = match value {
            Value::Numbers(list) => Value::Number(list[index.min(list.len() - 1)]),
            one => one.clone(),
        };
        own.insert(name.path(), (value, origin.clone()));
    }
    let mut all = values.of_source();
    all.layer_with_source(&own);
    all
}

/// Reads the keys of `[beam]` from one table, or else from the job's `[beam]`.
pub(crate) struct BeamKeys<'a> {
    pub(crate) job: &'a Values,
    pub(crate) table: Table,
    /// The values that hold `table`: a pass's own, or else the job's.
    pub(crate) holder: &'a Values,
}

impl BeamKeys<'_> {
    fn get<T: FromValue>(&self, key: Key<T>) -> T {
        let entry = self.holder.entry(&beam_key_in(self.table, key.spec.name));
        entry.and_then(|(value, _)| T::from_value(value)).unwrap_or_else(|| self.job.get(key))
    }

    pub(crate) fn parameters(&self, set: ParameterSet) -> Parameters {
        let beam = Beam {
            power_w: self.get(key::BEAM_POWER_W),
            diameter_mm: self.get(key::BEAM_DIAMETER_MM),
            speed_mm_s: self.get(key::BEAM_SPEED_MM_S),
            dwell_us: self.get(key::BEAM_DWELL_US),
            focus_offset_ma: self.get(key::BEAM_FOCUS_OFFSET_MA).map(|ma| ma as f32),
            focus_mm: self.get(key::BEAM_FOCUS_MM).unwrap_or(0.0) as f32,
        };
        let coupling = Coupling {
            absorptivity: self.get(key::BEAM_ABSORPTIVITY),
            depth_mm: self.get(key::BEAM_DEPTH_MM),
            spread: self.get(key::BEAM_SPREAD),
        };
        let is_own = VARIED.map(|(key, _)| {
            let own = self.holder.entry(&beam_key_in(self.table, key.spec.name));
            self.table != Table::Beam && own.is_some()
        });
        let law = law::law(self.job, coupling, is_own);
        let has_spots = self.job.find(key::FILL_KIND) == Some(FillKind::Spots)
            && !matches!(self.table, Table::Support | Table::Pass);
        let setting = Setting::of_beam(beam, has_spots);
        Parameters {
            set,
            beam,
            setting,
            coupling: law.map_or(coupling, |law| law.at(setting)),
            law,
        }
    }
}
