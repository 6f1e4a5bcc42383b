//! The tables `[[pass]]`.

use meltpath_scan_model::{ParameterSet, PassIndex, Result, Role};

use super::parameters::{BeamKeys, Parameters};
use crate::choices::{PassRegion, When};
use crate::keys::key;
use crate::origin::Origin;
use crate::schema::Table;
use crate::values::Values;

/// A warming sweep.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    /// `Preheat` if it comes before the melt, and `Heat` if after.
    pub role: Role,
    /// How far it reaches beyond the parts, or `None` for the whole plate.
    pub margin_mm: Option<f64>,
    /// The distance between its lines.
    pub spacing_mm: f64,
    /// The direction of its lines.
    pub angle_deg: f64,
    /// How often it sweeps.
    pub repeats: usize,
    /// Its beam.
    pub parameters: Parameters,
}

pub(crate) fn passes(job: &Values) -> Result<Vec<Pass>> {
    let pass = |(index, (table, origin)): (usize, &(Values, Origin))| {
        let index = u16::try_from(index).map_err(|_| {
            origin.refuse(
                &format!("a job has at most {index} passes"),
                "give one of them more `repeats`",
            )
        })?;
        let beam = BeamKeys { job, table: Table::Pass, holder: table };
        Ok(Pass {
            role: match table.get(key::PASS_WHEN).unwrap_or(When::Before) {
                When::Before => Role::Preheat,
                When::After => Role::Heat,
            },
            margin_mm: match table.get(key::PASS_REGION).unwrap_or(PassRegion::Parts) {
                PassRegion::Parts => Some(table.get(key::PASS_MARGIN_MM).unwrap_or(5.0)),
                PassRegion::Plate => None,
            },
            spacing_mm: table.get(key::PASS_SPACING_MM).unwrap_or(1.0),
            angle_deg: table.get(key::PASS_ANGLE_DEG).unwrap_or(0.0),
            repeats: table.get(key::PASS_REPEATS).unwrap_or(1),
            parameters: beam.parameters(ParameterSet::Pass(PassIndex(index))),
        })
    };
    job.get(key::PASS).iter().enumerate().map(pass).collect()
}
