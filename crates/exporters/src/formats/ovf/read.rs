//! Reads OVF. Each beam runs its own blocks from the start of the layer.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use meltpath_scan_model::{FileError, LayerNumber, Place, Point, Role, Segment, Timing};
use prost::Message;

use super::SIGNATURE;
use super::messages::{Block, Geometry, Job, Params, Positions, Purpose, WorkPlane};
use crate::formats::delimited;
use crate::number::widen;
use crate::read::{Builder, Facts, Numbering, Opened, Source, Stated};

struct Messages {
    file: BufReader<File>,
    size: u64,
    offset: u64,
    buffer: Vec<u8>,
}

impl Messages {
    fn seek(&mut self, position: i64, room: u64) -> Result<(), FileError> {
        if position < SIGNATURE.len() as i64 || position as u64 + room > self.size {
            let problem = format!("points to byte {position} of a file of {} bytes", self.size);
            return Err(FileError::damaged(Place::Byte(self.offset), problem));
        }
        self.file.seek_relative(position - self.offset as i64)?;
        self.offset = position as u64;
        Ok(())
    }

    fn at<M: Message + Default>(&mut self, position: i64) -> Result<M, FileError> {
        self.seek(position, 1)?;
        Ok(delimited::read(&mut self.file, &mut self.offset, &mut self.buffer)?.unwrap_or_default())
    }

    /// The table whose position is stored at `position`.
    fn table(&mut self, position: i64) -> Result<Positions, FileError> {
        let mut bytes = [0; 8];
        self.seek(position, 8)?;
        self.file.read_exact(&mut bytes)?;
        self.offset += 8;
        self.at(i64::from_le_bytes(bytes))
    }
}

struct Ovf {
    messages: Messages,
    params: BTreeMap<i32, Params>,
    parts: BTreeMap<i32, u32>,
    /// Each work plane's position, and the number of its layer. The next is last.
    planes: Vec<(i64, LayerNumber)>,
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    let mut messages = Messages { file: BufReader::new(file), size, offset: 0, buffer: Vec::new() };
    let table = messages.table(SIGNATURE.len() as i64)?;
    let job: Job = messages.at(table.shell)?;
    if job.layer_count as usize > table.members.len() {
        let problem =
            format!("declares {} layers and lists {}", job.layer_count, table.members.len());
        return Err(FileError::damaged(Place::Byte(table.shell as u64), problem));
    }
    let mut heights = Vec::new();
    for &position in &table.members {
        let own = messages.table(position)?;
        heights.push((widen(messages.at::<WorkPlane>(own.shell)?.z), !own.members.is_empty()));
    }
    let stated_mm = job
        .parts
        .values()
        .find_map(|part| Some(widen(part.strategy?.layer_mm)).filter(|&mm| mm > 0.0));
    let numbering = Numbering::new(&heights, stated_mm.unwrap_or(builder.defaults.layer_mm))?;
    let layer_mm = numbering.layer_mm.or(stated_mm);
    let timing = job.params.values().next().map(timing).filter(|timing| timing.jump_mm_s > 0.0);
    let facts =
        Facts { layer_mm, timing, layer_count: Some(numbering.count()), ..Facts::default() };
    let parts = job.parts.iter().map(|(&key, part)| (key, builder.part(&part.name))).collect();
    let planes = table.members.into_iter().zip(numbering.numbers).rev().collect();
    Ok((facts, Box::new(Ovf { messages, params: job.params, parts, planes })))
}

impl Source for Ovf {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let mut layer = None;
        while let Some((position, number)) =
            self.planes.pop_if(|next| layer.is_none_or(|(own, _)| own == next.1))
        {
            let table = self.messages.table(position)?;
            let plane: WorkPlane = self.messages.at(table.shell)?;
            let place = || Place::Byte(table.shell as u64);
            if [plane.about_x_deg, plane.about_y_deg, plane.about_z_deg] != [0.0; 3] {
                return Err(FileError::new(
                    place(),
                    "a work plane is rotated",
                    "export it for a powder bed",
                ));
            }
            let rounds = u64::from(plane.repeats) + 1;
            let (mut blocks, mut count) = (Vec::new(), 0_u64);
            for &position in &table.members {
                let block: Block = self.messages.at(position)?;
                count = count.saturating_add(exposure_count(&block).max(1));
                builder.expect(count.saturating_mul(rounds), || Place::Byte(position as u64))?;
                blocks.push((block, position as u64));
            }
            let origin = Point::new(widen(plane.x), widen(plane.y));
            for (block, position) in blocks.iter().cycle().take(rounds as usize * blocks.len()) {
                self.add_block(block, origin, *position, builder)?;
            }
            layer = Some((number, widen(plane.z)));
        }
        Ok(layer)
    }
}

