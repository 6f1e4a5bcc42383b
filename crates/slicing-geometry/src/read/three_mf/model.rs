//! One model file of a 3MF: its objects and its build items.

use std::collections::BTreeSet;
use std::io::Read;
use std::sync::Arc;

use meltpath_file_io::xml::{Element, Node, XmlReader};
use meltpath_file_io::{FileError, Place, excerpt};

use super::beams::Beams;
use super::slices::Slices;
use super::values::{index, length, number, several};
use super::vocabulary::TrueShape;
use super::volumes::Helper;
use super::{member_name, vocabulary};
use crate::mesh::Vertex;
use crate::transform::Transform;
use crate::unmeshed::Shape;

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
    pub(super) place: Place,
    /// Whether it names neither a lattice nor slices.
    pub(super) is_plain: bool,
    pub(super) beams: Option<Beams>,
    /// The stack that holds its true shape.
    pub(super) stack_id: Option<String>,
    /// Its lattice or its slices, once all that they refer to has been read.
    pub(super) shape: Option<Arc<Shape>>,
}

impl Object {
    /// How many triangles, beams, balls and slices it has.
    pub(super) fn size(&self) -> usize {
        self.triangles.len() + self.shape.as_ref().map_or(0, |shape| shape.len())
    }
}

/// One model file. Its lengths are converted to millimetres as it is read.
pub(super) struct Model {
    pub(super) name: String,
    pub(super) unit: &'static str,
    mm_per_unit: f64,
    pub(super) objects: Vec<(String, Object)>,
    pub(super) stacks: Vec<(String, Slices)>,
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
            stacks: Vec::new(),
            items: Vec::new(),
            unread: BTreeSet::new(),
        };
        let mut reader = XmlReader::new(member);
        // The depth of the element that is being passed over, and the setting that it holds.
        let mut skipped: Option<(usize, Option<String>)> = None;
        let (mut object_depth, mut stack_depth) = (None, None);
        loop {
            let depth = reader.depth();
            match reader.node()? {
                Node::Open(element) if skipped.is_none() && stack_depth.is_some() => {
                    let (_, stack) = model.stacks.last_mut().expect("a stack is open");
                    if !stack.element(&element)? {
                        model.pass_over(&element)?;
                        skipped = Some((depth + 1, None));
                    }
                }
                Node::Open(element) if skipped.is_none() => {
                    match model.element(&element, object_depth.is_some())? {
                        Content::Read if element.name() == "object" => {
                            object_depth = Some(depth + 1)
                        }
                        Content::Read if element.name() == "slicestack" => {
                            stack_depth = Some(depth + 1)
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
                    if stack_depth.take_if(|own| *own == depth).is_some() {
                        model.stacks.last_mut().into_iter().for_each(|own| own.1.end_polygon());
                    }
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
            "slicestack" if !in_object => {
                let id = element.required("id")?.trim().to_owned();
                self.stacks.push((id, Slices::new(element, self.mm_per_unit)?));
            }
            "beamlattice" | "beam" | "ball" if in_object => self.lattice(element)?,
            "beams" | "balls" if in_object => {}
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
            _ => {
                self.pass_over(element)?;
                return Ok(Content::Skip);
            }
        }
        Ok(Content::Read)
    }

    fn pass_over(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        if !vocabulary::is_harmless(element)? {
            self.unread.insert(element.name().to_owned());
        }
        Ok(())
    }

    fn lattice(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let scale = self.mm_per_unit;
        let object = self.object(element)?;
        object.is_plain = false;
        match (element.name(), &mut object.beams) {
            ("beamlattice", beams @ None) => *beams = Some(Beams::new(element, scale)?),
            ("beam", Some(beams)) => beams.beam(element, &object.vertices)?,
            ("ball", Some(beams)) => beams.ball(element, object.vertices.len())?,
            (name, _) => {
                let problem = format!("{} is out of place", excerpt(name));
                return Err(FileError::damaged(element.place(), problem));
            }
        }
        Ok(())
    }

    fn add_object(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let mut object = Object { place: element.place(), ..Object::default() };
        match vocabulary::true_shape(element)? {
            TrueShape::Mesh => object.is_plain = true,
            TrueShape::Slices(id) => object.stack_id = Some(id),
            TrueShape::Elsewhere(refusal) => object.refusal = Some(refusal.in_member(&self.name)),
        }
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
        (self.unit, self.mm_per_unit) = meltpath_file_io::three_mf::unit(element)?;
        vocabulary::check_required(element)
    }

    fn vertex(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let scale = self.mm_per_unit;
        let vertex = several(element, ["x", "y", "z"], |text| length(text, scale, element))?;
        self.object(element)?.vertices.push(vertex);
        Ok(())
    }

    fn triangle(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        let object = self.object(element)?;
        let count = object.vertices.len();
        object
            .triangles
            .push(several(element, ["v1", "v2", "v3"], |text| index(text, count, element))?);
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
