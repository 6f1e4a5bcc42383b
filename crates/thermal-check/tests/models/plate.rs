//! The sheet, against its energy and against its definition written out plainly.

use std::collections::BTreeMap;

use meltpath_scan_model::{Exposure, Material, Point, Run};
use meltpath_thermal_check::{Blocks, Probe, Sheet, SheetRequest, SheetResult, SheetShape};

use crate::scans::*;

const GRID_MM: f64 = 0.1;
const THICKNESS_MM: f64 = 0.2;

/// A square with a notch, whose left third lies on powder.
fn shape(side: i32) -> [Vec<Run>; 2] {
    let nodes = (-2..side).map(|row| Run {
        row,
        first: -2,
        last: if (8..11).contains(&row) { side / 2 } else { side },
    });
    [
        nodes.collect(),
        (-9..side + 9).map(|row| Run { row, first: side / 3, last: side + 9 }).collect(),
    ]
}

fn run(
    side: i32,
    beams: &[Vec<Exposure>],
    material: &Material,
    probes: &[Probe],
    portable: bool,
) -> SheetResult {
    let [nodes, supported] = shape(side);
    let shape = SheetShape {
        grid_mm: GRID_MM,
        thickness_mm: THICKNESS_MM,
        nodes: &nodes,
        supported: Some(&supported),
        overhang_ratio: 0.5,
    };
    let sheet = Sheet::new(&shape, material).unwrap();
    let request = SheetRequest {
        thresholds_k: &[1200.0, 700.0],
        overheat_k: 1500.0,
        probes,
        with_map: false,
        with_evenness: true,
    };
    if portable { sheet.portable() } else { sheet }.run(beams, &|_| SURFACE, &request).unwrap()
}

#[test]
fn without_radiation_it_holds_all_the_heat_that_it_took() {
    let chance = &mut Chance(2);
    let beams = [scribble(40, 0.7, chance), scribble(40, 0.7, chance)];
    let taken_j: f64 = beams.iter().flatten().map(|e| 0.4 * e.power_w * e.duration_us * 1e-6).sum();
    let stored_j = run(40, &beams, &Material { emissivity: 0.0, ..IN718 }, &[], false).stored_j;
    assert!((stored_j / taken_j - 1.0).abs() < 1e-5, "{stored_j} of {taken_j}");
    assert!(run(40, &beams, &IN718, &[], false).stored_j < stored_j);
}

#[test]
fn threads_and_processors_agree_on_a_sheet_of_several_bands() {
    let beams = [raster(3.0, 2, 80.0)];
    let on = |threads: usize, portable: bool| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(400, &beams, &IN718, &[], portable))
    };
    let (plain, best) = (on(1, true), on(3, false));
    assert_eq!(
        (plain.peak, plain.switches, plain.stored_j),
        (best.peak, best.switches, best.stored_j)
    );
    assert_eq!(on(1, false).evenness, best.evenness);
}

fn mean_and_sd(values: impl Iterator<Item = (f64, f64)> + Clone) -> [f64; 2] {
    let weight: f64 = values.clone().map(|v| v.1).sum();
    let mean = values.clone().map(|v| v.0 * v.1).sum::<f64>() / weight;
    [mean, (values.map(|v| (v.0 - mean).powi(2) * v.1).sum::<f64>() / weight).sqrt()]
}

type Field = BTreeMap<[i32; 2], f64>;

/// One step of the definition, in double precision and SI units.
fn step(now: &Field, heights: &Field, lit: Option<(Point, &Exposure)>, step_s: f64) -> Field {
    let g = GRID_MM * 1e-3;
    let weight = |node: &[i32; 2]| {
        lit.map_or(0.0, |(at, e)| {
            let sigma = e.diameter_mm / 4.0;
            let along = |offset: f64| {
                let erf = |mm: f64| libm::erf(mm / sigma / 2f64.sqrt());
                if offset.abs() > 4.0 * sigma + GRID_MM / 2.0 + 1e-6 {
                    0.0
                } else {
                    erf(offset + GRID_MM / 2.0) - erf(offset - GRID_MM / 2.0)
                }
            };
            along(f64::from(node[0]) * GRID_MM - at.x) * along(f64::from(node[1]) * GRID_MM - at.y)
        })
    };
    let per_weight_w =
        lit.map_or(0.0, |(_, e)| 0.4 * e.power_w / now.keys().map(weight).sum::<f64>().max(1e-300));
    let next = |(&[i, j], &own): (&[i32; 2], &f64)| {
        let h = heights[&[i, j]];
        let flow = |other| {
            Some(
                26.6 * 2.0 * h * heights.get(&other)? / (h + heights[&other]) * (now[&other] - own),
            )
        };
        let conducted: f64 =
            [[i - 1, j], [i + 1, j], [i, j - 1], [i, j + 1]].into_iter().filter_map(flow).sum();
        let radiated = 0.6 * 5.67e-8 * g * g * (own.powi(4) - 353f64.powi(4));
        (
            [i, j],
            own + step_s * (conducted + per_weight_w * weight(&[i, j]) - radiated)
                / (7451.0 * 600.0 * h * g * g),
        )
    };
    now.iter().map(next).collect()
}

