//! The `volume` model, through the command.

use serde_json::Value;

use crate::bench::{Bench, codes};

const VOLUME: &str = "thermal.model=volume";
const SOURCE: &str = "beam.absorptivity=0.5 beam.depth_mm=0.08 beam.spread=1";

/// Limits that every layer passes.
const LENIENT: &str = "limits.unmelted_fraction=1 limits.unmelted_patch_mm2=1000";

/// Writes `track.csv`: one line from the origin along x.
fn track(bench: &Bench, length_mm: f64, [power_w, speed_mm_s, diameter_mm]: [f64; 3]) {
    let duration_us = length_mm / speed_mm_s * 1e6;
    let header = "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w,diameter_mm";
    bench.write(
        "track.csv",
        format!("{header}\n0,0,{length_mm},0,{duration_us},{power_w},{diameter_mm}\n"),
    );
}

fn probes(bench: &Bench, probes: &[[f64; 4]]) {
    let rows: String = probes.iter().map(|[x, y, z, t]| format!("{x},{y},{z},{t}\n")).collect();
    bench.write("probes.csv", format!("x_mm,y_mm,z_mm,t_us\n{rows}"));
}

/// The last layer that `check` reports.
#[track_caller]
fn check(bench: &Bench, line: &str) -> Value {
    let json = bench.run(&format!("check {line} {LENIENT}"));
    let layer = json["layers"].as_array().unwrap().last().unwrap().clone();
    assert!(layer["energy_error"].as_f64().is_none_or(|error| error < 1e-3), "{line}: {layer}");
    layer
}

fn number(layer: &Value, path: &str) -> f64 {
    layer.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("{path} in {layer}"))
}

fn probes_k(layer: &Value) -> Vec<f64> {
    layer["probes_k"].as_array().unwrap().iter().map(|kelvin| kelvin.as_f64().unwrap()).collect()
}

/// `shelf.stl`: a plate of 1 x 1 mm from layer 26 on, which stands on a post at the side.
/// `block.stl`: the same, but solid down to the build plate.
fn shelf_and_block(bench: &Bench) {
    let post = [3.0, 0.0, 0.0, 3.2, 0.2, 1.0];
    bench.boxes("shelf.stl", &[[-0.5, -0.5, 1.0, 0.5, 0.5, 1.4], post]);
    bench.boxes("block.stl", &[[-0.5, -0.5, 0.0, 0.5, 0.5, 1.4], post]);
}

#[test]
fn the_linear_model_closes_on_the_half_space_as_the_grid_is_refined() {
    let bench = Bench::new();
    track(&bench, 0.8, [285.0, 960.0, 0.1]);
    let mut places = Vec::new();
    for t_us in [250.0_f64, 700.0, 1500.0, 20_000.0] {
        let beam_mm = (t_us * 960e-6).min(0.8);
        for radius_mm in [0.1, 0.137, 0.4] {
            for [x, y, z] in
                [[1., 0., 0.], [0., 1., 0.], [0., 0., -1.], [-1., 0., 0.], [-0.48, 0.6, -0.64]]
            {
                places.push([beam_mm + radius_mm * x, radius_mm * y, radius_mm * z, t_us]);
            }
        }
    }
    probes(&bench, &places);
    for depth_mm in [0.0, 0.1] {
        let line = format!("track.csv --probes probes.csv {SOURCE} beam.depth_mm={depth_mm}");
        let exact = check(&bench, &format!("{line} thermal.grid_mm=0.01"));
        let on = |grid_mm: f64| {
            let own = check(
                &bench,
                &format!("{line} {VOLUME} thermal.linear=true thermal.grid_mm={grid_mm}"),
            );
            let errors = (probes_k(&own).into_iter().zip(probes_k(&exact)))
                .map(|(own, exact)| (own - exact).abs() / (0.03 * (exact - 353.0)).max(5.0));
            (errors.fold(0.0, f64::max), own)
        };
        let [(coarse, _), (middle, _), (fine, own)] = [0.04, 0.02, 0.01].map(on);
        assert!(
            fine < 0.5 && fine < middle / 2.0 && middle < coarse / 2.0,
            "{coarse} {middle} {fine}"
        );
        // As a surface flux goes out, the points at its rim cool infinitely fast.
        let cooling = (depth_mm > 0.0).then_some("/cooling_mean_k_s");
        let sizes = ["/pool/width_mm", "/pool/depth_mm", "/pool/length_mm", "/melted_points"];
        for path in sizes.into_iter().chain(cooling) {
            let ratio = number(&own, path) / number(&exact, path);
            assert!((ratio - 1.0).abs() < 0.03, "{depth_mm} mm deep, {path}: {ratio}");
        }
    }
}

