//! The slicer.
//!
//! A mesh is repaired once, in space: hairline cracks are welded, flipped faces follow their
//! neighbours, and inside-out shells are told from cavities. A section then walks from triangle to
//! neighbour, stitches what is still open, and fills the loops by non-zero winding.

mod height_index;
mod leaning;
mod level_cracks;
mod measures;
mod patches;
mod piles;
mod shells;
mod stitch;
mod topology;
mod touching;
mod trace;
mod walls;

use meltpath_scan_model::{
    Bounds, HAIRLINE_MM, Outline, Point, Ring, Segment, ring_length_mm, signed_area_mm2,
};

use crate::mesh::{Extent, Mesh};
use crate::pose::Pose;
use crate::region;
use crate::unmeshed::Cutter;
pub(crate) use height_index::HeightIndex;
use level_cracks::LevelCracks;
use patches::Patches;
use shells::Shells;
use topology::Twins;
pub use walls::distinct_walls;

/// A vertex this near a slicing plane lies on it: single precision cannot tell at a metre's height.
/// Such a vertex counts as above, so a face on the plane gives the section just below it.
const ON_PLANE_MM: f64 = 5e-5;

/// A loop or a shell with a mean thickness under this has none.
const NO_THICKNESS_MM: f64 = 1e-4;

/// A tear longer than this is only bridged if enough of its loop is left to go by.
const GUESS_MM: f64 = 2.0;

/// The most that may be bridged, as a share of what is left. A square that lacks one wall needs 0.33;
/// half a circle needs 0.64, and a square that lacks a corner's two walls 0.71.
const MAX_BRIDGED_SHARE: f64 = 0.6;

/// What a surface of no thickness means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sheets {
    /// The mesh is a part: it should have none.
    AreFlaws,
    /// The mesh is a support: they are walls, one vector thick.
    AreWalls,
}

/// A section that cannot be trusted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SliceError {
    /// Too much of a loop is missing.
    #[error(
        "the wall is torn open for {gap_mm:.2} mm at {at}, too wide to bridge; repair the mesh, or \
         give it `role = \"support\"` if its walls have no thickness"
    )]
    Torn {
        /// The middle of the widest gap.
        at: Point,
        /// Its width.
        gap_mm: f64,
    },
    /// The layer has surfaces, and they enclose nothing.
    #[error(
        "the surface at {at} has no thickness; repair the mesh, or give it `role = \"support\"` to \
         melt such walls as single vectors"
    )]
    NoThickness {
        /// A point of the surface.
        at: Point,
    },
}

/// Something larger than a hairline that was mended in one section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Repair {
    /// A tear was closed with this straight edge.
    Bridged(Segment),
    /// This piece of a surface with no thickness was left out.
    LeftOut(Segment),
}

/// What is wrong with a mesh as a whole.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlawKind {
    /// This many faces were turned to agree with their neighbours.
    FlippedFaces(usize),
    /// A closed shell was turned right side out.
    InsideOut,
    /// A closed shell faces outward and lies wholly within other material, so it makes no cavity. Only
    /// the largest is given.
    Enclosed,
    /// A hole of this area in mm² is open.
    Hole(f64),
}

/// A flaw and where it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flaw {
    /// What it is.
    pub kind: FlawKind,
    /// The box around it.
    pub extent: Extent,
}

/// A mesh cut at one height.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// The solid area.
    pub outline: Outline,
    /// Walls of no thickness outside that area, each a path.
    pub walls: Vec<Vec<Point>>,
    /// What had to be mended.
    pub repairs: Vec<Repair>,
}

/// A mesh, repaired and ready to be cut at any height, from any thread.
pub struct Solid {
    mesh: Mesh,
    twins: Twins,
    patches: Patches,
    index: HeightIndex,
    level_cracks: LevelCracks,
    sheets: Sheets,
    flaws: Vec<Flaw>,
    /// For the mesh's lattices and slice stacks.
    cutters: Vec<Cutter>,
}

