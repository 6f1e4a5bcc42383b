//! 3MF: the core specification with the production, slice and beam lattice extensions. This module assembles the build.

mod beams;
mod model;
mod notes;
mod shapes;
mod slices;
mod values;
mod vocabulary;
mod volumes;

use std::collections::{HashMap, HashSet};
use std::io::{Read, Seek};

use meltpath_file_io::archive::Archive;
use meltpath_file_io::xml::{Node, XmlReader};
use meltpath_file_io::{FileError, Place, excerpt};

use super::{MeshFile, TEXT_BYTES, TRIANGLES};
use crate::mesh::MeshBuilder;
use crate::transform::Transform;
use crate::unmeshed::Unmeshed;
use model::{Model, Object, ObjectKey, Placement};
use notes::Notes;
use volumes::Volumes;

/// Far deeper than any assembly, so what reaches it contains itself.
const MAX_NESTING: usize = 64;

/// PrusaSlicer keeps here the holes that it drills into a part.
const DRAIN_HOLES: &str = "Metadata/Slic3r_PE_sla_drain_holes.txt";

type Objects = HashMap<ObjectKey, Object>;

pub(super) fn is_model(name: &str) -> bool {
    name.to_ascii_lowercase().ends_with(".model")
}

pub(super) fn read(file: impl Read + Seek) -> Result<MeshFile, FileError> {
    let mut archive = Archive::open(file)?;
    TEXT_BYTES.check_size(archive.inflated_bytes())?;
    let (root_name, mut notes) = (root_model(&mut archive)?, Notes::default());
    let mut root = archive.read(&root_name, |member| Model::read(member, &root_name))?;
    let (items, unit) = (std::mem::take(&mut root.items), root.unit);
    let (mut objects, stacks) = load_objects(&mut archive, root, &items, &mut notes)?;
    let mut volumes: Vec<_> = volumes::read(&mut archive)?.into_iter().collect();
    volumes.sort_by(|a, b| a.0.cmp(&b.0));
    for (id, volumes) in volumes {
        if let Some(object) = objects.get_mut(&(root_name.clone(), id.clone())) {
            remove_helpers(object, &id, volumes, &mut notes)?;
        }
    }
    let serving = shapes::resolve(&mut objects, &stacks, &mut notes);
    drop(stacks);

    // Components can multiply, so count before placing any.
    let (mut counts, mut total) = (HashMap::new(), 0usize);
    for item in &items {
        total = total.saturating_add(count_triangles(&objects, item, 0, &mut counts)?);
        TRIANGLES.check(total as u64, || item.place.clone())?;
    }
    let built: HashSet<&ObjectKey> = counts.into_keys().map(|(key, _)| key).collect();
    for (key, object) in &objects {
        if built.contains(key) {
            notes.odd_types.extend(object.odd_type.clone());
        } else if object.size() > 0 && !serving.contains(key) {
            notes.unbuilt_objects.insert(key.1.clone());
        }
    }
    let mut assembly = Assembly { objects: &objects, builders: Default::default(), notes };
    for item in &items {
        assembly.place(item, &item.transform, false)?;
    }
    let [model, support] = assembly.builders.map(MeshBuilder::finish);
    Ok(MeshFile { model, support, unit: Some(unit), warnings: assembly.notes.warnings() })
}

/// The objects and slice stacks of `root`, and of every model file that they or `items` refer to.
fn load_objects(
    archive: &mut Archive<impl Read + Seek>,
    root: Model,
    items: &[Placement],
    notes: &mut Notes,
) -> Result<(Objects, shapes::Stacks), FileError> {
    let mut wanted: Vec<String> = items.iter().map(|item| item.object.0.clone()).collect();
    let (mut objects, mut loaded, mut next) = (HashMap::new(), HashSet::new(), Some(root));
    let (mut stacks, mut used_stacks) = (shapes::Stacks::new(), HashSet::new());
    while let Some(model) = next {
        for (id, stack) in model.stacks {
            wanted.extend(stack.parts.iter().map(|part| part.0.clone()));
            used_stacks.extend(stack.parts.iter().cloned());
            stacks.insert((model.name.clone(), id), stack);
        }
        for (id, object) in model.objects {
            used_stacks.extend(object.stack_id.clone().map(|id| (model.name.clone(), id)));
            wanted.extend(object.components.iter().map(|component| component.object.0.clone()));
            if objects.insert((model.name.clone(), id.clone()), object).is_some() {
                notes.doubled_ids.insert(id);
            }
        }
        notes.unread_names.extend(model.unread);
        loaded.insert(model.name);
        wanted.retain(|name| !loaded.contains(name));
        let load = |name: String| archive.read(&name, |member| Model::read(member, &name));
        next = wanted.pop().map(load).transpose()?;
    }
    let is_unread = |name: &&str| {
        (is_model(name) && !loaded.contains(&member_name(name)))
            || name.eq_ignore_ascii_case(DRAIN_HOLES)
    };
    notes.unread_members.extend(archive.names().filter(is_unread).map(str::to_owned));
    let unused = stacks.keys().filter(|key| !used_stacks.contains(key));
    notes.unused_stacks.extend(unused.map(|key| key.1.clone()));
    Ok((objects, stacks))
}

