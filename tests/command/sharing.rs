//! Parts that keep their beams, the seams of those that do not, and parts that are melted in turn.

use std::collections::{BTreeMap, BTreeSet};

use meltpath::{Job, Part, Planner, Request};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::beams::{breaches_plume, end_us, least_separation_mm};
use crate::bench::{Bench, Row, codes};

/// Coarse lines keep the files small.
const LASER: &str = "version=2 fill.spacing_mm=0.3";

/// The beams that melt each part.
fn beams_by_part(rows: &[Row]) -> BTreeMap<&str, BTreeSet<&str>> {
    let mut beams = BTreeMap::<_, BTreeSet<_>>::new();
    for row in rows {
        beams.entry(row.text("part")).or_default().insert(row.text("beam"));
    }
    beams
}

fn by_layer(rows: &[Row]) -> impl Iterator<Item = &[Row]> {
    rows.chunk_by(|a, b| a.text("layer") == b.text("layer"))
}

fn time_us(rows: &[Row]) -> f64 {
    by_layer(rows).map(end_us).sum()
}

fn lit_us(rows: &[Row]) -> f64 {
    rows.iter().map(|row| row.number("duration_us")).sum()
}

fn with(rows: &[Row], column: &str, value: &str) -> Vec<Row> {
    rows.iter().filter(|row| row.text(column) == value).cloned().collect()
}

fn slab() -> Bench {
    let bench = Bench::new();
    bench.boxes("slab.stl", &[[-60.0, -30.0, 0.0, 60.0, 30.0, 1.0]]);
    bench
}

#[test]
fn twenty_like_parts_each_keep_one_of_four_lasers() {
    let bench = Bench::new();
    for (gap_mm, is_roomy) in [(3, false), (12, true)] {
        let job = format!("cube.stl {LASER} part.copies=20 part.gap_mm={gap_mm} --layers 8-10");
        let (one, four) = (bench.plan(&job), bench.plan(&format!("{job} machine.beams=4")));
        let beams = beams_by_part(&four);
        assert!(beams.len() == 20 && beams.values().all(|beams| beams.len() == 1), "{beams:?}");
        assert!(
            time_us(&four) <= 1.1 * time_us(&one) / 4.0,
            "{}",
            4.0 * time_us(&four) / time_us(&one)
        );
        for layer in by_layer(&four) {
            assert!(least_separation_mm(layer) >= 10.0);
            for beam in ["0", "1", "2", "3"] {
                let own = with(layer, "beam", beam);
                let turns: Vec<&[Row]> =
                    own.chunk_by(|a, b| a.text("part") == b.text("part")).collect();
                assert_eq!(turns.len(), 5, "each part is finished before the next");
                // The gas blows towards −y, and the rows of copies lie over 20 mm apart.
                let goes_upwind =
                    |pair: &[&[Row]]| pair[1][0].ends()[1] > pair[0][0].ends()[1] - 11.0;
                assert!(!is_roomy || turns.windows(2).all(goes_upwind));
            }
        }
    }
}

#[test]
fn the_whole_build_decides_who_is_shared_whichever_layers_are_planned() {
    let bench = Bench::new();
    bench.boxes("tower.stl", &[[-20.0, -20.0, 0.0, 20.0, 20.0, 8.0]]);
    bench.boxes("tile.stl", &[[-20.0, -20.0, 0.0, 20.0, 20.0, 1.0]]);
    let part = |file: &str, x: i32| format!("[[part]]\nfile = '{file}.stl'\nat_mm = [{x}, 0]\n");
    bench.write("uneven.toml", part("tower", -30) + &part("tile", 30));
    bench.write("even.toml", part("tower", -30) + &part("tower", 30));
    let job = format!("{LASER} machine.beams=2");
    let high = bench.plan(&format!("uneven.toml {job} --layers 100"));
    assert_eq!(beams_by_part(&high)["tower"].len(), 2);
    let shard = bench.plan(&format!("uneven.toml {job} --layers 25"));
    assert_eq!(beams_by_part(&shard)["tile"].len(), 1);
    assert!(
        shard == with(&bench.plan(&format!("uneven.toml {job} --layers 24-26")), "layer", "25")
    );
    let even = bench.plan(&format!("even.toml {job} --layers 100"));
    assert!(beams_by_part(&even).values().all(|beams| beams.len() == 1));
}

