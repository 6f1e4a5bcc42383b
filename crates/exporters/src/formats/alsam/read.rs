//! Reads the America Makes scan XML: one layer's file, a folder of them, or a `.scn`.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use meltpath_scan_model::archive::{Archive, is_zip};
use meltpath_scan_model::xml::{Node, XmlReader};
use meltpath_scan_model::{
    FileError, LayerNumber, MAX_BEAMS, Place, Point, Role, Segment, Timing, excerpt, text, tidy,
};

use crate::read::{Builder, Facts, Opened, Source, Stated, files_in, layer_number};

/// A layer's size stands in for its exposures: this is about 7 million vectors with their jumps, and
/// too little for the 20 million that a layer may have.
const MAX_LAYER_BYTES: u64 = 1_300_000_000;

enum Container {
    File(PathBuf),
    Folder(PathBuf),
    Zip(Archive<File>),
}

struct Scn {
    container: Container,
    /// The layers' files. The next is last.
    names: Vec<String>,
    /// The lasers' ids that are not numbers, in the order of their beams.
    lasers: Vec<String>,
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    let mut start = Vec::new();
    let (container, mut names) = if path.is_dir() {
        (Container::Folder(path.to_owned()), files_in(path)?)
    } else if File::open(path)?.take(4).read_to_end(&mut start).is_ok() && is_zip(&start) {
        let archive = Archive::open(File::open(path)?)?;
        let names = archive.names().map(str::to_owned).collect();
        (Container::Zip(archive), names)
    } else {
        (Container::File(path.to_owned()), vec![".xml".to_owned()])
    };
    names.retain(|name| name.to_ascii_lowercase().ends_with(".xml"));
    names.reverse();
    let mut scn = Scn { container, names, lasers: Vec::new() };
    let first = scn.names.last().cloned().unwrap_or_default();
    let layer_mm = scn.read(&first, builder, true)?.layer_mm.filter(|&mm| mm > 0.0);
    Ok((
        Facts { layer_mm, layer_count: Some(scn.names.len() as u64), ..Facts::default() },
        Box::new(scn),
    ))
}

impl Scn {
    fn read(
        &mut self,
        name: &str,
        builder: &mut Builder,
        header_only: bool,
    ) -> Result<LayerHeader, FileError> {
        let mut read = |source: &mut dyn Read, bytes: u64| {
            if bytes > MAX_LAYER_BYTES {
                let problem =
                    format!("a layer has {bytes} bytes, and the limit is {MAX_LAYER_BYTES}");
                return Err(FileError::new(Place::Whole, problem, "split the build"));
            }
            Layer::new(builder, &mut self.lasers).read(source, header_only)
        };
        let mut read_file = |path: &Path| read(&mut File::open(path)?, path.metadata()?.len());
        match &mut self.container {
            Container::File(path) => read_file(path),
            Container::Folder(path) => {
                read_file(&path.join(name)).map_err(|error| error.in_member(name))
            }
            Container::Zip(archive) => {
                let bytes = archive.size(name).unwrap_or_default();
                archive.read(name, |source| read(source, bytes))
            }
        }
    }
}

impl Source for Scn {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some(name) = self.names.pop() else { return Ok(None) };
        let header = self.read(&name, builder, false)?;
        let layer_mm = header.layer_mm.unwrap_or(builder.defaults.layer_mm);
        Ok(Some((header.number, header.z_mm.unwrap_or(header.number.top_mm(layer_mm)))))
    }
}

struct LayerHeader {
    number: LayerNumber,
    layer_mm: Option<f64>,
    z_mm: Option<f64>,
}

#[derive(Clone, Copy, Default)]
struct Profile {
    speed_mm_s: Option<f64>,
    jump_delay_us: f64,
    mark_delay_us: f64,
}

#[derive(Clone, Copy)]
struct Traveler {
    beam: usize,
    power_w: Option<f64>,
    diameter_mm: Option<f64>,
}

/// A style without a traveler is a jump.
type Style = (Profile, Option<Traveler>);

/// The text of the leaves under the elements that are open.
#[derive(Default)]
struct Leaves {
    /// Each leaf's name in lower case, its text and its depth. Entries past `used` keep their memory.
    all: Vec<(String, String, usize)>,
    used: usize,
}

