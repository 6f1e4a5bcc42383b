//! Reads one layer of the America Makes scan XML.

use std::collections::HashMap;
use std::io::Read;

use meltpath_file_io::xml::{Node, XmlReader};
use meltpath_file_io::{FileError, Place, excerpt, text};
use meltpath_scan_model::{Keepout, LayerNumber, MAX_BEAMS, Point, Role, Segment, Timing, tidy};

use super::DOSING_FACTOR;
use super::leaves::Leaves;
use crate::machine_note;
use crate::read::{Builder, Stated, layer_number};

/// The least step from the start of a trajectory's last exposure to that of the next one's first.
const NEXT_INSTANT_US: f64 = 1e-3;

/// For each beam, the id of the laser that has taken it.
pub(super) type Lasers = [Option<String>; MAX_BEAMS];

#[derive(Clone, Copy)]
pub(super) struct LayerHeader {
    pub(super) number: Option<LayerNumber>,
    pub(super) layer_mm: Option<f64>,
    pub(super) z_mm: Option<f64>,
    /// What our own description states.
    pub(super) machine: Option<(Timing, Keepout)>,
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
    power_w: f64,
    diameter_mm: Option<f64>,
}

/// A style in which no traveler has a power is a jump.
type Style = (Profile, Option<Traveler>);

pub(super) struct Layer<'a> {
    builder: &'a mut Builder,
    lasers: &'a mut Lasers,
    header: Option<LayerHeader>,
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
    /// How many segments the open path has had.
    segments: f64,
    /// Whether a path has used a style without a power, and whether one with a power.
    has_jump: bool,
    has_mark: bool,
    /// For each beam, how many exposures it had before the open trajectory.
    before_trajectory: [usize; MAX_BEAMS],
}

