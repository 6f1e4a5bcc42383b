//! Nothing is melted where no metal should be, and nothing twice.

use std::collections::HashSet;

use meltpath::{Job, Planner};
use serde_json::{Value, json};

use crate::bench::project;

type Point = [f64; 2];

struct Line {
    part: String,
    role: String,
    ends: [Point; 2],
}

fn plan(request: &Value) -> Vec<Line> {
    let mut reply = Vec::new();
    Planner::new(Job::new()).unwrap().answer(request.to_string().as_bytes(), &mut reply).unwrap();
    let reply: Value = serde_json::from_slice(&reply).unwrap();
    let line = |row: &Value| Line {
        part: row["part"].as_str().unwrap().to_owned(),
        role: row["role"].as_str().unwrap().to_owned(),
        ends: [["x0_mm", "y0_mm"], ["x1_mm", "y1_mm"]]
            .map(|end| end.map(|key| row[key].as_f64().unwrap())),
    };
    reply["exposures"].as_array().unwrap_or_else(|| panic!("{reply}")).iter().map(line).collect()
}

fn case(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(project(&format!("tests/cases/{name}.jsonl"))).unwrap())
        .unwrap()
}

fn turned([x, y]: Point, angle_deg: f64) -> Point {
    let (sin, cos) = angle_deg.to_radians().sin_cos();
    [x * cos - y * sin, x * sin + y * cos]
}

/// `value` with every point in it turned about the origin, so that its corners round differently.
fn all_turned(value: &Value, angle_deg: f64) -> Value {
    match (serde_json::from_value::<Point>(value.clone()), value) {
        (Ok(point), _) => json!(turned(point, angle_deg)),
        (_, Value::Array(list)) => list.iter().map(|item| all_turned(item, angle_deg)).collect(),
        (_, Value::Object(map)) => {
            map.iter().map(|(key, item)| (key.clone(), all_turned(item, angle_deg))).collect()
        }
        _ => value.clone(),
    }
}

/// The least and the greatest x of the lines that are `wanted`, for the request turned by many angles and back.
fn reach_in_x(request: &Value, wanted: impl Fn(&Line) -> bool) -> [f64; 2] {
    let mut reach = [f64::MAX, f64::MIN];
    for angle_deg in (0..40).map(|step| 8.3 * f64::from(step)) {
        let lines = plan(&all_turned(request, angle_deg));
        let ends: Vec<Point> =
            lines.iter().filter(|line| wanted(line)).flat_map(|line| line.ends).collect();
        assert!(!ends.is_empty());
        for [x, _] in ends.into_iter().map(|end| turned(end, -angle_deg)) {
            reach = [reach[0].min(x), reach[1].max(x)];
        }
    }
    reach
}

/// Each hundredth of a millimetre along `line`.
fn samples(line: &Line) -> impl Iterator<Item = Point> {
    let [[x0, y0], [x1, y1]] = line.ends;
    let count = ((x1 - x0).hypot(y1 - y0) / 0.01).round();
    (0..count as u32)
        .map(move |step| (f64::from(step) + 0.5) / count)
        .map(move |t| [x0 + t * (x1 - x0), y0 + t * (y1 - y0)])
}