/// Takes a slicer's helper `volumes` out of the object `id`.
fn remove_helpers(
    object: &mut Object,
    id: &str,
    mut volumes: Volumes,
    notes: &mut Notes,
) -> Result<(), FileError> {
    let mismatch = || {
        let problem =
            format!("a slicer's settings name a volume that object {} lacks", excerpt(id));
        FileError::damaged(Place::Whole, problem)
    };
    // Ranges may overlap, so each only marks where it starts and ends.
    let mut steps = vec![0i64; object.triangles.len() + 1];
    for (range, helper) in volumes.triangles {
        if range.is_empty() || *range.end() >= object.triangles.len() {
            return Err(mismatch());
        }
        steps[*range.start()] += 1;
        steps[range.end() + 1] -= 1;
        notes.leave_out(helper, id);
    }
    let (mut steps, mut open_ranges) = (steps.into_iter(), 0);
    object.triangles.retain(|_| {
        open_ranges += steps.next().unwrap_or(0);
        open_ranges == 0
    });
    for component in &mut object.components {
        let kinds = volumes.components.get_mut(&component.object.1);
        component.helper = kinds.and_then(|kinds| kinds.pop_front()).flatten();
    }
    let is_left_over = volumes.components.values().flatten().any(Option::is_some);
    if is_left_over { Err(mismatch()) } else { Ok(()) }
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
    objects: &'a Objects,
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
    let mut count = object.size() + usize::from(depth > 0);
    for component in &object.components {
        count = count.saturating_add(count_triangles(objects, component, depth + 1, counts)?);
    }
    counts.insert((key, depth), count);
    Ok(count)
}

/// The build, as its objects are placed.
struct Assembly<'a> {
    objects: &'a Objects,
    /// For the part, and for its supports.
    builders: [MeshBuilder; 2],
    notes: Notes,
}

impl Assembly<'_> {
    /// `transform` is the placement's own after those of all the placements around it.
    fn place(
        &mut self,
        placement: &Placement,
        transform: &Transform,
        in_support: bool,
    ) -> Result<(), FileError> {
        let object = &self.objects[&placement.object];
        if let Some(helper) = placement.helper.or(object.helper) {
            self.notes.leave_out(helper, &placement.object.1);
            return Ok(());
        }
        if let Some(refusal) = &object.refusal {
            return Err(refusal.clone());
        }
        let (in_support, mirrors) = (in_support || object.is_support, transform.mirrors());
        for &[a, b, c] in &object.triangles {
            let corners = if mirrors { [a, c, b] } else { [a, b, c] };
            self.builders[usize::from(in_support)]
                .push(corners.map(|index| transform.apply(object.vertices[index as usize])));
        }
        if let Some(shape) = &object.shape {
            let placed = Unmeshed::new(shape.clone(), *transform);
            let fault = if transform.is_flat() {
                Some("is flattened by its transform")
            } else if placed.is_tilted_stack() {
                Some("is given as slices, and its transform tilts them")
            } else {
                placed
                    .is_clipped_away()
                    .then_some("has a lattice of which its clipping mesh leaves nothing")
            };
            if let Some(fault) = fault {
                let problem = format!("object {} {fault}", excerpt(&placement.object.1));
                return Err(FileError::damaged(placement.place.clone(), problem));
            }
            self.builders[usize::from(in_support)].push_unmeshed(placed);
        }
        (object.components.iter()).try_for_each(|component| {
            self.place(component, &transform.after(&component.transform), in_support)
        })
    }
}
