//! Several beams, judged by an exact closest-approach check that shares nothing with the planner.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::bench::{Bench, Row};

/// A lit beam from `t[0]` to `t[1]`.
#[derive(Clone, Copy, Debug)]
pub struct Lit {
    beam: u8,
    t: [f64; 2],
    ends: [f64; 4],
}

impl Lit {
    fn at(&self, t: f64) -> [f64; 2] {
        let share = (t - self.t[0]) / (self.t[1] - self.t[0]);
        [0, 1].map(|axis| self.ends[axis] + share * (self.ends[axis + 2] - self.ends[axis]))
    }
}

/// For each two exposures that are on together: where one beam is from the other, at first and at
/// last. In between, that offset moves in a straight line.
fn offsets(rows: &[Row]) -> Vec<[[f64; 2]; 2]> {
    let lit = |row: &Row| Lit {
        beam: row.number("beam") as u8,
        t: [row.number("t_us"), row.number("t_us") + row.number("duration_us")],
        ends: row.ends(),
    };
    let mut all: Vec<Lit> = rows.iter().map(lit).collect();
    all.sort_by(|a, b| a.t[0].total_cmp(&b.t[0]));
    let mut offsets = Vec::new();
    for (index, a) in all.iter().enumerate() {
        for b in all[index + 1..].iter().take_while(|b| b.t[0] <= a.t[1]) {
            assert!(a.beam != b.beam || b.t[0] >= a.t[1] - 1e-6, "{a:?} overlaps {b:?}");
            let offset = |t| [0, 1].map(|axis| b.at(t)[axis] - a.at(t)[axis]);
            offsets
                .extend((a.beam != b.beam).then(|| [offset(b.t[0]), offset(a.t[1].min(b.t[1]))]));
        }
    }
    offsets
}

pub fn least_separation_mm(rows: &[Row]) -> f64 {
    let closest = |[[x0, y0], [x1, y1]]: [[f64; 2]; 2]| {
        let (dx, dy) = (x1 - x0, y1 - y0);
        let share = (-(x0 * dx + y0 * dy) / (dx * dx + dy * dy).max(1e-300)).clamp(0.0, 1.0);
        (x0 + share * dx).hypot(y0 + share * dy)
    };
    offsets(rows).into_iter().map(closest).fold(f64::INFINITY, f64::min)
}

