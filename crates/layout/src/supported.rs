//! The pass over the whole build that finds what nothing holds and supports it, and its supports in any layer.

use std::collections::HashMap;
use std::sync::Arc;

use meltpath_job::PartSection;
use meltpath_scan_model::{Bounds, LayerNumber, Point, Result, Ring, Segment};
use meltpath_slicing_geometry::Vertex;
use meltpath_slicing_geometry::region::Trimmer;

use crate::body::Body;
use crate::fit::FOOT_MM;
use crate::flaws::highest_layer;
use crate::holding::findings::{Region, floating_regions, unsupported_regions};
use crate::holding::front::Front;
use crate::holding::groups::{Group, MOST_LEAN_MM, leans_out, overhanging_groups, posed};
use crate::holding::survey::{ScanTracks, Survey, Surveyor, Watch, rules};
use crate::layout::Layout;
use crate::overhangs::{Finding, Wording};
use crate::supports::generate::{Generated, Note, generate};
use crate::supports::tracks::Supports;

/// A shorter track is no more than its neighbour's end.
const SHORTEST_TRACK_MM: f64 = 0.02;

/// What was made and found for a group and its copies.
struct Outcome {
    supports: Supports,
    regions: Vec<Region>,
    notes: Vec<Note>,
    /// The reach that was judged, if the pixels were too coarse for the job's.
    coarse_reach_mm: Option<f64>,
}

/// The generated supports of a whole layout.
#[derive(Default)]
pub(crate) struct Supported(Vec<(Group, Arc<Outcome>)>);

/// Whether all that lies within `margin_mm` of `group` can be melted.
fn has_room(layout: &Layout, group: &Group, margin_mm: f64) -> bool {
    layout.workspace.contains(posed(group.bounds, &group.pose).grown(margin_mm))
}

/// The highest layer of `group`, or of what decides whether its metal is held up to the layer `last`.
fn top(layout: &Layout, group: &Group, last: u32) -> u32 {
    let top_mm = group.bodies(layout).map(|body| body.extent().top).fold(0.0, f64::max);
    let leads = rules(layout, group).into_iter().map(|rule| (rule.reach_mm / rule.step_mm) as u32);
    (highest_layer(top_mm, layout.layer_mm) as u32)
        .min(last.saturating_add(leads.max().unwrap_or(0) + 2))
}

fn outcome(surveyor: &Surveyor<'_>, scan: Option<ScanTracks<'_>>) -> Result<Outcome> {
    let &Surveyor { layout, group, .. } = surveyor;
    let generates = scan.is_none() && group.bodies(layout).any(Body::gets_supports);
    let Survey { rules, columns, floating, is_coarse } = surveyor.survey(scan)?;
    let coarse_reach_mm = is_coarse.then_some(rules[0].reach_mm);
    // Supports are made with a margin. What would not be reported without them gets none at all.
    if generates
        && floating.is_empty()
        && unsupported_regions(&mut Front::new(&columns, &rules)).is_empty()
    {
        return Ok(Outcome {
            supports: Supports::default(),
            regions: Vec::new(),
            notes: Vec::new(),
            coarse_reach_mm,
        });
    }
    let mut front = Front::new(&columns, &rules);
    let Generated { supports, notes, floating } = if generates {
        let is_on_plate = |at: Point| {
            let foot = Bounds::around([group.pose.apply(at)]).grown(FOOT_MM);
            !group.bodies(layout).any(leans_out) || layout.workspace.contains(foot)
        };
        generate(surveyor, &mut front, &floating, &is_on_plate)?
    } else {
        Generated {
            supports: Supports::default(),
            notes: Vec::new(),
            floating: floating.iter().collect(),
        }
    };
    (surveyor.watch)()?;
    let mut regions = floating_regions(floating.into_iter());
    regions.extend(unsupported_regions(&mut front));
    regions.sort_by_key(|region| *region.layers.start());
    Ok(Outcome { supports, regions, notes, coarse_reach_mm })
}

impl Outcome {
    fn findings<'a>(&'a self, wording: &'a Wording<'a>) -> impl Iterator<Item = Finding> {
        let regions = self.regions.iter().map(|region| wording.region(region));
        let notes = self.notes.iter().map(|note| wording.note(note));
        regions.chain(notes).chain(self.coarse_reach_mm.and_then(|mm| wording.coarseness(mm)))
    }
}

