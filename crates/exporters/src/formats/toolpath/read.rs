//! Reads the layers of 3MF Toolpath. Each laser runs its own segments from the start of the layer.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use meltpath_file_io::archive::Archive;
use meltpath_file_io::xml::{Element, Node, XmlReader};
use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_scan_model::{Exposure, LayerNumber, Point, Role, Segment, Timing};

use super::model::{Model, Toolpath, model_name};
use super::profile::{Factors, Profile, number, optional, required};
use crate::read::{Builder, Facts, Numbering, Opened, Source, Stated};

/// A vector along which a setting changes is read as this many, each with the value at its middle.
const STEPS: u32 = 8;

struct Package {
    archive: Archive<File>,
    toolpath: Toolpath,
    /// The part of each item of the build.
    parts: HashMap<String, u32>,
    noted: Option<Timing>,
    numbers: Vec<LayerNumber>,
    done: usize,
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let mut archive = Archive::open(File::open(path)?)?;
    let name = model_name(&mut archive)?.unwrap_or_default();
    let Model { toolpath, items, machine } =
        archive.read(&name, |source| Model::read(source, &mut builder.notes))?;
    let mut heights = Vec::new();
    for (z_mm, member) in &toolpath.layers {
        let is_used =
            *z_mm > 0.0 || memchr::memmem::find(&archive.bytes(member)?, b"segment ").is_some();
        heights.push((*z_mm, is_used));
    }
    let first_mm =
        heights.first().map(|first| ((first.0 - toolpath.bottom_mm) * 1e6).round() / 1e6);
    let first_mm = first_mm.filter(|mm| (0.001..=1.0).contains(mm));
    let numbering = Numbering::new(&heights, first_mm.unwrap_or(builder.defaults.layer_mm))?;
    let (mut parts, mut names) = (HashMap::new(), HashSet::new());
    for (place, (id, name)) in (1..).zip(items) {
        // Copies of one object are parts of their own.
        let name = if names.insert(name.clone()) { name } else { format!("{name}-{place}") };
        parts.insert(id, builder.part(&name));
    }
    let (timing, keepout) = machine.unzip();
    let (layer_mm, layer_count) = (numbering.layer_mm.or(first_mm), Some(numbering.count()));
    let facts = Facts { layer_mm, layer_count, timing, keepout, ..Facts::default() };
    Ok((
        facts,
        Box::new(Package {
            archive,
            toolpath,
            parts,
            noted: timing,
            numbers: numbering.numbers,
            done: 0,
        }),
    ))
}

impl Source for Package {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let (Some(&number), mut layer) = (self.numbers.get(self.done), None) else {
            return Ok(None);
        };
        while self.numbers.get(self.done) == Some(&number) {
            let (z_mm, member) = &self.toolpath.layers[self.done];
            let (toolpath, items, noted) = (&self.toolpath, &self.parts, self.noted);
            let mut reading = Layer {
                toolpath,
                items,
                noted,
                builder,
                parts: HashMap::new(),
                profiles: HashMap::new(),
                segment: None,
            };
            self.archive.read(member, |source| reading.read(source))?;
            (layer, self.done) = (Some((number, *z_mm)), self.done + 1);
        }
        Ok(layer)
    }
}

/// A segment whose points or hatches are being read.
struct OpenSegment<'a> {
    kind: String,
    profile: &'a Profile,
    part: u32,
    beam: usize,
    /// The beams that it waits for.
    barrier: Vec<usize>,
    /// Each hatch, or each point as a vector of no length.
    children: Vec<(Segment, Factors)>,
    place: Place,
}

impl OpenSegment<'_> {
    /// A point's factors are those of the line that ends at it.
    fn vectors(&self) -> Vec<(Segment, &Factors)> {
        let children = &self.children;
        if self.kind == "hatch" {
            return children.iter().map(|(path, factors)| (*path, factors)).collect();
        }
        let line = |from: usize, to: usize| {
            (Segment::new(children[from].0.to, children[to].0.to), &children[to].1)
        };
        let last = children.len().saturating_sub(1);
        let closes = self.kind == "loop" && last > 0 && children[last].0.to != children[0].0.to;
        (0..last).map(|from| line(from, from + 1)).chain(closes.then(|| line(last, 0))).collect()
    }
}

struct Layer<'a> {
    toolpath: &'a Toolpath,
    items: &'a HashMap<String, u32>,
    noted: Option<Timing>,
    builder: &'a mut Builder,
    /// By their ids within the layer.
    parts: HashMap<u64, u32>,
    profiles: HashMap<u64, &'a Profile>,
    segment: Option<OpenSegment<'a>>,
}

