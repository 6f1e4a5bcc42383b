//! One model file of a 3MF: its objects and its build items.

use std::collections::BTreeSet;
use std::io::Read;

use meltpath_file_io::xml::{Element, Node, XmlReader};
use meltpath_file_io::{Decimals, FileError, Place, excerpt};

use super::transform::Transform;
use super::volumes::Helper;
use super::{member_name, vocabulary};
use crate::mesh::Vertex;
use crate::read::coordinate;

const UNITS: [(&str, &str, f64); 6] = [
    ("micron", "um", 0.001),
    ("millimeter", "mm", 1.0),
    ("centimeter", "cm", 10.0),
    ("inch", "inch", 25.4),
    ("foot", "foot", 304.8),
    ("meter", "m", 1000.0),
];

/// The settings by which Cura marks an object as no material.
const CURA_MARKERS: [&str; 3] =
    ["cura:anti_overhang_mesh", "cura:cutting_mesh", "cura:infill_mesh"];

/// A model file's name in lower case, and an object's id within it.
pub(super) type ObjectKey = (String, String);

/// A build item or a component.
pub(super) struct Placement {
    pub(super) object: ObjectKey,
    pub(super) transform: Transform,
    pub(super) place: Place,
    /// Why it is no material, if it is none.
    pub(super) helper: Option<Helper>,
}

#[derive(Default)]
pub(super) struct Object {
    pub(super) is_support: bool,
    /// Its type, if that is one which does not say whether it is solid.
    pub(super) odd_type: Option<String>,
    /// Why it is no material, if it is none.
    pub(super) helper: Option<Helper>,
    /// Why it cannot be built, if it cannot.
    pub(super) refusal: Option<FileError>,
    pub(super) vertices: Vec<Vertex>,
    pub(super) triangles: Vec<[u32; 3]>,
    pub(super) components: Vec<Placement>,
}

/// One model file. Its lengths are converted to millimetres as it is read.
pub(super) struct Model {
    pub(super) name: String,
    pub(super) unit: &'static str,
    mm_per_unit: f64,
    pub(super) objects: Vec<(String, Object)>,
    pub(super) items: Vec<Placement>,
    /// The elements and attributes that were passed over, though they may matter.
    pub(super) unread: BTreeSet<String>,
}

/// What to do with the content of an element.
enum Content {
    Read,
    Skip,
    /// It is the value of this setting of the latest object.
    Setting(String),
}

impl Model {
    pub(super) fn read(member: impl Read, name: &str) -> Result<Self, FileError> {
        let mut model = Self {
            name: name.to_owned(),
            unit: "mm",
            mm_per_unit: 1.0,
            objects: Vec::new(),
            items: Vec::new(),
            unread: BTreeSet::new(),
        };
        let mut reader = XmlReader::new(member);
        // The depth of the element that is being passed over, and the setting that it holds.
        let mut skipped: Option<(usize, Option<String>)> = None;
        let mut object_depth = None;
        loop {
            let depth = reader.depth();
            match reader.node()? {
                Node::Open(element) if skipped.is_none() => {
                    match model.element(&element, object_depth.is_some())? {
                        Content::Read if element.name() == "object" => {
                            object_depth = Some(depth + 1)
                        }
                        Content::Read => {}
                        Content::Skip => skipped = Some((depth + 1, None)),
                        Content::Setting(name) => skipped = Some((depth + 1, Some(name))),
                    }
                }
                // An unknown element may wrap one that holds the shape.
                Node::Open(element) => _ = vocabulary::is_harmless(&element)?,
                Node::Close => {
                    object_depth.take_if(|own| *own == depth);
                    if let Some((_, Some(name))) = skipped.take_if(|own| own.0 == depth) {
                        model.take_setting(&name, reader.text());
                    }
                }
                Node::End => return Ok(model),
                Node::Other => {}
            }
        }
    }

    fn object(&mut self, element: &Element<'_>) -> Result<&mut Object, FileError> {
        self.objects.last_mut().map(|(_, object)| object).ok_or_else(|| {
            FileError::damaged(
                element.place(),
                format!("{} outside an object", excerpt(element.name())),
            )
        })
    }

