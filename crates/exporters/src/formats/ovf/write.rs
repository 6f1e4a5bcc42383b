//! Writes OVF a layer at a time, and seeks back once, to say where the job's table is.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use meltpath_scan_model::{Exposure, LayerScan, Role, Timing};
use prost::Message;

use super::SIGNATURE;
use super::messages::{
    About, Block, Geometry, Job, Owner, Params, Part, Pause, Points, Positions, Purpose, Strategy,
    WorkPlane,
};
use super::rounding::Rounding;
use crate::clock::{Clock, has_several_beams, run_up_us, timing_to_state};
use crate::formats::delimited;
use crate::number::widen;
use crate::write::is_outline;
use crate::{Header, Sink, WriteError, machine_note};

/// The mode in which touching vectors get skywriting only if the cosine of their turn is below a limit. We
/// give the limit −1, so that a polyline is never interrupted.
const SKYWRITING_BY_ANGLE: i32 = 3;

struct Ovf {
    file: File,
    header: Header,
    position: i64,
    job: Job,
    /// The key of each set of parameters, by its bytes, and the set that was last asked for.
    keys: HashMap<Vec<u8>, i32>,
    latest: Option<(Params, i32)>,
    layers: Vec<i64>,
}

pub(super) fn create(path: &Path, header: &Header) -> Result<Box<dyn Sink>, WriteError> {
    let mut file = File::create(path)?;
    file.write_all(&[SIGNATURE, &[0; 8]].concat())?;
    let (job, keys, layers) = (Job::default(), HashMap::new(), Vec::new());
    Ok(Box::new(Ovf {
        file,
        header: header.clone(),
        position: 12,
        job,
        keys,
        latest: None,
        layers,
    }))
}

impl Ovf {
    fn key(&mut self, exposure: &Exposure, speed_mm_s: f64, timing: Timing) -> i32 {
        let (is_spot, run_up_us) = (exposure.is_spot(), run_up_us(timing, exposure, speed_mm_s));
        let params = Params {
            power_w: exposure.power_w as f32,
            speed_mm_s: if is_spot { 0.0 } else { speed_mm_s as f32 },
            dwell_us: if is_spot { exposure.duration_us as f32 } else { 0.0 },
            focus_shift_mm: exposure.focus_mm,
            spot_repetitions: f32::from(is_spot),
            jump_mm_s: Some(timing.jump_mm_s as f32)
                .filter(|speed| speed.is_finite())
                .unwrap_or(0.0),
            jump_delay_us: timing.jump_delay_us as f32,
            mark_delay_us: timing.mark_delay_us as f32,
            laser_on_delay_us: timing.scanner.laser_on_us as f32,
            laser_off_delay_us: timing.scanner.laser_off_us as f32,
            polygon_delay_us: timing.scanner.polygon_delay_us as f32,
            skywriting_mode: if run_up_us.is_some() { SKYWRITING_BY_ANGLE } else { 0 },
            skywriting_cosine: if run_up_us.is_some() { -1.0 } else { 0.0 },
            run_in_us: run_up_us.unwrap_or(0.0) as f32,
            run_out_us: run_up_us.unwrap_or(0.0) as f32,
            ..Params::default()
        };
        if let Some((_, key)) = self.latest.filter(|latest| latest.0 == params) {
            return key;
        }
        let key = *self.keys.entry(params.encode_to_vec()).or_insert_with(|| {
            let key = self.job.params.len() as i32;
            self.job.params.insert(key, params);
            key
        });
        self.latest = Some((params, key));
        key
    }