#[test]
fn the_peak_is_that_of_the_published_track() {
    let bench = Bench::new();
    track(&bench, 1.0, [285.0, 960.0, 0.0816]);
    let line =
        format!("track.csv {VOLUME} beam.absorptivity=0.4 beam.depth_mm=0.102 beam.spread=1");
    let peak_k = |more: &str| number(&check(&bench, &format!("{line} {more}")), "/peak_k");
    assert!((peak_k("") / 3578.0 - 1.0).abs() < 0.1);
    assert!(peak_k("material.evaporation_j_kg=0") > 4000.0);
}

#[test]
fn one_source_gives_the_three_tracks_that_nist_measured() {
    let bench = Bench::new();
    let job = "material.name=in625 material.preheat_k=297 thermal.powder=false \
               beam.absorptivity=0.335 beam.depth_mm=0.022 beam.spread=0.82";
    // Lane and others, doi:10.1007/s40192-020-00169-1, on the AMMT.
    for [power_w, speed_mm_s, width_mm, depth_mm] in
        [[137.9, 400.0, 0.148, 0.042], [179.2, 800.0, 0.123, 0.036], [179.2, 1200.0, 0.106, 0.03]]
    {
        track(&bench, 1.5, [power_w, speed_mm_s, 0.17]);
        let layer = check(&bench, &format!("track.csv {VOLUME} {job}"));
        assert!((number(&layer, "/pool/width_mm") / width_mm - 1.0).abs() < 0.12, "{layer}");
        assert!((number(&layer, "/pool/depth_mm") / depth_mm - 1.0).abs() < 0.2, "{layer}");
    }
}

#[test]
fn an_overhang_melts_deeper_and_cools_slower_until_a_downskin_mends_it() {
    let bench = Bench::new();
    shelf_and_block(&bench);
    let figures = |line: &str| {
        let layer = check(&bench, &format!("{line} --layers 26 {VOLUME} {SOURCE} contour.count=0"));
        ["/pool/depth_mm", "/cooling_mean_k_s", "/pool_spread/depth_mm/1"]
            .map(|path| number(&layer, path))
    };
    let (solid, powder) = (figures("block.stl"), figures("shelf.stl"));
    // The shelf starts as cold as the block, and gathers heat from line to line. So its deepest
    // pools are a fifth deeper, and its median, which lies halfway through the layer, a tenth.
    assert!(powder[2] > 1.2 * solid[2] && powder[0] > 1.1 * solid[0], "{solid:?} {powder:?}");
    assert!(powder[1] < 0.5 * solid[1], "{solid:?} {powder:?}");
    let mended = figures("shelf.stl downskin.layers=2 downskin.power_w=140");
    assert!(mended[0] < 1.1 * solid[0] && mended[1] > powder[1], "{solid:?} {mended:?}");
}

#[test]
fn replayed_layers_leave_their_heat_as_the_half_space_says() {
    let bench = Bench::new();
    let header = "layer,z_mm,x0_mm,y0_mm,x1_mm,y1_mm,t_us,duration_us,power_w";
    bench.write(
        "two.csv",
        format!("{header}\n1,0.04,0,0,0.5,0,0,500,285\n2,0.08,0,0,0.5,0,0,500,0\n"),
    );
    probes(&bench, &[[0.25, 0.0, -0.2, 0.0], [0.25, 0.3, 0.0, 30_000.0]]);
    let line = format!("two.csv --probes probes.csv {SOURCE}");
    let linear = format!("{line} --layers 2 {VOLUME} thermal.linear=true machine.recoat_s=0.01");
    assert_eq!(probes_k(&check(&bench, &linear)), [353.0; 2]);
    let replayed = probes_k(&check(&bench, &format!("{linear} thermal.history_layers=1")));

    // At first, the old heat lies a layer deeper. Later, the new layer has all but evened out.
    probes(&bench, &[[0.25, 0.0, -0.16, 10_500.0], [0.25, 0.3, 0.0, 40_500.0]]);
    let exact = probes_k(&check(&bench, &format!("{line} --layers 1")));
    for (own, exact) in replayed.into_iter().zip(exact) {
        assert!(((own - 353.0) / (exact - 353.0) - 1.0).abs() < 0.04, "{own} K for {exact} K");
    }
}

