//! Closed forms that need a hand on the cells, and the mesh against one that is fine everywhere.

use std::f64::consts::PI;

use fearless_simd::dispatch;
use meltpath_scan_model::{Beam, Coupling, Mark, Material, Point, Role};

use super::step::{self, Scratch, Step};
use super::tile::{Plane, Tile};
use super::*;

const MATERIAL: Material = Material {
    density_kg_m3: 8000.0,
    specific_heat_j_kg_k: 600.0,
    conductivity_w_m_k: 28.0,
    emissivity: 0.6,
    liquidus_k: 1600.0,
    preheat_k: 300.0,
};
const FUSION_J_KG: f64 = 270e3;
const POWDER: Powder = Powder { density_ratio: 0.6, conductivity_w_m_k: 0.25 };

/// How deep a pure metal has melted at each of `times_s`, under a surface that is held at `wall_k`.
fn fronts_mm(powder: Option<Powder>, wall_k: f64, times_s: [f64; 3]) -> [f64; 3] {
    let alloy = Alloy { fusion_j_kg: FUSION_J_KG, powder, ..Alloy::linear(&MATERIAL) };
    let setup = Setup { alloy: &alloy, grid_mm: 0.01, window: None, thresholds_k: &[] };
    let bed = Bed { layer_mm: 0.4, layers_beneath: 0, outlines: &[] };
    let sources = [Source::new(&[], &|_| unreachable!("there is no beam"))];
    let model = Model::new(&setup, &bed, &sources, times_s[2]);
    let solid = if powder.is_some() { Plane::ZERO } else { Plane::ONE };
    let mut tile = Tile::new([0, 0], std::iter::repeat_n(solid, model.depths.len()));

    // Solid warms to the solidus before it counts as melting. Powder that insulates does not.
    let melted = model.metal.heat_at(MATERIAL.liquidus_k);
    let unmelted = if powder.is_some() { 0.0 } else { melted - FUSION_J_KG * 8000e-9 };
    let (mut tick, mut work) = (0, Scratch::default());
    times_s.map(|time_s| {
        while (tick as f64) < time_s / model.tick_s {
            tile.slabs[0].heat = Plane([[model.metal.heat_at(wall_k) as f32; 16]; 16]);
            dispatch!(Level::new(), simd => tile.settle(simd, &[], &model.metal));
            let step = Step {
                model: &model,
                source: &sources[0],
                scale: model.scale(0),
                ticks: [tick, tick + 1],
                progress: 0.0,
                rims: &[tile.rims.clone()],
            };
            dispatch!(Level::new(), simd => step::advance(simd, &mut tile, 0, &step, &mut work));
            tick += 1;
        }
        let share =
            |heat: f32| ((f64::from(heat) - unmelted) / (melted - unmelted)).clamp(0.0, 1.0);
        let planes = tile.slabs.iter().zip(&model.depths.thickness_mm);
        planes.map(|(slab, &mm)| share(slab.heat[5][9]) * f64::from(mm)).sum()
    })
}

/// Neumann's solution: the front lies at 2λ√(αt), where λ balances the heat at it.
fn assert_neumann(powder: Option<Powder>, wall_k: f64, excess: impl Fn(f64) -> f64) {
    let (mut low, mut high) = (1e-3, 3.0);
    for _ in 0..50 {
        let lambda = (low + high) / 2.0;
        *(if excess(lambda) > 0.0 { &mut low } else { &mut high }) = lambda;
    }
    let times_s = [0.004, 0.008, 0.012];
    for (found_mm, time_s) in fronts_mm(powder, wall_k, times_s).into_iter().zip(times_s) {
        let expected_mm = 2.0 * low * (MATERIAL.diffusivity_mm2_s() * time_s).sqrt();
        assert!(
            (found_mm / expected_mm - 1.0).abs() < 0.02,
            "{wall_k} K, {time_s} s: {found_mm} mm"
        );
    }
}

#[test]
fn solid_melts_as_in_the_stefan_problem() {
    for wall_k in [2600.0, 3400.0] {
        assert_neumann(None, wall_k, |lambda| {
            let flows = (wall_k - 1600.0) / libm::erf(lambda) - 1300.0 / libm::erfc(lambda);
            600.0 * flows * (-lambda * lambda).exp() - FUSION_J_KG * lambda * PI.sqrt()
        });
    }
}