impl Leaves {
    fn add(&mut self, name: &str, text: &str, depth: usize) {
        if self.used == self.all.len() {
            self.all.push(Default::default());
        }
        let leaf = &mut self.all[self.used];
        name.clone_into(&mut leaf.0);
        text.trim().clone_into(&mut leaf.1);
        leaf.2 = depth;
        self.used += 1;
    }

    /// Forgets the leaves below an element at `depth` that has closed.
    fn close(&mut self, depth: usize) {
        self.used = self.all[..self.used]
            .iter()
            .rposition(|leaf| leaf.2 <= depth)
            .map_or(0, |kept| kept + 1);
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.all[..self.used].iter().rev().find(|leaf| leaf.0 == name).map(|leaf| leaf.1.as_str())
    }
}

struct Layer<'a> {
    builder: &'a mut Builder,
    lasers: &'a mut Vec<String>,
    place: Place,
    leaves: Leaves,
    profiles: HashMap<String, Profile>,
    styles: HashMap<String, Style>,
    traveler: Option<Traveler>,
    /// The settings that every segment of the open path shares.
    path: Option<Stated>,
    at: Point,
    end: Option<Point>,
    /// When the open path may start, and its own clock: `None` until it first marks.
    path_start_us: f64,
    path_clock_us: Option<f64>,
    /// The speed and delays of the latest jump.
    jump: Option<Timing>,
}

impl<'a> Layer<'a> {
    fn new(builder: &'a mut Builder, lasers: &'a mut Vec<String>) -> Self {
        Self {
            builder,
            lasers,
            place: Place::Whole,
            leaves: Leaves::default(),
            profiles: HashMap::new(),
            styles: HashMap::new(),
            traveler: None,
            path: None,
            at: Point::default(),
            end: None,
            path_start_us: 0.0,
            path_clock_us: None,
            jump: None,
        }
    }

    fn damaged(&self, problem: String) -> FileError {
        FileError::damaged(self.place.clone(), problem)
    }

    fn text(&self, name: &str) -> Result<&str, FileError> {
        self.leaves.text(name).ok_or_else(|| self.damaged(format!("an element lacks its `{name}`")))
    }

    fn number(&self, name: &str) -> Result<Option<f64>, FileError> {
        let parse = |word: &str| {
            text::finite(word).ok_or_else(|| {
                self.damaged(format!("`{name}` is {}, not a finite number", excerpt(word)))
            })
        };
        self.leaves.text(name).map(parse).transpose()
    }

    fn required(&self, name: &str) -> Result<f64, FileError> {
        self.text(name)?;
        Ok(self.number(name)?.unwrap_or_default())
    }

    fn read(mut self, source: &mut dyn Read, header_only: bool) -> Result<LayerHeader, FileError> {
        let mut reader = XmlReader::new(source);
        let (mut open, mut is_leaf, mut header) = (Vec::<String>::new(), false, None);
        loop {
            let depth = reader.depth();
            match reader.node()? {
                Node::Open(element) => {
                    open.resize(open.len().max(depth + 1), String::new());
                    element.name().clone_into(&mut open[depth]);
                    open[depth].make_ascii_lowercase();
                    is_leaf = true;
                }
                Node::Close if std::mem::take(&mut is_leaf) => {
                    self.leaves.add(&open[depth - 1], reader.text(), depth)
                }
                Node::Close => {
                    self.place = reader.place();
                    if open[depth - 1] == "header" {
                        if header.is_some() {
                            return Err(self.damaged("has a second `Header`".to_owned()));
                        }
                        let number =
                            layer_number(self.required("layernum")?, 0, || reader.place())?;
                        let (layer_mm, z_mm) =
                            (self.number("layerthickness")?, self.number("absoluteheight")?);
                        header = Some(LayerHeader { number, layer_mm, z_mm });
                    }
                    self.close(&open[depth - 1])?;
                    self.leaves.close(depth);
                }
                Node::End => {
                    return header.ok_or_else(|| self.damaged("has no `Header`".to_owned()));
                }
                Node::Other => {}
            }
            if let Some(header) = header.take_if(|_| header_only) {
                return Ok(header);
            }
        }
    }