fn undeclared(element: &Element<'_>, what: &str, id: impl ToString) -> FileError {
    FileError::damaged(
        element.place(),
        format!("the {what} {} is not declared", excerpt(&id.to_string())),
    )
}

impl<'a> Layer<'a> {
    fn read(&mut self, source: &mut dyn Read) -> Result<(), FileError> {
        const SEGMENT_DEPTH: usize = 3;
        let mut reader = XmlReader::new(source);
        loop {
            let depth = reader.depth();
            match reader.node()? {
                Node::Open(element) if depth == 0 && !element.is("layer") => {
                    return Err(FileError::damaged(element.place(), "is no layer of a toolpath"));
                }
                Node::Open(element) => self.open(&element, depth + 1)?,
                Node::Close if depth == SEGMENT_DEPTH => {
                    self.segment.take().map_or(Ok(()), |segment| self.close(&segment))?
                }
                Node::End => return Ok(()),
                _ => {}
            }
        }
    }

    fn open(&mut self, element: &Element<'_>, depth: usize) -> Result<(), FileError> {
        let uuid = || element.required("uuid").map(|uuid| uuid.to_ascii_lowercase());
        match (element.name(), depth, &mut self.segment) {
            ("part", 3, _) => {
                let uuid = uuid()?;
                let part = self
                    .items
                    .get(&uuid)
                    .ok_or_else(|| undeclared(element, "build item", &uuid))?;
                self.parts.insert(required(element, "id")? as u64, *part);
            }
            ("profile", 3, _) => {
                let uuid = uuid()?;
                let profile = self
                    .toolpath
                    .profiles
                    .get(&uuid)
                    .ok_or_else(|| undeclared(element, "profile", &uuid))?;
                self.profiles.insert(required(element, "id")? as u64, profile);
            }
            ("segment", 3, _) => self.segment = Some(self.open_segment(element)?),
            (name @ ("point" | "hatch"), 4, Some(segment))
                if (name == "hatch") == (segment.kind == "hatch") =>
            {
                self.builder.expect(segment.children.len() as u64, || element.place())?;
                segment.children.push(child(element, self.toolpath.units_per_mm)?);
            }
            ("sub", 5, Some(segment)) => {
                if let Some((_, factors)) = segment.children.last_mut() {
                    let at = Some(required(element, "t")?);
                    element.attributes(|name, value| factors.read(element, name, value, at))?;
                }
            }
            (other, _, Some(segment)) => {
                let problem = format!(
                    "a segment of the type `{}` holds {}, which is not read",
                    segment.kind,
                    excerpt(other)
                );
                return Err(FileError::new(
                    element.place(),
                    problem,
                    "export the layers as plain XML, not in a binary encoding",
                ));
            }
            ("data", 2, _) => self.builder.notes.unread_setting("a layer's data"),
            _ => {}
        }
        Ok(())
    }

    /// The lasers' indices count from 1, unless one of them is 0 or too large. Then they count as they are sorted.
    fn beam(&self, element: &Element<'_>, laser: f64) -> Result<usize, FileError> {
        let lasers = &self.toolpath.lasers;
        let Some(rank) = lasers.iter().position(|own| *own == laser) else {
            return match lasers.is_empty() {
                true => Builder::beam_index((laser - 1.0).max(0.0), || element.place()),
                false => Err(undeclared(element, "laser", laser)),
            };
        };
        let by_index = |laser: f64| Builder::beam_index(laser - 1.0, || element.place()).ok();
        let fits = by_index(lasers[0]).and(by_index(lasers[lasers.len() - 1])).is_some();
        Ok(by_index(laser).filter(|_| fits).unwrap_or(rank))
    }

