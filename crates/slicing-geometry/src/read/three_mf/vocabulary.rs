//! What each name in a model file means for the shape.
//!
//! Real files use extensions without listing them as required, so the names themselves are looked at.
//! One that is known to change the shape is refused, one that is known to leave it alone is passed
//! over, and any other is passed over with a warning.

use meltpath_file_io::xml::Element;
use meltpath_file_io::{FileError, excerpt};

/// Extensions that we read, or that leave the shape alone, by a word of their namespace.
const HARMLESS_EXTENSIONS: [&str; 5] =
    ["/production/2015", "/slice/2015", "/beamlattice/", "/material/", "/trianglesets/"];

/// Elements that hold the true shape or scan, for which a mesh at most stands in. A lattice is read only
/// where it belongs, in an object.
const SHAPE_ELEMENTS: [&str; 10] = [
    "beamlattice",
    "booleanshape",
    "booleanoperations",
    "boolean",
    "displacementmesh",
    "displacement2d",
    "levelset",
    "boundary",
    "toolpathresource",
    "mirrormesh",
];

/// Elements about names, colours and materials.
const HARMLESS_ELEMENTS: [&str; 17] = [
    "basematerials",
    "beamsets",
    "color",
    "colorgroup",
    "compositematerials",
    "material",
    "multiproperties",
    "pbmetallicdisplayproperties",
    "pbmetallictexturedisplayproperties",
    "pbspeculardisplayproperties",
    "pbspeculartexturedisplayproperties",
    "texture",
    "texture2d",
    "texture2dgroup",
    "translucentdisplayproperties",
    "trianglesets",
    "alternatives",
];

/// The attributes of objects, meshes, components and items that are read, or that leave the shape alone.
const KNOWN_ATTRIBUTES: [&str; 18] = [
    "auto_drop",
    "colorid",
    "id",
    "materialid",
    "meshresolution",
    "modelresolution",
    "name",
    "objectid",
    "partnumber",
    "path",
    "pid",
    "pindex",
    "printable",
    "slicestackid",
    "thumbnail",
    "transform",
    "type",
    "uuid",
];

const EXPORT_CURE: &str = "export the part as a plain triangle mesh";

fn unread_extension(element: &Element<'_>, name: &str) -> FileError {
    let problem = format!("needs the 3MF extension {}, which is not read", excerpt(name));
    FileError::new(element.place(), problem, EXPORT_CURE)
}

/// Refuses a `model` element that requires an extension which may change the shape.
pub(super) fn check_required(model: &Element<'_>) -> Result<(), FileError> {
    for prefix in model.attribute("requiredextensions")?.unwrap_or_default().split_whitespace() {
        let namespace = model.attribute(prefix)?.unwrap_or_else(|| prefix.to_owned());
        if !HARMLESS_EXTENSIONS.iter().any(|word| namespace.contains(word)) {
            let mut words = namespace.split('/').filter(|word| word.parse::<u32>().is_err());
            return Err(unread_extension(model, words.next_back().unwrap_or(prefix)));
        }
    }
    Ok(())
}

/// Whether an element that is not read can be passed over in silence. Refuses one that holds a shape.
pub(super) fn is_harmless(element: &Element<'_>) -> Result<bool, FileError> {
    match SHAPE_ELEMENTS.iter().find(|name| element.is(name)) {
        Some(name) => Err(unread_extension(element, name)),
        None => Ok(HARMLESS_ELEMENTS.iter().any(|name| element.is(name))),
    }
}

/// The full names of the attributes of `element` that nothing here knows.
pub(super) fn unknown_attributes(element: &Element<'_>) -> Result<Vec<String>, FileError> {
    let mut unknown = Vec::new();
    element.attributes(|key, _| {
        let local = key.rsplit(':').next().unwrap_or(key);
        let is_known = KNOWN_ATTRIBUTES.iter().any(|name| name.eq_ignore_ascii_case(local));
        unknown.extend((!is_known && !key.starts_with("xml")).then(|| key.to_owned()));
        Ok(())
    })?;
    Ok(unknown)
}

/// Where the true shape of an object is.
pub(super) enum TrueShape {
    Mesh,
    /// In the slice stack with this id.
    Slices(String),
    /// Not in the file, for this reason.
    Elsewhere(FileError),
}

/// Slices are taken as the shape unless the file says in so many words that the mesh is exact. That is
/// the specification's default, but real files leave it at that beside a bounding box.
pub(super) fn true_shape(object: &Element<'_>) -> Result<TrueShape, FileError> {
    let stated = object.attribute("meshresolution")?.or(object.attribute("modelresolution")?);
    Ok(match (object.attribute("slicestackid")?, stated.as_deref().map(str::trim)) {
        (_, Some("fullres")) | (None, None) => TrueShape::Mesh,
        (Some(id), _) => TrueShape::Slices(id.trim().to_owned()),
        (None, Some(_)) => {
            let id = excerpt(&object.required("id")?);
            let problem = format!("object {id} has a mesh that only stands in for its true shape");
            TrueShape::Elsewhere(FileError::new(object.place(), problem, EXPORT_CURE))
        }
    })
}