/// From where to where along x each of two beams melts the hatch line that lies nearest to `y_mm`.
fn spans_mm(layer: &[Row], y_mm: f64) -> [[f64; 2]; 2] {
    let hatches = with(layer, "role", "hatch");
    let off_mm = |row: &&Row| (row.ends()[1] - y_mm).abs();
    let line_mm = hatches.iter().min_by(|a, b| off_mm(a).total_cmp(&off_mm(b))).unwrap().ends()[1];
    ["0", "1"].map(|beam| {
        let own = hatches.iter().filter(|row| row.text("beam") == beam && row.ends()[1] == line_mm);
        let ends = own.flat_map(|row| [row.ends()[0], row.ends()[2]]);
        ends.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
    })
}

#[test]
fn a_seam_overlaps_and_moves_and_the_contour_changes_hands_there() {
    let job = "fill.kind=meander fill.angle_deg=0 fill.rotate_deg=0 machine.seam_overlap_mm=0.4";
    let rows = slab().plan(&format!("slab.stl {LASER} {job} machine.beams=2 --layers 5-9"));
    let mut seams_mm = Vec::new();
    for layer in by_layer(&rows) {
        for y_mm in [-20.0, 3.0, 17.0] {
            let [low, high] = spans_mm(layer, y_mm);
            assert!((low[1] - high[0] - 0.4).abs() < 1e-6, "{low:?} {high:?}");
            assert!(low[0] < -59.5 && high[1] > 59.5);
        }
        seams_mm.push(spans_mm(layer, 3.0)[0][1]);
        let contour = with(&with(layer, "role", "contour"), "beam", "0");
        let ends =
            contour.iter().flat_map(|row| [0, 2].map(|end| [row.ends()[end], row.ends()[end + 1]]));
        let cuts: Vec<[f64; 2]> = ends.filter(|end| end[0] > -10.0).collect();
        assert!(cuts.len() >= 2);
        for y_mm in [-30.0, 30.0] {
            let near = cuts.iter().filter(|cut| cut[1] * y_mm > 0.0).map(|cut| cut[0]);
            assert!((near.fold(f64::MIN, f64::max) - spans_mm(layer, y_mm)[0][1]).abs() < 0.2);
        }
    }
    let has_moved = |pair: &&[f64]| (pair[0] - pair[1]).abs() > 0.4;
    assert!(seams_mm.windows(2).filter(has_moved).count() >= 3, "{seams_mm:?}");
}

#[test]
fn one_large_part_takes_a_quarter_of_the_time_and_each_beam_goes_upwind() {
    let bench = slab();
    for fill in
        ["fill.kind=islands", "fill.kind=stripes", "fill.kind=islands machine.plume_mm=[60,15]"]
    {
        let job = format!("slab.stl {LASER} {fill} --layers 5-6");
        let (one, four) = (bench.plan(&job), bench.plan(&format!("{job} machine.beams=4")));
        let most = if fill.contains("plume") { 1.1 } else { 1.05 };
        assert!(
            time_us(&four) <= most * time_us(&one) / 4.0,
            "{fill}: {}",
            4.0 * time_us(&four) / time_us(&one)
        );
        for layer in by_layer(&four) {
            assert!(least_separation_mm(layer) >= 10.0);
            assert!(!fill.contains("plume") || !breaches_plume(layer, 270.0, 60.0, 15.0));
            for beam in ["0", "1", "2", "3"] {
                let own = with(&with(layer, "beam", beam), "role", "hatch");
                let (early, late) = own.split_at(own.len() / 2);
                let mean_y = |rows: &[Row]| {
                    rows.iter().map(|row| row.ends()[1]).sum::<f64>() / rows.len() as f64
                };
                assert!(mean_y(late) > mean_y(early) + 5.0, "{fill}: beam {beam}");
            }
        }
    }
}

