//! The parts on the plate, and their outlines in any layer.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use meltpath_scan_model::{Bounds, LayerNumber, Warning};
use meltpath_slicing_geometry::{Extent, Section, Sheets, Solid};

use super::flaws::{highest_layer, mesh_warnings, repair_warnings};
use super::placement::{self, Body, Shape};
use super::slices::Slices;
use crate::job::{Model, PartFile, PartSettings, Settings, WorkInput, distinct};
use crate::plan::{self, PartLayer, Solids};
use crate::warnings::{Warnings, about};
use crate::{Error, Options, Result, ordered};

enum Geometry {
    Solid(Box<Solid>, Extent),
    Slices(Slices),
}

struct Part {
    path: PathBuf,
    settings: PartSettings,
    geometry: Geometry,
}

/// Every part's own section of one layer, and all of them together for the skins of other layers.
struct Cut {
    sections: Vec<Section>,
    solids: Arc<Solids>,
}

type SharedCut = Arc<OnceLock<Result<Arc<Cut>>>>;

/// One layer's outlines, where no two overlap.
pub(crate) struct Outlines {
    pub(crate) z_mm: f64,
    pub(crate) parts: Vec<PartLayer>,
}

pub(crate) struct Parts {
    parts: Vec<Part>,
    /// Theirs, and then the empty name if warming sweeps need one.
    pub(crate) names: Arc<[String]>,
    pub(crate) bounds: Bounds,
    /// What decides which of the job's keys they use.
    pub(super) described: WorkInput,
    layer_mm: f64,
    /// The lowest and the highest layer.
    range: (u32, u32),
    /// The heights that slice files state.
    heights_mm: BTreeMap<LayerNumber, f64>,
    /// Whether every part is a slice file's, whose numbers skip where its layers are thicker.
    only_slices: bool,
    /// How many layers below and above the skins and the heat models look at.
    reach: [usize; 2],
    /// The latest cuts, which neighbouring layers need again for their skins.
    recent: Mutex<VecDeque<(LayerNumber, SharedCut)>>,
    recent_limit: usize,
}

impl Parts {
    pub(super) fn load(
        files: Vec<PartFile>,
        settings: &mut Settings,
        options: &Options,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let has_unlisted = files.len() > settings.parts.len();
        let groups = placement::load(files, settings, warnings)?;
        let extent = groups.iter().map(|group| group.extent).fold(Extent::EMPTY, Extent::union);
        let heights_mm: BTreeMap<_, _> =
            groups.iter().flat_map(|group| group.heights_mm.clone()).collect();
        let (layer_mm, first_path) = (settings.layer_mm, groups[0].file.path.clone());
        let has_mesh = groups.iter().any(|group| group.heights_mm.is_empty());
        let mesh_layers = highest_layer(extent.top, layer_mm);
        if mesh_layers > f64::from(LayerNumber::MAX.0) {
            let problem = format!(
                "the build is {:.1} mm high, which is more than {} layers",
                extent.top,
                LayerNumber::MAX
            );
            return Err(settings.error(
                "slice.layer_mm",
                &problem,
                "check `slice.unit` and `slice.layer_mm`",
            ));
        }
        let lowest = heights_mm.keys().next().filter(|_| !has_mesh).map_or(1, |number| number.0);
        let highest =
            heights_mm.keys().next_back().map_or(0, |number| number.0).max(mesh_layers as u32);
        if highest == 0 {
            let problem =
                format!("is {} mm high, too flat for a layer of {layer_mm} mm", extent.top as f32);
            return Err(Error::new(
                "placement",
                format!(
                    "{}: {problem}; check `slice.unit` and `slice.layer_mm`",
                    first_path.display()
                ),
            ));
        }

        let bodies = groups.into_iter().flat_map(|group| {
            group.bodies.into_iter().map(move |body| (group.file.path.clone(), body))
        });
        let prepare = |(path, Body { name, settings, shape })| {
            let geometry = match shape {
                Shape::Slices(slices) => Geometry::Slices(slices),
                Shape::Mesh(mesh) => {
                    let (extent, sheets) = (
                        mesh.extent(),
                        if settings.is_support { Sheets::AreWalls } else { Sheets::AreFlaws },
                    );
                    Geometry::Solid(Box::new(Solid::new(mesh, sheets)), extent)
                }
            };
            Ok((name, Part { path, settings, geometry }))
        };
        let (mut parts, mut names) = (Vec::new(), Vec::new());
        let bodies = bodies.collect::<Vec<_>>().into_iter().map(Ok);
        ordered::for_each(
            options.thread_count(),
            &options.cancel,
            bodies,
            prepare,
            |(name, part): (String, Part)| {
                names.push(name);
                if let Geometry::Solid(solid, extent) = &part.geometry {
                    let own = mesh_warnings(solid, extent, layer_mm);
                    warnings.extend(own.into_iter().map(|warning| about(&part.path, warning)));
                }
                parts.push(part);
                Ok(())
            },
        )?;
        let mut names = distinct(names.into_iter());
        names.extend((!settings.passes.is_empty()).then(String::new));
        let most = |layers: fn(&PartSettings) -> usize| {
            parts.iter().map(|part| layers(&part.settings)).max().unwrap_or(0)
        };
        let overhangs =
            usize::from(settings.thermal.model == Model::Plate || settings.heat_order.is_some());
        let beneath = settings.thermal.volume.as_ref().map_or(0, |own| own.outlines(layer_mm));
        let reach = [
            most(|part| part.downskin.layers).max(overhangs).max(beneath),
            most(|part| part.upskin.layers),
        ];
        let recent_limit = reach[0] + reach[1] + 4 * options.thread_count();
        let (bounds, range) = (extent.plan, (lowest, highest));
        let has_walls = (parts.iter())
            .any(|part| part.settings.is_support || matches!(part.geometry, Geometry::Slices(_)));
        Ok(Self {
            described: WorkInput::Parts { has_unlisted, has_walls },
            parts,
            names: names.into(),
            bounds,
            layer_mm,
            range,
            heights_mm,
            only_slices: !has_mesh,
            reach,
            recent: Mutex::default(),
            recent_limit,
        })
    }