impl Solid {
    /// Repairs and indexes `mesh`, which is in millimetres and at its height above the plate.
    pub fn new(mut mesh: Mesh, sheets: Sheets) -> Self {
        let mut twins = Twins::new(&mesh);
        if topology::weld_cracks(&mut mesh, &twins) {
            twins = Twins::new(&mesh);
        }
        let mut flaws = Vec::new();
        if let Some(flipped) = topology::align_faces(&mut mesh, &twins) {
            twins = Twins::new(&mesh);
            flaws.push(flipped);
        }
        twins.keep_consistent(&mesh);
        let holes = topology::holes(&mesh, &twins);
        let mut patches = Patches::new(&mesh, &twins, &holes, sheets);
        let shells = Shells::new(&mesh, &patches);
        flaws.extend(shells.turn_right_side_out(&mut patches));
        if sheets == Sheets::AreWalls {
            // A wall has no outside, and a support's maker may not care which way a solid faces.
            flaws.clear();
        } else {
            flaws.extend(shells.largest_enclosed(&patches));
        }
        let in_solids = holes.iter().filter(|hole| !patches.of(hole.triangle).is_sheet);
        flaws.extend(
            in_solids.map(|hole| Flaw { kind: FlawKind::Hole(hole.area_mm2), extent: hole.extent }),
        );
        let (index, level_cracks) = (
            HeightIndex::new(&mesh, 0..mesh.len() as u32),
            LevelCracks::new(&mesh, &twins, &patches),
        );
        let cutters = mesh.unmeshed.iter().map(|shape| shape.cutter()).collect();
        Self { mesh, twins, patches, index, level_cracks, sheets, flaws, cutters }
    }

    /// The repaired mesh, whose faces all look away from the metal.
    pub fn outward_mesh(&self) -> Mesh {
        let mut mesh = self.mesh.clone();
        for (index, triangle) in mesh.triangles.iter_mut().enumerate() {
            if self.patches.of(index).reversed {
                triangle.reverse();
            }
        }
        mesh
    }

