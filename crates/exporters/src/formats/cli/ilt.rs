//! ILT: a zip of CLI files, one for each part and role, with their settings in a text file.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::File;
use std::path::Path;

use meltpath_file_io::archive::Archive;
use meltpath_file_io::{FileError, Place, excerpt, text};
use meltpath_scan_model::{LayerNumber, Role};

use super::ilt_names::{describe, file_name, has_netfabb_marks};
use super::read::{Heights, add_path};
use super::{PathKind, SlicePath};
use crate::read::{Builder, Facts, LAYER_EXPOSURES, Notes, Opened, Source, Stated};

/// A member, with what its section of the parameter file says.
struct Section {
    name: String,
    power_w: Option<f64>,
    speed_mm_s: Option<f64>,
    focus_mm: f32,
}

impl Section {
    fn new(name: &str) -> Self {
        Self { name: name.to_owned(), power_w: None, speed_mm_s: None, focus_mm: 0.0 }
    }

    /// Takes the line `key = value`.
    fn read(
        &mut self,
        key: &str,
        value: &str,
        line: u64,
        notes: &mut Notes,
    ) -> Result<(), FileError> {
        let value = value.to_ascii_lowercase();
        let mut words = value.split_whitespace();
        let amount = words.next().and_then(|word| text::finite(word.replace(',', ".")));
        match (&*key.to_ascii_lowercase(), amount, words.next()) {
            ("laserpower", Some(_), None | Some("watt" | "w")) => self.power_w = amount,
            ("laserspeed", Some(_), None | Some("mm/s")) => self.speed_mm_s = amount,
            ("laserpower" | "laserspeed", ..) => {
                let problem = format!("{} is {}", excerpt(key), excerpt(value.trim()));
                return Err(FileError::new(
                    Place::Line(line),
                    problem,
                    "give a number in watt or mm/s",
                ));
            }
            (_, Some(0.0), _) => {}
            ("focusshift", Some(mm), None | Some("mm")) if (mm as f32).is_finite() => {
                self.focus_mm = mm as f32;
                notes.focus_shift();
            }
            _ => notes.unread_setting(key),
        }
        Ok(())
    }
}

/// Appends the sections of a parameter file that name one of `members`, in their order.
fn read_sections(
    text: &str,
    members: &[String],
    sections: &mut Vec<Section>,
    notes: &mut Notes,
) -> Result<(), FileError> {
    let key = |name: &str| file_name(name.trim()).to_lowercase();
    let by_name: HashMap<String, &String> =
        members.iter().rev().map(|name| (key(name), name)).collect();
    // Before the first section, settings hold for no member.
    let mut is_open = None;
    for (number, line) in text::numbered_lines(text) {
        let line = line.trim();
        if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            let member = by_name.get(&key(name));
            is_open = Some(member.is_some());
            match member {
                Some(member) => sections.push(Section::new(member)),
                None => notes.list(
                    "unread",
                    "these sections of its parameter file name no member",
                    name,
                ),
            }
        } else if let Some((key, value)) =
            line.split_once('=').filter(|_| !line.starts_with([';', '#']))
        {
            match (is_open, sections.last_mut()) {
                (Some(true), Some(section)) => section.read(key.trim(), value, number, notes)?,
                (None, _) => notes.unread_setting(key.trim()),
                _ => {}
            }
        }
    }
    Ok(())
}

/// What a member's paths share, where they state nothing else.
struct Member {
    section: Section,
    part: u32,
    role: Option<Role>,
}

/// The members in the order in which they run: that of the sections, and then the rest by name. What our own
/// files say of their machine goes into `facts`.
fn members(
    archive: &mut Archive<File>,
    builder: &mut Builder,
    facts: &mut Facts,
) -> Result<Vec<Member>, FileError> {
    let (mut names, mut parameter_files) = (Vec::new(), Vec::new());
    for name in archive.names() {
        match name.to_ascii_lowercase() {
            lower if lower.ends_with(".cli") => names.push(name.to_owned()),
            lower if lower.ends_with("param.txt") => parameter_files.push(name.to_owned()),
            _ => builder.notes.list("unread", "these members are not read", name),
        }
    }
    let mut sections = Vec::new();
    for name in parameter_files {
        read_sections(
            &text::decode(&archive.bytes(&name)?),
            &names,
            &mut sections,
            &mut builder.notes,
        )
        .map_err(|error| error.in_member(&name))?;
    }
    let mut listed = HashSet::new();
    sections.retain(|section| {
        let is_first = listed.insert(section.name.clone());
        if !is_first {
            builder.notes.list(
                "unread",
                "only the first section of these members is read",
                &section.name,
            );
        }
        is_first
    });
    for name in names.iter().filter(|name| !listed.contains(*name)) {
        let message = "these members have no section in a parameter file, and run last, by name";
        builder.notes.list("assumed", message, name);
        sections.push(Section::new(name));
    }
    let is_netfabb = names.iter().any(|name| has_netfabb_marks(name));
    let member = |section: Section| {
        let (mut part, role) = describe(&section.name, is_netfabb);
        let (header, first) =
            archive.read(&section.name, |source| Heights::open(source, false)?.first_id())?;
        if let Some((timing, keepout)) = header.machine {
            // Our members' names are only numbered, and their labels name the parts.
            (facts.timing, facts.keepout) = (Some(timing), Some(keepout));
            header.labels.iter().for_each(|(_, name)| _ = builder.part(name));
            let own =
                header.labels.into_iter().find(|(id, _)| first.is_none_or(|first| first == *id));
            part = own.map_or(part, |label| label.1);
        }
        if role.is_none() {
            let message = "the names of these members give no role, so polylines are contours and the rest hatches";
            builder.notes.list("assumed", message, &section.name);
        }
        Ok(Member { section, part: builder.part(&part), role })
    };
    sections.into_iter().map(member).collect()
}