    /// One beam's blocks, each with the time at which it starts.
    fn blocks(
        &mut self,
        beam: i32,
        exposures: &[Exposure],
        timing: Timing,
        mut clock: Clock,
        blocks: &mut Vec<(f64, Block)>,
    ) {
        let mut rounding = Rounding::START;
        for planned in exposures {
            let exposure = &rounding.stored(planned);
            let (pause_us, ready_us) = clock.advance(planned, *exposure);
            let params = self.key(exposure, rounding.speed_mm_s, timing);
            let owner = Some(Owner { part: exposure.part as i32 });
            let empty = Block {
                geometry: None,
                params,
                beam,
                repeats: 0,
                owner,
                purpose: Some(purpose(exposure)),
            };
            let pauses = pause_us > 0.0;
            if pauses {
                let geometry = Some(Geometry::Pause(Pause { pause_us: pause_us as u64 }));
                blocks.push((ready_us, Block { geometry, ..empty.clone() }));
            }
            let ends = [exposure.from.x, exposure.from.y, exposure.to.x, exposure.to.y]
                .map(|mm| mm as f32);
            let last = blocks.last_mut().map(|(_, block)| block).filter(|last| {
                !pauses
                    && (last.params, last.beam, last.owner, last.purpose)
                        == (params, beam, owner, empty.purpose)
            });
            match (
                last.and_then(|last| last.geometry.as_mut()),
                exposure.is_spot(),
                is_outline(exposure),
            ) {
                (Some(Geometry::Spots(points)), true, _) => points.values.extend(&ends[2..]),
                (Some(Geometry::Hatches(points)), false, false) => points.values.extend(ends),
                (Some(Geometry::Polyline(points)), false, true)
                    if points.values.ends_with(&ends[..2]) =>
                {
                    points.values.extend(&ends[2..]);
                }
                (_, is_spot, is_outline) => {
                    let geometry = match (is_spot, is_outline) {
                        (true, _) => Geometry::Spots(Points { values: ends[2..].to_vec() }),
                        (false, true) => Geometry::Polyline(Points { values: ends.to_vec() }),
                        (false, false) => Geometry::Hatches(Points { values: ends.to_vec() }),
                    };
                    blocks.push((ready_us + pause_us, Block { geometry: Some(geometry), ..empty }));
                }
            }
        }
    }
}

fn purpose(exposure: &Exposure) -> Purpose {
    let skin = match exposure.role {
        Role::Downskin => 1,
        Role::Upskin => 2,
        _ => 0,
    };
    Purpose {
        area: i32::from(is_outline(exposure)),
        skin,
        structure: i32::from(exposure.role == Role::Support),
    }
}

impl Sink for Ovf {
    fn append(&mut self, scan: &LayerScan, _: &[u8]) -> Result<(), WriteError> {
        self.header
            .parts
            .extend_from_slice(scan.parts.get(self.header.parts.len()..).unwrap_or_default());
        let several = has_several_beams(scan);
        let timing = timing_to_state(scan, self.header.timing, |value| widen(value as f32));
        let mut blocks = Vec::new();
        for (beam, exposures) in (0..).zip(&scan.beams) {
            self.blocks(beam, exposures, timing, Clock::new(timing, several), &mut blocks);
        }
        if several {
            blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        }

        let (mut out, mut table) = (vec![0; 8], Positions::default());
        for (_, block) in &blocks {
            table.members.push(self.position + out.len() as i64);
            delimited::append(&mut out, block);
        }
        table.shell = self.position + out.len() as i64;
        let (block_count, index) = (blocks.len() as i32, self.layers.len() as i32);
        delimited::append(
            &mut out,
            &WorkPlane { z: scan.z_mm as f32, block_count, index, ..WorkPlane::default() },
        );
        let table_position = self.position + out.len() as i64;
        out[..8].copy_from_slice(&table_position.to_le_bytes());
        delimited::append(&mut out, &table);
        self.layers.push(self.position);
        self.position += out.len() as i64;
        Ok(self.file.write_all(&out)?)
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        let strategy = Some(Strategy { layer_mm: self.header.layer_mm as f32 });
        let name = self.header.parts.first().cloned().unwrap_or_default();
        self.job.about = Some(About { name, description: machine_note::write(&self.header) });
        self.job.parts =
            (0..).zip(self.header.parts.drain(..).map(|name| Part { name, strategy })).collect();
        self.job.layer_count = self.layers.len() as i32;
        let mut out = Vec::new();
        delimited::append(&mut out, &self.job);
        let table_position = self.position + out.len() as i64;
        delimited::append(&mut out, &Positions { shell: self.position, members: self.layers });
        self.file.write_all(&out)?;
        self.file.seek(SeekFrom::Start(SIGNATURE.len() as u64))?;
        Ok(self.file.write_all(&table_position.to_le_bytes())?)
    }
}
