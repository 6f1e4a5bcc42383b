//! The table `[machine]`.

use meltpath_path_planning::Source;
use meltpath_scan_model::{Frame, Keepout, MAX_BEAMS, Plate, Plume, Timing};

use super::values::Values;
use crate::Result;

pub(super) fn plate(values: &Values) -> Plate {
    match values.numbers("machine.plate_mm")[..] {
        [diameter_mm] => Plate::Round { diameter_mm },
        _ => Plate::Rectangle { size_mm: values.pair("machine.plate_mm") },
    }
}

pub(super) fn timing(values: &Values) -> Timing {
    Timing {
        jump_mm_s: values.number("machine.jump_mm_s"),
        jump_delay_us: values.number("machine.jump_delay_us"),
        mark_delay_us: values.number("machine.mark_delay_us"),
        skywriting_us: values.number("machine.skywriting_us"),
    }
}

pub(super) fn keepout(values: &Values) -> Result<Keepout> {
    let plume =
        match (&values.numbers("machine.plume_mm")[..], values.optional("machine.gas_flow_deg")) {
            (&[length_mm, width_mm], Some(gas_deg)) => {
                Some(Plume { frame: Frame::turned(gas_deg), length_mm, width_mm })
            }
            ([], _) => None,
            _ => {
                return Err(values.error(
                    &["machine.plume_mm"],
                    "a plume needs a gas flow",
                    "set `machine.gas_flow_deg`, or remove the plume",
                ));
            }
        };
    Ok(Keepout { separation_mm: values.number("machine.separation_mm"), plume })
}

pub(super) fn sources(values: &Values) -> Result<Vec<Source>> {
    let (tables, beams) = (values.tables("machine.source"), values.count("machine.beams"));
    if tables.is_empty() {
        return Ok(vec![Source::default(); beams]);
    }
    if let Some((_, origin)) = tables.get(MAX_BEAMS) {
        return Err(origin
            .error(&format!("a machine has at most {MAX_BEAMS} sources"), "remove the others"));
    }
    if values.is_users("machine.beams") && beams != tables.len() {
        let problem =
            format!("`machine.beams` is {beams}, and {} sources are listed", tables.len());
        return Err(values.error(
            &["machine.beams"],
            &problem,
            "remove `beams`, or list one `[[machine.source]]` for each",
        ));
    }
    let source = |(own, _): &(Values, _)| {
        let field = own.bounds("field_mm", "field")?;
        Ok(Source { field, max_power_w: own.optional("max_power_w") })
    };
    tables.iter().map(source).collect()
}