#[test]
fn every_figure_is_that_of_the_definition() {
    let (side, beam) = (35, scribble(40, 2.0, &mut Chance(8)));
    let nodes = shape(side)[0]
        .iter()
        .flat_map(|run| (run.first..=run.last).map(|i| [i, run.row]))
        .collect::<Vec<_>>();
    let heights: Field = nodes
        .iter()
        .map(|&node| (node, THICKNESS_MM * if node[0] < side / 3 { 0.5e-3 } else { 1e-3 }))
        .collect();
    let mut samples: Vec<(f64, f64, Field)> =
        vec![(0.0, 0.0, nodes.iter().map(|&node| (node, 353.0)).collect())];
    for e in &beam {
        for (from_us, to_us, lit) in
            [(samples[samples.len() - 1].0, e.t_us, None), (e.t_us, e.end_us(), Some(e))]
        {
            let by_travel = lit.map_or(0.0, |e| e.segment().length_mm() / (GRID_MM / 2.0));
            let count = ((to_us - from_us) * 1e-6 * 8.0 * IN718.diffusivity_mm2_s()
                / GRID_MM.powi(2)
                - 1e-9)
                .max(by_travel)
                .ceil();
            for n in 1..=count as u32 {
                let step_us = (to_us - from_us) / count;
                let t_us = from_us + f64::from(n) * step_us;
                let lit = lit.map(|e| (e.position(t_us - step_us / 2.0), e));
                samples.push((
                    t_us,
                    step_us,
                    step(&samples[samples.len() - 1].2, &heights, lit, step_us * 1e-6),
                ));
            }
        }
    }
    let (end_us, middle) = (samples[samples.len() - 1].0, &samples[samples.len() / 2]);
    let found = run(
        side,
        &[beam],
        &IN718,
        &[Probe { at: Point::new(1.0, 0.5), depth_mm: 0.0, t_us: middle.0 }],
        false,
    );

    // A figure of each node from its temperature, its four neighbours' and the time; then over the nodes, and over time.
    let figure = |of: &dyn Fn(f64, [f64; 4], f64) -> f64, inner: usize| {
        let each = |(t_us, step_us, field): &(f64, f64, Field)| {
            let node = |(&[i, j], &own): (&[i32; 2], &f64)| {
                (
                    of(
                        own,
                        [[i - 1, j], [i + 1, j], [i, j - 1], [i, j + 1]]
                            .map(|other| *field.get(&other).unwrap_or(&own)),
                        *t_us,
                    ),
                    1.0,
                )
            };
            (mean_and_sd(field.iter().map(node).collect::<Vec<_>>().into_iter())[inner], *step_us)
        };
        mean_and_sd(samples.iter().map(each).collect::<Vec<_>>().into_iter())
    };
    let gradient = |_, [w, e, s, n]: [f64; 4], _| (e - w).hypot(n - s) / (2e-3 * GRID_MM);
    let (even, spread, mean_gradient) =
        (found.evenness, figure(&|own, _, _| own, 1), figure(&gradient, 0));
    let pairs = [
        (even.nonuniformity, spread[0] / 1610.0),
        (even.temperature_sd_sd_k, spread[1]),
        (
            even.gradient_sum_k,
            figure(&|own, [w, _, s, _], _| (own - w).abs() + (own - s).abs(), 0)[0],
        ),
        (even.expansion_k, figure(&|own, _, t_us| (own - 353.0) * (1.0 - t_us / end_us), 0)[0]),
        (even.overheated_k, figure(&|own, _, _| if own >= 1500.0 { own } else { 0.0 }, 0)[0]),
        (even.gradient_mean_k_m, mean_gradient[0]),
        (even.gradient_mean_sd_k_m, mean_gradient[1]),
        (even.gradient_sd_sd_k_m, figure(&gradient, 1)[1]),
        (
            found.peak.0,
            samples.iter().flat_map(|sample| sample.2.values().copied()).fold(0.0, f64::max),
        ),
        (found.probes_k[0], middle.2[&[10, 5]]),
    ];
    for (index, (found, expected)) in pairs.into_iter().enumerate() {
        assert!((found / expected - 1.0).abs() < 1e-4, "figure {index}: {found} for {expected}");
    }
    for switches in found.switches {
        let rises = |node| {
            samples
                .windows(2)
                .filter(|pair| {
                    pair[0].2[node] < switches.threshold_k
                        && pair[1].2[node] >= switches.threshold_k
                })
                .count()
        };
        let counts: Vec<u64> =
            nodes.iter().map(|node| rises(node).saturating_sub(1) as u64).collect();
        let max = *counts.iter().max().unwrap();
        assert!(max > 1);
        assert_eq!(
            (switches.total, switches.max, switches.max_frequency),
            (counts.iter().sum(), max, counts.iter().filter(|&&count| count == max).count() as u64)
        );
    }
}

/// An insulated row of n blocks, h apart, has the rates 2α (1 − cos(kπ / n)) / h², for k below n.
#[test]
fn a_row_of_blocks_has_the_modes_of_a_chain_however_few_are_kept() {
    let shape = SheetShape {
        grid_mm: GRID_MM,
        thickness_mm: THICKNESS_MM,
        nodes: &[Run { row: 0, first: 0, last: 9 }],
        supported: None,
        overhang_ratio: 1.0,
    };
    let fastest = 4.0 * IN718.diffusivity_mm2_s() / (GRID_MM * GRID_MM);
    for kept in [10, 4, 1, 0] {
        let mut blocks = Blocks::new(&shape, 1, &IN718);
        blocks.keep(|block| f32::from(block < kept));
        let rates_per_s = blocks.modes(96).rates_per_s;
        assert_eq!(rates_per_s.len(), kept);
        for (mode, found) in rates_per_s.into_iter().enumerate() {
            let expected = (1.0 - (mode as f64 * std::f64::consts::PI / kept as f64).cos()) / 2.0;
            assert!((f64::from(found) / fastest - expected).abs() < 1e-5, "{mode} of {kept}");
        }
    }
}