#[test]
fn the_melt_enters_powder_that_does_not_conduct_as_in_the_one_phase_problem() {
    let powder = Powder { conductivity_w_m_k: 1e-4, ..POWDER };
    assert_neumann(Some(powder), 3000.0, |lambda| {
        600.0 * 1400.0 / libm::erf(lambda) * (-lambda * lambda).exp()
            - (FUSION_J_KG + 600.0 * 1300.0) * lambda * PI.sqrt()
    });
}

/// Five lines along a wall 0.3 mm thick, and beside it over powder.
fn wall(grid_mm: f64, change: impl Fn(Volume<'_>) -> Volume<'_>) -> Outcome {
    let curve =
        [(298.0, 425.0, 10.0), (1530.0, 670.0, 29.0)].map(|(kelvin, heat, conductivity)| {
            Properties {
                temperature_k: kelvin,
                specific_heat_j_kg_k: heat,
                conductivity_w_m_k: conductivity,
            }
        });
    let alloy = Alloy {
        curve: curve.to_vec(),
        solidus_k: 1530.0,
        fusion_j_kg: FUSION_J_KG,
        powder: Some(POWDER),
        surface: Some(Surface {
            emissivity: 0.6,
            convection_w_m2_k: 20.0,
            boiling_k: 3000.0,
            evaporation_j_kg: 6.4e6,
            molar_mass_kg_mol: 0.06,
        }),
        ..Alloy::linear(&MATERIAL)
    };
    let beam = Beam { power_w: 200.0, diameter_mm: 0.1, ..Beam::default() };
    let line = |line: u32| {
        let [from, to] = [-0.6, 0.6].map(|x| Point::new(x, 0.11 * f64::from(line) - 0.11));
        let spot = Mark::plain(Role::Hatch, beam).spot(from);
        Exposure { to, t_us: 1500.0 * f64::from(line), duration_us: 1250.0, ..spot }
    };
    let beams = [(0..5).map(line).collect()];
    let couplings = |_: &Exposure| Coupling { absorptivity: 0.5, depth_mm: 0.06, spread: 1.0 };
    let passes = [Pass { beams: &beams, couplings: &couplings, layers_down: 0 }];
    let outline =
        Polygon::from(Bounds { min: Point::new(-0.7, -0.15), max: Point::new(0.7, 0.15) });
    let bed = Bed { layer_mm: 0.04, layers_beneath: 100, outlines: &[vec![&outline]] };
    let setup = Setup { alloy: &alloy, grid_mm, window: None, thresholds_k: &[1600.0] };
    let probes: Vec<Probe> = [5e3, 15e3, 30e3, 60e3]
        .into_iter()
        .flat_map(|t_us| [0.0, 0.3].map(|depth_mm| Probe { at: Point::default(), depth_mm, t_us }))
        .collect();
    let request = Request {
        judged: &[],
        probes: &probes,
        with_freezings: true,
        with_maps: false,
        stop: &|| false,
    };
    change(Volume::new(setup, bed, (&passes, 0.0), 60e3).unwrap()).run(&request).unwrap()
}

#[test]
fn a_thin_wall_heats_as_it_does_on_a_mesh_that_stays_fine() {
    let usual = wall(0.02, |volume| volume);
    let fine = wall(0.02, |mut volume| {
        volume.model.linger_share *= 1e3;
        volume
    });
    assert!(fine.spent.updates > 2.0 * usual.spent.updates);
    assert!(usual.energy_error < 1e-4 && fine.energy_error < 1e-4);
    let figures = |outcome: &Outcome| {
        let [pool] = outcome.pools.percentiles([0.5]);
        let cooling = outcome.melt.cooling;
        let rises_k = outcome.probes_k.iter().map(|kelvin| kelvin - MATERIAL.preheat_k);
        rises_k
            .chain([pool.width_mm, pool.depth_mm, cooling.weight(), cooling.mean()])
            .collect::<Vec<_>>()
    };
    let (usual, fine) = (figures(&usual), figures(&fine));
    assert!(
        usual.iter().zip(&fine).all(|(usual, fine)| (usual / fine - 1.0).abs() < 0.03),
        "{usual:?} {fine:?}"
    );
}

#[test]
fn neither_the_threads_nor_the_processor_change_a_bit() {
    let on = |threads: usize, change: fn(Volume<'_>) -> Volume<'_>| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let outcome = pool.install(|| wall(0.04, change));
        (outcome.probes_k, outcome.melt.freezings, outcome.pools.samples, outcome.energy_error)
    };
    assert!(on(1, |volume| volume) == on(3, |volume| Volume { simd: Level::baseline(), ..volume }));
}
