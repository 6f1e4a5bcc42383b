//! Mesh islands, and the orders that search.

use std::collections::BTreeMap;

use crate::bench::{Bench, Row};

/// A prism over a ring that is star-shaped about the origin.
fn prism(bench: &Bench, name: &str, corners: u32, radius_mm: impl Fn(u32) -> f64) {
    let at = |corner: u32, z: f64| {
        let (sin, cos) =
            (f64::from(corner % corners) * std::f64::consts::TAU / f64::from(corners)).sin_cos();
        [cos * radius_mm(corner % corners), sin * radius_mm(corner % corners), z]
    };
    let faces = |c: u32| {
        let [a, b, above_a, above_b] = [at(c, 0.0), at(c + 1, 0.0), at(c, 1.0), at(c + 1, 1.0)];
        [
            [[0.0; 3], b, a],
            [[0.0, 0.0, 1.0], above_a, above_b],
            [a, b, above_b],
            [a, above_b, above_a],
        ]
    };
    bench.stl(name, (0..corners).flat_map(faces));
}

fn by_cell(rows: &[Row]) -> Vec<Vec<[f64; 4]>> {
    rows.chunk_by(|a, b| (a.text("layer"), a.text("cell")) == (b.text("layer"), b.text("cell")))
        .map(|cell| cell.iter().map(Row::ends).collect())
        .collect()
}

/// The distances between all the ends of two cells.
fn distances<'a>(a: &'a [[f64; 4]], b: &'a [[f64; 4]]) -> impl Iterator<Item = f64> + 'a {
    let ends = |cell: &'a [[f64; 4]]| cell.as_flattened().chunks(2);
    ends(a).flat_map(move |p| ends(b).map(move |q| (p[0] - q[0]).hypot(p[1] - q[1])))
}

#[test]
fn mesh_islands_leave_few_short_vectors_and_keep_their_limits() {
    let bench = Bench::new();
    prism(&bench, "round.stl", 180, |_| 15.0);
    prism(&bench, "pointed.stl", 10, |corner| if corner % 2 == 0 { 25.0 } else { 12.0 });
    let teeth = (0..4)
        .map(|tooth| [f64::from(tooth) * 11.0, 0.0, 0.0, f64::from(tooth) * 11.0 + 8.0, 30.0, 1.0]);
    bench.boxes("slotted.stl", &teeth.chain([[0.0, 0.0, 0.0, 41.0, 9.0, 1.0]]).collect::<Vec<_>>());
    for part in ["round.stl", "pointed.stl", "slotted.stl"] {
        let run = |fill: &str| {
            bench.run(&format!("build {part} -o a.csv --force --layers 1-10 contour.count=0 fill.inset_mm=0 order.kind=sequential {fill}"))
        };
        let (whole, squares, mesh) =
            (run("fill.kind=meander"), run("fill.grid=fixed"), run("fill.kind=mesh-islands"));
        let figure =
            |json: &serde_json::Value, name: &str| json["vector_lengths"][name].as_f64().unwrap();
        // No cut makes a short vector: only the outline's own short chords are left.
        assert_eq!(figure(&mesh, "under_1_mm"), figure(&whole, "under_1_mm"), "{part}");
        assert!(
            figure(&mesh, "sd_mm") < 0.7 * figure(&squares, "sd_mm"),
            "{part}: {mesh} against {squares}"
        );
        let mark_mm = mesh["mark_mm"].as_f64().unwrap();
        assert!((mark_mm / whole["mark_mm"].as_f64().unwrap() - 1.0).abs() < 1e-9, "{part}");

        let rows = bench.rows("a.csv");
        assert_eq!(
            rows.iter().filter(|row| row.length_mm() < 0.5).count() as f64,
            figure(&mesh, "under_0_5_mm")
        );
        assert!(rows.iter().all(|row| row.length_mm() <= 6.5), "{part}");
        let cells = by_cell(&rows);
        assert!(cells.iter().all(|cell| distances(cell, cell).all(|mm| mm <= 12.5)), "{part}");
        assert!(
            (0.5..2.0).contains(&(cells.len() as f64 / (mark_mm * 0.11 / 25.0))),
            "{part}: {} cells",
            cells.len()
        );
    }
}