    /// Acts on an element that has children, as it closes.
    fn close(&mut self, name: &str) -> Result<(), FileError> {
        match name {
            "velocityprofile" => {
                let profile = Profile {
                    speed_mm_s: self.number("velocity")?,
                    jump_delay_us: self.number("jumpdelay")?.unwrap_or_default(),
                    mark_delay_us: self.number("markdelay")?.unwrap_or_default(),
                };
                self.profiles.insert(self.text("id")?.to_owned(), profile);
            }
            "traveler" => {
                let diameter_mm = self.number("spotsize")?.map(|um| tidy(um / 1e3));
                let traveler =
                    Traveler { beam: self.beam()?, power_w: self.number("power")?, diameter_mm };
                self.traveler.get_or_insert(traveler);
            }
            "segmentstyle" => {
                let id = self.text("velocityprofileid")?;
                let profile = *self
                    .profiles
                    .get(id)
                    .ok_or_else(|| self.damaged(format!("no profile is {}", excerpt(id))))?;
                if self
                    .leaves
                    .text("lasermode")
                    .is_some_and(|mode| mode.eq_ignore_ascii_case("followme"))
                {
                    self.builder
                        .note("unread", "where one laser follows another, only the first is read");
                }
                self.styles.insert(self.text("id")?.to_owned(), (profile, self.traveler.take()));
            }
            "wobble" => self.builder.note("unread", "its wobble is not read"),
            "start" => {
                self.at = Point::new(self.required("x")?, self.required("y")?);
                let role =
                    self.leaves.text("type").and_then(Role::from_name).unwrap_or(Role::Hatch);
                let part = self.builder.part(self.leaves.text("tag").unwrap_or_default());
                self.path = Some(Stated::nothing(part, role));
            }
            "end" => self.end = Some(Point::new(self.required("x")?, self.required("y")?)),
            "segment" => self.segment()?,
            "path" | "trajectory" => {
                let mode = self.leaves.text("pathprocessingmode").unwrap_or_default();
                if name == "trajectory" || !mode.eq_ignore_ascii_case("concurrent") {
                    self.path_start_us =
                        (0..MAX_BEAMS).map(|beam| self.builder.clock_us(beam)).fold(0.0, f64::max);
                }
                (self.path, self.path_clock_us) = (None, None);
            }
            _ => {}
        }
        Ok(())
    }

    /// Laser `1` is beam 0. Lasers with other names are numbered as they come.
    fn beam(&mut self) -> Result<usize, FileError> {
        let id = self.text("id")?.to_owned();
        let index = match id.parse::<usize>() {
            Ok(number @ 1..=MAX_BEAMS) if self.lasers.is_empty() => number - 1,
            _ => self.lasers.iter().position(|known| *known == id).unwrap_or_else(|| {
                self.lasers.push(id);
                self.lasers.len() - 1
            }),
        };
        Builder::beam_index(index as f64, || self.place.clone())
    }

    fn segment(&mut self) -> Result<(), FileError> {
        let id = self.text("segstyle")?;
        let (profile, traveler) = *self
            .styles
            .get(id)
            .ok_or_else(|| self.damaged(format!("no style is {}", excerpt(id))))?;
        let (Some(stated), Some(end)) = (self.path, self.end.take()) else {
            return Err(self.damaged("a segment lacks its start or its end".to_owned()));
        };
        let path = Segment::new(std::mem::replace(&mut self.at, end), end);
        let Some(Traveler { beam, power_w, diameter_mm }) = traveler else {
            let Profile { speed_mm_s, jump_delay_us, mark_delay_us } = profile;
            let timing =
                |jump_mm_s| Timing { jump_mm_s, jump_delay_us, mark_delay_us, skywriting_us: 0.0 };
            self.jump = speed_mm_s.filter(|&speed| speed > 0.0).map(timing);
            return Ok(());
        };
        let stated =
            Stated { diameter_mm, ..stated }.with_power_and_speed(power_w, profile.speed_mm_s);
        let exposure = self.builder.vector(path, &stated);
        let not_before_us = self.path_clock_us.unwrap_or(self.path_start_us);
        self.builder.wait(beam, (not_before_us - self.builder.clock_us(beam)).max(0.0));
        // Between paths the file does not say how the beam jumps.
        let timing = self.jump.unwrap_or(self.builder.defaults.timing);
        self.builder.push_next(beam, exposure, timing, || self.place.clone())?;
        self.path_clock_us = Some(self.builder.clock_us(beam));
        Ok(())
    }
}
