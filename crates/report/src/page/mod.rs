//! Self-contained HTML pages: one of a build, and one that compares plans.
//!
//! A page is its script and styles, one JSON document with all that is small, and a chunk for each layer's
//! scan and maps. The browser unpacks only the layer that it shows.

mod choice;
mod chunk;
mod comparison;
mod footprint;
mod maps;
mod raster;
mod scan;
mod shell;
mod solid;
mod span;
mod tally;

use std::io::{self, Read, Seek, SeekFrom, Write};

use meltpath_scan_model::{LayerScan, Outline, Plate, Totals};
use serde_json::{Value, json};

use choice::{Held, Ranking};
pub use comparison::{ComparedMetric, ComparedPlan, write_comparison};
use footprint::Footprint;
pub use maps::{distortion_map_keys, distortion_maps, heat_map_keys, heat_maps, start_map};
pub use raster::Raster;
pub(crate) use raster::{MapKind, Pooling};
use span::{Span, Spans};
use tally::Tally;

/// A browser opens this much in a second or two.
pub const DEFAULT_MAX_MB: f64 = 40.0;

/// A warning, or a limit that is exceeded.
#[derive(Clone, Debug)]
pub struct Finding {
    /// How many times the limit is exceeded. A warning has none.
    pub excess: Option<f64>,
    /// The name of its kind.
    pub code: String,
    /// What happened, and what to do.
    pub message: String,
    /// Its layer.
    pub layer: Option<u32>,
    /// Its place.
    pub at_mm: Option<[f64; 2]>,
}

/// Which end of a figure marks a layer to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worse {
    /// The greatest.
    Higher,
    /// The least.
    Lower,
    /// None does.
    Neither,
}

/// One figure over the layers.
#[derive(Clone, Debug)]
pub struct Chart {
    /// Its name for people.
    pub label: &'static str,
    /// The unit of its values and its limit.
    pub unit: &'static str,
    /// Beyond this, a layer fails.
    pub limit: Option<f64>,
    /// Which way that is.
    pub worse: Worse,
    /// One for each layer. A chart with none is not shown.
    pub values: Vec<Option<f64>>,
}

/// What a page says beside its layers.
pub struct About<'a> {
    /// The inputs' names.
    pub title: &'a str,
    /// A few words each, such as the alloy.
    pub facts: &'a [String],
    /// Whether only some of the build's layers were asked for.
    pub is_partial: bool,
    /// The time between layers.
    pub recoat_s: f64,
    /// The mass of the parts and that of the supports, unless the input is a scan.
    pub masses_g: Option<(f64, f64)>,
    /// What the check has to add to its verdict, if there was one. It may be empty.
    pub check_note: Option<&'a str>,
    /// Whether the check has looked for any failure.
    pub is_judged: bool,
    /// A table of each part's figures as plain text, or nothing.
    pub check_parts: &'a str,
    /// The failures from the worst, and then the warnings.
    pub findings: &'a [Finding],
    /// The figures over the layers.
    pub charts: &'a [Chart],
    /// The resolved job.
    pub job: &'a str,
    /// The command that repeats the build with it, unless the input is a scan.
    pub command: Option<&'a str>,
    /// What the colours show at first.
    pub colour: &'a str,
    /// The distortion, if it was simulated.
    pub warp: Option<solid::Warp<'a>>,
}

/// One layer, ready for a [`Page`]. Packing is most of the work, and may be done on any thread.
pub struct PackedLayer {
    /// Its scan and its maps.
    chunks: [Vec<u8>; 2],
    maps: Vec<(&'static MapKind, Span)>,
}

impl PackedLayer {
    /// A layer that was not simulated has no `maps`.
    pub fn new(scan: &LayerScan, outlines: &[&Outline], maps: &[Raster]) -> Self {
        let packed = if maps.is_empty() { Vec::new() } else { raster::pack(maps) };
        Self {
            chunks: [scan::pack(scan, outlines), packed],
            maps: maps.iter().map(|map| (map.kind, map.span)).collect(),
        }
    }
}

/// How many layers a page lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LeftOut {
    /// Wholly.
    pub layers: usize,
    /// Only the maps of.
    pub maps: usize,
}

/// The page of a build, under way.
pub struct Page<S> {
    /// Holds every layer's chunks until it is known which are the worst.
    spool: S,
    plate: Plate,
    numbers: Vec<u32>,
    heights_mm: Vec<f64>,
    /// The lowest layer with an exposure.
    first_used: Option<u32>,
    sizes: Vec<[u64; 2]>,
    maps: Vec<(&'static MapKind, Span)>,
    spans: Spans,
    tally: Tally,
    footprint: Footprint,
    solid: solid::Solid,
}

/// Six digits are more than a chart or a model has.
fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

impl<S: Read + Write + Seek> Page<S> {
    /// `spool` is an empty scratch file.
    pub fn new(spool: S, plate: Plate) -> Self {
        Self {
            spool,
            plate,
            numbers: Vec::new(),
            heights_mm: Vec::new(),
            first_used: None,
            sizes: Vec::new(),
            maps: Vec::new(),
            spans: Spans::default(),
            tally: Tally::new(),
            footprint: Footprint::new(plate),
            solid: solid::Solid::new(),
        }
    }

