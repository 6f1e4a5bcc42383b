//! 3MF Toolpath: a 3MF package whose model lists profiles and lasers, with one XML file for each layer.

mod barriers;
mod model;
mod package;
mod profile;
mod read;
mod write;

use crate::read::ScanKind;
use crate::{Carries, Format};
pub(crate) use model::model_name;

const NAMESPACE: &str = "http://schemas.3mf.io/3dmanufacturing/toolpath/2026/03";

/// Our coordinates are whole nanometres.
const UNITS_PER_MM: f64 = 1e6;

pub(crate) static FORMAT: Format = Format {
    name: "3mf",
    endings: &[".3mf"],
    is_folder: false,
    carries: Carries {
        spots: false,
        jump_times: false,
        focus: true,
        skywriting: true,
        barriers: true,
        ..Carries::EVERYTHING
    },
    encode: write::encode,
    create: package::create,
};

pub(crate) static READER: ScanKind =
    ScanKind { name: "3mf", detect: |probe| probe.has_toolpath, open: read::open };

/// The id of the thing of this kind and name. Every run and every shard gives it the same one.
fn uuid(kind: &str, name: &str) -> uuid::Uuid {
    uuid::Uuid::new_v5(&uuid::Uuid::NAMESPACE_URL, format!("urn:meltpath:{kind}:{name}").as_bytes())
}
