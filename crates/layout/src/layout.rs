//! The layout: every body on the plate, and the layers that they make up.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use meltpath_job::{LayoutSettings, PartFile, name};
use meltpath_scan_model::{LayerNumber, Refusal, Result, Warning};
use meltpath_slicing_geometry::Solid;

use crate::body::{Body, Preparation, bodies};
use crate::drift;
use crate::flaws::highest_layer;
use crate::label::Labeller;
use crate::loading::load;
use crate::placement::{PlacedFile, Placement, check_height, place};
use crate::workspace::Workspace;
use crate::zones;

/// The plate, with everything on it.
#[derive(Clone)]
pub struct Layout {
    /// In the order of their files and their copies, each before its support mesh. Where two overlap, the first melts it.
    pub bodies: Vec<Body>,
    /// Their distinct names, and then the empty name if warming sweeps need one.
    pub names: Arc<[String]>,
    /// The thickness of a layer: a slice file's own, or else the one that was asked for.
    pub layer_mm: f64,
    /// Where the bodies went.
    pub placement: Placement,
    /// From the lowest layer to the highest.
    pub layer_range: RangeInclusive<u32>,
    /// Where on the plate the beams can melt.
    pub(crate) workspace: Workspace,
    /// The heights that slice files state.
    heights_mm: BTreeMap<LayerNumber, f64>,
    /// Whether every body is a slice file's, whose numbers skip where its layers are thicker.
    only_slices: bool,
}

impl Layout {
    /// Reads and places `files`, of which there is at least one, for layers of `layer_mm`.
    ///
    /// `prepare` runs each [`Preparation`], on whatever threads it has, and gives the solids in their order.
    pub fn load<E: From<Refusal>>(
        settings: &LayoutSettings,
        files: &[PartFile],
        layer_mm: f64,
        prepare: impl FnOnce(Vec<Preparation>) -> Result<Vec<Solid>, E>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, E> {
        let (loaded, layer_mm) = load(settings, files, layer_mm, warnings)?;
        let (mut labeller, mut placed) = (Labeller::new(settings.plate, layer_mm), Vec::new());
        for (file, loaded) in files.iter().zip(loaded) {
            let labels = labeller.labels(file, &loaded)?;
            placed.push(PlacedFile::new(file, loaded, labels));
        }
        let placement = place(&mut placed, settings, warnings)?;
        warnings.extend(drift::warnings(&placed));
        warnings.extend(drift::from_grain_target(&placed, settings, placement));

        let heights_mm: BTreeMap<_, _> =
            placed.iter().flat_map(|one| one.loaded.drawing.heights_mm.clone()).collect();
        let only_slices = placed.iter().all(|one| !one.loaded.drawing.heights_mm.is_empty());
        let mesh_layers = mesh_layers(settings, placement.extent.top, layer_mm)?;
        let lowest = heights_mm.keys().next().filter(|_| only_slices).map_or(1, |number| number.0);
        let highest = heights_mm.keys().next_back().map_or(0, |number| number.0).max(mesh_layers);
        if highest == 0 {
            let problem = format!(
                "is {} mm high, too flat for a layer of {layer_mm} mm; check {}`slice.unit` and `slice.layer_mm`",
                placement.extent.top as f32,
                if files[0].scale.is_some() { "`scale`, " } else { "" }
            );
            return Err(Refusal::of_file("placement", &files[0].path, problem).into());
        }

        check_height(&placed, settings, warnings)?;

        let bodies = bodies(placed, prepare)?;
        warnings.extend(bodies.iter().flat_map(|body| body.warnings(layer_mm)));
        warnings.extend(zones::missing(&bodies, layer_mm));
        let names = settings.recipes.scan_names(bodies.iter().map(|body| body.name.clone()));
        Ok(Self {
            bodies,
            names,
            layer_mm,
            placement,
            layer_range: lowest..=highest,
            workspace: Workspace { plate: settings.plate, fields: settings.fields.clone() },
            heights_mm,
            only_slices,
        })
    }

    /// Whether `layer` is not a number that a slice file skips.
    pub fn has_layer(&self, layer: LayerNumber) -> bool {
        !self.only_slices
            || self.heights_mm.contains_key(&layer)
            || !self.layer_range.contains(&layer.0)
    }

    /// Whether some body may have walls of no thickness.
    pub fn may_have_walls(&self) -> bool {
        self.bodies.iter().any(Body::may_have_walls)
    }

    /// Whether some body has a cavity, or is a slice file's and so may have one.
    pub fn may_have_cavities(&self) -> bool {
        self.bodies.iter().any(|body| body.solid().is_none_or(|solid| solid.has_cavity()))
    }

    /// Whether supports are generated for some body.
    pub fn gets_supports(&self) -> bool {
        self.bodies.iter().any(Body::gets_supports)
    }

    /// Adds the layers below a slice file's first, in which its supports stand.
    pub(crate) fn extend_to_plate(&mut self) {
        let below = (1..*self.layer_range.start()).map(LayerNumber);
        self.heights_mm.extend(below.map(|layer| (layer, layer.top_mm(self.layer_mm))));
        self.layer_range = 1..=*self.layer_range.end();
    }

    /// The height of the top of `layer`.
    pub(crate) fn z_mm(&self, layer: LayerNumber) -> f64 {
        self.heights_mm.get(&layer).copied().unwrap_or(layer.top_mm(self.layer_mm))
    }
}

/// How many layers cut a mesh whose top is at `top_mm`.
fn mesh_layers(settings: &LayoutSettings, top_mm: f64, layer_mm: f64) -> Result<u32> {
    let (count, most) = (highest_layer(top_mm, layer_mm), LayerNumber::MAX);
    if count <= f64::from(most.0) {
        return Ok(count as u32);
    }
    let problem = format!("the build is {top_mm:.1} mm high, which is more than {most} layers");
    Err(settings.origins.refuse(
        name::SLICE_LAYER_MM,
        &problem,
        "check `slice.unit` and `slice.layer_mm`",
    ))
}
