//! A layout whose meshes are bent.

use meltpath_scan_model::{Refusal, Result};
use meltpath_slicing_geometry::{Mesh, Sheets, Solid};

use crate::body::Body;
use crate::flaws::highest_layer;
use crate::holding::groups::posed;
use crate::layout::Layout;

impl Body {
    /// Its mesh, right side out, at its height and before its pose. A body that cannot be bent is refused.
    pub fn bendable_mesh(&self) -> Result<Mesh> {
        let problem = match self
            .solid()
            .map(|solid| solid.outward_mesh())
            .filter(|mesh| !mesh.has_unmeshed())
        {
            None => "has slices or beams, and only triangles can be compensated; give it as a mesh",
            Some(_) if self.label.is_some() => {
                "has a label, which would not follow a compensated face; leave out `label`"
            }
            Some(mesh) => return Ok(mesh),
        };
        Err(Refusal::input(&self.path, problem))
    }
}

impl Layout {
    /// The height of the lowest point of any part.
    pub fn lowest_part_mm(&self) -> f64 {
        let parts = self.bodies.iter().filter(|body| !body.recipe.is_support);
        parts.map(|body| body.extent().bottom).reduce(f64::min).unwrap_or(0.0)
    }

    /// The same, but the body with each index has its new mesh, at its height and before its pose.
    pub fn bent(&self, meshes: impl Iterator<Item = (usize, Mesh)>) -> Result<Self> {
        let mut layout = self.clone();
        for (index, mesh) in meshes {
            let (body, mut extent) = (&mut layout.bodies[index], mesh.extent());
            let on_plate = mesh.plan_points().map(|at| body.pose.apply(at));
            let plan = meltpath_scan_model::Bounds::around(on_plate);
            if !self.workspace.contains(plan)
                && self.workspace.contains(posed(body.extent().plan, &body.pose))
            {
                let problem =
                    "would reach beyond the plate once it is compensated; move it further in";
                return Err(Refusal::input(&body.path, problem));
            }
            body.replace(Solid::new(mesh, Sheets::AreFlaws), extent);
            extent.plan = plan;
            layout.placement.extent = layout.placement.extent.union(extent);
        }
        let top_mm = layout.bodies.iter().map(|body| body.extent().top).fold(0.0, f64::max);
        layout.layer_range =
            *self.layer_range.start()..=highest_layer(top_mm, self.layer_mm) as u32;
        Ok(layout)
    }
}