impl<'a> Layer<'a> {
    pub(super) fn new(builder: &'a mut Builder, lasers: &'a mut Lasers) -> Self {
        Self {
            builder,
            lasers,
            header: None,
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
            segments: 0.0,
            has_jump: false,
            has_mark: false,
            before_trajectory: [0; MAX_BEAMS],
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

    pub(super) fn read(
        mut self,
        source: &mut dyn Read,
        header_only: bool,
    ) -> Result<LayerHeader, FileError> {
        let mut reader = XmlReader::new(source);
        let (mut open, mut is_leaf) = (Vec::<String>::new(), false);
        loop {
            let depth = reader.depth();
            match reader.node()? {
                Node::Open(element) => {
                    open.resize(open.len().max(depth + 1), String::new());
                    element.name().clone_into(&mut open[depth]);
                    open[depth].make_ascii_lowercase();
                    if !is_known(&open[depth]) && !open[..depth].iter().any(|own| own == "wobble") {
                        self.builder.notes.list(
                            "unread",
                            "these elements are not read",
                            element.name(),
                        );
                    }
                    is_leaf = true;
                }
                Node::Close if std::mem::take(&mut is_leaf) => {
                    self.leaves.add(&open[depth - 1], reader.text(), depth)
                }
                Node::Close => {
                    self.place = reader.place();
                    self.close(&open[depth - 1])?;
                    self.leaves.close(depth);
                }
                Node::End => {
                    if self.has_jump && !self.has_mark {
                        let message = "no style that a layer uses has a `Power`, so all its segments are read as jumps";
                        self.builder.notes.add("assumed", message);
                    }
                    return self.header.ok_or_else(|| self.damaged("has no `Header`".to_owned()));
                }
                Node::Other => {}
            }
            if let Some(header) = self.header.filter(|_| header_only) {
                return Ok(header);
            }
        }
    }

    /// Acts on an element that has children, as it closes.
    fn close(&mut self, name: &str) -> Result<(), FileError> {
        match name {
            "header" => self.header()?,
            "velocityprofile" => {
                if self.noted_timing().is_none() {
                    self.note_unless_zero(&["LaserOnDelay", "LaserOffDelay", "PolygonDelay"]);
                }
                let mode = self.leaves.text("mode").filter(|_| self.noted_timing().is_none());
                if mode.is_some_and(|mode| mode.eq_ignore_ascii_case("auto")) {
                    let message = "its `Mode` leaves the delays to the machine; the jump and mark delays that it lists are used";
                    self.builder.notes.add("assumed", message);
                }
                let profile = Profile {
                    speed_mm_s: self.number("velocity")?,
                    jump_delay_us: self.number("jumpdelay")?.unwrap_or_default(),
                    mark_delay_us: self.number("markdelay")?.unwrap_or_default(),
                };
                self.profiles.insert(self.text("id")?.to_owned(), profile);
            }
            "traveler" => {
                self.note_unless_zero(&["SyncDelay"]);
                let diameter_mm = self.number("spotsize")?.map(|um| tidy(um / 1e3));
                let (beam, power_w) = (self.beam()?, self.number("power")?);
                if self.traveler.is_some() && power_w.is_some() {
                    let message = "where one laser follows another, only the first is read";
                    self.builder.notes.add("unread", message);
                }
                let own = power_w.map(|power_w| Traveler { beam, power_w, diameter_mm });
                self.traveler = self.traveler.or(own);
            }
            "segmentstyle" => {
                let id = self.text("velocityprofileid")?;
                let profile = *self
                    .profiles
                    .get(id)
                    .ok_or_else(|| self.damaged(format!("no profile is {}", excerpt(id))))?;
                self.styles.insert(self.text("id")?.to_owned(), (profile, self.traveler.take()));
            }
            "wobble" => self.builder.notes.add("unread", "its wobble is not read"),
            "start" => {
                self.at = Point::new(self.required("x")?, self.required("y")?);
                let word = self.leaves.text("type").unwrap_or_default();
                let role = Role::from_name(word).unwrap_or_else(|| {
                    self.builder.notes.list(
                        "assumed",
                        "paths of these types are read as hatches",
                        word,
                    );
                    Role::Hatch
                });
                if self.noted_timing().is_none() {
                    self.note_unless_zero(&["SkyWritingMode"]);
                }
                let part = self.builder.part(self.leaves.text("tag").unwrap_or_default());
                self.path = Some(Stated::nothing(part, role));
            }
            "end" => self.end = Some(Point::new(self.required("x")?, self.required("y")?)),
            "segment" => self.segment()?,
            "path" => self.close_path(),
            "trajectory" => self.close_trajectory(),
            _ => {}
        }
        Ok(())
    }

    fn header(&mut self) -> Result<(), FileError> {
        if self.header.is_some() {
            return Err(self.damaged("has a second `Header`".to_owned()));
        }
        let dosing = self.leaves.text("dosingfactor").and_then(text::finite);
        if dosing.is_some_and(|factor| factor != DOSING_FACTOR) {
            self.builder.notes.unread_setting("DosingFactor");
        }
        let number = |value| layer_number(value, 0, || self.place.clone());
        self.header = Some(LayerHeader {
            number: self.number("layernum")?.map(number).transpose()?,
            layer_mm: self.number("layerthickness")?.filter(|&mm| mm > 0.0),
            z_mm: self.number("absoluteheight")?,
            machine: self.leaves.text("builddescription").and_then(machine_note::read),
        });
        Ok(())
    }

    fn noted_timing(&self) -> Option<Timing> {
        Some(self.header?.machine?.0)
    }

    /// Warns of each of these settings that the open elements give a value other than 0.
    fn note_unless_zero(&mut self, names: &[&str]) {
        for name in names {
            let value = self.leaves.text(&name.to_ascii_lowercase());
            if value.is_some_and(|word| text::finite(word) != Some(0.0)) {
                self.builder.notes.unread_setting(name);
            }
        }
    }

    fn is_concurrent(&self) -> bool {
        self.leaves
            .text("pathprocessingmode")
            .is_some_and(|mode| mode.eq_ignore_ascii_case("concurrent"))
    }

    /// Lets the next path start only when every beam has ended.
    fn wait_for_all(&mut self) {
        self.path_start_us =
            (0..MAX_BEAMS).map(|beam| self.builder.clock_us(beam)).fold(0.0, f64::max);
    }

    fn close_path(&mut self) {
        let declared = self.leaves.text("numsegments").and_then(text::finite);
        if declared.is_some_and(|declared| declared != self.segments) {
            let message =
                "a path's `NumSegments` differs from its segments; those that it holds are read";
            self.builder.notes.add("assumed", message);
        }
        if !self.is_concurrent() {
            self.wait_for_all();
        }
        (self.path, self.path_clock_us, self.segments) = (None, None, 0.0);
    }

    /// The beams of a concurrent trajectory start together, once the last has reached its place. No
    /// trajectory starts with an earlier one's last exposure, even if that takes no time.
    fn close_trajectory(&mut self) {
        let (mut beams, mut start_us, mut earlier_us) = (Vec::new(), 0.0_f64, f64::NEG_INFINITY);
        for (beam, &first) in self.before_trajectory.iter().enumerate() {
            let (earlier, own) = self.builder.exposures(beam).split_at(first);
            earlier_us = earlier.last().map_or(earlier_us, |last| earlier_us.max(last.t_us));
            if let Some(exposure) = own.first() {
                start_us = start_us.max(exposure.t_us);
                beams.push(beam);
            }
        }
        if self.is_concurrent() || beams.len() == 1 {
            let start_us = start_us.max(earlier_us + NEXT_INSTANT_US);
            for beam in beams {
                self.builder.put_off(beam, self.before_trajectory[beam], start_us);
            }
        }
        self.before_trajectory = std::array::from_fn(|beam| self.builder.exposures(beam).len());
        self.wait_for_all();
    }

    /// Laser `1` is beam 0. A laser with another kind of name takes the first beam that is free.
    fn beam(&mut self) -> Result<usize, FileError> {
        let id = self.text("id")?.to_owned();
        if let Some(beam) = self.lasers.iter().position(|known| known.as_ref() == Some(&id)) {
            return Ok(beam);
        }
        let is_free = |beam: &usize| self.lasers.get(*beam).is_some_and(Option::is_none);
        let numbered =
            id.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).filter(is_free);
        let index = numbered.or((0..MAX_BEAMS).find(is_free)).unwrap_or(MAX_BEAMS);
        let beam = Builder::beam_index(index as f64, || self.place.clone())?;
        if numbered.is_none() {
            self.builder.notes.list(
                "assumed",
                "these lasers get their beams in the order in which they come",
                &id,
            );
        }
        self.lasers[beam] = Some(id);
        Ok(beam)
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
        self.segments += 1.0;
        let Some(Traveler { beam, power_w, diameter_mm }) = traveler else {
            self.has_jump = true;
            let Profile { speed_mm_s, jump_delay_us, mark_delay_us } = profile;
            let timing =
                |jump_mm_s| Timing { jump_mm_s, jump_delay_us, mark_delay_us, ..Timing::INSTANT };
            self.jump = speed_mm_s.filter(|&speed| speed > 0.0).map(timing);
            return Ok(());
        };
        let stated = Stated { diameter_mm, ..stated }
            .with_power_and_speed(Some(power_w), profile.speed_mm_s);
        let exposure = self.builder.vector(path, &stated);
        let not_before_us = self.path_clock_us.unwrap_or(self.path_start_us);
        self.builder.wait(beam, (not_before_us - self.builder.clock_us(beam)).max(0.0));
        self.has_mark = true;
        // Between paths the file does not say how the beam jumps.
        let jumps = self.builder.exposures(beam).last().is_some_and(|last| last.to != path.from);
        let timing = match self.noted_timing().or(self.jump) {
            Some(timing) => timing,
            None if jumps => self.builder.assume_timing(),
            None => Timing::INSTANT,
        };
        self.builder.push_next(beam, exposure, timing, || self.place.clone())?;
        self.path_clock_us = Some(self.builder.clock_us(beam));
        Ok(())
    }
}

/// Whether the schema has an element of this name, in lower case.
fn is_known(name: &str) -> bool {
    const NAMES: [&str; 43] = [
        "x",
        "y",
        "end",
        "segment",
        "segstyle",
        "start",
        "segmentid",
        "path",
        "type",
        "tag",
        "numsegments",
        "skywritingmode",
        "trajectory",
        "trajectoryid",
        "pathprocessingmode",
        "trajectorylist",
        "segmentstyle",
        "id",
        "velocityprofileid",
        "lasermode",
        "traveler",
        "syncdelay",
        "power",
        "spotsize",
        "wobble",
        "segmentstylelist",
        "velocityprofile",
        "velocity",
        "mode",
        "laserondelay",
        "laseroffdelay",
        "jumpdelay",
        "markdelay",
        "polygondelay",
        "velocityprofilelist",
        "layer",
        "header",
        "americamakesschemaversion",
        "layernum",
        "layerthickness",
        "absoluteheight",
        "dosingfactor",
        "builddescription",
    ];
    NAMES.contains(&name)
}
