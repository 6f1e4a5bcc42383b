//! 3MF: the core specification and the production extension.

use std::collections::HashMap;
use std::io::{Read, Seek};

use meltpath_scan_model::archive::Archive;
use meltpath_scan_model::xml::{Element, Node, XmlReader};
use meltpath_scan_model::{Decimals, FileError, Place, excerpt};

use super::{MeshFile, check_count, check_text_size, coordinate};
use crate::mesh::{MeshBuilder, Vertex, cross, dot, plus_scaled};

/// Far deeper than any assembly, so what reaches it contains itself.
const MAX_NESTING: usize = 64;

const UNITS: [(&str, &str, f64); 6] = [
    ("micron", "um", 0.001),
    ("millimeter", "mm", 1.0),
    ("centimeter", "cm", 10.0),
    ("inch", "inch", 25.4),
    ("foot", "foot", 304.8),
    ("meter", "m", 1000.0),
];

/// Extensions that we read, or that leave the shape alone, by a word of their namespace.
const HARMLESS_EXTENSIONS: [&str; 3] = ["/production/2015", "/material/", "/trianglesets/"];

pub(super) fn is_model(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".model")
}

/// The images of the three axes, then the translation.
#[derive(Clone, Copy)]
struct Transform([Vertex; 4]);

impl Transform {
    const IDENTITY: Self = Self([[1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [0., 0., 0.]]);

    fn step(&self, from: Vertex, step: Vertex) -> Vertex {
        (0..3).fold(from, |sum, axis| plus_scaled(sum, self.0[axis], step[axis]))
    }

    fn apply(&self, vertex: Vertex) -> Vertex {
        self.step(self.0[3], vertex)
    }

    fn after(&self, inner: &Self) -> Self {
        let [x, y, z, origin] = inner.0;
        let axis = |axis| self.step([0.0; 3], axis);
        Self([axis(x), axis(y), axis(z), self.apply(origin)])
    }

    fn mirrors(&self) -> bool {
        dot(cross(self.0[0], self.0[1]), self.0[2]) < 0.0
    }
}

/// A model file's name in lower case, and an object's id within it.
type ObjectKey = (String, String);

/// A build item or a component.
struct Placement {
    object: ObjectKey,
    transform: Transform,
    place: Place,
}

#[derive(Default)]
struct Object {
    is_support: bool,
    vertices: Vec<Vertex>,
    triangles: Vec<[u32; 3]>,
    components: Vec<Placement>,
}

/// One model file. Its lengths are converted to millimetres as it is read.
struct Model {
    name: String,
    unit: &'static str,
    mm_per_unit: f64,
    objects: Vec<(String, Object)>,
    items: Vec<Placement>,
}

pub(super) fn read(file: impl Read + Seek) -> Result<MeshFile, FileError> {
    let mut archive = Archive::open(file)?;
    check_text_size(archive.inflated_bytes())?;
    let root_name = root_model(&mut archive)?;
    let mut load = |name: &str| archive.read(name, |member| Model::read(member, name));
    let mut root = load(&root_name)?;
    let (items, unit) = (std::mem::take(&mut root.items), root.unit);

    let mut wanted: Vec<String> = items.iter().map(|item| item.object.0.clone()).collect();
    let (mut objects, mut loaded, mut next) = (HashMap::new(), Vec::new(), Some(root));
    while let Some(model) = next {
        for (id, object) in model.objects {
            wanted.extend(object.components.iter().map(|component| component.object.0.clone()));
            objects.insert((model.name.clone(), id), object);
        }
        loaded.push(model.name);
        wanted.retain(|name| !loaded.contains(name));
        next = wanted.pop().map(|name| load(&name)).transpose()?;
    }

    // Components can multiply, so count before placing any.
    let (mut counts, mut total) = (HashMap::new(), 0usize);
    for item in &items {
        total = total.saturating_add(count_triangles(&objects, item, 0, &mut counts)?);
        check_count(total, || item.place.clone())?;
    }
    let mut builders = [MeshBuilder::default(), MeshBuilder::default()];
    for item in &items {
        place(&objects, &item.object, &item.transform, false, &mut builders);
    }
    let [model, support] = builders.map(MeshBuilder::finish);
    Ok(MeshFile { model, support, unit: Some(unit) })
}

fn member_name(path: &str) -> String {
    path.trim().trim_start_matches('/').to_ascii_lowercase()
}

fn root_model(archive: &mut Archive<impl Read + Seek>) -> Result<String, FileError> {
    archive.read("_rels/.rels", |member| {
        let mut reader = XmlReader::new(member);
        loop {
            match reader.node()? {
                Node::Open(element)
                    if element
                        .attribute("Type")?
                        .is_some_and(|kind| kind.ends_with("/3dmodel")) =>
                {
                    return Ok(member_name(&element.required("Target")?));
                }
                Node::End => return Err(FileError::damaged(Place::Whole, "names no 3D model")),
                _ => {}
            }
        }
    })
}

/// Counts each placement too, so that empty objects cannot multiply without end.
fn count_triangles<'a>(
    objects: &'a HashMap<ObjectKey, Object>,
    placement: &'a Placement,
    depth: usize,
    counts: &mut HashMap<(&'a ObjectKey, usize), usize>,
) -> Result<usize, FileError> {
    let key = &placement.object;
    if let Some(&count) = counts.get(&(key, depth)) {
        return Ok(count);
    }
    let damaged = |what: &str| {
        FileError::damaged(placement.place.clone(), format!("object {} {what}", excerpt(&key.1)))
    };
    let object = objects.get(key).ok_or_else(|| damaged("is not defined"))?;
    if depth == MAX_NESTING {
        return Err(damaged("contains itself, or its components nest too deep"));
    }
    let mut count = object.triangles.len() + usize::from(depth > 0);
    for component in &object.components {
        count = count.saturating_add(count_triangles(objects, component, depth + 1, counts)?);
    }
    counts.insert((key, depth), count);
    Ok(count)
}

fn place(
    objects: &HashMap<ObjectKey, Object>,
    key: &ObjectKey,
    transform: &Transform,
    in_support: bool,
    builders: &mut [MeshBuilder; 2],
) {
    let object = &objects[key];
    let in_support = in_support || object.is_support;
    let mirrors = transform.mirrors();
    for &[a, b, c] in &object.triangles {
        let corners = if mirrors { [a, c, b] } else { [a, b, c] };
        builders[usize::from(in_support)]
            .push(corners.map(|index| transform.apply(object.vertices[index as usize])));
    }
    for component in &object.components {
        let transform = transform.after(&component.transform);
        place(objects, &component.object, &transform, in_support, builders);
    }
}

impl Model {
    fn read(member: impl Read, name: &str) -> Result<Self, FileError> {
        let (objects, items) = (Vec::new(), Vec::new());
        let mut model =
            Self { name: name.to_owned(), unit: "mm", mm_per_unit: 1.0, objects, items };
        let mut reader = XmlReader::new(member);
        // Slices have vertices too, so these count only inside a mesh.
        let mut mesh_depth = None;
        loop {
            let depth = reader.depth();
            match reader.node()? {
                Node::Open(element) if element.is("mesh") => mesh_depth = Some(depth + 1),
                Node::Open(element) if mesh_depth.is_some() => model.mesh_element(&element)?,
                Node::Open(element) => model.element(&element)?,
                Node::Close if mesh_depth == Some(depth) => mesh_depth = None,
                Node::End => return Ok(model),
                _ => {}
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

    fn element(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        match element.name() {
            "model" => self.header(element)?,
            "object" => {
                let kind = element.attribute("type")?;
                let is_support = matches!(kind.as_deref(), Some("support" | "solidsupport"));
                let id = element.required("id")?.trim().to_owned();
                self.objects.push((id, Object { is_support, ..Object::default() }));
            }
            "component" => {
                let placement = self.placement(element)?;
                self.object(element)?.components.push(placement);
            }
            "item" => self.items.push(self.placement(element)?),
            "booleanshape" | "displacementmesh" | "levelset" => {
                return Err(unread_extension(element, element.name()));
            }
            _ => {}
        }
        Ok(())
    }

    fn header(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        if let Some(unit) = element.attribute("unit")? {
            let known = UNITS.iter().find(|(name, ..)| unit.trim().eq_ignore_ascii_case(name));
            (_, self.unit, self.mm_per_unit) = *known.ok_or_else(|| {
                let problem = format!("unknown unit {}", excerpt(&unit));
                FileError::new(element.place(), problem, "export it again in millimetres")
            })?;
        }
        for prefix in
            element.attribute("requiredextensions")?.unwrap_or_default().split_whitespace()
        {
            let namespace = element.attribute(prefix)?.unwrap_or_else(|| prefix.to_owned());
            if !HARMLESS_EXTENSIONS.iter().any(|word| namespace.contains(word)) {
                let words = namespace.split('/').filter(|word| word.parse::<u32>().is_err());
                return Err(unread_extension(
                    element,
                    words.into_iter().next_back().unwrap_or(prefix),
                ));
            }
        }
        Ok(())
    }

    fn mesh_element(&mut self, element: &Element<'_>) -> Result<(), FileError> {
        match element.name() {
            "vertex" => {
                let scale = self.mm_per_unit;
                let read = |word: &str| Ok(number(word, element)? * scale);
                let vertex = three(element, ["x", "y", "z"], read)?;
                self.object(element)?.vertices.push(vertex);
            }
            "triangle" => {
                let object = self.object(element)?;
                let count = object.vertices.len();
                object.triangles.push(three(element, ["v1", "v2", "v3"], |word| {
                    word.trim().parse().ok().filter(|&i: &u32| (i as usize) < count).ok_or_else(
                        || {
                            let problem =
                                format!("{} is none of the {count} vertices", excerpt(word));
                            FileError::damaged(element.place(), problem)
                        },
                    )
                })?);
            }
            "beamlattice" => return Err(unread_extension(element, "beamlattice")),
            _ => {}
        }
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
        Ok(Placement { object: (file, id), transform, place })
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

fn unread_extension(element: &Element<'_>, name: &str) -> FileError {
    let problem = format!("needs the 3MF extension {}, which is not read", excerpt(name));
    FileError::new(element.place(), problem, "export the part as a plain triangle mesh")
}
