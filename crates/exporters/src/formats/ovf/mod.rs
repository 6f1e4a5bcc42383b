//! OpenVectorFormat: protobuf messages, found through tables of their positions in the file.

mod messages;
mod read;
mod rounding;
mod write;

use crate::read::ScanKind;
use crate::{Carries, Format, Sweeps, Varies};

const SIGNATURE: &[u8] = b"LVF!";

pub(crate) static FORMAT: Format = Format {
    name: "ovf",
    endings: &[".ovf"],
    is_folder: false,
    carries: Carries {
        diameter: Varies::NotStated,
        jump_times: false,
        focus: true,
        scanner_delays: true,
        skywriting: true,
        sweeps: Sweeps::AsHatches,
        ..Carries::EVERYTHING
    },
    encode: crate::write::encode_nothing,
    create: write::create,
};

pub(crate) static READER: ScanKind =
    ScanKind { name: "ovf", detect: |probe| probe.bytes.starts_with(SIGNATURE), open: read::open };
