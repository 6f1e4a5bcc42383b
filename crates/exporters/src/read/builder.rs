//! Collects a file's exposures into layer scans: checks them, and fills in what the file leaves out.

use std::collections::HashMap;
use std::sync::Arc;

use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{
    Exposure, LayerNumber, LayerScan, MAX_BEAMS, MAX_COORDINATE_MM, ParameterSet, Point, Role,
    Segment, SyncPoint, Timing, Warning,
};

use super::{Defaults, LAYER_EXPOSURES, Notes};

/// Times that were rounded to whole microseconds may seem to overlap by this much.
const OVERLAP_US: f64 = 1.5;

/// Eleven days. Nothing in one layer takes longer.
const LONGEST_US: f64 = 1e12;

/// What a file states of an exposure's settings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stated {
    pub(crate) part: u32,
    pub(crate) role: Role,
    pub(crate) power_w: Option<f64>,
    pub(crate) speed_mm_s: Option<f64>,
    pub(crate) dwell_us: Option<f64>,
    pub(crate) diameter_mm: Option<f64>,
}

impl Stated {
    pub(crate) fn nothing(part: u32, role: Role) -> Self {
        Self { part, role, power_w: None, speed_mm_s: None, dwell_us: None, diameter_mm: None }
    }

    /// A speed of 0 is not stated, and then neither is a power of 0.
    pub(crate) fn with_power_and_speed(
        self,
        power_w: Option<f64>,
        speed_mm_s: Option<f64>,
    ) -> Self {
        let speed_mm_s = speed_mm_s.filter(|&speed| speed != 0.0);
        Self {
            power_w: power_w.filter(|&power| power != 0.0 || speed_mm_s.is_some()),
            speed_mm_s,
            ..self
        }
    }
}

pub(crate) struct Builder {
    pub(crate) defaults: Defaults,
    names: Vec<String>,
    indices: HashMap<String, u32>,
    shared_names: Arc<[String]>,
    beams: Vec<Vec<Exposure>>,
    /// For each beam: the end of its last exposure or gap.
    clocks_us: Vec<f64>,
    count: u64,
    cells: u32,
    sync_points: Vec<SyncPoint>,
    /// How many of them have their exposure.
    placed_sync_points: usize,
    /// Whether the job's power, speed, dwell, diameter and jump times were needed.
    pub(super) assumed: [bool; 5],
    pub(crate) notes: Notes,
}

impl Builder {
    pub(super) fn new(defaults: Defaults) -> Self {
        Self {
            defaults,
            names: Vec::new(),
            indices: HashMap::new(),
            shared_names: Arc::new([]),
            beams: Vec::new(),
            clocks_us: vec![0.0; MAX_BEAMS],
            count: 0,
            cells: 0,
            sync_points: Vec::new(),
            placed_sync_points: 0,
            assumed: [false; 5],
            notes: Notes::default(),
        }
    }

    pub(super) fn parts(&self) -> &[String] {
        &self.names
    }

