//! Reads OVF. Each beam runs its own blocks from the start of the layer.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{Exposure, LayerNumber, Point, Role, Segment, Timing};
use prost::Message;

use super::SIGNATURE;
use super::messages::{Block, Geometry, Job, Params, Positions, Purpose, WorkPlane};
use crate::formats::delimited;
use crate::machine_note;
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
    /// The machine that our own description states.
    noted: Option<Timing>,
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
    // The steps between heights in single precision are less exact than a stated thickness.
    let fits = |mm: &f64| numbering.layer_mm.is_none_or(|step_mm| (step_mm - mm).abs() < 1e-4);
    let layer_mm = stated_mm.filter(fits).or(numbering.layer_mm);
    let (noted, keepout) =
        job.about.as_ref().and_then(|about| machine_note::read(&about.description)).unzip();
    let stated = job.params.values().next().map(Params::timing).filter(|own| own.jump_mm_s > 0.0);
    let (timing, layer_count) = (noted.or(stated), Some(numbering.count()));
    let facts = Facts { layer_mm, timing, keepout, layer_count, ..Facts::default() };
    note_unread(&job, builder);
    let parts = job.parts.iter().map(|(&key, part)| (key, builder.part(&part.name))).collect();
    let planes = table.members.into_iter().zip(numbering.numbers).rev().collect();
    Ok((facts, Box::new(Ovf { messages, params: job.params, parts, noted, planes })))
}

fn note_unread(job: &Job, builder: &mut Builder) {
    if !job.inner_planes.is_empty() {
        builder.notes.add("unread", "work planes that its table does not list are not read");
    }
    let chamber = job.chamber.clone().unwrap_or_default();
    for (name, is_used) in [
        ("preheating temperature", chamber.preheat_c != 0.0),
        ("gas direction", !chamber.gas_direction.is_empty()),
        ("additional parameters", !chamber.vendor_settings.is_empty()),
    ] {
        if is_used {
            builder.notes.unread_setting(name);
        }
    }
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
            if !plane.inner_blocks.is_empty() || plane.block_count as usize > table.members.len() {
                builder.notes.add("unread", "blocks that its tables do not list are not read");
            }
            if !plane.other_axes.is_empty() {
                builder.notes.unread_setting("additional axes");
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
            (_, None) => {
                let message = "blocks of an unknown kind are not read, such as those that make one laser wait for another";
                builder.notes.add("unread", message);
                return Ok(());
            }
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
        let focus_mm = params.focus_shift_mm;
        if focus_mm != 0.0 {
            builder.notes.focus_shift();
        }
        params.unread(self.noted.is_some()).for_each(|name| builder.notes.unread_setting(name));
        let key = block.owner.map_or(0, |owner| owner.part);
        let part = *self.parts.entry(key).or_insert_with(|| builder.part(&format!("part{key}")));
        let mut stated = Stated::nothing(part, role(block.purpose, (size, step) == (2, 1)))
            .with_power_and_speed(Some(widen(params.power_w)), Some(widen(params.speed_mm_s)));
        if size == 1 && params.dwell_us != 0.0 {
            stated.dwell_us =
                Some(widen(params.dwell_us) * widen(params.spot_repetitions).max(1.0));
            stated.power_w = Some(widen(params.power_w));
        }
        let jump_mm_s = Some(widen(params.jump_mm_s))
            .filter(|&speed| speed > 0.0)
            .or(self.noted.map(|noted| noted.jump_mm_s))
            .unwrap_or_else(|| builder.assume_timing().jump_mm_s);
        let timing = Timing {
            jump_mm_s,
            ..self.noted.map_or_else(|| params.timing(), |noted| params.timing_on(noted))
        };
        // In a layer scan, only its cell tells a support's fill from its outline.
        let fills_support = stated.role == Role::Support
            && block.purpose.is_some_and(|purpose| purpose.area == 0)
            && (size, step) != (2, 1);
        let cell = fills_support.then(|| builder.new_cell());
        if !points.is_empty() && exposure_count(block) == 0 {
            builder.notes.add("unread", "polylines of a single point are not read");
        }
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
            builder.push_next(beam, Exposure { cell, focus_mm, ..exposure }, timing, place)?;
        }
        Ok(())
    }
}