#[test]
fn a_layer_is_the_same_from_the_mesh_or_the_scan_and_whichever_others_are_wanted() {
    let bench = Bench::new();
    shelf_and_block(&bench);
    let job =
        format!("{VOLUME} thermal.grid_mm=0.04 machine.recoat_s=0.02 thermal.history_layers=2");
    let alone = check(&bench, &format!("shelf.stl --layers 28 {job}"));
    assert_eq!(alone, check(&bench, &format!("shelf.stl --layers 27-28 --threads 3 {job}")));
    bench.run("build shelf.stl -o shelf.csv --layers 20-30");
    assert_eq!(alone, check(&bench, &format!("shelf.csv --part shelf.stl --layers 28 {job}")));
    let built = bench.run(&format!("build shelf.stl -o a.csv --check --layers 28 {job} {LENIENT}"));
    assert_eq!(alone, built["check"]["layers"][0]);
    let cold = check(&bench, &format!("shelf.stl --layers 28 {job} thermal.history_layers=0"));
    assert!(number(&alone, "/pool/depth_mm") > 1.1 * number(&cold, "/pool/depth_mm"));
    bench.refused(&format!("check shelf.csv --layers 31 {job}"), &["there is no layer 31"]);
}

#[test]
fn a_window_shows_its_own_part_of_the_whole() {
    let bench = Bench::new();
    bench.boxes("bar.stl", &[[-2.0, -0.4, 0.0, 2.0, 0.4, 0.04]]);
    let line = format!(
        "bar.stl {VOLUME} {SOURCE} fill.kind=meander fill.angle_deg=90 contour.count=0 --force"
    );
    check(&bench, &format!("{line} --fields whole.csv"));
    let layer = check(&bench, &format!("{line} --fields part.csv thermal.window_mm=[0.5,-1,1,1]"));
    let coolings = |name: &str| -> Vec<f64> {
        let rows =
            bench.rows(name).into_iter().filter(|row| (0.5..=1.0).contains(&row.number("x_mm")));
        rows.map(|row| row.number("cooling_k_s")).collect()
    };
    let (whole, part) = (coolings("whole.csv"), coolings("part.csv"));
    assert_eq!(
        [bench.rows("part.csv").len(), number(&layer, "/melted_points") as usize],
        [part.len(); 2]
    );
    assert!((part.len() as f64 / whole.len() as f64 - 1.0).abs() < 0.03);
    assert!((part.iter().sum::<f64>() / whole.iter().sum::<f64>() - 1.0).abs() < 0.05);
    let away = bench.run(&format!("check {line} thermal.window_mm=[30,30,31,31]"));
    assert_eq!(codes(&away), ["empty-window"]);
}

#[test]
fn a_region_too_large_is_refused_with_a_window_that_fits() {
    let bench = Bench::new();
    bench.boxes("wide.stl", &[[-40.0, -40.0, 0.0, 40.0, 40.0, 0.04]]);
    let line = format!("check wide.stl {VOLUME}");
    bench.refused(&line, &["estimated", "of one core", "`thermal.window_mm = [-2."]);
    let coarse = "thermal.grid_mm=0.05 thermal.window_mm=[-0.6,-0.6,0.6,0.6] fill.spacing_mm=1";
    let layer = check(&bench, &format!("wide.stl {VOLUME} {coarse}"));
    assert!(number(&layer, "/melted_points") > 0.0 && number(&layer, "/energy_error") < 2e-4);
    track(&bench, 1.0, [285.0, 960.0, 0.1]);
    bench.refused(
        &format!("check track.csv {VOLUME} thermal.grid_mm=0.0001"),
        &["raise `thermal.grid_mm`"],
    );
}