fn timing(params: &Params) -> Timing {
    Timing {
        jump_mm_s: widen(params.jump_mm_s),
        jump_delay_us: widen(params.jump_delay_us),
        mark_delay_us: widen(params.mark_delay_us),
        skywriting_us: 0.0,
    }
}

fn role(purpose: Option<Purpose>, is_polyline: bool) -> Role {
    match purpose {
        Some(Purpose { structure: 1, .. }) => Role::Support,
        Some(Purpose { area: 1 | 2, .. }) => Role::Contour,
        Some(Purpose { skin: 1, .. }) => Role::Downskin,
        Some(Purpose { skin: 2, .. }) => Role::Upskin,
        None if is_polyline => Role::Contour,
        _ => Role::Hatch,
    }
}

/// A block's coordinates, how many points make an exposure, and how many lie between the starts of two.
fn coordinates(block: &Block) -> Option<(&[f32], usize, usize)> {
    match block.geometry.as_ref()? {
        Geometry::Polyline(points) => Some((&points.values, 2, 1)),
        Geometry::Hatches(points) => Some((&points.values, 2, 2)),
        Geometry::Spots(points) => Some((&points.values, 1, 1)),
        _ => None,
    }
}

/// With its repeats.
fn exposure_count(block: &Block) -> u64 {
    let once = coordinates(block)
        .map_or(0, |(values, size, step)| values.windows(2 * size).step_by(2 * step).len());
    block.repeats.saturating_add(1).saturating_mul(once as u64)
}

impl Ovf {
    fn add_block(
        &mut self,
        block: &Block,
        origin: Point,
        position: u64,
        builder: &mut Builder,
    ) -> Result<(), FileError> {
        let place = || Place::Byte(position);
        let beam = Builder::beam_index(block.beam.into(), place)?;
        let (points, size, step) = match (coordinates(block), &block.geometry) {
            (Some(found), _) => found,
            (_, None) => return Ok(()),
            (_, Some(Geometry::Pause(pause))) => {
                builder.wait(beam, pause.pause_us as f64 * (block.repeats as f64 + 1.0));
                return Ok(());
            }
            _ => {
                let problem = "a block holds arcs, 3D vectors or power ramps, which are not read";
                return Err(FileError::new(
                    place(),
                    problem,
                    "export it as polylines, hatches and points",
                ));
            }
        };
        if points.len() % (2 * step) != 0 {
            return Err(FileError::damaged(
                place(),
                format!("a block has {} coordinates", points.len()),
            ));
        }
        let params = self.params.get(&block.params).copied().unwrap_or_default();
        if params.focus_shift_mm != 0.0 {
            builder.note_focus_shift();
        }
        let key = block.owner.map_or(0, |owner| owner.part);
        let part = *self.parts.entry(key).or_insert_with(|| builder.part(&format!("part{key}")));
        let mut stated = Stated::nothing(part, role(block.purpose, (size, step) == (2, 1)))
            .with_power_and_speed(Some(widen(params.power_w)), Some(widen(params.speed_mm_s)));
        if size == 1 && params.dwell_us != 0.0 {
            stated.dwell_us =
                Some(widen(params.dwell_us) * widen(params.spot_repetitions).max(1.0));
            stated.power_w = Some(widen(params.power_w));
        }
        let delays = timing(&params);
        let timing = match params.jump_mm_s > 0.0 {
            true => delays,
            false => Timing { jump_mm_s: builder.assume_timing().jump_mm_s, ..delays },
        };
        let points: Vec<Point> = points
            .chunks_exact(2)
            .map(|xy| origin + Point::new(xy[0].into(), xy[1].into()))
            .collect();
        for ends in points.windows(size).step_by(step).cycle().take(exposure_count(block) as usize)
        {
            let exposure = match *ends {
                [from, to] => builder.vector(Segment::new(from, to), &stated),
                _ => builder.spot(ends[0], &stated),
            };
            builder.push_next(beam, exposure, timing, place)?;
        }
        Ok(())
    }
}