    /// Adds a layer above the others.
    pub fn add(&mut self, scan: &LayerScan, packed: PackedLayer) -> io::Result<()> {
        self.numbers.push(scan.number.0);
        self.heights_mm.push(scan.z_mm);
        self.first_used = self.first_used.or((!scan.is_empty()).then_some(scan.number.0));
        self.sizes.push(packed.chunks.each_ref().map(|chunk| chunk.len() as u64));
        self.spans.add(scan);
        self.tally.add(scan);
        self.footprint.add(scan);
        for (kind, own) in packed.maps {
            let known = self.maps.iter().position(|known| known.0.key == kind.key);
            self.maps.extend(known.is_none().then_some((kind, Span(None))));
            let index = known.unwrap_or(self.maps.len() - 1);
            let ends = own.0.iter().flatten().chain(kind.includes);
            ends.for_each(|&value| self.maps[index].1.note(value));
        }
        packed.chunks.iter().try_for_each(|chunk| self.spool.write_all(chunk))
    }

    fn json(&self, about: &About<'_>, totals: &Totals) -> Value {
        let finding = |Finding { excess, code, message, layer, at_mm }: &Finding| {
            let failed = excess.is_some();
            json!({"failed": failed, "code": code, "message": message, "layer": layer, "at_mm": at_mm})
        };
        let chart = |Chart { label, unit, limit, worse, values }: &Chart| {
            let values: Vec<_> = values.iter().map(|value| value.map(rounded)).collect();
            let lower_is_worse = *worse == Worse::Lower;
            json!({"label": label, "unit": unit, "limit": limit, "lower_is_worse": lower_is_worse, "values": values})
        };
        let charts = about.charts.iter().filter(|chart| chart.values.iter().any(Option::is_some));
        let map = |(MapKind { key, label, unit, ramp, .. }, span): &(&MapKind, Span)| json!({"key": key, "label": label, "unit": unit, "ramp": ramp, "span": span.0});
        let size = self.plate.bounds().size();
        json!({
            "facts": about.facts,
            "is_partial": about.is_partial,
            "recoat_s": about.recoat_s,
            "masses_g": about.masses_g,
            "check_note": about.check_note,
            "is_judged": about.is_judged,
            "check_parts": about.check_parts,
            "findings": about.findings.iter().map(finding).collect::<Value>(),
            "job": about.job,
            "command": about.command,
            "colour": about.colour,
            "plate": {"size_mm": [size.x, size.y], "is_round": matches!(self.plate, Plate::Round { .. })},
            "totals": {
                "vectors": totals.vectors,
                "spots": totals.spots,
                "mark_mm": totals.mark_mm,
                "jump_mm": totals.jump_mm,
                "scan_time_s": totals.scan_time_s,
                "mean_length_mm": totals.lengths.mean_mm(),
            },
            "tally": self.tally.json(),
            "spans": self.spans.json(),
            "maps": self.maps.iter().map(map).collect::<Value>(),
            "layers": self.numbers,
            "heights_mm": self.heights_mm,
            "first_used": self.first_used,
            "charts": charts.map(chart).collect::<Value>(),
        })
    }

    /// Adds a layer to the view in three dimensions. `start_k` is the temperature on which an exposure melts, or 0.
    pub fn add_solid(
        &mut self,
        scan: &LayerScan,
        start_k: &dyn Fn(&meltpath_scan_model::Exposure) -> f64,
    ) {
        self.solid.add(scan, start_k);
    }

    /// Writes the page, with as many layers as fit in `max_mb`, and at least the worst one.
    pub fn finish(
        mut self,
        mut out: impl Write,
        about: &About<'_>,
        totals: &Totals,
        max_mb: f64,
    ) -> io::Result<LeftOut> {
        let mut head =
            shell::head(about.title, shell::BUILD, self.json(about, totals)).into_bytes();
        shell::chunk(&mut head, "footprint", &self.footprint.pack())?;
        // The layers matter more, so a small page does without the view in three dimensions.
        let solid = self.solid.pack(about.warp);
        if (shell::chunk_size(solid.len() as u64) as f64) < max_mb * 1e6 / 4.0 {
            shell::chunk(&mut head, "solid", &solid)?;
        }
        out.write_all(&head)?;

        let room = ((max_mb * 1e6) as u64).saturating_sub((head.len() + shell::FOOT.len()) as u64);
        let in_page = |bytes: u64| if bytes == 0 { 0 } else { shell::chunk_size(bytes) };
        let sizes: Vec<[u64; 2]> = self.sizes.iter().map(|own| own.map(in_page)).collect();
        let held = Ranking::new(&self.numbers, about.charts, about.findings).fill(&sizes, room);
        let (mut start, mut bytes) = (0, Vec::new());
        for ((number, sizes), &held) in self.numbers.iter().zip(&self.sizes).zip(&held) {
            self.spool.seek(SeekFrom::Start(start))?;
            start += sizes[0] + sizes[1];
            for (name, &size) in ["scan", "maps"].iter().zip(sizes).take(held as usize) {
                if size > 0 {
                    bytes.resize(size as usize, 0);
                    self.spool.read_exact(&mut bytes)?;
                    shell::chunk(&mut out, &format!("{name}-{number}"), &bytes)?;
                }
            }
        }
        out.write_all(shell::FOOT.as_bytes())?;
        out.flush()?;
        let count = |wanted: Held| held.iter().filter(|&&own| own == wanted).count();
        Ok(LeftOut { layers: count(Held::Nothing), maps: count(Held::Scan) })
    }
}