    pub(crate) fn settings(&self) -> Vec<PartSettings> {
        self.parts.iter().map(|part| part.settings).collect()
    }

    /// The layers that exist and are wanted. There is at least one.
    pub(crate) fn layers(&self, options: &Options) -> Result<Vec<LayerNumber>> {
        let (wanted, (lowest, highest)) = (options.wanted_layers()?, self.range);
        let layers = lowest.max(*wanted.start())..=highest.min(*wanted.end());
        let layers: Vec<LayerNumber> =
            layers.map(LayerNumber).filter(|&layer| self.exists(layer)).collect();
        if layers.is_empty() { Err(options.no_such_layers(lowest..=highest)) } else { Ok(layers) }
    }

    /// Says so if wanted layers lie below or above those that a scan has, from its `first` to its `last`.
    pub(crate) fn beyond(
        &self,
        [first, last]: [LayerNumber; 2],
        options: &Options,
    ) -> Option<Warning> {
        let wanted = self.layers(options).ok()?;
        let (lowest, highest) = (*wanted.first()?, *wanted.last()?);
        let message = format!(
            "the scan has layers {first} to {last}, and the part {lowest} to {highest}; the rest is not judged, so check that the scan is whole, or give `--layers`"
        );
        (lowest < first || last < highest).then(|| Warning::new("partial-scan", message))
    }

    /// Whether `layer` is not a number that a slice file skips.
    pub(super) fn exists(&self, layer: LayerNumber) -> bool {
        !self.only_slices
            || self.heights_mm.contains_key(&layer)
            || !(self.range.0..=self.range.1).contains(&layer.0)
    }

    fn sections(&self, layer: LayerNumber) -> Result<Vec<Section>> {
        let z_mm = layer.section_mm(self.layer_mm);
        let section = |part: &Part| match &part.geometry {
            Geometry::Slices(slices) => Ok(slices.section(layer)),
            Geometry::Solid(_, extent) if !Solid::cuts(*extent, z_mm) => Ok(Section::default()),
            Geometry::Solid(solid, _) => solid.section(z_mm).map_err(|error| {
                Error::new("open-mesh", format!("{}: layer {layer}: {error}", part.path.display()))
            }),
        };
        self.parts.iter().map(section).collect()
    }

    fn shared_cut(&self, layer: LayerNumber) -> Result<Arc<Cut>> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let known = recent
            .iter()
            .position(|(number, _)| *number == layer)
            .and_then(|index| recent.remove(index));
        let cut = known.map(|(_, cut)| cut).unwrap_or_default();
        recent.push_front((layer, cut.clone()));
        recent.truncate(self.recent_limit);
        drop(recent);
        let make = || {
            let sections = self.sections(layer)?;
            let solids = Arc::new(Solids::new(sections.iter().map(|section| &section.outline)));
            Ok(Arc::new(Cut { sections, solids }))
        };
        cut.get_or_init(make).clone()
    }

    /// One layer's outlines, and what had to be mended in them.
    pub(crate) fn layer(&self, layer: LayerNumber) -> Result<(Outlines, Vec<Warning>)> {
        let sections = if self.reach == [0, 0] {
            self.sections(layer)?
        } else {
            self.shared_cut(layer)?.sections.clone()
        };
        let solids =
            |numbers: &mut dyn Iterator<Item = u32>, count: usize| -> Result<Arc<[Arc<Solids>]>> {
                numbers
                    .map(LayerNumber)
                    .filter(|&other| self.exists(other))
                    .take(count)
                    .map(|other| Ok(self.shared_cut(other)?.solids.clone()))
                    .collect()
            };
        let (below, above) = (
            solids(&mut (1..layer.0).rev(), self.reach[0])?,
            solids(&mut (layer.0 + 1..), self.reach[1])?,
        );

        let (mut parts, mut warnings) = (Vec::new(), Vec::new());
        for ((part, name), Section { outline, walls, repairs }) in
            self.parts.iter().zip(self.names.iter()).zip(sections)
        {
            warnings.extend(
                repair_warnings(layer, name, &repairs).map(|warning| about(&part.path, warning)),
            );
            parts.push(PartLayer {
                name: name.as_str().into(),
                settings: part.settings,
                outline,
                walls,
                below: below.clone(),
                above: above.clone(),
            });
        }
        plan::share_overlaps(layer, &mut parts, &self.names, &mut warnings);
        let z_mm = self.heights_mm.get(&layer).copied().unwrap_or(layer.top_mm(self.layer_mm));
        Ok((Outlines { z_mm, parts }, warnings))
    }
}