#[test]
fn mesh_islands_seams_move_even_if_the_hatch_does_not() {
    let bench = Bench::new();
    for width_mm in [8.0, 31.0] {
        bench.boxes("bar.stl", &[[0.0, 0.0, 0.0, width_mm, 4.0, 1.0]]);
        let mut seams: BTreeMap<u32, Vec<f64>> = BTreeMap::new();
        for row in bench.plan(
            "bar.stl fill.kind=mesh-islands fill.rotate_deg=0 contour.count=0 fill.inset_mm=0",
        ) {
            seams
                .entry(row.number("layer") as u32)
                .or_default()
                .extend(Some(row.ends()[0]).filter(|x| (0.1..width_mm - 0.1).contains(x)));
        }
        for (below, above) in seams.values().zip(seams.values().skip(1)) {
            let stacked =
                below.iter().filter(|a| above.iter().any(|b| (**a - b).abs() < 0.1)).count();
            assert!(
                !below.is_empty() && stacked * 4 <= below.len(),
                "{width_mm} mm: {stacked} of {}",
                below.len()
            );
        }
    }
}

#[test]
fn spread_keeps_each_cell_off_the_two_before_it_with_short_jumps() {
    let bench = Bench::new();
    prism(&bench, "round.stl", 180, |_| 21.0);
    bench.boxes("square.stl", &[[-10.0, -10.0, 0.0, 15.0, 15.0, 1.0]]);
    for job in [
        "round.stl --layers 2",
        "round.stl --layers 3 fill.kind=mesh-islands",
        "square.stl --layers 1",
    ] {
        let run = |order: &str| {
            bench.run(&format!("build {job} -o a.csv --force contour.count=0 order.kind={order}"))["jump_mm"].as_f64().unwrap()
        };
        let (tight_mm, random_mm, spread_mm) = (run("tsp"), run("random"), run("spread"));
        let cells = by_cell(&bench.rows("a.csv"));
        for apart in [1, 2] {
            assert!(
                cells.iter().zip(&cells[apart..]).all(|(a, b)| distances(a, b).all(|mm| mm > 0.2)),
                "{job}"
            );
        }
        assert!(
            spread_mm < random_mm && spread_mm - tight_mm < 12.5 * cells.len() as f64,
            "{job}: {spread_mm} for {tight_mm}"
        );
    }
}

#[test]
fn ga_finds_as_short_a_path_as_tsp_with_any_crossover() {
    let bench = Bench::new();
    prism(&bench, "round.stl", 180, |_| 15.0);
    let run = |order: &str| {
        bench.run(&format!(
            "build round.stl --layers 2 -o a.csv --force fill.spacing_mm=0.5 {order}"
        ))
    };
    let tsp = run("order.effort=20");
    for crossover in ["ox1", "pmx", "cycle", "priority", "block"] {
        let ga = run(&format!("order.kind=ga order.crossover={crossover}"));
        assert_eq!(ga["vectors"], tsp["vectors"]);
        assert!(
            ga["jump_mm"].as_f64().unwrap() < 1.03 * tsp["jump_mm"].as_f64().unwrap(),
            "{crossover}"
        );
    }
}

#[test]
fn no_line_lies_near_the_gas_flow() {
    let bench = Bench::new();
    for kind in ["stripes", "islands"] {
        for [x0, y0, x1, y1] in bench.plan(&format!("cube.stl contour.count=0 fill.kind={kind} fill.avoid_gas_deg=20 machine.gas_flow_deg=100")).iter().map(Row::ends) {
            let off_deg = ((y1 - y0).atan2(x1 - x0).to_degrees() - 100.0).rem_euclid(180.0);
            assert!((20.0..=160.0).contains(&off_deg), "{kind}: {off_deg}°");
        }
    }
}
