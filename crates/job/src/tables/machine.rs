//! The tables `[machine]` and `[scanner]`.

use meltpath_path_planning::{Source, Waiting};
use meltpath_scan_model::{
    Frame, Keepout, MAX_BEAMS, Plate, Plume, Point, Result, Scanner, Timing,
};

use crate::choices::BeamShare;
use crate::keys::{key, name};
use crate::values::Values;

/// The machine that the build is for.
#[derive(Clone, Debug)]
pub struct Machine {
    /// The area that it reaches.
    pub plate: Plate,
    /// The height of its tallest build.
    pub height_mm: f64,
    /// The direction in which its recoater moves.
    pub recoater_deg: f64,
    /// Its jumps and delays.
    pub timing: Timing,
    /// The rules that keep its beams apart.
    pub keepout: Keepout,
    /// One for each beam.
    pub sources: Vec<Source>,
    /// What they divide among them.
    pub share: BeamShare,
    /// How far two of them overlap where they meet in a part.
    pub seam_overlap_mm: f64,
    /// The direction in which the gas moves, unless it builds in vacuum.
    pub gas: Option<Point>,
    /// An electron gun's voltage.
    pub voltage_kv: f64,
    /// The shortest spot that it can make.
    pub min_dwell_us: f64,
    /// The waits that its gun can make.
    pub waiting: Waiting,
    /// The time between two layers.
    pub recoat_s: f64,
}

impl Machine {
    pub(crate) fn new(values: &Values) -> Result<Self> {
        let plate = match values.get(key::MACHINE_PLATE_MM)[..] {
            [x, y] => Plate::Rectangle { size_mm: Point::new(x, y) },
            ref one => Plate::Round { diameter_mm: one[0] },
        };
        Ok(Self {
            plate,
            height_mm: values.get(key::MACHINE_HEIGHT_MM),
            recoater_deg: values.get(key::MACHINE_RECOATER_DEG),
            timing: Timing {
                jump_mm_s: values.get(key::MACHINE_JUMP_MM_S),
                jump_delay_us: values.get(key::MACHINE_JUMP_DELAY_US),
                mark_delay_us: values.get(key::MACHINE_MARK_DELAY_US),
                skywriting_us: values.get(key::MACHINE_SKYWRITING_US),
                scanner: scanner(values)?,
            },
            keepout: keepout(values)?,
            sources: sources(values)?,
            share: values.get(key::MACHINE_SHARE),
            seam_overlap_mm: values.get(key::MACHINE_SEAM_OVERLAP_MM),
            gas: values.get(key::MACHINE_GAS_FLOW_DEG).map(Point::direction),
            voltage_kv: values.get(key::MACHINE_VOLTAGE_KV),
            min_dwell_us: values.get(key::MACHINE_MIN_DWELL_US),
            waiting: super::gun::waiting(values, plate, &sources(values)?)?,
            recoat_s: values.get(key::MACHINE_RECOAT_S),
        })
    }
}

fn scanner(values: &Values) -> Result<Scanner> {
    let (polygon_delay_us, cycle_us) =
        (values.get(key::SCANNER_POLYGON_DELAY_US), Scanner::CYCLE_US);
    if polygon_delay_us % cycle_us != 0.0 {
        let problem = format!("a scanner counts its polygon delay in steps of {cycle_us} µs");
        let below_us = polygon_delay_us - polygon_delay_us % cycle_us;
        let help = format!("give {below_us} or {}", below_us + cycle_us);
        return Err(values.refuse(&[name::SCANNER_POLYGON_DELAY_US], &problem, &help));
    }
    Ok(Scanner {
        skywriting_mm_s2: values
            .get(key::SCANNER_SKYWRITING)
            .then(|| values.get(key::SCANNER_ACCELERATION_MM_S2)),
        laser_on_us: values.get(key::SCANNER_LASER_ON_US),
        laser_off_us: values.get(key::SCANNER_LASER_OFF_US),
        polygon_delay_us,
    })
}

fn keepout(values: &Values) -> Result<Keepout> {
    let plume = match (values.get(key::MACHINE_PLUME_MM), values.get(key::MACHINE_GAS_FLOW_DEG)) {
        (None, _) => None,
        (Some([length_mm, width_mm]), Some(gas_deg)) => {
            Some(Plume { frame: Frame::turned(gas_deg), length_mm, width_mm })
        }
        (Some(_), None) => {
            let help = "set `machine.gas_flow_deg`, or remove the plume";
            return Err(values.refuse(&[name::MACHINE_PLUME_MM], "a plume needs a gas flow", help));
        }
    };
    Ok(Keepout { separation_mm: values.get(key::MACHINE_SEPARATION_MM), plume })
}

/// The beam that a part is pinned to. `values` are the job's, with the part's own table laid over them.
pub(crate) fn pinned_beam(values: &Values) -> Result<Option<usize>> {
    let Some(beam) = values.get(key::PART_SOURCE) else { return Ok(None) };
    let help = match sources(values)?.len() {
        count if beam < count => return Ok(Some(beam)),
        1 => "it has only beam 0; remove `source`, or raise `machine.beams`".to_owned(),
        count => format!("its {count} beams are counted from 0, so give 0 to {}", count - 1),
    };
    Err(values.refuse(&[name::PART_SOURCE], &format!("the machine has no beam {beam}"), &help))
}

fn sources(values: &Values) -> Result<Vec<Source>> {
    let (tables, beams) = (values.get(key::MACHINE_SOURCE), values.get(key::MACHINE_BEAMS));
    if tables.is_empty() {
        return Ok(vec![Source::default(); beams]);
    }
    if let Some((_, origin)) = tables.get(MAX_BEAMS) {
        return Err(origin
            .refuse(&format!("a machine has at most {MAX_BEAMS} sources"), "remove the others"));
    }
    if values.is_set(name::MACHINE_BEAMS) && beams != tables.len() {
        let problem =
            format!("`machine.beams` is {beams}, and {} sources are listed", tables.len());
        let help = "remove `beams`, or list one `[[machine.source]]` for each";
        return Err(values.refuse(&[name::MACHINE_BEAMS], &problem, help));
    }
    let source = |(table, _): &(Values, _)| {
        let field = table.bounds(key::MACHINE_SOURCE_FIELD_MM, "field")?;
        Ok(Source { field, max_power_w: table.get(key::MACHINE_SOURCE_MAX_POWER_W) })
    };
    tables.iter().map(source).collect()
}