#[test]
fn seams_without_overlap_melt_what_one_beam_would_within_each_field() {
    let bench = slab();
    let fields = [[-70, -40, 3, 3], [-3, -40, 70, 3], [-70, -3, 3, 40], [-3, -3, 70, 40]];
    bench.write(
        "fields.toml",
        fields.map(|field| format!("[[machine.source]]\nfield_mm = {field:?}\n")).concat(),
    );
    for fill in ["fill.kind=meander", "fill.pattern=spiral-in", "fill.kind=spots fill.spacing_mm=1"]
    {
        let job = format!("slab.stl {LASER} {fill} machine.seam_overlap_mm=0 --layers 5");
        let (one, four) = (bench.plan(&job), bench.plan(&format!("{job} --job fields.toml")));
        assert!((lit_us(&four) / lit_us(&one) - 1.0).abs() < 1e-6, "{fill}");
        assert!(
            least_separation_mm(&four) >= 10.0 && end_us(&four) < 0.35 * end_us(&one),
            "{fill}"
        );
        for row in &four {
            let field = fields[row.number("beam") as usize].map(f64::from);
            let is_inside =
                |(index, mm): (usize, f64)| (field[index % 2]..=field[index % 2 + 2]).contains(&mm);
            assert!(row.ends().into_iter().enumerate().all(is_inside), "{row:?}");
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(5), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn beams_that_keep_their_parts_never_meet_and_melt_what_one_beam_would(
        parts in prop::collection::vec((-45.0..45.0f64, -45.0..45.0f64, 0.1..3.5f64, 0.1..3.5f64), 1..7),
        beams in 2..=8u8, separation_mm in 0.5..25.0f64, gas_deg in 0.0..360.0f64,
        plume in prop::option::of((5.0..80.0f64, 1.0..25.0f64)),
        settings in prop::sample::select(vec![
            "fill.kind=islands order.kind=tsp", "fill.kind=stripes order.parts=together", "fill.kind=meander contour.when=before",
            "part.order.kind=random fill.pattern=spiral-in", "fill.kind=spots order.kind=random contour.kind=spots",
            "machine.share=cells pass=[{repeats=2}]",
        ]),
    ) {
        let bench = Bench::new();
        let part = |&(x, y, width, depth): &(f64, f64, f64, f64)| format!("[[part]]\nfile = 'cube.stl'\nat_mm = [{x}, {y}]\nscale = [{width}, {depth}, 1]\n");
        bench.write("parts.toml", parts.iter().map(part).collect::<Vec<_>>().concat());
        let job = format!("parts.toml version=2 --layers 12 fill.spacing_mm=0.6 {settings} machine.gas_flow_deg={gas_deg}");
        let plume_key = plume.map(|(length, width)| format!("machine.plume_mm=[{length},{width}]")).unwrap_or_default();
        let several = format!("{job} machine.beams={beams} machine.separation_mm={separation_mm} machine.seam_overlap_mm=0 {plume_key}");
        let (one, many) = (bench.plan(&job), bench.plan(&several));
        prop_assert!((lit_us(&many) / lit_us(&one) - 1.0).abs() < 1e-6, "{}", several);
        prop_assert!(least_separation_mm(&many) >= separation_mm, "{}", several);
        prop_assert!(plume.is_none_or(|(length, width)| !breaches_plume(&many, gas_deg, length, width)), "{}", several);
    }
}

#[test]
fn nine_coupons_are_each_melted_as_they_would_be_alone() {
    let bench = Bench::new();
    bench.boxes("coupon.stl", &[[0.0, 0.0, 0.0, 3.0, 2.5, 1.0]]);
    let orders = [
        "kind = 'raster'",
        "kind = 'random'",
        "kind = 'hilbert'",
        "kind = 'sierpinski'",
        "kind = 'interlaced'",
        "kind = 'interlaced'\nislands = 4",
        "kind = 'mtsp'\nselect = 'random'",
        "spots_between = 9",
        "kind = 'thermal'\neffort = 0.05",
    ];
    let coupon = |index: usize| {
        let (x, y, dwell_us) = (index % 3 * 5, index / 3 * 5, 40 + 5 * index);
        format!(
            "[[part]]\nfile = 'coupon.stl'\nname = 'c{index}'\nat_mm = [{x}, {y}]\nbeam.dwell_us = {dwell_us}\n[part.order]\n{}\n",
            orders[index]
        )
    };
    let plan = |parts: String| {
        bench.write("job.toml", format!("version = 2\npreset = 'ebeam-in718'\n{parts}"));
        bench.plan("job.toml --layers 10 thermal.grid_mm=0.2")
    };
    let all = plan((0..9).map(coupon).collect());
    let melt: Vec<Row> = all.into_iter().filter(|row| !row.text("part").is_empty()).collect();
    assert_eq!(melt.chunk_by(|a, b| a.text("part") == b.text("part")).count(), 9);
    let mut paths = BTreeSet::new();
    for index in 0..9 {
        let name = format!("c{index}");
        let (among, alone) =
            (with(&melt, "part", &name), with(&plan(coupon(index)), "part", &name));
        assert!(alone.len() > 50 && among.len() == alone.len());
        let since_us = |rows: &[Row], at: usize| rows[at].number("t_us") - rows[0].number("t_us");
        for (at, (a, b)) in among.iter().zip(&alone).enumerate() {
            assert_eq!(
                (a.ends(), a.text("duration_us")),
                (b.ends(), b.text("duration_us")),
                "{name}"
            );
            assert!((since_us(&among, at) - since_us(&alone, at)).abs() < 1e-3, "{name}");
        }
        let spots = with(&among, "role", "spot");
        assert!(spots.iter().all(|spot| spot.number("duration_us") == (40 + 5 * index) as f64));
        let step = |pair: &[Row]| {
            [0, 1].map(|axis| (10.0 * (pair[1].ends()[axis] - pair[0].ends()[axis])).round() as i64)
        };
        paths.insert(spots.windows(2).map(step).collect::<Vec<_>>());
    }
    assert_eq!(paths.len(), 9);
}

#[test]
fn a_source_pins_a_part_or_is_refused_with_the_reason() {
    let bench = Bench::new();
    let rows = bench.plan("cube.stl --layers 1 machine.beams=3 part.source=2");
    assert_eq!(beams_by_part(&rows)["cube"], BTreeSet::from(["2"]));
    assert_eq!(
        codes(&bench.run("build cube.stl --layers 1 -o one.csv part.source=0")),
        ["no-effect"]
    );

    let build = "build cube.stl --layers 1 -o a.csv";
    bench.refused(&format!("{build} machine.beams=4 part.source=4"), &["no beam 4", "0 to 3"]);
    bench.write(
        "fields.toml",
        "machine.source = [{field_mm = [-9, -9, 0, 9]}, {max_power_w = 100}, {}]",
    );
    let pinned = |beam: u8| format!("{build} --job fields.toml part.source={beam}");
    bench.refused(&pinned(0), &["layer 1 at", "`cube` to beam 0", "field does not reach"]);
    bench.refused(&pinned(1), &["`cube` to beam 1", "at most 100 W of the 285 W"]);
}

#[test]
fn a_parts_own_order_is_held_against_its_own_fill() {
    let (bench, build) = (Bench::new(), "build cube.stl --layers 1 -o a.csv");
    bench.refused(&format!("{build} part.order.kind=hilbert"), &["does not go with this fill"]);
    bench.refused(&format!("{build} part.order.parts=in-turn"), &["holds for all the parts"]);
    bench.refused(&format!("{build} part.order.kind=grain"), &["times a whole layer"]);
    let json =
        bench.run(&format!("{build} order.kind=ga part.order.kind=random part.order.islands=4"));
    let warnings = json["warnings"].to_string();
    assert!(
        warnings.contains("`order.kind` has no effect") && warnings.contains("order.islands"),
        "{warnings}"
    );
}

#[test]
fn a_slicers_parts_keep_their_beams_as_they_shrink() {
    let job = ["version=2", "machine.beams=2"].into_iter().try_fold(Job::new(), Job::with_setting);
    let planner = Planner::new(job.unwrap()).unwrap();
    for (layer, sizes_mm) in [(1, [8.0, 8.0, 3.0, 3.0]), (2, [2.0, 3.0, 8.0, 5.0])] {
        let part = |(index, mm): (usize, f64)| {
            let x = 30.0 * index as f64;
            Part::new(index.to_string(), vec![vec![[x, 0.0], [x + mm, 0.0], [x + mm, mm], [x, mm]]])
        };
        let request = Request::new(layer, sizes_mm.into_iter().enumerate().map(part).collect());
        let scan = planner.plan_layer(&request).unwrap();
        assert!(!scan.exposures.is_empty());
        assert!(scan.exposures.iter().all(|row| row.beam as usize == (row.x0_mm / 60.0) as usize));
    }
}