fn distance_mm([x, y]: Point, line: &Line) -> f64 {
    let [[x0, y0], [x1, y1]] = line.ends;
    let t = (((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / (x1 - x0).hypot(y1 - y0).powi(2))
        .clamp(0.0, 1.0);
    (x - x0 - t * (x1 - x0)).hypot(y - y0 - t * (y1 - y0))
}

/// The longest stretch of any line that lies within 5 µm of one other.
fn longest_retraced_mm(lines: &[Line]) -> f64 {
    let pairs = (0..lines.len()).flat_map(|later| (0..later).map(move |earlier| (later, earlier)));
    let shared = |(later, earlier): (usize, usize)| {
        samples(&lines[later]).filter(|&point| distance_mm(point, &lines[earlier]) < 0.005).count()
    };
    0.01 * pairs.map(shared).max().unwrap_or(0) as f64
}

#[test]
fn an_overlapped_part_keeps_no_tail_along_the_others_edge() {
    // `b` covers all of `c` up to x = 0.9, and the contour lies 0.05 mm inside what is left.
    let [least_mm, _] = reach_in_x(&case("overlap-tail"), |line| line.part == "c");
    assert!((least_mm - 0.95).abs() < 0.001, "{least_mm}");
}

#[test]
fn a_skin_has_no_tail_over_solid_metal() {
    let [_, most_mm] = reach_in_x(&case("stray-skin"), |line| line.role == "downskin");
    assert!((2.0..3.3).contains(&most_mm), "{most_mm}");
}

#[test]
fn a_notch_cut_flush_with_a_slanting_edge_stays_open() {
    let (block, notch) =
        (json!([[0, 0], [9, 0], [9, 9], [0, 9]]), json!([[9, 3], [6, 3], [6, 6], [9, 6]]));
    for angle_deg in (1..40).map(|step| 8.3 * f64::from(step)) {
        let request = json!({"parts": [{"rings": [block, notch]}], "set": {"fill.kind": "none"}});
        let mouth = turned([9.0, 4.5], angle_deg);
        let lines = plan(&all_turned(&request, angle_deg));
        assert!(lines.iter().all(|line| distance_mm(mouth, line) > 1.0), "{angle_deg}°");
    }
}

#[test]
fn a_spot_on_the_border_of_two_lattices_is_melted_once() {
    let lines = plan(&case("skin-spots-twice"));
    let spots: Vec<&Line> = lines.iter().filter(|line| line.role != "contour").collect();
    let places: HashSet<_> =
        spots.iter().map(|spot| spot.ends[0].map(|mm| (mm * 1e4).round() as i64)).collect();
    // From x = 0 to 4.9 at 0.1 mm, and from -4.8 to -0.2 at 0.2 mm.
    assert_eq!((spots.len(), places.len()), (50 * 99 + 24 * 49, 50 * 99 + 24 * 49));
}

#[test]
fn no_line_runs_along_another() {
    let mut contoured_fin = case("spiral-fin-twice");
    contoured_fin["parts"][0]["rings"][0] =
        json!([[0, 0], [15, 0], [15, 0.102], [5, 0.102], [5, 5], [0, 5]]);
    contoured_fin["set"] = json!({"fill.kind": "meander"});
    for (request, fin_y_mm) in [
        (case("spiral-fin-twice"), Some(0.156)),
        (contoured_fin, Some(0.051)),
        (case("wall-line-twice"), None),
    ] {
        let lines = plan(&request);
        assert!(longest_retraced_mm(&lines) < 0.05, "{request}");
        // The fin still has its one line, from end to end.
        for point in fin_y_mm.iter().flat_map(|&y| (51..148).map(move |x| [0.1 * f64::from(x), y]))
        {
            assert!(
                lines.iter().any(|line| distance_mm(point, line) < 0.002),
                "{point:?} of {request}"
            );
        }
    }
}

/// The first turn uses up the comb's back exactly. What is left has no width between the teeth, and
/// rounding tangles its edges there.
#[test]
fn a_spiral_that_uses_up_a_wall_exactly_keeps_its_centre_lines_within_the_first_turn() {
    let boxes =
        [[0.0, 4.0, 0.6], [0.3, 1.01, 1.6], [1.3, 1.75, 1.6], [2.2, 2.85, 1.6], [3.2, 3.7, 1.6]];
    let is_in_comb = |[x, y]: Point| {
        boxes
            .iter()
            .any(|&[left, right, top]| (left..=right).contains(&x) && (0.0..top).contains(&y))
    };
    for angle_deg in (0..40).map(|step| 8.3 * f64::from(step)) {
        let lines = plan(&all_turned(&case("spiral-comb"), angle_deg));
        // Nothing lies outside the first turn, which is the inset and half a spacing from the edge.
        for [x, y] in lines.iter().flat_map(samples).map(|point| turned(point, -angle_deg)) {
            let mut around = (0..16).map(|n| turned([0.197, 0.0], 22.5 * f64::from(n)));
            assert!(around.all(|[dx, dy]| is_in_comb([x + dx, y + dy])), "{angle_deg}°: {x}, {y}");
        }
        assert!(longest_retraced_mm(&lines) < 0.1, "{angle_deg}°");
        // The widest tooth still has its centre line.
        let middle = turned([0.655, 0.9], angle_deg);
        assert!(lines.iter().any(|line| distance_mm(middle, line) < 0.02), "{angle_deg}°");
    }
}

/// The inset leaves a sliver of each wall, which lines at a shallow angle cross only here and there.
#[test]
fn without_a_contour_a_thin_wall_has_no_break_at_any_angle() {
    let wall = json!([[0, -0.12], [6, -0.12], [6, 0.12], [0, 0.12]]);
    let wedge = json!([[0, -0.3], [6, -0.101], [6, 0.101], [0, 0.3]]);
    for (ring, kind) in [(&wall, "meander"), (&wall, "mesh-islands"), (&wedge, "islands")] {
        for angle_deg in (0..30).step_by(2) {
            let set = json!({
                "contour.count": 0, "fill.kind": kind, "fill.spacing_mm": 0.2, "fill.inset_mm": 0.1,
                "fill.angle_deg": angle_deg, "fill.avoid_gas_deg": 0, "fill.overlap_mm": 0,
            });
            let lines = plan(&json!({"parts": [{"rings": [ring]}], "set": set}));
            for point in (10..=590).map(|step| [0.01 * f64::from(step), 0.0]) {
                let is_reached = lines.iter().any(|line| distance_mm(point, line) < 0.21);
                assert!(is_reached, "{kind} at {angle_deg}°: {point:?}");
            }
            assert!(
                lines.iter().flat_map(|line| line.ends).all(|[x, _]| (0.099..5.901).contains(&x))
            );
            assert!(longest_retraced_mm(&lines) < 0.05, "{kind} at {angle_deg}°");
        }
    }
}

/// With 1 mm islands and lines 0.08 mm apart, a line falls on every other border.
#[test]
fn islands_whose_lines_a_search_turns_do_not_share_the_line_on_their_border() {
    for seed in 0..6 {
        let set = json!({
            "seed": seed, "contour.count": 0, "fill.kind": "islands", "fill.size_mm": 1,
            "fill.spacing_mm": 0.08, "fill.overlap_mm": 0, "fill.angle_deg": 0, "fill.shift_mm": 0,
            "order.kind": "nsga2", "order.population": 6, "order.generations": 2,
        });
        let rings = json!([[[0, 0], [5, 0], [4, 4], [0, 4]]]);
        let lines = plan(&json!({"parts": [{"rings": rings}], "set": set}));
        let place = |line: &Line| {
            let mut ends = line.ends.map(|end| end.map(|mm| (mm * 1e3).round() as i64));
            ends.sort_unstable();
            ends
        };
        assert_eq!(lines.iter().map(place).collect::<HashSet<_>>().len(), lines.len(), "{seed}");
    }
}

/// So many islands are slivers here that their lines are spliced, not hatched anew.
#[test]
fn a_sieve_with_a_least_vector_keeps_every_long_line_once() {
    let hole = |n: u32| {
        let [x, y] = [n % 20, n / 20].map(|index| 0.45 + f64::from(index));
        json!([[x, y], [x, y + 0.55], [x + 0.55, y + 0.55], [x + 0.55, y]])
    };
    let rings: Vec<Value> = [json!([[0, 0], [20.45, 0], [20.45, 20.45], [0, 20.45]])]
        .into_iter()
        .chain((0..400).map(hole))
        .collect();
    let hatches = |kind: &str| {
        let set = json!({"fill.kind": kind, "fill.min_vector_mm": 0.5, "fill.angle_deg": 30});
        let lines = plan(&json!({"parts": [{"rings": rings}], "set": set}));
        let lengths = lines.into_iter().filter(|line| line.role == "hatch").map(|line| {
            let [[x0, y0], [x1, y1]] = line.ends;
            (x1 - x0).hypot(y1 - y0)
        });
        lengths.inspect(|&mm| assert!(mm > 0.5 - 1e-6)).sum::<f64>()
    };
    // Stripes cut a meander's lines, and joining them must give those back.
    assert!((hatches("stripes") / hatches("meander") - 1.0).abs() < 0.005);
}
