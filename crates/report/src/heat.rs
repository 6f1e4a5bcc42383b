//! The picture of what one layer's scan does to the metal.

use std::collections::HashMap;

use meltpath_scan_model::{Bounds, LayerScan, Outline, Point};
use meltpath_thermal_check::Map;

use crate::figure::{Colour, Figure, Item, UNMELTED};
use crate::layer::layer_sheet;
use crate::sheet::shade;
use crate::view::View;

/// Grid points are drawn together until they fill a square of this many pixels.
const LEAST_PX: f64 = 2.0;

/// What the colours of a map show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heat {
    /// The hottest that each point gets.
    Peak,
    /// How deep the metal melts below it.
    Depth,
    /// How often it rises through the first threshold again.
    Switches,
}

impl Heat {
    /// Each one, with its name for users.
    pub const NAMED: [(&str, Self); 3] =
        [("peak", Self::Peak), ("depth", Self::Depth), ("switches", Self::Switches)];
}

/// Draws `map` over the parts' `outlines`. Points that should have melted through, and did not, are red.
///
/// Where several points share a pixel, the worst shows: the hottest, the shallowest, or the most switches.
pub fn heat_figure(
    scan: &LayerScan,
    outlines: &[&Outline],
    map: &Map,
    heat: Heat,
    view: &View,
) -> Figure {
    let mut sheet = layer_sheet(
        scan,
        outlines,
        Bounds::around(map.places.iter().copied()).grown(map.grid_mm / 2.0),
        view,
    );
    let (name, values, worse): (_, _, fn(f32, f32) -> f32) = match heat {
        Heat::Peak => ("peak temperature, K", &map.peak_k, f32::max),
        Heat::Depth => ("melt depth, mm", &map.depth_mm, f32::min),
        Heat::Switches => ("switches", &map.switches, f32::max),
    };
    let low = if heat == Heat::Peak {
        values.iter().copied().reduce(f32::min).unwrap_or(0.0)
    } else {
        0.0
    };
    let high = values.iter().copied().fold(low, f32::max);
    let high = if heat == Heat::Switches { 4.0 * (high / 4.0).ceil().max(1.0) } else { high };

    let together = (LEAST_PX / (map.grid_mm * sheet.px_per_mm)).ceil() as i32;
    let mut squares: HashMap<[i32; 2], Option<f32>> = HashMap::new();
    for (place, &value) in map.places.iter().zip(values) {
        let key =
            [place.y, place.x].map(|mm| ((mm / map.grid_mm).round() as i32).div_euclid(together));
        squares
            .entry(key)
            .and_modify(|shown| *shown = shown.map(|shown| worse(shown, value)))
            .or_insert(Some(value));
    }
    for run in &map.unmelted {
        squares.extend(
            (run.first..=run.last)
                .map(|column| ([run.row, column].map(|index| index.div_euclid(together)), None)),
        );
    }
    let colour = |value: Option<f32>| {
        value.map_or(UNMELTED, |value| {
            shade(f64::from((value - low) / (high - low).max(f32::MIN_POSITIVE)))
        })
    };
    let mut squares: Vec<([i32; 2], Colour)> =
        squares.into_iter().map(|(key, value)| (key, colour(value))).collect();
    squares.sort_unstable();
    for same in squares.chunk_by(|a, b| ([a.0[0], a.0[1] + 1], a.1) == *b) {
        let (([row, first], colour), last) = (same[0], same[same.len() - 1].0[1]);
        let corner = |column: i32, row: i32| {
            let mm = |key: i32| (f64::from(key) * f64::from(together) - 0.5) * map.grid_mm;
            sheet.to_px(Point::new(mm(column), mm(row)))
        };
        let bounds = Bounds::around([corner(first, row), corner(last + 1, row + 1)]);
        sheet.add(Item::Block { bounds, colour });
    }
    view.annotate(&mut sheet, scan);
    let red = if map.unmelted.is_empty() { "" } else { "; red: not melted through" };
    sheet.colour_scale(&format!("{name}{red}"), low.into(), high.into());
    sheet.figure
}
