//! The keys of `[beam]`, which contours, skins and passes may also set for themselves.

use meltpath_scan_model::{Beam, Coupling, ParameterSet};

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
    /// What the heat models make of it.
    pub coupling: Coupling,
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
        let Some((value, origin)) = stated.or(values.entry(name.path())) else { continue };
        let value = match value {
            Value::Numbers(list) => Value::Number(list[index.min(list.len() - 1)]),
            one => one.clone(),
        };
        own.insert(name.path(), (value, origin.clone()));
    }
    own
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
        Parameters { set, beam, coupling }
    }
}