    fn element(&mut self, element: &Element<'_>, in_object: bool) -> Result<Content, FileError> {
        match element.name() {
            "vertex" if in_object => self.vertex(element)?,
            "triangle" if in_object => self.triangle(element)?,
            "model" => self.header(element)?,
            "vertices" if in_object && !self.object(element)?.vertices.is_empty() => {
                return Err(FileError::damaged(element.place(), "an object has a second mesh"));
            }
            "resources" | "vertices" | "triangles" | "metadatagroup" => {}
            "metadata" => {
                let name = element.attribute("name")?.filter(|_| in_object);
                return Ok(name.map_or(Content::Skip, Content::Setting));
            }
            name @ ("object" | "mesh" | "components" | "component" | "build" | "item") => {
                self.unread.extend(vocabulary::unknown_attributes(element)?);
                match name {
                    "object" => self.add_object(element)?,
                    "item" => self.items.push(self.placement(element)?),
                    "component" => {
                        let placement = self.placement(element)?;
                        self.object(element)?.components.push(placement);
                    }
                    _ => {}
                }
            }
            _ if element.is("mesh") => {}
            name => {
                if !vocabulary::is_harmless(element)? {
                    self.unread.insert(name.to_owned());
                }
                return Ok(Content::Skip);
            }
        }
        Ok(Content::Read)
    }

    fn add_object(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let refusal = vocabulary::stand_in(element)?.map(|error| error.in_member(&self.name));
        let mut object = Object { refusal, ..Object::default() };
        match element.attribute("type")?.as_deref().map(str::trim) {
            None | Some("model") => {}
            Some("support" | "solidsupport") => object.is_support = true,
            Some("other") => object.helper = Some(Helper::Unprinted),
            Some(odd) => object.odd_type = Some(odd.to_owned()),
        }
        self.objects.push((element.required("id")?.trim().to_owned(), object));
        Ok(())
    }

    /// Takes what Cura says of the latest object.
    fn take_setting(&mut self, name: &str, value: &str) {
        let is_on = value.trim() == "1" || value.trim().eq_ignore_ascii_case("true");
        if let Some((_, object)) = self.objects.last_mut().filter(|_| is_on) {
            object.is_support |= name == "cura:support_mesh";
            object.helper =
                object.helper.or(CURA_MARKERS.contains(&name).then_some(Helper::Marker));
        }
    }

    fn header(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        if let Some(unit) = element.attribute("unit")? {
            let known = UNITS.iter().find(|(name, ..)| unit.trim().eq_ignore_ascii_case(name));
            (_, self.unit, self.mm_per_unit) = *known.ok_or_else(|| {
                let problem = format!("unknown unit {}", excerpt(&unit));
                FileError::new(element.place(), problem, "export it again in millimetres")
            })?;
        }
        vocabulary::check_required(element)
    }

    fn vertex(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let scale = self.mm_per_unit;
        let vertex = three(element, ["x", "y", "z"], |word| Ok(number(word, element)? * scale))?;
        self.object(element)?.vertices.push(vertex);
        Ok(())
    }

    fn triangle(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let object = self.object(element)?;
        let count = object.vertices.len();
        object.triangles.push(three(element, ["v1", "v2", "v3"], |word| {
            word.trim().parse().ok().filter(|&i: &u32| (i as usize) < count).ok_or_else(|| {
                let problem = format!("{} is none of the {count} vertices", excerpt(word));
                FileError::damaged(element.place(), problem)
            })
        })?);
        Ok(())
    }

    fn placement(&self, element: &Element<'_>) -> Result<Placement, FileError> {
        let mut transform = Transform::IDENTITY;
        if let Some(text) = element.attribute("transform")? {
            let numbers = text.split_whitespace().map(|word| number(word, element));
            let numbers: Vec<f64> = numbers.collect::<Result<_, _>>()?;
            if numbers.len() != 12 {
                let problem = format!("a transform has {} numbers, not 12", numbers.len());
                return Err(FileError::damaged(element.place(), problem));
            }
            transform.0.as_flattened_mut().copy_from_slice(&numbers);
            transform.0[3] = transform.0[3].map(|length| length * self.mm_per_unit);
        }
        let file = element.attribute("path")?.map_or(self.name.clone(), |path| member_name(&path));
        let id = element.required("objectid")?.trim().to_owned();
        let place = Place::Member(self.name.clone(), Box::new(element.place()));
        let is_unprinted =
            matches!(element.attribute("printable")?.as_deref(), Some("0" | "false"));
        Ok(Placement {
            object: (file, id),
            transform,
            place,
            helper: is_unprinted.then_some(Helper::Unprinted),
        })
    }
}

fn number(word: &str, element: &Element<'_>) -> Result<f64, FileError> {
    coordinate(word, &Decimals::without_comma(), || element.place())
}

/// Reads the three attributes `names` in one pass over the element.
fn three<T>(
    element: &Element<'_>,
    names: [&str; 3],
    read: impl Fn(&str) -> Result<T, FileError>,
) -> Result<[T; 3], FileError> {
    let mut values = [None, None, None];
    element.attributes(|key, value| {
        if let Some(index) = names.iter().position(|&name| name == key) {
            values[index] = Some(read(value)?);
        }
        Ok(())
    })?;
    let [a, b, c] = [0, 1, 2].map(|i| values[i].take().ok_or_else(|| element.lacks(names[i])));
    Ok([a?, b?, c?])
}