/// Whether either beam is ever in the other's plume: whether an offset meets the doubled rectangle.
pub fn breaches_plume(rows: &[Row], gas_deg: f64, length_mm: f64, width_mm: f64) -> bool {
    let (sin, cos) = gas_deg.to_radians().sin_cos();
    offsets(rows).into_iter().any(|offset| {
        let [from, to] = offset.map(|[x, y]| [x * cos + y * sin, y * cos - x * sin]);
        let (mut enter, mut leave) = (0f64, 1f64);
        for (axis, half) in [length_mm, width_mm / 2.0].into_iter().enumerate() {
            let step = if to[axis] == from[axis] { 1e-200 } else { to[axis] - from[axis] };
            let [a, b] = [-half, half].map(|edge| (edge - from[axis]) / step);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        enter <= leave
    })
}

/// What is melted, whoever melts it and in whichever direction.
fn melted(rows: &[Row]) -> Vec<(String, [[i64; 2]; 2])> {
    let key = |row: &Row| {
        let [x0, y0, x1, y1] = row.ends().map(|mm| (mm * 1e6).round() as i64);
        (
            ["part", "role", "cell", "power_w"].map(|column| row.text(column)).join(" "),
            [[x0, y0].min([x1, y1]), [x0, y0].max([x1, y1])],
        )
    };
    let mut keys: Vec<_> = rows.iter().map(key).collect();
    keys.sort();
    keys
}

pub fn end_us(rows: &[Row]) -> f64 {
    rows.iter().map(|row| row.number("t_us") + row.number("duration_us")).fold(0.0, f64::max)
}

const PLATE: &str = "plate.stl --layers 2 fill.spacing_mm=0.5";

fn plate() -> Bench {
    let bench = Bench::new();
    bench.boxes("plate.stl", &[[-50.0, -40.0, 0.0, 50.0, 40.0, 1.0]]);
    bench
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(4), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn beams_never_meet_and_melt_what_one_beam_would(
        parts in prop::collection::vec((-70.0..40.0f64, -70.0..40.0f64, 1.0..30.0f64, 1.0..30.0f64), 1..7),
        beams in 2..=16u8, separation_mm in 0.5..30.0f64, gas_deg in 0.0..360.0f64,
        plume in prop::option::of((5.0..80.0f64, 1.0..25.0f64)),
        fill in prop::sample::select(vec![
            "fill.kind=islands", "fill.kind=mesh-islands order.kind=spread", "fill.kind=stripes order.kind=sequential",
            "fill.kind=meander contour.when=before", "order.kind=random fill.pattern=spiral-in", "order.kind=ga order.generations=2",
            "fill.kind=spots", "fill.kind=spots order.kind=random contour.kind=spots", "order.kind=chessboard pass=[{repeats=2}]",
        ]),
        timing in prop::sample::select(vec!["machine.jump_mm_s=inf", "machine.jump_mm_s=900 machine.skywriting_us=300 machine.jump_delay_us=40"]),
    ) {
        let bench = Bench::new();
        bench.boxes("parts.stl", &parts.iter().map(|&(x, y, width, depth)| [x, y, 0.0, x + width, y + depth, 1.0]).collect::<Vec<_>>());
        let job = format!("parts.stl --layers 2 fill.spacing_mm=0.6 {fill} {timing} machine.gas_flow_deg={gas_deg}");
        let plume_key = plume.map(|(length, width)| format!("machine.plume_mm=[{length},{width}]")).unwrap_or_default();
        let (one, many) = (bench.plan(&job), bench.plan(&format!("{job} machine.beams={beams} machine.separation_mm={separation_mm} {plume_key}")));
        let (expected, found) = (melted(&one), melted(&many));
        prop_assert_eq!((expected.iter().zip(&found).find(|(a, b)| a != b), expected.len()), (None, found.len()), "{}", job);
        prop_assert!(least_separation_mm(&many) >= separation_mm);
        prop_assert!(plume.is_none_or(|(length, width)| !breaches_plume(&many, gas_deg, length, width)));
        let mut owners: Vec<_> = many.iter().filter(|row| !row.text("cell").is_empty()).map(|row| (row.text("cell"), row.text("beam"))).collect();
        owners.sort_unstable();
        prop_assert!(owners.windows(2).all(|pair| pair[0].0 != pair[1].0 || pair[0].1 == pair[1].1));
    }
}

#[test]
fn the_checks_themselves_see_a_breach() {
    let bench = Bench::new();
    bench.write(
        "a.csv",
        "beam,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm\n0,0,100,-50,0,50,0\n1,0,100,50,3,-50,3\n",
    );
    let rows = bench.rows("a.csv");
    assert_eq!(
        (
            least_separation_mm(&rows),
            breaches_plume(&rows, 90.0, 4.0, 1.0),
            breaches_plume(&rows, 90.0, 2.0, 1.0)
        ),
        (3.0, true, false)
    );
}

#[test]
fn four_beams_take_a_quarter_of_the_time_and_a_small_part_takes_one_at_a_time() {
    let bench = plate();
    for fill in ["fill.kind=islands", "fill.kind=spots"] {
        let [one, four] = [1, 4]
            .map(|beams| end_us(&bench.plan(&format!("{PLATE} {fill} machine.beams={beams}"))));
        assert!(four < 1.1 * one / 4.0, "{fill}: {four} against {one}");
    }
    assert_eq!(
        least_separation_mm(
            &bench.plan("cube.stl --layers 1 machine.beams=4 machine.separation_mm=15")
        ),
        f64::INFINITY
    );
}

#[test]
fn each_source_keeps_to_its_field_and_its_power() {
    let bench = plate();
    let fields = [
        [-60.0, -60.0, 8.0, 8.0],
        [-8.0, -60.0, 60.0, 8.0],
        [-8.0, -8.0, 60.0, 60.0],
        [-60.0, -8.0, 8.0, 60.0],
    ];
    bench.write(
        "fields.toml",
        fields.map(|field| format!("[[machine.source]]\nfield_mm = {field:?}\n")).concat(),
    );
    for fill in ["pass=[{margin_mm=2}]", "fill.kind=spots contour.kind=spots"] {
        let (one, four) = (
            bench.plan(&format!("{PLATE} {fill}")),
            bench.plan(&format!("{PLATE} {fill} --job fields.toml")),
        );
        let reaches = |row: &Row| {
            let ([x0, y0, x1, y1], [a, b, c, d]) =
                (fields[row.number("beam") as usize], row.ends());
            [a, c].iter().all(|x| (x0..=x1).contains(x))
                && [b, d].iter().all(|y| (y0..=y1).contains(y))
        };
        let energy = |rows: &[Row]| rows.iter().map(|row| row.number("duration_us")).sum::<f64>();
        assert!(
            four.iter().all(reaches)
                && least_separation_mm(&four) >= 10.0
                && end_us(&four) < 0.4 * end_us(&one),
            "{fill}"
        );
        assert!((energy(&four) / energy(&one) - 1.0).abs() < 1e-9, "{fill}");
    }
    let limited = "machine.source=[{max_power_w=200},{max_power_w=400}]";
    let rows = bench.plan(&format!("{PLATE} {limited} beam.power_w=150 contour.power_w=300"));
    assert!(
        rows.iter().filter(|row| row.text("role") == "contour").all(|row| row.text("beam") == "1")
    );
    bench.refused(
        &format!("build {PLATE} -o a.csv {limited} beam.power_w=500"),
        &["layer 2 at (", "500 W", "400 W", "max_power_w"],
    );
    bench.refused(
        &format!("build {PLATE} -o a.csv machine.source=[{{field_mm=[-60,-60,0,60]}}]"),
        &["layer 2 at (", "`plate`", "field_mm"],
    );
}

#[test]
fn formats_without_a_clock_keep_the_beams_apart_or_are_refused() {
    let bench = plate();
    let job = format!("{PLATE} machine.beams=4 machine.skywriting_us=250 machine.mark_delay_us=33");
    let planned = bench.plan(&job);
    for format in ["ovf", "alsam", "thesis", "additivefoam", "xml"] {
        bench.run(&format!("build {job} -o direct-{format} --format {format}"));
        // Under another job's timing, too.
        bench.run(&format!(
            "convert plan.csv -o via-{format} --format {format} machine.jump_mm_s=1000"
        ));
        for name in ["direct", "via"] {
            bench.run(&format!("convert {name}-{format} -o back.csv --force"));
            let back = bench.rows("back.csv");
            assert!(
                back.iter()
                    .map(|row| row.text("beam"))
                    .eq(planned.iter().map(|row| row.text("beam"))),
                "{format}"
            );
            assert!(
                least_separation_mm(&back) >= 10.0 && end_us(&back) < 1.25 * end_us(&planned),
                "{name} {format}"
            );
        }
    }
    for format in ["cli", "cli-ascii", "obp", "obf", "arcam"] {
        bench.refused(&format!("build {job} -o lost --format {format}"), &["beam's number"]);
    }
}