    /// The index of the part of that name.
    pub(crate) fn part(&mut self, name: &str) -> u32 {
        let name = name.trim();
        self.indices.get(name).copied().unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.indices.insert(name.to_owned(), self.names.len() as u32 - 1);
            self.names.len() as u32 - 1
        })
    }

    /// A cell's number that this layer has not used.
    pub(crate) fn new_cell(&mut self) -> u32 {
        self.cells += 1;
        self.cells - 1
    }

    /// The job's timing, for a file that has none.
    pub(crate) fn assume_timing(&mut self) -> Timing {
        self.assumed[4] = true;
        self.defaults.timing
    }

    #[inline]
    fn or_default(&mut self, stated: Option<f64>, setting: usize) -> f64 {
        let beam = &self.defaults.beam;
        self.assumed[setting] |= stated.is_none();
        stated.unwrap_or([beam.power_w, beam.speed_mm_s, beam.dwell_us, beam.diameter_mm][setting])
    }

    /// An exposure along `path` that lasts `duration_us`, not yet timed.
    #[inline]
    pub(crate) fn exposure(
        &mut self,
        path: Segment,
        duration_us: f64,
        stated: &Stated,
    ) -> Exposure {
        Exposure {
            from: path.from,
            to: path.to,
            t_us: 0.0,
            duration_us,
            power_w: self.or_default(stated.power_w, 0),
            diameter_mm: self.or_default(stated.diameter_mm.filter(|&mm| mm != 0.0), 3),
            focus_offset_ma: None,
            focus_mm: 0.0,
            cell: None,
            part: stated.part,
            role: stated.role,
            parameter_set: ParameterSet::Unstated,
        }
    }

    /// A vector, not yet timed.
    #[inline]
    pub(crate) fn vector(&mut self, path: Segment, stated: &Stated) -> Exposure {
        let duration_us = path.length_mm() / self.or_default(stated.speed_mm_s, 1) * 1e6;
        self.exposure(path, duration_us, stated)
    }

    /// A spot, not yet timed. In place of the role `hatch` it has `spot`.
    pub(crate) fn spot(&mut self, at: Point, stated: &Stated) -> Exposure {
        let dwell_us = self.or_default(stated.dwell_us, 2);
        let role = if stated.role == Role::Hatch { Role::Spot } else { stated.role };
        self.exposure(Segment::new(at, at), dwell_us, &Stated { role, ..*stated })
    }

    /// `value` as a beam's index.
    pub(crate) fn beam_index(
        value: f64,
        place: impl FnOnce() -> Place,
    ) -> Result<usize, FileError> {
        if value.fract() == 0.0 && (0.0..MAX_BEAMS as f64).contains(&value) {
            return Ok(value as usize);
        }
        let cure = format!("number the beams from 0 to at most {}", MAX_BEAMS - 1);
        Err(FileError::new(place(), format!("{value} is no beam's number"), cure))
    }

    /// When `beam` has done all that it was given.
    pub(crate) fn clock_us(&self, beam: usize) -> f64 {
        self.clocks_us[beam]
    }

    /// Adds a sync point, which comes before the next exposure. Its own place is replaced.
    pub(crate) fn push_sync_point(&mut self, sync_point: SyncPoint) {
        self.sync_points.push(sync_point);
    }

    /// Gives the sync points that have no exposure yet to the first beam's latest.
    #[inline]
    pub(crate) fn place_sync_points(&mut self, is_after: bool) {
        if self.placed_sync_points < self.sync_points.len()
            && let Some(last) = self.exposures(0).last()
        {
            let place =
                (self.beams[0].len() - 1, if is_after { last.to } else { last.from }, is_after);
            for point in &mut self.sync_points[self.placed_sync_points..] {
                (point.exposure, point.at, point.is_after) = place;
            }
            self.placed_sync_points = self.sync_points.len();
        }
    }

    /// Lets `beam` rest.
    pub(crate) fn wait(&mut self, beam: usize, wait_us: f64) {
        self.clocks_us[beam] += wait_us;
    }

    /// The exposures of `beam` in this layer so far.
    pub(crate) fn exposures(&self, beam: usize) -> &[Exposure] {
        self.beams.get(beam).map_or(&[], Vec::as_slice)
    }

    /// Puts off the exposures of `beam` from the one at `first` on, so that this one starts at `t_us`.
    pub(crate) fn put_off(&mut self, beam: usize, first: usize, t_us: f64) {
        let later = &mut self.beams[beam][first..];
        let old_us = later[0].t_us;
        later.iter_mut().for_each(|exposure| exposure.t_us = t_us + (exposure.t_us - old_us));
        self.clocks_us[beam] = later[later.len() - 1].end_us();
    }

    /// Adds `exposure` as early as `timing` allows.
    #[inline]
    pub(crate) fn push_next(
        &mut self,
        beam: usize,
        exposure: Exposure,
        timing: Timing,
        place: impl FnOnce() -> Place,
    ) -> Result<(), FileError> {
        let before = self.beams.get(beam).and_then(|exposures| exposures.last());
        let t_us =
            self.clocks_us[beam] + before.map_or(0.0, |before| timing.gap_us(before, &exposure));
        self.push(beam, Exposure { t_us, ..exposure }, place)
    }

    /// Adds `exposure` at its own time. A spot without power is only a gap.
    #[inline]
    pub(crate) fn push(
        &mut self,
        beam: usize,
        exposure: Exposure,
        place: impl FnOnce() -> Place,
    ) -> Result<(), FileError> {
        self.count += 1;
        if let Some((problem, cure)) = fault(&exposure) {
            return Err(FileError::new(place(), problem, cure));
        }
        LAYER_EXPOSURES.check(self.count, place)?;
        self.clocks_us[beam] = exposure.end_us();
        if !(exposure.is_spot() && exposure.power_w == 0.0) {
            if self.beams.len() <= beam {
                self.beams.resize(beam + 1, Vec::new());
            }
            self.beams[beam].push(exposure);
            self.place_sync_points(false);
        }
        Ok(())
    }

    /// Refuses a layer that `more` exposures would take past the limit, before any is made.
    pub(crate) fn expect(&self, more: u64, place: impl FnOnce() -> Place) -> Result<(), FileError> {
        LAYER_EXPOSURES.check(more.saturating_add(self.count), place)
    }

    pub(super) fn finish_layer(
        &mut self,
        number: LayerNumber,
        z_mm: f64,
    ) -> Result<LayerScan, FileError> {
        let mut beams = std::mem::take(&mut self.beams);
        for (beam, exposures) in beams.iter_mut().enumerate() {
            if !exposures.is_sorted_by(|a, b| a.t_us <= b.t_us) {
                exposures.sort_by(|a, b| a.t_us.total_cmp(&b.t_us));
            }
            if let Some(pair) =
                exposures.windows(2).find(|p| p[1].t_us < p[0].end_us() - OVERLAP_US)
            {
                let problem = format!(
                    "in layer {number}, beam {beam} starts an exposure at {} µs, before the one from \
                     {} µs has ended",
                    pair[1].t_us, pair[0].t_us
                );
                return Err(FileError::new(
                    Place::Whole,
                    problem,
                    "correct the times or the beams' numbers",
                ));
            }
        }
        if number.0 == 0 && beams.iter().any(|exposures| !exposures.is_empty()) {
            return Err(FileError::new(Place::Whole, "has a layer 0", "number the layers from 1"));
        }
        if self.shared_names.len() != self.names.len() {
            self.shared_names = self.names.as_slice().into();
        }
        self.clocks_us.fill(0.0);
        (self.count, self.cells) = (0, 0);
        if self.sync_points.drain(self.placed_sync_points..).len() > 0 {
            self.notes.add("loss", "the sync points of a layer without an exposure are not read");
        }
        self.placed_sync_points = 0;
        let sync_points = std::mem::take(&mut self.sync_points);
        Ok(LayerScan { number, z_mm, parts: self.shared_names.clone(), beams, sync_points })
    }

    pub(super) fn warnings(&self) -> Vec<Warning> {
        let beam = self.defaults.beam;
        let settings = [
            format!("power ({} W)", beam.power_w),
            format!("speed ({} mm/s)", beam.speed_mm_s),
            format!("dwell ({} µs)", beam.dwell_us),
            format!("diameter ({} mm)", beam.diameter_mm),
            "jump times".to_owned(),
        ];
        let assumed: Vec<String> =
            settings.into_iter().zip(self.assumed).filter(|s| s.1).map(|s| s.0).collect();
        let mut warnings = self.notes.warnings();
        if !assumed.is_empty() {
            let message =
                format!("does not state these, so the job's are used: {}", assumed.join(", "));
            warnings.push(Warning::new("assumed", message));
        }
        warnings
    }
}

/// What is wrong with `exposure`, and the cure.
#[inline]
fn fault(exposure: &Exposure) -> Option<(String, &'static str)> {
    let Exposure { from, to, t_us, duration_us, power_w, diameter_mm, .. } = *exposure;
    let correct = "correct the value, or export the file again";
    let far = [from, to]
        .into_iter()
        .find(|p| !(p.x.abs() <= MAX_COORDINATE_MM && p.y.abs() <= MAX_COORDINATE_MM));
    Some(match far {
        Some(point) => (format!("the point {point} is on no plate"), "check the file's unit"),
        _ if !(0.0..=LONGEST_US).contains(&duration_us) => {
            (format!("an exposure lasts {duration_us} µs"), correct)
        }
        _ if !(0.0..=LONGEST_US).contains(&t_us) => {
            (format!("an exposure starts at {t_us} µs"), correct)
        }
        _ if duration_us < 1e-12 && from != to => ("a vector takes no time".to_owned(), correct),
        _ if !(0.0..=1e7).contains(&power_w) => (format!("the power is {power_w} W"), correct),
        _ if !(1e-6..=1e3).contains(&diameter_mm) => {
            (format!("the diameter is {diameter_mm} mm"), correct)
        }
        _ => return None,
    })
}
