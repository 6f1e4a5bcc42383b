//! Cuts a group of bodies at every layer, from the plate up, and keeps what matters for holding it.

use meltpath_scan_model::{LayerNumber, Refusal, Result, Segment};
use rayon::prelude::*;

use super::columns::{Columns, ColumnsBuilder};
use super::floating::{Floating, Metal, Track, floating};
use super::front::Rule;
use super::groups::{Group, MOST_LEAN_MM, leans_out};
use super::raster::{Raster, Span, covers, make_distinct};
use crate::layout::Layout;

/// The pixels are a tenth of the reach, within these sizes.
const PIXEL_MM: [f64; 2] = [0.05, 0.1];

/// Pixels grow until there are no more of them, and of their runs, than this. Both together take under 200 MB.
const MOST_PIXELS: f64 = 8e6;
const MOST_RUNS: f64 = 3.5e6;

/// Smaller pixels than this are never too coarse for the reach.
const COARSE_MM: f64 = 0.25;

/// Room around the bodies for the feet of supports.
const MARGIN_MM: f64 = 1.5;

/// Refuses once the work is to stop.
pub type Watch<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// Gives the tracks that a scan melts in one layer after another, each with whether it is called a support's.
pub type ScanTracks<'a> = &'a mut (dyn FnMut(LayerNumber) -> Result<Vec<(Track, bool)>> + Send);

pub(crate) struct Survey {
    /// One for each member of the group, and then one for a scan's tracks, which belong to none.
    pub(crate) rules: Vec<Rule>,
    pub(crate) columns: Columns,
    /// From the bottom up.
    pub(crate) floating: Vec<Floating>,
    /// Whether the pixels are so large that the rules' reach had to grow.
    pub(crate) is_coarse: bool,
}

/// What a survey is of.
#[derive(Clone, Copy)]
pub(crate) struct Surveyor<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) group: &'a Group,
    /// The lowest layer, all of which is held, and the highest that matters.
    pub(crate) first: u32,
    pub(crate) top: u32,
    /// Whether its supports are a scan file's, which may lean anywhere.
    pub(crate) is_of_scan: bool,
    pub(crate) watch: Watch<'a>,
}

/// The rules of the group's members.
pub(crate) fn rules(layout: &Layout, group: &Group) -> Vec<Rule> {
    let settings = group.bodies(layout).map(|body| &body.recipe.support);
    settings
        .map(|own| Rule { step_mm: own.lean() * layout.layer_mm, reach_mm: own.reach_mm })
        .collect()
}

