//! Bends meshes against their distortion, so that they come out as they were drawn.

use meltpath_job::Settings;
use meltpath_layout::{Layout, Sections};
use meltpath_part_scale::distortion::Distorted;
use meltpath_scan_model::{Point, Warning, significant};
use meltpath_slicing_geometry::{Mesh, Pose, Vertex};
use rayon::prelude::*;

use super::outcome::Compensation;
use super::solve::Prepared;
use crate::error::Result;
use crate::input::holding::hold;
use crate::options::Options;

const MOST_ROUNDS: usize = 5;

/// The rounds end at this share of the distortion.
const ENOUGH: f64 = 0.025;

/// An error above this share gets a warning.
const DOUBTFUL: f64 = 0.1;

/// Less distortion than this is none.
const LEAST_MM: f64 = 1e-4;

/// Faces are cut into pieces of this many voxels, so that they can bend.
const PITCH: f64 = 2.0;

fn length(vector: Vertex) -> f64 {
    vector.iter().map(|own| own * own).sum::<f64>().sqrt()
}

fn sum(a: Vertex, b: Vertex, factor: f64) -> Vertex {
    [0, 1, 2].map(|axis| a[axis] + factor * b[axis])
}

fn on_plate(pose: &Pose, [x, y, z]: Vertex) -> Vertex {
    let at = pose.apply(Point::new(x, y));
    [at.x, at.y, z]
}

/// One body, in its own frame.
struct Bending {
    index: usize,
    pose: Pose,
    drawn: Mesh,
    /// Where each vertex is built.
    built: Vec<Vertex>,
    /// The plate keeps what stands on it from being raised or lowered. That fades out up to this height.
    foot_mm: f64,
}

/// How a point of a body in `pose` moves, in the body's frame. Where the voxels have no metal, that is unknown.
fn moved(distorted: &Distorted, pose: &Pose, at: Vertex) -> Option<Vertex> {
    let sample = distorted.at(on_plate(pose, at))?;
    let [x, y, z] = sum(sample.built_mm, sample.released_mm, 1.0);
    let own = pose.turn.map_or(Point::new(x, y), |(frame, _)| {
        Point::new(Point::new(x, y).dot(frame.along), frame.along.cross(Point::new(x, y)))
    });
    Some([own.x, own.y, z])
}

impl Bending {
    fn new(layout: &Layout, index: usize, distorted: &Distorted) -> Result<Self> {
        let (body, voxel_mm) = (&layout.bodies[index], distorted.model.voxel_mm);
        let mut drawn = body.bendable_mesh()?;
        drawn.refine(PITCH * voxel_mm);
        let built = drawn.indexed().0.to_vec();
        let rise = |&at: &Vertex| Some([at[2], moved(distorted, &body.pose, at)?[2]]);
        let rises: Vec<[f64; 2]> = built.par_iter().filter_map(rise).collect();
        let meets_plate = rises.iter().any(|[z, rise]| z.min(z - 1.5 * rise) < layout.layer_mm);
        let foot_mm =
            rises.iter().filter(|_| meets_plate).map(|own| 2.0 * own[1].abs()).fold(0.0, f64::max);
        Ok(Self { index, pose: body.pose, drawn, built, foot_mm })
    }

    /// What is compensated of the move of a point that is drawn `at`.
    fn faded(&self, at: Vertex, [x, y, z]: Vertex) -> Vertex {
        [x, y, if at[2] < self.foot_mm { z * at[2].max(0.0) / self.foot_mm } else { z }]
    }

    /// Moves the vertices against what `distorted` does to them. Returns how far the worst one had ended from where
    /// it was drawn: without what its foot cannot help, and with that.
    fn bend(&mut self, distorted: &Distorted) -> [f64; 2] {
        let step = |(&drawn, &built): (&Vertex, &Vertex)| {
            let Some(moved) = moved(distorted, &self.pose, built) else { return (built, [0.0; 2]) };
            let (faded, ahead) = (self.faded(drawn, moved), sum(built, drawn, -1.0));
            (sum(drawn, faded, -1.0), [faded, moved].map(|own| length(sum(ahead, own, 1.0))))
        };
        let errors: Vec<[f64; 2]>;
        (self.built, errors) = self.drawn.indexed().0.par_iter().zip(&self.built).map(step).unzip();
        errors.into_iter().fold([0.0; 2], larger)
    }
}

fn larger(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].max(b[0]), a[1].max(b[1])]
}

