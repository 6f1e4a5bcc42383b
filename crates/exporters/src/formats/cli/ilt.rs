//! ILT: a zip of CLI files, one for each part and role, with their settings in a text file.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use meltpath_scan_model::archive::Archive;
use meltpath_scan_model::{FileError, LayerNumber, Place, Role, excerpt, text};

use super::read::{Heights, add_path};
use super::{PathKind, SlicePath};
use crate::read::{Builder, Facts, Numbering, Opened, Source, Stated, check_count};

/// A member, with what its name and its settings say.
struct Member {
    name: String,
    part: u32,
    role: Option<Role>,
    settings: [Option<f64>; 2],
}

/// Names run `modelsection_001_s1_vs.cli`: a part, a structure and a role.
fn describe(name: &str) -> (String, Option<Role>) {
    let stem =
        name.rsplit('/').next().unwrap_or(name).rsplit_once('.').map_or(name, |split| split.0);
    let lower = stem.to_ascii_lowercase();
    let words: Vec<&str> = lower.split('_').collect();
    let role = match words[..] {
        [.., "st" | "sx"] | [.., "st", _] => Role::Support,
        [.., "vs"] => Role::Hatch,
        [.., "vk" | "uk" | "kv"] => Role::Contour,
        [.., "us"] => Role::Downskin,
        [.., "skin"] => Role::Upskin,
        _ => return (stem.to_owned(), None),
    };
    let part_words = if words.len() > 3 { words.len() - 2 } else { words.len() - 1 };
    (stem.split('_').take(part_words).collect::<Vec<_>>().join("_"), Some(role))
}

/// Reads each section's power and speed into its member.
fn read_settings(
    text: &str,
    members: &mut [Member],
    builder: &mut Builder,
) -> Result<(), FileError> {
    let mut member = None;
    for (number, line) in text::numbered_lines(text) {
        let line = line.trim().to_ascii_lowercase();
        if let Some(section) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            let is_named =
                |m: &Member| m.name.to_ascii_lowercase().rsplit('/').next() == Some(section.trim());
            member = members.iter().position(is_named);
        } else if let (Some(member), Some((key, value))) = (member, line.split_once('=')) {
            let mut words = value.split_whitespace();
            let (amount, unit) =
                (words.next().and_then(|w| text::finite(w.replace(',', "."))), words.next());
            match (key.trim(), amount, unit) {
                ("laserpower", Some(_), None | Some("watt" | "w")) => {
                    members[member].settings[0] = amount
                }
                ("laserspeed", Some(_), None | Some("mm/s")) => {
                    members[member].settings[1] = amount
                }
                ("laserpower" | "laserspeed", ..) => {
                    let problem = format!("cannot read {}", excerpt(&line));
                    return Err(FileError::new(
                        Place::Line(number),
                        problem,
                        "give a number in watt or mm/s",
                    ));
                }
                ("focusshift", Some(shift), _) if shift != 0.0 => builder.note_focus_shift(),
                _ => {}
            }
        }
    }
    Ok(())
}

/// Calls `visit` with each height of a member, its number of vectors and its paths. Heights are in
/// tenths of a micrometre, since members give the same one with different rounding.
fn for_each_height(
    archive: &mut Archive<File>,
    name: &str,
    skim: bool,
    mut visit: impl FnMut(i64, u64, Vec<SlicePath>) -> Result<(), FileError>,
) -> Result<(), FileError> {
    archive.read(name, |source| {
        let (mut heights, mut count) = (Heights::open(&mut *source, skim)?, 0);
        while let Some((z_mm, paths)) = heights.next()? {
            visit((z_mm * 1e4).round() as i64, heights.vectors, paths)?;
            count += 1;
        }
        heights.check_count(count)?;
        // A member's checksum is only compared at its very end.
        std::io::copy(source, &mut std::io::sink())?;
        Ok(())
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
    let ending = |ending: &str| -> Vec<String> {
        archive
            .names()
            .filter(|name| name.to_ascii_lowercase().ends_with(ending))
            .map(str::to_owned)
            .collect()
    };
    let (names, setting_names) = (ending(".cli"), ending("param.txt"));
    let member = |name: String| {
        let (part, role) = describe(&name);
        Member { name, part: builder.part(&part), role, settings: [None; 2] }
    };
    let mut members: Vec<Member> = names.into_iter().map(member).collect();
    for name in setting_names {
        let bytes = archive.bytes(&name)?;
        read_settings(&text::decode(&bytes), &mut members, builder)
            .map_err(|error| error.in_member(&name))?;
    }

    let mut counts: BTreeMap<i64, u64> = BTreeMap::new();
    for member in &members {
        for_each_height(&mut archive, &member.name, true, |height, vectors, _| {
            let count = counts.entry(height).or_default();
            *count += vectors;
            check_count(*count, || Place::Whole)
        })?;
    }
    let mut layers: BTreeMap<i64, Vec<(usize, SlicePath)>> = BTreeMap::new();
    for (index, member) in members.iter().enumerate() {
        for_each_height(&mut archive, &member.name, false, |height, _, paths| {
            layers.entry(height).or_default().extend(paths.into_iter().map(|path| (index, path)));
            Ok(())
        })?;
    }
    let heights: Vec<_> =
        layers.iter().map(|(&z, paths)| (z as f64 / 1e4, !paths.is_empty())).collect();
    let numbering = Numbering::new(&heights, builder.defaults.layer_mm)?;
    let facts = Facts {
        layer_mm: numbering.layer_mm,
        layer_count: Some(numbering.count()),
        ..Facts::default()
    };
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
        let Some((number, (z_mm, paths))) = self.layers.pop_first() else { return Ok(None) };
        for (member, path) in paths {
            let Member { name, part, role, settings: [power_w, speed_mm_s] } =
                &self.members[member];
            let by_shape = if path.kind == PathKind::Hatches { Role::Hatch } else { Role::Contour };
            let stated = Stated::nothing(*part, role.unwrap_or(by_shape))
                .with_power_and_speed(*power_w, *speed_mm_s);
            add_path(&path, stated, builder).map_err(|error| error.in_member(name))?;
        }
        Ok(Some((number, z_mm)))
    }
}
