//! The table `[law]`: how the heat source of `[beam]` changes with the power, the speed and the diameter.

use meltpath_scan_model::{Coupling, Result};
use meltpath_thermal_check::{Balling, Law, SettingRange};

use crate::keys::{key, name};
use crate::schema::{Table, split};
use crate::typed::Key;
use crate::values::Values;

type Exponents = Key<Option<[f64; 3]>>;

/// The keys of `[beam]` that a law varies, each with that of its exponents.
pub(crate) const VARIED: [(Key<f64>, Exponents); 3] = [
    (key::BEAM_ABSORPTIVITY, key::LAW_ABSORPTIVITY_EXPONENTS),
    (key::BEAM_DEPTH_MM, key::LAW_DEPTH_EXPONENTS),
    (key::BEAM_SPREAD, key::LAW_SPREAD_EXPONENTS),
];
const ANCHOR: [Key<Option<f64>>; 3] =
    [key::LAW_AT_POWER_W, key::LAW_AT_SPEED_MM_S, key::LAW_AT_DIAMETER_MM];
const RANGES: [Key<Option<[f64; 2]>>; 3] =
    [key::LAW_POWER_RANGE_W, key::LAW_SPEED_RANGE_MM_S, key::LAW_DIAMETER_RANGE_MM];

fn is_of_law(path: &str) -> bool {
    split(path).0 == Table::Law.header()
}

fn has_exponents(values: &Values) -> bool {
    VARIED.iter().any(|&(_, exponents)| values.get(exponents).is_some())
}

impl Values {
    /// As [`Values::layer`], but a heat source of `later` does not inherit a law that was made for another.
    ///
    /// A value that comes without its exponents is constant. A whole law replaces all of an earlier one.
    pub(crate) fn layer_with_source(&mut self, later: &Self) {
        if has_exponents(later) && later.get(key::LAW_ALLOY).is_some() {
            self.retain(|path| !is_of_law(path));
        }
        for (_, exponents) in VARIED.into_iter().filter(|&(value, _)| later.find(value).is_some()) {
            self.retain(|path| path != exponents.spec.name.path());
        }
        self.layer(later);
    }

    /// Those of `[beam]` and `[law]`.
    pub(crate) fn of_source(&self) -> Self {
        let mut own = Self::default();
        for (path, value, origin) in self.entries() {
            if is_of_law(path) || split(path).0 == Table::Beam.header() {
                own.insert(path, (value.clone(), origin.clone()));
            }
        }
        own
    }
}

/// Refuses a law that lacks a key which it needs, or whose range holds nothing.
pub(crate) fn check(values: &Values) -> Result<()> {
    let mut needed = Vec::new();
    if has_exponents(values) {
        needed.extend(ANCHOR.map(|key| key.spec.name));
    }
    if has_exponents(values) || !values.get(key::LAW_BALLING_TERMS).is_empty() {
        needed.extend(RANGES.map(|key| key.spec.name).into_iter().chain([name::LAW_ALLOY]));
    }
    if let Some(missing) = needed.into_iter().find(|&name| values.origin(name).is_none()) {
        let names = Table::Law.keys().map(|spec| spec.name);
        let given: Vec<_> = names.filter(|&name| values.origin(name).is_some()).collect();
        let help = "add it, or let `meltpath calibrate` write the whole table";
        return Err(values.refuse(&given, &format!("this law lacks `{missing}`"), help));
    }
    let is_empty =
        |key: &Key<Option<[f64; 2]>>| matches!(values.get(*key), Some([low, high]) if low > high);
    match RANGES.into_iter().chain([key::LAW_POWDER_RANGE_MM]).find(is_empty) {
        Some(key) => {
            Err(values.refuse(&[key.spec.name], "this range holds nothing", "give the least first"))
        }
        None => Ok(()),
    }
}

fn range(values: &Values) -> Option<SettingRange> {
    let [power, speed, diameter] = RANGES.map(|key| values.get(key));
    Some(SettingRange([power?, speed?, diameter?]))
}

/// The law of `values` through the source `anchored`, unless none of that varies. `is_own` tells
/// which of absorptivity, depth and spread a table has set for itself, and so are constant.
pub(crate) fn law(values: &Values, mut anchored: Coupling, is_own: [bool; 3]) -> Option<Law> {
    let exponents = [0, 1, 2].map(|index| values.get(VARIED[index].1).filter(|_| !is_own[index]));
    if exponents[0].is_some() {
        anchored.absorptivity *= values.get(key::LAW_ABSORPTIVITY_EXCESS).unwrap_or(1.0);
    }
    let [power, speed, diameter] = ANCHOR.map(|key| values.get(key));
    let law = Law {
        anchor: [power?, speed?, diameter?],
        anchored,
        exponents: exponents.map(Option::unwrap_or_default),
        range: range(values)?,
    };
    (exponents != [None; 3]).then_some(law)
}

/// The fitted boundary of balling, if there is one.
pub(crate) fn balling(values: &Values) -> Option<Balling> {
    let terms = Some(values.get(key::LAW_BALLING_TERMS)).filter(|terms| !terms.is_empty())?;
    Some(Balling {
        coefficients: std::array::from_fn(|index| terms.get(index).copied().unwrap_or(0.0)),
        range: range(values)?,
        powder_mm: values.get(key::LAW_POWDER_RANGE_MM).unwrap_or_default(),
    })
}
