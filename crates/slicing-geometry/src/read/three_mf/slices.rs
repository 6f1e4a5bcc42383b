//! The elements of the slice extension, version 1.0.

use meltpath_file_io::xml::Element;
use meltpath_file_io::{FileError, excerpt};
use meltpath_scan_model::{HAIRLINE_MM, Point};

use super::member_name;
use super::model::ObjectKey;
use super::values::{index, length, several};
use crate::unmeshed::stack::Slice;

/// A `slicestack` element, as far as it has been read.
#[derive(Default)]
pub(super) struct Slices {
    mm_per_unit: f64,
    pub(super) bottom: f64,
    pub(super) own: Vec<Slice>,
    /// The stacks in other model files that hold its slices, from the lowest up.
    pub(super) parts: Vec<ObjectKey>,
    /// The vertices of the latest slice, and the polygon that is being read.
    vertices: Vec<Point>,
    path: Vec<Point>,
}

impl Slices {
    pub(super) fn new(element: &Element<'_>, mm_per_unit: f64) -> Result<Self, FileError> {
        let bottom = element.attribute("zbottom")?.map(|text| length(&text, mm_per_unit, element));
        Ok(Self { mm_per_unit, bottom: bottom.transpose()?.unwrap_or(0.0), ..Self::default() })
    }

    /// Takes an element within the stack, and tells whether it is one of the extension's.
    pub(super) fn element(&mut self, element: &Element<'_>) -> Result<bool, FileError> {
        let damaged = |problem: &str| Err(FileError::damaged(element.place(), problem));
        let scale = self.mm_per_unit;
        let mm = |text: &str| length(text, scale, element);
        let vertex = |name| {
            let [at] = several(element, [name], |text| index(text, self.vertices.len(), element))?;
            Ok::<_, FileError>(self.vertices[at as usize])
        };
        match element.name() {
            "vertices" => {}
            "vertex" | "polygon" if self.own.is_empty() => {
                return damaged("geometry outside a slice");
            }
            "vertex" => {
                let [x, y] = several(element, ["x", "y"], mm)?;
                self.vertices.push(Point::new(x, y));
            }
            "polygon" => {
                let start = vertex("startv")?;
                self.end_polygon();
                self.path.push(start);
            }
            "segment" if self.path.is_empty() => return damaged("a segment outside a polygon"),
            "segment" => self.path.push(vertex("v2")?),
            "slice" => {
                self.end_polygon();
                self.vertices.clear();
                let text = element.required("ztop")?;
                let (bottom, top) =
                    (self.own.last().map_or(self.bottom, |last| last.top), mm(&text)?);
                // A first slice of no thickness is common, and harmless.
                if top < bottom || (top == bottom && !self.own.is_empty()) {
                    return damaged(&format!(
                        "the slice at {} is not above the one before",
                        excerpt(&text)
                    ));
                }
                self.own.push(Slice { bottom, top, ..Slice::default() });
            }
            "sliceref" => {
                let id = element.required("slicestackid")?.trim().to_owned();
                self.parts.push((member_name(&element.required("slicepath")?), id));
            }
            _ => return Ok(false),
        }
        if !self.own.is_empty() && !self.parts.is_empty() {
            return damaged("a stack has both slices and references to slices");
        }
        Ok(true)
    }

    pub(super) fn end_polygon(&mut self) {
        let mut path = std::mem::take(&mut self.path);
        let (Some(slice), [first, .., last]) = (self.own.last_mut(), &path[..]) else { return };
        if path.len() > 3 && (*first - *last).length() <= HAIRLINE_MM {
            path.pop();
            slice.rings.push(path);
        } else {
            slice.paths.push(path);
        }
    }
}
