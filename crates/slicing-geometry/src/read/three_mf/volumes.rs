//! The volumes that desktop slicers save in a 3MF beside the part, and that are no material.
//!
//! The model file has them as plain meshes. Only a file of the slicer's own says what they are:
//! PrusaSlicer names ranges of an object's triangles, and Bambu Studio and OrcaSlicer name its
//! components.

use std::collections::{HashMap, VecDeque};
use std::io::{Read, Seek};
use std::ops::RangeInclusive;

use meltpath_file_io::archive::Archive;
use meltpath_file_io::xml::{Element, Node, XmlReader};
use meltpath_file_io::{FileError, excerpt};

const SETTINGS_FILES: [&str; 3] = [
    "Metadata/Slic3r_PE_model.config",
    "Metadata/model_settings.config",
    // SuperSlicer's name for the first.
    "Metadata/SuperSlicer_model.config",
];

/// Why a volume is no material.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Helper {
    /// It is to be cut out of the part.
    Negative,
    /// It marks where other settings apply, or where supports may or may not go.
    Marker,
    /// The file says that it is not to be printed.
    Unprinted,
}

/// What a slicer says of one object of the root model.
#[derive(Default)]
pub(super) struct Volumes {
    /// Ranges of its triangles.
    pub(super) triangles: Vec<(RangeInclusive<usize>, Helper)>,
    /// Its components, by their objects' ids. Copies share an id, and come in the components' order.
    pub(super) components: HashMap<String, VecDeque<Option<Helper>>>,
}

/// The helper that a slicer's name for a kind of volume stands for; `None` for material.
fn helper(kind: &str, element: &Element<'_>) -> Result<Option<Helper>, FileError> {
    match kind.trim() {
        "ModelPart" | "normal_part" => Ok(None),
        "NegativeVolume" | "negative_part" => Ok(Some(Helper::Negative)),
        "ParameterModifier" | "SupportBlocker" | "SupportEnforcer" | "modifier_part"
        | "support_blocker" | "support_enforcer" => Ok(Some(Helper::Marker)),
        seam if seam.starts_with("SeamPosition") => Ok(Some(Helper::Marker)),
        other => Err(FileError::new(
            element.place(),
            format!(
                "has a volume of the unknown kind {}, which may be no material",
                excerpt(other)
            ),
            "export the part from the slicer as an STL",
        )),
    }
}

fn triangle_range(element: &Element<'_>) -> Result<RangeInclusive<usize>, FileError> {
    let index = |name: &str| {
        let word = element.required(name)?;
        word.trim().parse().map_err(|_| {
            FileError::damaged(element.place(), format!("`{name}` is {}", excerpt(&word)))
        })
    };
    Ok(index("firstid")?..=index("lastid")?)
}

fn read_settings(member: impl Read, all: &mut HashMap<String, Volumes>) -> Result<(), FileError> {
    let mut reader = XmlReader::new(member);
    let mut object = String::new();
    // The volume that is open: its element's depth, its triangles, and what it is so far.
    let mut volume: Option<(usize, RangeInclusive<usize>, Option<Helper>)> = None;
    loop {
        let depth = reader.depth();
        match reader.node()? {
            Node::Open(element) => match (element.name(), &mut volume) {
                ("object", _) => object = element.required("id")?.trim().to_owned(),
                ("volume", _) => volume = Some((depth + 1, triangle_range(&element)?, None)),
                ("metadata", Some((.., kind))) => {
                    let value = element.attribute("value")?.unwrap_or_default();
                    match element.attribute("key")?.as_deref() {
                        Some("volume_type") => *kind = helper(&value, &element)?,
                        // Older files have only this.
                        Some("modifier") if value == "1" => *kind = kind.or(Some(Helper::Marker)),
                        _ => {}
                    }
                }
                ("part", _) => {
                    let kind = element.attribute("subtype")?.map(|kind| helper(&kind, &element));
                    let id = element.required("id")?.trim().to_owned();
                    let components = &mut all.entry(object.clone()).or_default().components;
                    components.entry(id).or_default().push_back(kind.transpose()?.flatten());
                }
                _ => {}
            },
            Node::Close => {
                if let Some((_, range, Some(kind))) = volume.take_if(|open| open.0 == depth) {
                    all.entry(object.clone()).or_default().triangles.push((range, kind));
                }
            }
            Node::End => return Ok(()),
            Node::Other => {}
        }
    }
}

/// The helper volumes of each object of the root model, by its id.
pub(super) fn read(
    archive: &mut Archive<impl Read + Seek>,
) -> Result<HashMap<String, Volumes>, FileError> {
    let mut all = HashMap::new();
    for name in SETTINGS_FILES {
        if archive.size(name).is_some() {
            archive.read(name, |member| read_settings(member, &mut all))?;
        }
    }
    Ok(all)
}
