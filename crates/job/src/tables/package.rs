//! The tables `[obf]`, `[obf.start_heat]` and `[obf.layer_feed]`, and the stages of the passes.

use meltpath_exporters::{PackageSettings, StartHeat};
use meltpath_scan_model::Result;
use serde_json::json;

use crate::choices::{PassStage, When};
use crate::keys::key;
use crate::values::Values;

pub(crate) fn package(job: &Values) -> Result<PackageSettings> {
    let layer_feed = [
        ("powderPistonDistance", json!(job.get(key::LAYER_FEED_POWDER_MM))),
        ("recoaterAdvanceSpeed", json!(job.get(key::LAYER_FEED_ADVANCE_MM_S))),
        ("recoaterRetractSpeed", json!(job.get(key::LAYER_FEED_RETRACT_MM_S))),
        ("recoaterDwellTime", json!(job.get(key::LAYER_FEED_DWELL_S))),
        ("recoaterFullRepeats", json!(job.get(key::LAYER_FEED_FULL_REPEATS))),
        ("recoaterBuildRepeats", json!(job.get(key::LAYER_FEED_BUILD_REPEATS))),
        ("triggeredStart", json!(job.get(key::LAYER_FEED_TRIGGERED_START))),
    ];
    Ok(PackageSettings {
        template: job.path(key::OBF_TEMPLATE),
        template_is_input: false,
        start_heat: StartHeat {
            file: job.path(key::START_HEAT_FILE),
            sensor: job.get(key::START_HEAT_SENSOR),
            target_k: job.get(key::START_HEAT_TARGET_K),
            timeout_s: job.get(key::START_HEAT_TIMEOUT_S),
        },
        layer_feed: layer_feed.into_iter().filter(|(_, value)| !value.is_null()).collect(),
        sync_point: job.get(key::OBF_SYNC_POINT),
        spatter_safe: spatter_safe(job)?,
    })
}

fn spatter_safe(job: &Values) -> Result<Vec<usize>> {
    let (mut indices, mut is_first) = (Vec::new(), true);
    for (index, (pass, origin)) in job.get(key::PASS).iter().enumerate() {
        match (pass.get(key::PASS_WHEN), pass.get(key::PASS_STAGE)) {
            (Some(When::After), None) => continue,
            (Some(When::After), Some(_)) => {
                return Err(origin.refuse(
                    "a pass after the melt always has the stage `heatBalance`",
                    "remove its `stage`",
                ));
            }
            (_, Some(PassStage::JumpSafe)) if !indices.is_empty() => {
                let cure = "list it first, or set the earlier passes' `stage` to \"jump-safe\" too";
                return Err(origin.refuse("a jump-safe pass follows a spatter-safe one", cure));
            }
            (_, Some(PassStage::JumpSafe)) => {}
            (_, None) if is_first => {}
            _ => indices.push(index),
        }
        is_first = false;
    }
    Ok(indices)
}