    /// What was wrong with the mesh as a whole.
    pub fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }

    /// The box around each closed shell that is not a cavity, and around each lattice and slice stack.
    pub fn shells(&self) -> impl Iterator<Item = Extent> + '_ {
        let shells = self.patches.list.iter().filter(|p| p.is_shell() && p.volume_mm3() > 0.0);
        shells.map(|shell| shell.extent).chain(self.mesh.unmeshed.iter().map(|own| own.extent()))
    }

    /// Whether some closed shell is a cavity. A lattice or a slice stack may always have one.
    pub fn has_cavity(&self) -> bool {
        self.mesh.has_unmeshed()
            || self.patches.list.iter().any(|patch| patch.is_shell() && patch.volume_mm3() < 0.0)
    }

    /// Whether a section at `z_mm` meets something that spans `extent`.
    pub fn cuts(extent: Extent, z_mm: f64) -> bool {
        extent.bottom < z_mm - ON_PLANE_MM && z_mm - ON_PLANE_MM <= extent.top
    }

    /// The section at `z_mm`. A face exactly at that height gives the section just below it.
    pub fn section(&self, z_mm: f64) -> Result<Section, SliceError> {
        self.section_in(&Pose::default(), z_mm)
    }

    /// The section of a copy in `pose`. It is what a mesh that had been moved there would give, so
    /// copies share one solid.
    pub fn section_in(&self, pose: &Pose, z_mm: f64) -> Result<Section, SliceError> {
        let (mut loops, mut open, mut loose) = (Vec::new(), Vec::new(), Vec::new());
        let (z_mm, mut patches_met, mut grazes) =
            (self.level_cracks.avoid(z_mm), Vec::new(), false);
        let mut patches_of_loops = Vec::new();
        for mut chain in trace::chains(&self.mesh, &self.twins, &self.index, pose, z_mm) {
            let patch = self.patches.of_triangle[chain.triangle];
            if self.patches.list[patch as usize].reversed {
                chain.points.reverse();
            }
            if self.patches.list[patch as usize].is_sheet {
                chain.points.extend(chain.closed.then(|| chain.points[0]));
                loose.push(chain.points);
            } else {
                patches_met.push(patch);
                grazes |= self
                    .mesh
                    .corners_of(chain.triangle)
                    .iter()
                    .all(|corner| corner[2] <= z_mm + ON_PLANE_MM);
                patches_of_loops.extend(chain.closed.then_some(patch));
                if chain.closed { &mut loops } else { &mut open }.push(chain.points);
            }
        }

        let mut repairs = Vec::new();
        for stitched in stitch::close(open) {
            if is_flat(&stitched.ring) {
                // A ridge on the plane is flat too, and is no wall.
                loose.extend(
                    (!grazes || stitched.widest_bridge().is_some()).then_some(stitched.ring),
                );
                continue;
            }
            if let Some(widest) = stitched.widest_bridge() {
                let bridged_mm: f64 = stitched.bridges.iter().map(|b| b.length_mm()).sum();
                let left_mm = ring_length_mm(&stitched.ring) - bridged_mm;
                if widest.length_mm() > GUESS_MM && bridged_mm > MAX_BRIDGED_SHARE * left_mm {
                    return Err(SliceError::Torn {
                        at: widest.middle(),
                        gap_mm: widest.length_mm(),
                    });
                }
            }
            repairs.extend(stitched.tears().map(Repair::Bridged));
            loops.push(stitched.ring);
        }

        let shells_meet =
            patches_met.iter().any(|&patch| patch != patches_met[0]) && bodies_meet(&loops);
        if shells_meet {
            piles::join(&mut loops, &patches_of_loops);
        }
        let mut outline = region::fill_non_zero(&loops);
        if shells_meet {
            // Shells that abut seldom agree to the last digit.
            outline = region::close_cracks(&outline, HAIRLINE_MM);
        }
        if !self.cutters.is_empty() {
            let mut areas = vec![outline];
            for cutter in &self.cutters {
                let (mut area, mut paths) = cutter.section(z_mm - ON_PLANE_MM);
                let rings = area.polygons.iter_mut().flat_map(|polygon| &mut polygon.rings);
                rings.chain(&mut paths).flatten().for_each(|point| *point = pose.apply(*point));
                areas.push(area);
                loose.extend(paths);
            }
            areas.retain(|area| !area.is_empty());
            outline = match areas.len() {
                0 | 1 => areas.pop().unwrap_or_default(),
                _ => region::close_cracks(&region::union(&areas), HAIRLINE_MM),
            };
        }
        drop_flat_rings(&mut outline);

        let mut walls = distinct_walls(&loose, &outline);
        if self.sheets == Sheets::AreFlaws {
            for wall in walls.drain(..) {
                let longest = wall
                    .windows(2)
                    .map(|pair| Segment::new(pair[0], pair[1]))
                    .max_by(|a, b| a.length_mm().total_cmp(&b.length_mm()));
                let longest = longest.expect("a wall has two points");
                if outline.is_empty() && Bounds::around(wall).size().length() > GUESS_MM {
                    return Err(SliceError::NoThickness { at: longest.middle() });
                }
                repairs.push(Repair::LeftOut(longest));
            }
        }
        Ok(Section { outline, walls, repairs })
    }
}

fn is_flat(ring: &[Point]) -> bool {
    2.0 * signed_area_mm2(ring).abs() <= NO_THICKNESS_MM * ring_length_mm(ring)
}

/// A ridge or an apex on the plane leaves a ring around nothing.
fn drop_flat_rings(outline: &mut Outline) {
    outline.polygons.retain(|polygon| !is_flat(&polygon.rings[0]));
    for polygon in &mut outline.polygons {
        polygon.rings.retain(|ring| !is_flat(ring));
    }
}

/// Whether the boxes of two anticlockwise loops come within a hairline.
fn bodies_meet(loops: &[Ring]) -> bool {
    let bodies = loops.iter().filter(|ring| signed_area_mm2(ring) > 0.0);
    let mut boxes: Vec<Bounds> =
        bodies.map(|ring| region::ring_bounds(ring).grown(HAIRLINE_MM)).collect();
    boxes.sort_by(|a, b| a.min.x.total_cmp(&b.min.x));
    boxes.iter().enumerate().any(|(index, first)| {
        let later = boxes[index + 1..].iter();
        later.take_while(|other| other.min.x <= first.max.x).any(|other| other.meets(*first))
    })
}
