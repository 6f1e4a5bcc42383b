//! Each exposure keeps its parameter set, whatever its power is or becomes.

use meltpath_job::{Job, LayerGeometry, PartSection};
use meltpath_planner::{Conditions, Planner};
use meltpath_scan_model::{Bounds, Exposure, LayerNumber, Point, Polygon, Role};

/// All of these have one power and one diameter, so only their absorptivity tells them apart.
const JOB: &str = "
    beam = { power_w = 200, absorptivity = 0.4 }
    contour = { power_w = 200, absorptivity = 0.5 }
    fill.kind = 'meander'
    pass = [
        { when = 'before', power_w = 200, angle_deg = 0, absorptivity = 0.6 },
        { when = 'before', power_w = 200, angle_deg = 90, absorptivity = 0.7 },
    ]";

/// The exposures of a 2 mm square, each with its absorptivity.
fn plan(job: &str, conditions: Conditions) -> Vec<(Exposure, f64)> {
    let settings = Job::default().with_text(job).unwrap().resolve().unwrap().planning;
    let square = Polygon::from(Bounds { min: Point::new(0.0, 0.0), max: Point::new(2.0, 2.0) });
    let recipe = settings.recipes.plain.clone();
    let geometry = LayerGeometry {
        names: settings.recipes.scan_names(["square".to_owned()].into_iter()),
        parts: vec![PartSection {
            outline: square.into(),
            walls: Vec::new(),
            supports: Vec::new(),
            zones: Vec::new(),
            recipe,
        }],
        ..LayerGeometry::unknown(LayerNumber(1), 0.04)
    };
    let scan = Planner::new(&settings, 0.04).unwrap().plan(&geometry, conditions).unwrap().scan;
    let recipes = settings.recipes.of_scan(&scan.parts, &geometry);
    scan.exposures().map(|exposure| (*exposure, recipes.coupling(exposure).absorptivity)).collect()
}

#[test]
fn equal_beams_keep_their_own_absorptivity_when_the_power_is_scaled() {
    for (power_scale, melting_w) in [(1.0, 200.0), (0.5, 100.0)] {
        let planned = plan(JOB, Conditions { power_scale, ..Conditions::default() });
        let mut found: Vec<_> =
            planned.iter().map(|(row, share)| (row.role, row.power_w, *share)).collect();
        found.dedup();
        found.sort_by(|a, b| a.2.total_cmp(&b.2));
        let expected = [
            (Role::Hatch, melting_w, 0.4),
            (Role::Contour, melting_w, 0.5),
            (Role::Preheat, 200.0, 0.6),
            (Role::Preheat, 200.0, 0.7),
        ];
        assert_eq!(found, expected);
    }
}

#[test]
fn a_tuned_line_keeps_its_absorptivity() {
    let planned =
        plan(&JOB.replace("fill.kind", "tune.kind = 'lines'\nfill.kind"), Conditions::default());
    let hatch: Vec<_> = planned.iter().filter(|(row, _)| row.role == Role::Hatch).collect();
    assert!(hatch.iter().any(|(row, _)| row.power_w != 200.0));
    assert!(hatch.iter().all(|(_, share)| *share == 0.4));
}

#[test]
fn tuning_puts_less_energy_into_a_layer_that_starts_hotter() {
    let job = "contour.count = 0\nfill.kind = 'meander'\ntune = { kind = 'lines', surface_k = 2500, edge_k = 1700 }";
    let energy = |start_k| {
        let planned = plan(job, Conditions { start_k, ..Conditions::default() });
        planned.iter().map(|(row, _)| row.power_w * row.duration_us).sum::<f64>()
    };
    assert!(energy(Some(1000.0)) < 0.9 * energy(None));
}
