//! Gives objects the lattices and the slices that they refer to.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use meltpath_file_io::{FileError, Place, excerpt};

use super::Objects;
use super::model::{Object, ObjectKey};
use super::notes::Notes;
use super::slices::Slices;
use crate::unmeshed::Shape;
use crate::unmeshed::lattice::Clip;
use crate::unmeshed::stack::Stack;
use crate::{FlawKind, Mesh, Sheets, Solid};

pub(super) type Stacks = HashMap<ObjectKey, Slices>;

/// A fault counts only once the object is placed. Returns the objects that serve a lattice, and are no parts.
pub(super) fn resolve(
    objects: &mut Objects,
    stacks: &Stacks,
    notes: &mut Notes,
) -> HashSet<ObjectKey> {
    let (mut serving, mut shared) = (HashSet::new(), HashMap::new());
    let keys: Vec<ObjectKey> = objects.keys().cloned().collect();
    for key in keys {
        let beside = |id: &String| (key.0.clone(), id.clone());
        let clipping = objects[&key].beams.as_ref().and_then(|beams| beams.clipping.clone());
        let clip = clipping.map(|(id, keeps_inside)| {
            serving.insert(beside(&id));
            Ok(Clip { mesh: clipping_mesh(objects.get(&beside(&id)))?, keeps_inside })
        });
        let object = objects.get_mut(&key).expect("the keys are those of the objects");
        let shape = if let Some(id) = &object.stack_id {
            // The mesh only stands in for the slices.
            object.triangles.clear();
            let stack = || Ok(Arc::new(Shape::Stack(whole_stack(&beside(id), stacks)?)));
            let stack = shared.entry(beside(id)).or_insert_with(stack).clone();
            stack.and_then(|stack| check_closed(stack, object.is_support))
        } else if let Some(beams) = object.beams.take() {
            serving.extend(beams.preview.as_ref().map(beside));
            notes.short_beams.extend((beams.too_short > 0).then(|| key.1.clone()));
            let lattice =
                |clip| Arc::new(Shape::Lattice(beams.finish(object.vertices.clone(), clip)));
            clip.transpose().map(lattice)
        } else {
            continue;
        };
        match shape {
            Ok(shape) => object.shape = Some(shape).filter(|shape| shape.len() > 0),
            Err(problem) => {
                let place = Place::Member(key.0.clone(), Box::new(object.place.clone()));
                let problem = format!("object {} {problem}", excerpt(&key.1));
                object.refusal = Some(FileError::damaged(place, problem));
            }
        }
    }
    serving
}

fn clipping_mesh(object: Option<&Object>) -> Result<Mesh, String> {
    let is_plain =
        |own: &&Object| !own.triangles.is_empty() && own.refusal.is_none() && own.is_plain;
    let object = object.filter(is_plain).ok_or("is clipped by something that is no plain mesh")?;
    let corners = |triangle: &[u32; 3]| triangle.map(|at| object.vertices[at as usize]);
    let solid =
        Solid::new(Mesh::from_triangles(object.triangles.iter().map(corners)), Sheets::AreFlaws);
    let is_open = solid.flaws().iter().any(|flaw| matches!(flaw.kind, FlawKind::Hole(_)));
    if is_open || solid.shells().next().is_none() {
        return Err("is clipped by a mesh that is not closed".to_owned());
    }
    Ok(solid.outward_mesh())
}

fn whole_stack(key: &ObjectKey, stacks: &Stacks) -> Result<Stack, String> {
    let find = |key: &ObjectKey| {
        stacks
            .get(key)
            .ok_or_else(|| format!("has the slice stack {}, which is not defined", excerpt(&key.1)))
    };
    let stack = find(key)?;
    let mut slices = stack.own.clone();
    for part in &stack.parts {
        let part = find(part)?;
        if !part.parts.is_empty() {
            return Err("has slices behind more than one reference".to_owned());
        }
        // Only the outer stack's `zbottom` counts.
        let (first, below) = (slices.len(), slices.last().map_or(stack.bottom, |last| last.top));
        slices.extend_from_slice(&part.own);
        if let Some(slice) = slices.get_mut(first) {
            if slice.top < below || (slice.top == below && first > 0) {
                return Err("has slice stacks that overlap in height".to_owned());
            }
            slice.bottom = below;
        }
    }
    slices.retain(|slice| slice.bottom < slice.top && slice.rings.len() + slice.paths.len() > 0);
    Ok(Stack { slices })
}

/// Only a support may have walls of no thickness.
fn check_closed(shape: Arc<Shape>, is_support: bool) -> Result<Arc<Shape>, String> {
    if let (Shape::Stack(stack), false) = (&*shape, is_support)
        && let Some(slice) = stack.slices.iter().find(|slice| !slice.paths.is_empty())
    {
        return Err(format!("has a polygon that is not closed in its slice at {} mm", slice.top));
    }
    Ok(shape)
}