    fn open_segment(&self, element: &Element<'_>) -> Result<OpenSegment<'a>, FileError> {
        let kind = element.required("type")?;
        if !matches!(&*kind, "hatch" | "loop" | "polyline") {
            let problem = format!("a segment has the type {}", excerpt(&kind));
            return Err(FileError::new(
                element.place(),
                problem,
                "export a planar toolpath, for a powder bed",
            ));
        }
        let [profile, part] = [required(element, "profileid")?, required(element, "partid")?];
        let profile = *self
            .profiles
            .get(&(profile as u64))
            .ok_or_else(|| undeclared(element, "profile", profile))?;
        let part =
            *self.parts.get(&(part as u64)).ok_or_else(|| undeclared(element, "part", part))?;
        let laser =
            optional(element, "laserindex")?.or(profile.laser).or(self.toolpath.default_laser);
        let beam =
            self.beam(element, laser.or(self.toolpath.lasers.first().copied()).unwrap_or(0.0))?;
        let mut barrier = Vec::new();
        if let Some(id) = optional(element, "lasersync")? {
            let lasers = self
                .toolpath
                .groups
                .get(&(id as u64))
                .ok_or_else(|| undeclared(element, "sync group", id))?;
            barrier =
                lasers.iter().map(|&laser| self.beam(element, laser)).collect::<Result<_, _>>()?;
        }
        Ok(OpenSegment {
            kind,
            profile,
            part,
            beam,
            barrier,
            children: Vec::new(),
            place: element.place(),
        })
    }

    fn close(&mut self, segment: &OpenSegment<'_>) -> Result<(), FileError> {
        let (builder, &OpenSegment { profile, part, beam, .. }) = (&mut *self.builder, segment);
        let (vectors, are_hatches) = (segment.vectors(), segment.kind == "hatch");
        let (Some(first), Some(last)) = (vectors.first(), vectors.last()) else {
            if !segment.children.is_empty() {
                builder.notes.add("unread", "polylines of a single point are not read");
            }
            return Ok(());
        };
        let ([.., before_us, _], [.., after_us]) =
            (profile.values(first.1, 0.0), profile.values(last.1, 1.0));
        // The waits of our own files hold the planned times, and their barriers only secure them.
        let others = segment.barrier.iter().filter(|&&other| other != beam && self.noted.is_none());
        let ends_us = others.filter_map(|&other| Some(builder.exposures(other).last()?.end_us()));
        let mut not_before_us = ends_us.reduce(f64::max);
        builder.wait(beam, before_us.unwrap_or(0.0).max(0.0));
        let role = profile.role.filter(|&role| role != Role::Spot).unwrap_or(if are_hatches {
            Role::Hatch
        } else {
            Role::Contour
        });
        let (timing, cell) =
            (profile.timing(self.noted, builder), are_hatches.then(|| builder.new_cell()));
        for (path, factors) in &vectors {
            let steps = if factors.vary() { STEPS } else { 1 };
            if steps > 1 {
                builder.notes.add(
                    "approximated",
                    "a setting that changes along a vector is read in eight steps",
                );
            }
            let at = |step: u32| {
                if step == steps {
                    path.to
                } else {
                    path.from.lerp(path.to, f64::from(step) / f64::from(steps))
                }
            };
            for step in 0..steps {
                let [power_w, speed_mm_s, radius_mm, focus_mm, ..] =
                    profile.values(factors, (f64::from(step) + 0.5) / f64::from(steps));
                let speed_mm_s = speed_mm_s.filter(|&mm_s| mm_s != 0.0);
                let stated = Stated {
                    power_w,
                    speed_mm_s,
                    diameter_mm: radius_mm.map(|mm| 2.0 * mm),
                    ..Stated::nothing(part, role)
                };
                let exposure = builder.vector(Segment::new(at(step), at(step + 1)), &stated);
                let exposure =
                    Exposure { cell, focus_mm: focus_mm.unwrap_or(0.0) as f32, ..exposure };
                builder.push_next(beam, exposure, timing, || segment.place.clone())?;
                if let Some(t_us) = not_before_us.take() {
                    let index = builder.exposures(beam).len() - 1;
                    builder.put_off(beam, index, t_us.max(builder.exposures(beam)[index].t_us));
                }
            }
        }
        builder.wait(beam, after_us.unwrap_or(0.0).max(0.0));
        Ok(())
    }
}

/// A hatch, or a point as a vector of no length.
fn child(element: &Element<'_>, units_per_mm: f64) -> Result<(Segment, Factors), FileError> {
    let names: [&str; 4] =
        if element.name() == "hatch" { ["x1", "y1", "x2", "y2"] } else { ["x", "y", "x", "y"] };
    let (mut values, mut factors) = ([None; 4], Factors::default());
    element.attributes(|name, value| {
        for (_, own) in names.iter().zip(&mut values).filter(|(own, _)| **own == name) {
            *own = Some(number(element, name, value)? / units_per_mm);
        }
        factors.read(element, name, value, None)
    })?;
    let [x1, y1, x2, y2] =
        [0, 1, 2, 3].map(|index| values[index].ok_or_else(|| element.lacks(names[index])));
    Ok((Segment::new(Point::new(x1?, y1?), Point::new(x2?, y2?)), factors))
}
