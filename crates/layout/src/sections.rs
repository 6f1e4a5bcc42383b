//! Cuts a layout into layers.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use meltpath_job::{LayerGeometry, PartSection};
use meltpath_scan_model::{LayerNumber, Result, Segment, Warning};
use meltpath_slicing_geometry::layer::Solids;
use meltpath_slicing_geometry::{Section, Vertex};

use crate::flaws::repair_warnings;
use crate::holding::survey::{ScanTracks, Watch};
use crate::layout::Layout;
use crate::overhangs::Finding;
use crate::overlap::share_overlaps;
use crate::supported::{Supported, judge_scan};
use crate::zones;

/// How many layers each thread may be working on, or ahead of the slowest.
const LAYERS_PER_THREAD: usize = 4;

/// Every body's own section of one layer, and all of them together for the skins of other layers.
struct Cut {
    sections: Vec<Section>,
    solids: Arc<Solids>,
}

/// The first thread that needs a cut makes it, and the others wait for that one.
type SharedCut = Arc<OnceLock<Result<Arc<Cut>>>>;

/// Gives the geometry of any layer of a layout, on any thread. What it gives never depends on which other
/// layers were asked for: it only keeps the latest cuts, which neighbouring layers need again.
pub struct Sections {
    /// What it cuts.
    pub layout: Layout,
    supported: Supported,
    /// Supports that were generated elsewhere: by the layer, each body's patches of tracks.
    pub given_supports: HashMap<u32, Vec<Vec<Vec<Segment>>>>,
    /// How many layers below and above each geometry holds.
    reach: [usize; 2],
    recent: Mutex<VecDeque<(LayerNumber, SharedCut)>>,
    most_recent: usize,
}

impl Sections {
    /// Each geometry holds at least `layers_below` layers below it, and all that the bodies' skins look at.
    pub fn new(mut layout: Layout, layers_below: usize, threads: usize) -> Self {
        if layout.gets_supports() {
            layout.extend_to_plate();
        }
        let of_skins = |side: usize| {
            layout.bodies.iter().map(|body| body.recipe.reach()[side]).max().unwrap_or(0)
        };
        let reach = [of_skins(0).max(layers_below), of_skins(1)];
        Self {
            layout,
            supported: Supported::default(),
            given_supports: HashMap::new(),
            reach,
            recent: Mutex::default(),
            most_recent: reach[0] + reach[1] + LAYERS_PER_THREAD * threads,
        }
    }

    /// Goes through the build from the plate up, on rayon's present pool. It generates the supports that the
    /// bodies' recipes ask for, which every later geometry holds, and finds what is still not held up to the layer
    /// `last`.
    pub fn hold(&mut self, last: LayerNumber, watch: Watch<'_>) -> Result<Vec<Finding>> {
        let (supported, findings) = Supported::new(&self.layout, last.0, watch)?;
        self.supported = supported;
        Ok(findings)
    }

    /// Finds what is not held from the layer `first` to `last`, if the only supports are those of a `scan`. All of
    /// `first` counts as held. If no body may overhang, the scan is not read, and the answer is `None`.
    pub fn judge_scan(
        &self,
        [first, last]: [LayerNumber; 2],
        scan: ScanTracks<'_>,
        watch: Watch<'_>,
    ) -> Result<Option<Vec<Finding>>> {
        judge_scan(&self.layout, [first.0, last.0], scan, watch)
    }

    /// Calls `add` with each triangle of the supports that [`Self::hold`] has generated, in the plate's coordinates.
    pub fn support_triangles(&self, add: impl FnMut([Vertex; 3])) {
        self.supported.for_each_triangle(add);
    }

    /// One layer's geometry. What had to be mended in it is added to `warnings`.
    pub fn geometry(
        &self,
        number: LayerNumber,
        warnings: &mut Vec<Warning>,
    ) -> Result<LayerGeometry> {
        let layout = &self.layout;
        let sections = match self.reach {
            [0, 0] => self.cut(number)?,
            _ => self.shared_cut(number)?.sections.clone(),
        };
        let below = self.neighbours((1..number.0).rev(), self.reach[0])?;
        let above = self.neighbours(number.0 + 1.., self.reach[1])?;
        let mut parts = Vec::with_capacity(sections.len());
        for ((body, name), Section { outline, walls, repairs }) in
            layout.bodies.iter().zip(&*layout.names).zip(sections)
        {
            warnings.extend(
                repair_warnings(number, name, &repairs).map(|warning| warning.about(&body.path)),
            );
            parts.push(PartSection {
                outline,
                walls,
                supports: Vec::new(),
                zones: zones::sections(body, number, layout.layer_mm)?,
                recipe: body.recipe.clone(),
            });
        }
        share_overlaps(number, &mut parts, &layout.names, warnings);
        self.supported.add_tracks(layout, number, &mut parts);
        for (part, tracks) in
            parts.iter_mut().zip(self.given_supports.get(&number.0).into_iter().flatten())
        {
            part.supports.clone_from(tracks);
        }
        let (z_mm, names) = (layout.z_mm(number), layout.names.clone());
        Ok(LayerGeometry { number, z_mm, names, parts, below, above, grain_target: None })
    }

    /// What is solid in the first `count` of the layers `numbers`.
    fn neighbours(
        &self,
        numbers: impl Iterator<Item = u32>,
        count: usize,
    ) -> Result<Vec<Arc<Solids>>> {
        let layers = numbers.map(LayerNumber).filter(|&layer| self.layout.has_layer(layer));
        layers.take(count).map(|layer| Ok(self.shared_cut(layer)?.solids.clone())).collect()
    }

    fn cut(&self, layer: LayerNumber) -> Result<Vec<Section>> {
        self.layout.bodies.iter().map(|body| body.section(layer, self.layout.layer_mm)).collect()
    }

    fn shared_cut(&self, layer: LayerNumber) -> Result<Arc<Cut>> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        let known = recent
            .iter()
            .position(|(number, _)| *number == layer)
            .and_then(|index| recent.remove(index));
        let cut = known.map(|(_, cut)| cut).unwrap_or_default();
        recent.push_front((layer, cut.clone()));
        recent.truncate(self.most_recent);
        drop(recent);
        let make = || {
            let sections = self.cut(layer)?;
            let solids = Arc::new(Solids::new(sections.iter().map(|section| &section.outline)));
            Ok(Arc::new(Cut { sections, solids }))
        };
        cut.get_or_init(make).clone()
    }
}
