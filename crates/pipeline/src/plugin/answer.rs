//! Answers a request in JSON. `docs/layer-reply.schema.json` describes the reply.

use std::io::{self, Write};
use std::sync::{Arc, PoisonError};

use base64::prelude::{BASE64_STANDARD, Engine};
use meltpath_exporters::exact;
use meltpath_scan_model::LayerScan;
use serde_json::{Map, Value};

use super::json;
use super::planner::{Planner, guarded};
use super::request::Request;
use super::scan::{Exposure, Scan};
use crate::error::{Error, Result};
use crate::json::VERSION;

/// A reply is written in pieces of about this size, so a large one is never held whole.
const PIECE_BYTES: usize = 1 << 15;

impl Planner {
    /// The longest request that [`Self::answer`] takes: about three million points.
    pub const MAX_REQUEST_BYTES: usize = 64 << 20;

    /// Answers one request of `meltpath layer` with one line of JSON, which ends in a line feed.
    ///
    /// A bad request gets an error as its reply; only `reply` itself can fail. Of a request that is too
    /// long, the first [`Self::MAX_REQUEST_BYTES`] and one more are enough.
    pub fn answer(&self, request: &[u8], mut reply: impl Write) -> io::Result<()> {
        let too_long = request.len() > Self::MAX_REQUEST_BYTES;
        let request = request.strip_prefix("\u{feff}".as_bytes()).unwrap_or(request);
        let id = json::field(request, "id").unwrap_or("null").replace(['\r', '\n'], " ");
        let mut out = format!(r#"{{"version":{VERSION},"id":{id},"#).into_bytes();
        let planned =
            if too_long { Err(too_long_error()) } else { guarded(|| self.plan_json(request)) };
        match planned {
            Ok(scan) => {
                match &scan.file {
                    Some(file) => write_file(file, &mut out, &mut reply)?,
                    None => write_exposures(&scan, &mut out, &mut reply)?,
                }
                out.push(b',');
                out.extend_from_slice(&scan.findings_json().as_bytes()[1..]);
            }
            Err(error) => write!(out, r#""error":{}}}"#, error.json())?,
        }
        out.push(b'\n');
        reply.write_all(&out)?;
        reply.flush()
    }

    fn plan_json(&self, text: &[u8]) -> Result<Scan> {
        Ok(self.plan_written(text, |_, _| ())?.0)
    }

    /// Plans a request in JSON, after `complete` has seen it.
    pub(crate) fn plan_written(
        &self,
        text: &[u8],
        complete: impl FnOnce(&mut Request, &meltpath_job::Settings),
    ) -> Result<(Scan, LayerScan)> {
        if text.len() > Self::MAX_REQUEST_BYTES {
            return Err(too_long_error());
        }
        let (mut request, set) = json::request(text, self.settings())?;
        let own = (!set.is_empty()).then(|| self.with_set(set)).transpose()?;
        let planner = own.as_deref().unwrap_or(self);
        complete(&mut request, planner.settings());
        planner.plan_whole(&request)
    }

    fn with_set(&self, set: Map<String, Value>) -> Result<Arc<Self>> {
        let set = Value::Object(set).to_string();
        let mut latest = self.latest_set.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, planner)) = latest.as_ref().filter(|(known, _)| *known == set) {
            return Ok(planner.clone());
        }
        let planner = self.with_job(self.job.clone().with_json(&set)?)?;
        Ok(latest.insert((set, Arc::new(planner))).1.clone())
    }
}

fn too_long_error() -> Error {
    let most_mib = Planner::MAX_REQUEST_BYTES >> 20;
    let cure = "send fewer points or digits, or call the library";
    Error::new("limit", format!("the request is longer than {most_mib} MiB; {cure}"))
}

fn pass_on_if_full(out: &mut Vec<u8>, reply: &mut impl Write) -> io::Result<()> {
    if out.len() >= PIECE_BYTES {
        reply.write_all(out)?;
        out.clear();
    }
    Ok(())
}

fn write_file(file: &[u8], out: &mut Vec<u8>, reply: &mut impl Write) -> io::Result<()> {
    out.extend_from_slice(br#""file":""#);
    // Whole groups of three bytes need no padding, so the pieces join.
    for piece in file.chunks(3 * PIECE_BYTES) {
        out.extend_from_slice(BASE64_STANDARD.encode(piece).as_bytes());
        pass_on_if_full(out, reply)?;
    }
    out.push(b'"');
    Ok(())
}

fn write_exposures(scan: &Scan, out: &mut Vec<u8>, reply: &mut impl Write) -> io::Result<()> {
    let number = |out: &mut Vec<u8>, key: &str, value: f64| {
        out.extend_from_slice(key.as_bytes());
        exact(out, value);
    };
    let names: Vec<String> =
        scan.parts.iter().map(|name| Value::from(name.as_str()).to_string()).collect();
    out.reserve(PIECE_BYTES + 1024);
    out.extend_from_slice(br#""exposures":["#);
    // Most of an exposure is the same as in the one before.
    let fixed = |e: &Exposure| (e.beam, e.part, e.role, e.cell, e.power_w, e.diameter_mm);
    let (mut start, mut end, mut is_first) = (Vec::new(), Vec::new(), true);
    for run in scan.exposures.chunk_by(|a, b| fixed(a) == fixed(b)) {
        let first = &run[0];
        start.clear();
        write!(start, r#",{{"layer":{}"#, scan.layer)?;
        number(&mut start, r#","z_mm":"#, scan.z_mm);
        let (beam, part, role) = (first.beam, &names[first.part], first.role);
        write!(start, r#","beam":{beam},"part":{part},"role":"{role}","cell":"#)?;
        match first.cell {
            Some(cell) => write!(start, "{cell}")?,
            None => start.extend_from_slice(b"null"),
        }
        end.clear();
        number(&mut end, r#","power_w":"#, first.power_w);
        number(&mut end, r#","diameter_mm":"#, first.diameter_mm);
        end.push(b'}');
        for exposure in run {
            out.extend_from_slice(&start[usize::from(std::mem::take(&mut is_first))..]);
            number(out, r#","t_us":"#, exposure.t_us);
            number(out, r#","duration_us":"#, exposure.duration_us);
            number(out, r#","x0_mm":"#, exposure.x0_mm);
            number(out, r#","y0_mm":"#, exposure.y0_mm);
            number(out, r#","x1_mm":"#, exposure.x1_mm);
            number(out, r#","y1_mm":"#, exposure.y1_mm);
            out.extend_from_slice(&end);
            pass_on_if_full(out, reply)?;
        }
    }
    out.push(b']');
    Ok(())
}
