//! The keys of `[machine]` that say how an electron gun waits.

use meltpath_path_planning::{Source, Waiting};
use meltpath_scan_model::{Plate, Point, Result};

use crate::keys::{key, name};
use crate::values::Values;

/// Refuses a dump that the machine cannot use.
pub(super) fn waiting(values: &Values, plate: Plate, sources: &[Source]) -> Result<Waiting> {
    let dump = values.get(key::MACHINE_DUMP_MM).map(|[x, y]| Point::new(x, y));
    let refuse =
        |problem: &str, help: &str| Err(values.refuse(&[name::MACHINE_DUMP_MM], problem, help));
    match (dump, sources) {
        (Some(_), [_, _, ..]) => refuse(
            "several beams cannot share one dump, as they must stay apart",
            "remove `machine.dump_mm`, and set `machine.min_wait_us`",
        ),
        (Some(at), _) if !plate.contains(at) => {
            refuse(&format!("the dump at {at} is off the {plate}"), "move it onto the plate")
        }
        (Some(at), [Source { field: Some(field), .. }]) if !field.contains(at) => refuse(
            &format!("the source's field does not reach the dump at {at}"),
            "move the dump, or widen `field_mm`",
        ),
        _ => Ok(Waiting {
            min_wait_us: values.get(key::MACHINE_MIN_WAIT_US),
            dump,
            min_dwell_us: values.get(key::MACHINE_MIN_DWELL_US),
        }),
    }
}