impl Surveyor<'_> {
    fn raster(&self, rules: &[Rule]) -> Raster {
        let bodies = || self.group.bodies(self.layout);
        let reach_mm = rules.iter().map(|rule| rule.reach_mm).fold(f64::INFINITY, f64::min);
        let underside_mm2: f64 =
            bodies().filter_map(|body| Some(body.solid()?.underside_mm2())).sum();
        let pixel_mm = (reach_mm / 10.0).clamp(PIXEL_MM[0], PIXEL_MM[1]);
        let margin_mm =
            MARGIN_MM + if self.is_of_scan || bodies().any(leans_out) { MOST_LEAN_MM } else { 0.0 };
        let bounds = self.group.bounds.grown(margin_mm);
        Raster::over(bounds, pixel_mm.max((underside_mm2 / MOST_RUNS).sqrt()), MOST_PIXELS)
    }

    /// Surveys the bodies, and what `scan` melts outside them.
    pub(crate) fn survey(&self, mut scan: Option<ScanTracks<'_>>) -> Result<Survey> {
        let mut rules = rules(self.layout, self.group);
        rules.push(rules[0]);
        let raster = self.raster(&rules);
        // Coarse pixels break thin struts apart, which would pass for metal that nothing holds.
        let is_coarse = raster.pixel_mm > COARSE_MM.max(rules[0].reach_mm / 3.0);
        let slack_mm = if is_coarse { 3.0 * raster.pixel_mm } else { 0.0 };
        rules.iter_mut().for_each(|rule| rule.reach_mm += slack_mm);
        let (mut builder, mut found, mut below) = (ColumnsBuilder::new(raster), Vec::new(), None);
        let layers: Vec<LayerNumber> = (self.first..=self.top)
            .map(LayerNumber)
            .filter(|&layer| self.layout.has_layer(layer))
            .collect();
        // A scan's layers are far larger than sections, and so are the sections of a large lattice.
        let is_large = scan.is_some() || raster.pixel_mm > 2.0 * PIXEL_MM[1];
        let at_a_time = rayon::current_num_threads() * if is_large { 2 } else { 16 };
        for layers in layers.chunks(at_a_time) {
            (self.watch)()?;
            let read = |&layer: &LayerNumber| {
                Ok((layer, scan.as_mut().map(|scan| scan(layer)).transpose()?.unwrap_or_default()))
            };
            let scanned: Vec<_> = layers.iter().map(read).collect::<Result<_>>()?;
            let cuts = scanned
                .into_par_iter()
                .filter_map(|(layer, of_scan)| self.cut(&raster, layer, of_scan));
            let (mut metals, spans): (Vec<Metal>, Vec<Vec<Span>>) = cuts.unzip();
            for (index, (metal, spans)) in metals.iter().zip(spans).enumerate() {
                // The lowest layer that is known stands on the plate.
                builder.add(if below.is_none() && index == 0 { 1 } else { metal.layer }, spans);
            }
            metals.splice(..0, below);
            found.par_extend(
                metals.par_windows(2).flat_map_iter(|pair| floating(&pair[1], &pair[0], &rules)),
            );
            below = metals.pop();
        }
        Ok(Survey { rules, columns: builder.finish(self.top), floating: found, is_coarse })
    }

    /// One layer's metal, unless it cannot be cut. That is refused when the layer is planned.
    fn cut(
        &self,
        raster: &Raster,
        layer: LayerNumber,
        of_scan: Vec<(Track, bool)>,
    ) -> Option<(Metal, Vec<Span>)> {
        let (mut metal, mut spans) = (Metal { layer: layer.0, ..Metal::default() }, Vec::new());
        for (owner, (index, pose)) in (0..).zip(&self.group.members) {
            let body = &self.layout.bodies[*index];
            let section = body.section_in(pose, layer, self.layout.layer_mm).ok()?;
            raster.fill(&section.outline, owner, &mut spans);
            let width_mm = body.recipe.support_parameters.beam.diameter_mm;
            for ends in section.walls.iter().flat_map(|wall| wall.windows(2)) {
                let line = Segment::new(ends[0], ends[1]);
                raster.stroke(line, width_mm, owner, &mut spans);
                metal.tracks.push(Track { line, width_mm });
            }
            // What is thinner than a pixel would fall between their centres.
            let polygons = section.outline.polygons.iter();
            for sliver in polygons.filter(|polygon| polygon.is_sliver(0.75 * raster.pixel_mm)) {
                sliver.edges().for_each(|edge| raster.stroke(edge, 0.0, owner, &mut spans));
            }
            metal.outlines.push(section.outline);
        }
        make_distinct(&mut spans);
        let mut outside = Vec::new();
        for (Track { line, width_mm }, is_support) in of_scan {
            let line = Segment::new(self.group.in_frame(line.from), self.group.in_frame(line.to));
            if is_support || raster.at(line.middle()).is_some_and(|pixel| !covers(&spans, pixel)) {
                raster.stroke(line, width_mm, self.group.members.len() as u32, &mut outside);
                metal.tracks.push(Track { line, width_mm });
            }
        }
        if !outside.is_empty() {
            spans.append(&mut outside);
            make_distinct(&mut spans);
        }
        Some((metal, spans))
    }

    /// What the supports must keep out of, if any member names something.
    pub(crate) fn avoided(&self, raster: Raster) -> Result<Option<Columns>> {
        let members = self.group.bodies(self.layout).zip(&self.group.members);
        let avoided: Vec<_> = members
            .filter_map(|(body, (_, pose))| Some((body, body.avoided.as_ref()?, pose)))
            .collect();
        if avoided.is_empty() {
            return Ok(None);
        }
        let mut builder = ColumnsBuilder::new(raster);
        for layer in (1..=self.top).map(LayerNumber) {
            (self.watch)()?;
            let (z_mm, mut spans) = (layer.section_mm(self.layout.layer_mm), Vec::new());
            for (body, solid, pose) in &avoided {
                let section = solid.section_in(pose, z_mm).map_err(|error| {
                    let path = body.recipe.support.avoid.as_ref().unwrap_or(&body.path);
                    Refusal::of_file("open-mesh", path, format!("layer {layer}: {error}"))
                })?;
                raster.fill(&section.outline, 0, &mut spans);
            }
            make_distinct(&mut spans);
            builder.add(layer.0, spans);
        }
        Ok(Some(builder.finish(self.top)))
    }
}