/// What nothing holds from the layer `first` to `last`, where the supports are those of a `scan`. All of `first`
/// counts as held. It is `None` if no body may overhang.
pub(crate) fn judge_scan(
    layout: &Layout,
    [first, last]: [u32; 2],
    scan: ScanTracks<'_>,
    watch: Watch<'_>,
) -> Result<Option<Vec<Finding>>> {
    let indices = overhanging_groups(layout).concat();
    if indices.is_empty() {
        return Ok(None);
    }
    let group = &Group::new(layout, &indices);
    let surveyor =
        Surveyor { layout, group, first, top: top(layout, group, last), is_of_scan: true, watch };
    let wording = Wording { layout, group, is_of_scan: true };
    Ok(Some(outcome(&surveyor, Some(scan))?.findings(&wording).collect()))
}

impl Supported {
    /// Generates the supports that the bodies' recipes ask for, and finds what is still not held up to the layer
    /// `last`. The supports do not depend on `last`.
    pub(crate) fn new(
        layout: &Layout,
        last: u32,
        watch: Watch<'_>,
    ) -> Result<(Self, Vec<Finding>)> {
        let (mut all, mut findings) = (Vec::<(Group, Arc<Outcome>)>::new(), Vec::new());
        let mut originals: HashMap<_, Vec<usize>> = HashMap::new();
        for indices in overhanging_groups(layout) {
            let group = Group::new(layout, &indices);
            // Supports that lean out depend on where the plate ends.
            let is_free = !group.bodies(layout).any(leans_out)
                || has_room(layout, &group, MOST_LEAN_MM + FOOT_MM);
            let alike = originals.entry(layout.bodies[indices[0]].shape_id()).or_default();
            let original =
                alike.iter().find(|&&index| is_free && group.is_copy_of(&all[index].0, layout));
            let outcome = if let Some(&index) = original {
                all[index].1.clone()
            } else {
                alike.extend(is_free.then_some(all.len()));
                let last =
                    if group.bodies(layout).any(Body::gets_supports) { u32::MAX } else { last };
                let top = top(layout, &group, last);
                Arc::new(outcome(
                    &Surveyor { layout, group: &group, first: 1, top, is_of_scan: false, watch },
                    None,
                )?)
            };
            findings.extend(outcome.findings(&Wording {
                layout,
                group: &group,
                is_of_scan: false,
            }));
            all.push((group, outcome));
        }
        all.retain(|(_, outcome)| !outcome.supports.is_empty());
        Ok((Self(all), findings))
    }

    /// Gives each of `parts`, which are the layout's bodies in `layer`, the tracks of its supports.
    pub(crate) fn add_tracks(
        &self,
        layout: &Layout,
        layer: LayerNumber,
        parts: &mut [PartSection],
    ) {
        for (group, outcome) in &self.0 {
            let outlines = group.members.iter().map(|&(index, _)| &parts[index].outline);
            let rings: Vec<Ring> = outlines.flat_map(|outline| outline.rings()).cloned().collect();
            let (mut trimmer, is_at_edge) =
                (Trimmer::new(&rings), !has_room(layout, group, FOOT_MM));
            // A support at the very edge is flattened against it.
            let place = |at: Point| match group.pose.apply(at) {
                at if is_at_edge => layout.workspace.nearest(at),
                at => at,
            };
            outcome.supports.for_each_patch(layer.0, |owner, drawn| {
                let mut tracks = Vec::with_capacity(drawn.len());
                let is_long = |track: &Segment| track.length_mm() >= SHORTEST_TRACK_MM;
                let mut keep = |Segment { from, to }| {
                    tracks.extend(Some(Segment::new(from.tidy(), to.tidy())).filter(is_long));
                };
                for &(track, entry_mm) in drawn {
                    let track = Segment::new(place(track.from), place(track.to));
                    match entry_mm {
                        _ if !is_long(&track) => {}
                        Some(entry_mm) => trimmer.outside(track, entry_mm, &mut keep),
                        None => keep(track),
                    }
                }
                parts[group.members[owner as usize].0]
                    .supports
                    .extend((!tracks.is_empty()).then_some(tracks));
            });
        }
    }

    /// Calls `add` with each triangle of the supports, on the plate.
    pub(crate) fn for_each_triangle(&self, mut add: impl FnMut([Vertex; 3])) {
        for (group, outcome) in &self.0 {
            let place = |[x, y, z]: Vertex| {
                let at = group.pose.apply(Point::new(x, y));
                [at.x, at.y, z]
            };
            outcome.supports.for_each_triangle(|corners| add(corners.map(place)));
        }
    }
}
