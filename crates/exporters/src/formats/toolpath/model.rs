//! Reads the model of a 3MF package for what its toolpath's layers refer to.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;

use meltpath_file_io::archive::Archive;
use meltpath_file_io::xml::{Element, Node, XmlReader};
use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_scan_model::{Keepout, MAX_BEAMS, Timing, tidy};

use super::profile::{Profile, number, optional, required};
use crate::machine_note;
use crate::read::Notes;

/// The member of `archive` that is a model with the layers of a toolpath, if there is one.
pub(crate) fn model_name(archive: &mut Archive<File>) -> Result<Option<String>, FileError> {
    let lists = archive.names().filter(|name| name.to_ascii_lowercase().ends_with(".model.rels"));
    for name in lists.map(str::to_owned).collect::<Vec<_>>() {
        let has_layer = archive.read(&name, |source| {
            let mut reader = XmlReader::new(source);
            loop {
                match reader.node()? {
                    Node::Open(element)
                        if element
                            .attribute("type")?
                            .is_some_and(|kind| kind.contains("/toolpath")) =>
                    {
                        break Ok(true);
                    }
                    Node::End => break Ok(false),
                    _ => {}
                }
            }
        })?;
        if has_layer {
            return Ok(Some(name[..name.len() - ".rels".len()].replacen("_rels/", "", 1)));
        }
    }
    Ok(None)
}

/// One toolpath resource.
#[derive(Default)]
pub(super) struct Toolpath {
    id: String,
    pub(super) units_per_mm: f64,
    /// By their ids in lower case.
    pub(super) profiles: HashMap<String, Profile>,
    /// The index of each laser, sorted.
    pub(super) lasers: Vec<f64>,
    pub(super) default_laser: Option<f64>,
    /// The lasers of each group that a barrier may wait for.
    pub(super) groups: HashMap<u64, Vec<f64>>,
    pub(super) bottom_mm: f64,
    /// Each layer's top, and its member.
    pub(super) layers: Vec<(f64, String)>,
}

#[derive(Default)]
pub(super) struct Model {
    pub(super) toolpath: Toolpath,
    /// Each item of the build: its id in lower case, and its name.
    pub(super) items: Vec<(String, String)>,
    /// What our own description states.
    pub(super) machine: Option<(Timing, Keepout)>,
}

#[derive(Default)]
struct Reading {
    model: Model,
    mm_per_unit: f64,
    toolpaths: Vec<Toolpath>,
    chosen: Option<String>,
    object_names: HashMap<String, String>,
    open_profile: String,
}

impl Reading {
    fn open(&mut self, element: &Element<'_>, notes: &mut Notes) -> Result<(), FileError> {
        match element.name() {
            "model" => self.mm_per_unit = meltpath_file_io::three_mf::unit(element)?.1,
            "object" => {
                self.object_names.extend(element.attribute("id")?.zip(element.attribute("name")?))
            }
            "build" => self.chosen = element.attribute("toolpathid")?,
            "item" => {
                let object = element.required("objectid")?;
                let name = self
                    .object_names
                    .get(&object)
                    .cloned()
                    .unwrap_or_else(|| format!("part{object}"));
                self.model.items.push((
                    element.attribute("uuid")?.unwrap_or_default().to_ascii_lowercase(),
                    name,
                ));
            }
            "toolpathresource" => {
                if let Some(kind) =
                    element.attribute("toolpathtype")?.filter(|kind| kind != "planar")
                {
                    let problem = format!("has a toolpath of the type {}", excerpt(&kind));
                    return Err(FileError::new(
                        element.place(),
                        problem,
                        "export a planar one, for a powder bed",
                    ));
                }
                let unit_mm = required(element, "unitfactor")? * self.mm_per_unit;
                if !(1e-9..1e3).contains(&unit_mm) {
                    return Err(FileError::damaged(
                        element.place(),
                        format!("has a unit of {unit_mm} mm"),
                    ));
                }
                self.toolpaths.push(Toolpath {
                    id: element.required("id")?,
                    units_per_mm: tidy(1.0 / unit_mm),
                    ..Toolpath::default()
                });
            }
            _ => self.open_in_toolpath(element, notes)?,
        }
        Ok(())
    }

    fn open_in_toolpath(
        &mut self,
        element: &Element<'_>,
        notes: &mut Notes,
    ) -> Result<(), FileError> {
        let Some(toolpath) = self.toolpaths.last_mut() else { return Ok(()) };
        match element.name() {
            "lasersources" => toolpath.default_laser = optional(element, "default")?,
            "lasersource" if toolpath.lasers.len() == MAX_BEAMS => {
                let problem = format!("has more than {MAX_BEAMS} lasers");
                return Err(FileError::new(element.place(), problem, "split the build"));
            }
            "lasersource" => {
                toolpath.lasers.push(required(element, "index")?);
                toolpath.lasers.sort_by(f64::total_cmp);
            }
            "syncgroup" => {
                let lasers = element.required("lasers")?;
                let lasers = lasers.split_whitespace().map(|word| number(element, "lasers", word));
                toolpath.groups.insert(
                    required(element, "id")? as u64,
                    lasers.take(MAX_BEAMS).collect::<Result<_, _>>()?,
                );
            }
            "toolpathprofile" => {
                self.open_profile = element.required("uuid")?.to_ascii_lowercase();
                let profile = Profile::read(element, self.model.machine.is_some(), notes)?;
                toolpath.profiles.insert(self.open_profile.clone(), profile);
            }
            "modifier" => {
                if let Some(profile) = toolpath.profiles.get_mut(&self.open_profile) {
                    profile.read_modifier(element, notes)?;
                }
            }
            "toolpathlayers" => {
                toolpath.bottom_mm =
                    optional(element, "zbottom")?.unwrap_or(0.0) / toolpath.units_per_mm
            }
            "toolpathlayer" => {
                let member = element.required("path")?.trim_start_matches('/').to_owned();
                toolpath.layers.push((required(element, "ztop")? / toolpath.units_per_mm, member));
            }
            "toolpathdata" => notes.unread_setting("toolpathdata"),
            _ => {}
        }
        Ok(())
    }
}

impl Model {
    pub(super) fn read(source: &mut dyn Read, notes: &mut Notes) -> Result<Self, FileError> {
        let (mut reader, mut reading, mut in_metadata) =
            (XmlReader::new(source), Reading::default(), false);
        loop {
            match reader.node()? {
                Node::Open(element) => {
                    in_metadata = element.is("metadata");
                    reading.open(&element, notes)?;
                }
                Node::Close if std::mem::take(&mut in_metadata) => {
                    reading.model.machine =
                        reading.model.machine.or(machine_note::read(reader.text()));
                }
                Node::End => break,
                _ => {}
            }
        }
        let Reading { model, mut toolpaths, chosen, .. } = reading;
        toolpaths.retain(|toolpath| chosen.as_ref().is_none_or(|id| *id == toolpath.id));
        match <[Toolpath; 1]>::try_from(toolpaths) {
            Ok([toolpath]) => Ok(Self { toolpath, ..model }),
            Err(found) => {
                let problem = format!("has {} toolpaths for its build", found.len());
                Err(FileError::new(Place::Whole, problem, "name one by the build's `toolpathid`"))
            }
        }
    }
}