/// Calls `visit` with each height of a member, its number of vectors and its paths. Heights are in
/// tenths of a micrometre, since members give the same one with different rounding.
/// Returns the least corner of the member's `$$DIMENSION`.
fn for_each_height(
    archive: &mut Archive<File>,
    name: &str,
    skim: bool,
    notes: &mut Notes,
    mut visit: impl FnMut(i64, u64, Vec<SlicePath>) -> Result<(), FileError>,
) -> Result<Option<[f64; 3]>, FileError> {
    archive.read(name, |source| {
        let (mut heights, mut count) = (Heights::open(&mut *source, skim)?, 0);
        while let Some((z_mm, paths)) = heights.next()? {
            visit((z_mm * 1e4).round() as i64, heights.vectors, paths)?;
            count += 1;
        }
        heights.check_declared_layers(count)?;
        notes.absorb(&mut heights.records.notes);
        let least_mm = heights.records.header.least_mm;
        // A member's checksum is only compared at its very end.
        std::io::copy(source, &mut std::io::sink())?;
        Ok(least_mm)
    })
}

pub(super) fn open(path: &Path, builder: &mut Builder) -> Opened {
    if path.is_dir() {
        return Err(FileError::new(
            Place::Whole,
            "is a folder of CLI files",
            "name the files themselves",
        ));
    }
    let mut archive = Archive::open(File::open(path)?)?;
    let mut facts = Facts::default();
    let members = members(&mut archive, builder, &mut facts)?;

    let mut counts: BTreeMap<i64, u64> = BTreeMap::new();
    let mut least_mm = None;
    for member in &members {
        let own = for_each_height(
            &mut archive,
            &member.section.name,
            true,
            &mut builder.notes,
            |height, vectors, _| {
                let count = counts.entry(height).or_default();
                *count += vectors;
                LAYER_EXPOSURES.check(*count, || Place::Whole)
            },
        )?;
        least_mm = least_mm.or(own);
    }
    let mut layers: BTreeMap<i64, Vec<(usize, SlicePath)>> = BTreeMap::new();
    for (index, member) in members.iter().enumerate() {
        for_each_height(
            &mut archive,
            &member.section.name,
            false,
            &mut builder.notes,
            |height, _, paths| {
                layers
                    .entry(height)
                    .or_default()
                    .extend(paths.into_iter().map(|path| (index, path)));
                Ok(())
            },
        )?;
    }
    let heights: Vec<_> =
        layers.iter().map(|(&z, paths)| (z as f64 / 1e4, !paths.is_empty())).collect();
    let numbering = super::read::number_layers(&heights, least_mm, builder.defaults.layer_mm)?;
    let facts =
        Facts { layer_mm: numbering.layer_mm, layer_count: Some(numbering.count()), ..facts };
    let mut merged: BTreeMap<LayerNumber, Layer> = BTreeMap::new();
    for ((number, (z_mm, _)), paths) in
        numbering.numbers.into_iter().zip(heights).zip(layers.into_values())
    {
        merged.entry(number).or_insert((z_mm, Vec::new())).1.extend(paths);
    }
    Ok((facts, Box::new(Ilt { members, layers: merged })))
}

/// A height, and its paths with the index of their member.
type Layer = (f64, Vec<(usize, SlicePath)>);

struct Ilt {
    members: Vec<Member>,
    layers: BTreeMap<LayerNumber, Layer>,
}

impl Source for Ilt {
    fn next_layer(
        &mut self,
        builder: &mut Builder,
    ) -> Result<Option<(LayerNumber, f64)>, FileError> {
        let Some((number, (z_mm, mut paths))) = self.layers.pop_first() else { return Ok(None) };
        // Members may give one layer at heights that differ a little.
        paths.sort_by_key(|(member, _)| *member);
        for (member, path) in paths {
            let Member { section: Section { name, power_w, speed_mm_s, focus_mm }, part, role } =
                &self.members[member];
            let by_shape = if path.kind == PathKind::Hatches { Role::Hatch } else { Role::Contour };
            let stated = Stated::nothing(*part, role.unwrap_or(by_shape))
                .with_power_and_speed(*power_w, *speed_mm_s);
            add_path(&path, stated, *focus_mm, builder).map_err(|error| error.in_member(name))?;
        }
        Ok(Some((number, z_mm)))
    }
}
