//! The picture of one layer's scan.

use std::collections::BTreeMap;

use meltpath_scan_model::{Bounds, Exposure, LayerScan, Outline, Role, Segment, Totals};

use crate::figure::{Colour, Figure, Item, PALE};
use crate::sheet::{Sheet, WIDEST_PX, shade, short, tint};
use crate::view::View;

/// More steps than an eye tells apart.
const SHADES: f64 = 255.0;

/// What the colours of a layer's picture show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colouring {
    /// When each exposure starts.
    Order,
    /// Which beam makes it.
    Beam,
    /// What it is for.
    Role,
    /// Which part it belongs to.
    Part,
    /// Its power.
    Power,
    /// Its speed.
    Speed,
}

impl Colouring {
    /// Each one, with its name for users.
    pub const NAMED: [(&str, Self); 6] = [
        ("order", Self::Order),
        ("beam", Self::Beam),
        ("role", Self::Role),
        ("part", Self::Part),
        ("power", Self::Power),
        ("speed", Self::Speed),
    ];

    fn value(self, beam: usize, exposure: &Exposure) -> f64 {
        match self {
            Self::Order => exposure.t_us / 1e6,
            Self::Beam => beam as f64,
            Self::Role => f64::from(exposure.role as u8),
            Self::Part => f64::from(exposure.part),
            Self::Power => exposure.power_w,
            Self::Speed => exposure.speed_mm_s().unwrap_or_default(),
        }
    }

    /// The name of its scale, unless it shows kinds.
    fn scale(self) -> Option<&'static str> {
        match self {
            Self::Order => Some("time in the layer, s"),
            Self::Power => Some("power, W"),
            Self::Speed => Some("speed, mm/s"),
            Self::Beam | Self::Role | Self::Part => None,
        }
    }

    fn kind(self, scan: &LayerScan, index: usize) -> String {
        match self {
            Self::Role => Role::ALL[index].name().to_owned(),
            Self::Part => scan.parts[index].clone(),
            _ => format!("beam {index}"),
        }
    }
}

/// A sheet for `scan`, with the parts' `outlines` in grey. It `also` shows that box.
pub(crate) fn layer_sheet(
    scan: &LayerScan,
    outlines: &[&Outline],
    also: Bounds,
    view: &View,
) -> Sheet {
    let bounds = outlines
        .iter()
        .map(|outline| outline.bounds())
        .fold(scan.bounds().union(also), Bounds::union);
    let Totals { vectors, spots, mark_mm, jump_mm, scan_time_s, .. } = Totals::of(scan);
    let [mark_mm, jump_mm, scan_time_s] = [mark_mm, jump_mm, scan_time_s].map(short);
    let title = [
        format!("Layer {}, z = {} mm", scan.number, scan.z_mm),
        format!(
            "{vectors} vectors, {spots} spots, {mark_mm} mm marked, {jump_mm} mm jumped, {scan_time_s} s"
        ),
    ];
    let mut sheet = view.sheet(bounds, title);
    for outline in outlines {
        let rings = outline
            .rings()
            .map(|ring| ring.iter().map(|&point| sheet.to_px(point)).collect())
            .collect();
        sheet.add(Item::Area { rings, colour: PALE });
    }
    sheet
}

/// Draws `scan` over the parts' `outlines`, which a scan file does not have.
///
/// Vectors are drawn half as wide as the beam, so that neighbours stay apart. Warming sweeps are thin
/// and lie beneath the rest.
pub fn layer_figure(
    scan: &LayerScan,
    outlines: &[&Outline],
    colouring: Colouring,
    view: &View,
) -> Figure {
    let mut sheet = layer_sheet(scan, outlines, Bounds::EMPTY, view);
    let valued = || {
        let beams = scan.beams.iter().enumerate();
        beams.flat_map(move |(beam, own)| own.iter().map(move |e| (colouring.value(beam, e), e)))
    };
    let (low, high) = valued()
        .fold((f64::MAX, f64::MIN), |(low, high), (value, _)| (low.min(value), high.max(value)));
    let level = |value: f64| match colouring.scale() {
        Some(_) => ((value - low) / (high - low) * SHADES).round() as usize,
        None => value as usize,
    };
    let colour = |level: usize| -> Colour {
        colouring.scale().map_or(tint(level), |_| shade(level as f64 / SHADES))
    };

    // By whether it melts, its colour, and its width in tenths of a pixel.
    let mut groups: BTreeMap<(bool, usize, u32), Vec<Segment>> = BTreeMap::new();
    for (value, exposure) in valued() {
        let melts = !exposure.role.only_warms() || exposure.is_spot();
        let least_px = if exposure.is_spot() { 1.5 } else { 1.0 };
        let width_px = if melts {
            (exposure.diameter_mm / 2.0 * sheet.px_per_mm).clamp(least_px, WIDEST_PX)
        } else {
            1.0
        };
        let path = Segment::new(sheet.to_px(exposure.from), sheet.to_px(exposure.to));
        groups.entry((melts, level(value), (width_px * 10.0) as u32)).or_default().push(path);
    }
    let mut levels: Vec<usize> = groups.keys().map(|key| key.1).collect();
    for ((_, level, width), segments) in groups {
        sheet.add(Item::Lines { segments, width: f64::from(width) / 10.0, colour: colour(level) });
    }
    view.annotate(&mut sheet, scan);
    levels.sort_unstable();
    levels.dedup();
    match colouring.scale() {
        Some(name) if !scan.is_empty() => sheet.colour_scale(name, low, high),
        _ => sheet.colour_key(
            &levels.iter().map(|&l| (colour(l), colouring.kind(scan, l))).collect::<Vec<_>>(),
        ),
    }
    sheet.figure
}
