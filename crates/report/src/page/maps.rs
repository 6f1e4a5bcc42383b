//! The maps of a simulated layer. A new one is a [`MapKind`] and its points; the page finds it by itself.

use meltpath_thermal_check::{Freezing, Map, Nucleation};

use super::raster::Pooling::{Highest, Lowest, Mean, Share};
use super::raster::{MapKind, Raster};

#[rustfmt::skip]
static KINDS: [MapKind; 5] = [
    MapKind { key: "peak", label: "Peak temperature", unit: "K", step: 1.0, pooling: Highest, ramp: "inferno", includes: &[] },
    MapKind { key: "depth", label: "Melt depth", unit: "mm", step: 0.001, pooling: Lowest, ramp: "viridis", includes: &[0.0] },
    MapKind { key: "unmelted", label: "Unmelted places", unit: "", step: 0.01, pooling: Share, ramp: "flag", includes: &[] },
    MapKind { key: "switches", label: "Switches", unit: "", step: 1.0, pooling: Highest, ramp: "viridis", includes: &[0.0, 1.0] },
    MapKind { key: "equiaxed", label: "Equiaxed fraction", unit: "%", step: 0.1, pooling: Mean, ramp: "cividis", includes: &[0.0, 1.0] },
];

#[rustfmt::skip]
static START: MapKind =
    MapKind { key: "start", label: "Start temperature", unit: "K", step: 1.0, pooling: Highest, ramp: "inferno", includes: &[] };

/// The map of the temperature on which a layer is melted. Each of `voxels` counts from the origin's corner.
pub fn start_map(voxel_mm: f64, voxels: impl Iterator<Item = ([i32; 2], f32)> + Clone) -> Raster {
    Raster::of_cells(&START, voxel_mm, 0.0, voxels)
}

#[rustfmt::skip]
static WARP: [MapKind; 2] = [
    MapKind { key: "distortion", label: "Distortion", unit: "mm", step: 0.001, pooling: Highest, ramp: "viridis", includes: &[0.0] },
    MapKind { key: "stress", label: "Stress before the cut", unit: "MPa", step: 1.0, pooling: Highest, ramp: "inferno", includes: &[0.0] },
];

/// The maps of the distortion and of the stress, which each of `voxels` has. They count from the origin's corner.
pub fn distortion_maps(voxel_mm: f64, voxels: &[([i32; 2], [f32; 2])]) -> [Raster; 2] {
    [0, 1].map(|kind| {
        Raster::of_cells(&WARP[kind], voxel_mm, 0.0, voxels.iter().map(|own| (own.0, own.1[kind])))
    })
}

/// The keys of those maps.
pub fn distortion_map_keys() -> [&'static str; 2] {
    WARP.each_ref().map(|kind| kind.key)
}

/// The keys of the maps that a simulation may give.
pub fn heat_map_keys() -> impl Iterator<Item = &'static str> + Clone {
    KINDS.iter().chain([&START]).chain(&crate::grain::KINDS).map(|kind| kind.key)
}

/// The maps of what a model gave. Only one that `melts` has depths, unmelted places and grains.
///
/// A point's equiaxed fraction is the mean over the melted points beneath it.
pub fn heat_maps(
    map: &Map,
    freezings: &[Freezing],
    nucleation: &Nucleation,
    melts: bool,
) -> Vec<Raster> {
    let [peak, depth, unmelted, switches, equiaxed] = &KINDS;
    let indices =
        map.places.iter().map(|at| [at.x, at.y].map(|mm| (mm / map.grid_mm).round() as i32));
    let surface = |kind, values: &[f32]| {
        Raster::new(kind, map.grid_mm, indices.clone().zip(values.iter().copied()))
    };
    if !melts {
        return vec![surface(peak, &map.peak_k), surface(switches, &map.switches)];
    }
    let missed = (map.unmelted.iter())
        .flat_map(|run| (run.first..=run.last).map(|column| ([column, run.row], 1.0)));
    let percent = |freezing: &Freezing| {
        let share =
            nucleation.equiaxed(freezing.gradient_k_m.into(), freezing.velocity_m_s().into());
        100.0 * share as f32
    };
    let percents: Vec<f32> = freezings.iter().map(percent).collect();
    let columns = freezings.iter().map(|freezing| [freezing.index[0], freezing.index[1]]);
    vec![
        surface(peak, &map.peak_k),
        surface(depth, &map.depth_mm),
        Raster::new(unmelted, map.grid_mm, missed),
        surface(switches, &map.switches),
        Raster::new(equiaxed, map.grid_mm, columns.zip(percents.iter().copied())),
    ]
}