#[test]
fn no_setting_makes_it_blow_up() {
    let bench = Bench::new();
    shelf_and_block(&bench);
    track(&bench, 0.4, [285.0, 960.0, 0.1]);
    probes(&bench, &[[0.2, 0.0, 0.0, 3000.0], [0.2, 0.0, -0.1, 1e9]]);
    for settings in [
        "material.name=alsi10mg",
        "material.name=316l beam.depth_mm=0 beam.spread=0.01 beam.absorptivity=1",
        "material.name=ti64 thermal.grid_mm=5",
        "material.name=304 material.solidus_k=1730 material.latent_heat_j_kg=0 material.powder_density_ratio=0.1",
        "material.powder_conductivity_w_m_k=1e4 material.powder_density_ratio=0.1",
        "material.powder_conductivity_w_m_k=0.001 material.latent_heat_j_kg=1e8",
        "material.conductivity_w_m_k=1e4 material.specific_heat_j_kg_k=1 thermal.grid_mm=3",
        "material.conductivity_w_m_k=0.01 thermal.convection_w_m2_k=1e6 material.emissivity=1",
        "material.boiling_k=1611 material.evaporation_j_kg=1e9 material.molar_mass_kg_mol=1",
        "material.preheat_k=1500 thermal.grid_mm=0.08",
        "material.curves.temperature_k=[400,401] material.curves.specific_heat_j_kg_k=[5000,300] \
         material.curves.conductivity_w_m_k=[1,60]",
    ] {
        let line = format!(
            "track.csv --part shelf.stl --probes probes.csv {VOLUME} thermal.grid_mm=0.04 {settings}"
        );
        let layer = check(&bench, &line);
        let preheat_k = if settings.contains("preheat") { 1500.0 } else { 353.0 };
        let (peak_k, [soon_k, late_k]) =
            (number(&layer, "/peak_k"), probes_k(&layer)[..].try_into().unwrap());
        assert!((preheat_k..3e4).contains(&peak_k), "{settings}: {peak_k}");
        assert!((preheat_k..=1.01 * peak_k).contains(&soon_k), "{settings}: {soon_k}");
        assert!((late_k - preheat_k).abs() < 0.01, "{settings}: {late_k}");
    }
}

#[test]
fn an_alloy_of_the_job_replaces_the_named_one() {
    let bench = Bench::new();
    track(&bench, 0.5, [285.0, 960.0, 0.1]);
    // The risks go by the alloy's constants, which curves do not replace.
    let with = |more: &str| {
        let mut layer = check(&bench, &format!("track.csv {VOLUME} {SOURCE} {more}"));
        let is_heat = |name: &String, _: &mut _| name != "keyhole_number" && name != "balling";
        for part in layer["parts"].as_array_mut().unwrap() {
            part.as_object_mut().unwrap().retain(is_heat);
        }
        layer.as_object_mut().unwrap().retain(is_heat);
        layer
    };
    bench.write(
        "own.toml",
        "[material]\nsolidus_k = 1563\nliquidus_k = 1623\nlatent_heat_j_kg = 290e3\n\
         [material.curves]\ntemperature_k = [298, 1563, 1623]\ndensity_kg_m3 = 8440\n\
         specific_heat_j_kg_k = [411, 720, 709]\nconductivity_w_m_k = [9.4, 30.1, 30.1]",
    );
    assert_eq!(with("--job own.toml"), with("material.name=in625"));
    assert_ne!(with("--job own.toml"), with(""));
    assert_eq!(with("material.conductivity_w_m_k=26.6"), with(""));
    assert_eq!(
        with("material.conductivity_w_m_k=40"),
        with("material.curves.conductivity_w_m_k=[40,40,40]")
    );

    for (settings, words) in [
        ("material.curves.temperature_k=[300,1000]", "has 3 values, for 2 temperatures"),
        ("material.curves.temperature_k=[300,1000,900]", "each higher than the one before"),
        ("material.liquidus_k=1400", "rise in that order"),
        ("material.preheat_k=1550", "rise in that order"),
        ("thermal.window_mm=[1,0,0,1]", "lower left corner first"),
        ("thermal.linear=yes", "true or false"),
    ] {
        bench.refused(&format!("check track.csv {VOLUME} {settings}"), &[words]);
    }
}

#[test]
fn the_plate_models_overhang_ratio_follows_the_preheat() {
    let bench = Bench::new();
    let ratio = |more: &str| {
        bench.write("empty.toml", "");
        number(
            &bench.run(&format!("info empty.toml {more}")),
            "/job/thermal/overhang_thickness_ratio",
        )
    };
    assert_eq!([ratio(""), ratio("material.preheat_k=805")], [0.46, 0.63]);
}