/// The bent layout, and how well it comes out.
pub(crate) struct Compensated {
    pub(crate) layout: Layout,
    pub(super) figures: Compensation,
    pub(crate) warnings: Vec<Warning>,
}

impl Compensated {
    /// A mesh alone is put down on the plate, so this says how one that was lifted must be built.
    pub(super) fn placing(&self) -> Option<Warning> {
        let lift_mm = significant(self.layout.lowest_part_mm(), 5);
        let message = format!(
            "the compensated mesh holds only as it was simulated; build it with `part.lift_mm = {lift_mm}` and the same supports, or set `compensate = true` in the job instead"
        );
        (lift_mm > self.layout.layer_mm).then(|| Warning::new("compensation", message))
    }

    /// The triangles of the parts, on the plate.
    pub(super) fn triangles(&self) -> Result<Vec<[Vertex; 3]>> {
        let mut all = Vec::new();
        for body in self.layout.bodies.iter().filter(|body| !body.recipe.is_support) {
            all.extend(
                body.bendable_mesh()?.corners().map(|own| own.map(|at| on_plate(&body.pose, at))),
            );
        }
        // Corners that the file cannot tell apart would leave a triangle without area.
        let stored = |at: Vertex| at.map(|mm| mm as f32);
        all.retain(|own| (0..3).all(|at| stored(own[at]) != stored(own[(at + 1) % 3])));
        Ok(all)
    }
}

/// Supports `layout`, and simulates it. The whole build counts, whichever layers `options` wants.
pub(crate) fn simulated(
    settings: &Settings,
    layout: &Layout,
    voxel_mm: Option<f64>,
    options: &Options,
) -> Result<Distorted> {
    let options = &Options { layers: None, ..options.clone() };
    let mut sections = Sections::new(layout.clone(), 0, options.thread_count());
    let voxel_mm = voxel_mm.map_or_else(|| super::solve::voxel_mm(settings, &sections), Ok)?;
    hold(&mut sections, options)?;
    Prepared::new((settings, &sections, voxel_mm), None, options)?.solve(options)
}

/// Bends the bodies with `indices`, of which `first` is the distortion as they are drawn. Each round slices, supports
/// and simulates them afresh, and the best one is kept.
pub(crate) fn compensate(
    (settings, layout, indices): (&Settings, &Layout, &[usize]),
    first: &Distorted,
    options: &Options,
) -> Result<Compensated> {
    let pool = options.pool()?;
    let each = || {
        indices.iter().map(|&index| Bending::new(layout, index, first)).collect::<Result<Vec<_>>>()
    };
    let mut bendings = pool.install(each)?;
    let bend = |bendings: &mut [Bending], distorted: &Distorted| {
        pool.install(|| bendings.iter_mut().map(|own| own.bend(distorted)).fold([0.0; 2], larger))
    };
    let before_mm = bend(&mut bendings, first)[1];
    let mut best = (layout.clone(), [before_mm; 2]);
    for _ in 0..MOST_ROUNDS {
        if best.1[0] <= LEAST_MM.max(ENOUGH * before_mm) {
            break;
        }
        let bent = layout.bent(
            bendings.iter().map(|own| (own.index, own.drawn.with_vertices(own.built.clone()))),
        )?;
        let errors_mm =
            bend(&mut bendings, &simulated(settings, &bent, Some(first.model.voxel_mm), options)?);
        if errors_mm[0] < best.1[0] {
            best = (bent, errors_mm);
        }
    }

    let (layout, [after_mm, with_foot_mm], mut warnings) = (best.0, best.1, Vec::new());
    let foot_mm = bendings.iter().map(|own| own.foot_mm).fold(0.0, f64::max);
    let [before, after, with_foot, foot] =
        [before_mm, after_mm, with_foot_mm, foot_mm].map(|mm| significant(mm, 2));
    if after_mm > LEAST_MM.max(DOUBTFUL * before_mm) {
        let message = format!(
            "the compensated mesh still ends up to {after} mm from its drawing, against {before} mm before; lower `distortion.voxel_mm`, or support the part more firmly"
        );
        warnings.push(Warning::new("compensation", message));
    }
    if with_foot_mm > after_mm + ENOUGH * before_mm {
        let message = format!(
            "what stands on the plate must stay flat, so the lowest {foot} mm still end up to {with_foot} mm too high or low; to compensate them too, lift the part onto supports with `lift_mm`"
        );
        warnings.push(Warning::new("compensation", message));
    }
    Ok(Compensated {
        layout,
        figures: Compensation { before_mm, after_mm, with_foot_mm },
        warnings,
    })
}
