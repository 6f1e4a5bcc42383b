//! The plugin, as a process and as a library.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_STANDARD, Engine};
use meltpath::{Job, Options, Part, Planner, Request};
use serde_json::{Value, json};

use crate::bench::{Bench, Row, codes, project};

type Rings = Vec<Vec<[f64; 2]>>;

const NUMBERS: [&str; 8] =
    ["t_us", "duration_us", "x0_mm", "y0_mm", "x1_mm", "y1_mm", "power_w", "diameter_mm"];

/// A running `meltpath layer`. Each request waits for its reply, so one that is not flushed hangs.
struct Filter(Child, BufReader<ChildStdout>);

impl Filter {
    fn start(bench: &Bench, options: &str) -> Self {
        let mut command = bench.command(&format!("layer {options}"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let replies = BufReader::new(child.stdout.take().unwrap());
        Self(child, replies)
    }

    fn send(&mut self, line: impl AsRef<[u8]>) -> Value {
        self.0.stdin.as_mut().unwrap().write_all(&[line.as_ref(), b"\n"].concat()).unwrap();
        let mut reply = String::new();
        self.1.read_line(&mut reply).unwrap();
        serde_json::from_str(&reply).unwrap()
    }

    fn ask(&mut self, request: &Value) -> Value {
        self.send(request.to_string())
    }

    /// Closes both pipes, after which it must end without a word.
    fn finish(self) {
        drop(self.1);
        let output = self.0.wait_with_output().unwrap();
        assert_eq!(
            (output.status.code(), &*String::from_utf8_lossy(&output.stderr)),
            (Some(0), "")
        );
    }
}

fn square(x: f64, y: f64, size: f64) -> Vec<[f64; 2]> {
    vec![[x, y], [x + size, y], [x + size, y + size], [x, y + size]]
}

fn of_rings(rings: &Rings) -> Value {
    json!({"layer": 2, "parts": [{"name": "a", "rings": rings}]})
}

fn mark_mm(reply: &Value) -> f64 {
    let length_mm = |exposure: &Value| {
        let [x0, y0, x1, y1] = [2, 3, 4, 5].map(|index| exposure[NUMBERS[index]].as_f64().unwrap());
        (x1 - x0).hypot(y1 - y0)
    };
    reply["exposures"].as_array().unwrap().iter().map(length_mm).sum()
}

const LAYERS: u32 = 4;

/// Two parts that lean: a star with a hole and an island, and a block that overlaps it.
fn sections(layer: u32) -> [(&'static str, Rings); 2] {
    let shift = 0.3 * f64::from(layer);
    let tip = |step: u32| {
        let (sin, cos) = (f64::from(step) * std::f64::consts::PI / 5.0).sin_cos();
        let radius = if step.is_multiple_of(2) { 4.0 } else { 2.5 };
        [shift + radius * cos, radius * sin]
    };
    let hole = square(0.0, -0.5, 1.0).into_iter().rev().collect();
    let star = vec![(0..10).map(tip).collect(), hole, square(-9.0, 6.0, 1.5)];
    let exists = |rings| if layer <= LAYERS { rings } else { Vec::new() };
    [("star", exists(star)), ("block", exists(vec![square(3.0, -1.0 - shift, 3.0)]))]
}

fn write_slices(bench: &Bench) {
    let mut text = "$$HEADERSTART\n$$ASCII\n$$UNITS/1\n$$LABEL/1,star\n$$LABEL/2,block\n$$HEADEREND\n$$GEOMETRYSTART\n".to_owned();
    for layer in 1..=LAYERS {
        text += &format!("$$LAYER/{}\n", f64::from(layer) / 20.0);
        for (id, (_, rings)) in (1..).zip(sections(layer)) {
            for (index, ring) in rings.iter().enumerate() {
                let points: String =
                    ring.iter().chain(&ring[..1]).map(|[x, y]| format!(",{x},{y}")).collect();
                text += &format!(
                    "$$POLYLINE/{id},{},{}{points}\n",
                    u8::from(index != 1),
                    ring.len() + 1
                );
            }
        }
    }
    bench.write("parts.cli", text + "$$GEOMETRYEND\n");
}

fn request(layer: u32) -> Request {
    let part = |(index, (name, rings)): (usize, (&str, Rings))| {
        let own = |other| sections(other)[index].1.clone();
        let mut part = Part::new(name, rings);
        part.below = (1..layer).rev().map(own).collect();
        part.above = (layer + 1..layer + 3).map(own).collect();
        part
    };
    Request::new(layer, sections(layer).into_iter().enumerate().map(part).collect())
}

fn as_json(request: &Request) -> Value {
    let part = |part: &Part| json!({"name": part.name, "rings": part.rings, "below": part.below, "above": part.above});
    json!({"layer": request.layer, "parts": request.parts.iter().map(part).collect::<Value>()})
}

fn assert_same(reply: &Value, rows: &[Row], case: &str) {
    let exposures = reply["exposures"].as_array().unwrap_or_else(|| panic!("{case}: {reply}"));
    assert!(!rows.is_empty() && exposures.len() == rows.len(), "{case}");
    for (exposure, row) in exposures.iter().zip(rows) {
        assert_eq!(exposure.as_object().unwrap().len(), 14);
        for (column, value) in exposure.as_object().unwrap() {
            match value {
                Value::String(text) => assert_eq!(text, row.text(column), "{case}"),
                Value::Null => assert_eq!(row.text(column), "", "{case}"),
                number => assert_eq!(number.as_f64(), Some(row.number(column)), "{case}: {column}"),
            }
        }
    }
}

#[test]
fn the_process_and_the_library_plan_what_build_plans() {
    let bench = Bench::new();
    write_slices(&bench);
    for job in [
        "",
        "fill.kind=stripes fill.size_mm=2 downskin.layers=2 downskin.power_w=99 upskin.layers=1",
        "fill.kind=mesh-islands fill.size_mm=2 order.kind=random seed=5 contour.count=2",
        "fill.pattern=spiral-in order.kind=ga",
        "machine.beams=2 machine.separation_mm=3 fill.size_mm=2",
        "fill.size_mm=3 order.kind=thermal thermal.grid_mm=0.5",
        "preset=ebeam-in718",
        "preset=ebeam-ti64 order.kind=random pass=[{repeats=2}]",
    ] {
        let job = format!("{job} slice.layer_mm=0.05");
        let rows = bench.plan(&format!("parts.cli {job}"));
        let mut filter = Filter::start(&bench, &job);
        let planner =
            Planner::new(job.split_whitespace().try_fold(Job::new(), Job::with_setting).unwrap())
                .unwrap();
        // From the top down, since no layer may depend on those before it.
        for (layer, rows) in (1..LAYERS + 1)
            .zip(rows.chunk_by(|a, b| a.text("layer") == b.text("layer")).collect::<Vec<_>>())
            .rev()
        {
            let (request, case) = (request(layer), format!("{job}, layer {layer}"));
            let reply = filter.ask(&as_json(&request));
            assert_same(&reply, rows, &case);
            assert!(codes(&reply).contains(&"overlap"), "{case}");
            let scan = planner.plan_layer(&request).unwrap();
            let numbers = |e: &meltpath::Exposure| {
                [
                    e.t_us,
                    e.duration_us,
                    e.x0_mm,
                    e.y0_mm,
                    e.x1_mm,
                    e.y1_mm,
                    e.power_w,
                    e.diameter_mm,
                ]
            };
            let planned = scan
                .exposures
                .iter()
                .map(|e| (&*scan.parts[e.part], e.role, f64::from(e.beam), numbers(e)));
            let built = rows.iter().map(|row| {
                (
                    row.text("part"),
                    row.text("role"),
                    row.number("beam"),
                    NUMBERS.map(|column| row.number(column)),
                )
            });
            assert!(planned.eq(built), "{case}");
        }
        filter.finish();
    }
}

#[test]
fn a_meshs_layer_comes_back_however_its_rings_are_written() {
    let bench = Bench::new();
    bench.boxes("a.stl", &[[-5.0, -5.0, 0.0, 5.0, 5.0, 1.0], [8.0, 0.0, 0.0, 18.0, 10.0, 1.0]]);
    let (rows, mut filter) = (bench.plan("a.stl --layers 2"), Filter::start(&bench, ""));
    for variant in 0..32 {
        let mut rings = vec![square(-5.0, -5.0, 10.0), square(8.0, 0.0, 10.0)];
        if variant & 4 != 0 {
            rings[0].insert(1, [1.25, -5.0]);
            rings.reverse();
        }
        for ring in &mut rings {
            ring.rotate_left(variant % 4);
            if variant & 8 != 0 {
                ring.reverse();
            }
            ring.extend((variant & 16 != 0).then_some(ring[0]));
        }
        let reply = filter.ask(&of_rings(&rings));
        assert_same(&reply, &rows, &format!("{rings:?}"));
        assert_eq!(codes(&reply), [""; 0]);
    }
    filter.finish();
}

#[test]
fn a_request_gets_the_file_and_the_check_that_the_commands_give() {
    let bench = Bench::new();
    let mut filter = Filter::start(&bench, "");
    let mut request =
        json!({"layer": 3, "parts": [{"name": "cube", "rings": [square(-5.0, -5.0, 10.0)]}]});
    for format in ["csv", "xml", "cli", "cli-ascii", "ovf", "alsam", "obp"] {
        bench.run(&format!("build cube.stl --layers 3 -o out --force --format {format}"));
        request["format"] = format.into();
        let reply = filter.ask(&request);
        assert!(reply.get("exposures").is_none());
        assert!(
            BASE64_STANDARD.decode(reply["file"].as_str().unwrap()).unwrap() == bench.read("out"),
            "{format}"
        );
    }
    (request["format"], request["set"]) = ("cli".into(), json!({"fill.kind": "spots"}));
    assert_eq!(filter.ask(&request)["error"]["code"], "loss");
    request["allow_loss"] = true.into();
    assert!(codes(&filter.ask(&request)).contains(&"loss-allowed"));

    bench.boxes("a.stl", &[[0.0, 0.0, 0.0, 2.0, 2.0, 1.0]]);
    let mut request = of_rings(&vec![square(0.0, 0.0, 2.0)]);
    for (power_w, passed) in [(285, true), (20, false)] {
        (request["check"], request["set"]) = (true.into(), json!({"beam": {"power_w": power_w}}));
        let checked =
            bench.output(&format!("check a.stl --layers 2 --json beam.power_w={power_w}"));
        let (checked, reply): (Value, _) =
            (serde_json::from_slice(&checked.stdout).unwrap(), filter.ask(&request));
        assert_eq!(reply["check"], checked["layers"][0]);
        assert_eq!(reply["check"]["passed"], passed);
    }
    filter.finish();
}

#[test]
fn a_bad_request_gets_an_error_and_changes_nothing() {
    let mut filter = Filter::start(&Bench::new(), "");
    let good = of_rings(&vec![square(0.0, 0.0, 2.0)]);
    let first = filter.ask(&good);
    let ring = |points: &str| {
        format!(r#"{{"id": 5, "parts": [{{"name": "a", "rings": [[[0,0],[1,0],{points}]]}}]}}"#)
    };
    let with = |field: &str| format!(r#"{{"id": 5, "parts": [], {field}}}"#);
    let tangle: Vec<String> =
        (0..3000_u32).map(|i| format!("[{},{}]", i * i % 97, i * i * 7 % 89)).collect();
    for (line, code, word) in [
        (r#"{"id": 5, "parts": [{"#.to_owned(), "json", "column 21"),
        (with(r#""layer": 1} {"layer": 2"#), "json", "trailing"),
        (r#"{"id": 5}"#.to_owned(), "request", "parts"),
        (ring("[NaN,1]"), "json", "NaN"),
        (ring("[1,-Infinity]"), "json", "Infinity"),
        (ring("[1e999,1]"), "json", "out of range"),
        (ring("[null,1]"), "request", "rings[0][2]"),
        (ring("[1,1,1]"), "request", "two numbers"),
        (ring("[1e300,1]"), "request", "rings[0][2]"),
        (ring("[200,1]"), "placement", "machine.plate_mm"),
        (ring(&tangle.join(",")), "request", "cross"),
        (with(r#""chek": true"#), "request", "chek"),
        (with(r#""layer": 0"#), "request", "layer 0"),
        (with(r#""layer": null"#), "request", "`layer`"),
        (with(r#""layer": 1.5"#), "request", "layer 1.5"),
        (with(r#""layer": 1, "layer": 2"#), "request", "duplicate"),
        (with(r#""version": 2, "newer": 1"#), "request", "version 2"),
        (with(r#""format": "gcode""#), "request", "gcode"),
        (with(r#""set": {"fill.spacng_mm": 1}"#), "job", "spacing_mm"),
        (with(r#""set": {"fill.spacing_mm": 0}"#), "job", "spacing_mm"),
        (with(r#""set": {"fill.kind": null}"#), "job", "null"),
        (
            with(&format!(r#""format": "{}""#, "x".repeat(Planner::MAX_REQUEST_BYTES))),
            "limit",
            "64 MiB",
        ),
    ] {
        let (reply, case) = (filter.send(&line), &line[..line.len().min(99)]);
        assert_eq!(
            (&reply["id"], &reply["error"]["code"]),
            (&json!(5), &json!(code)),
            "{case}: {reply}"
        );
        assert!(reply["error"]["message"].as_str().unwrap().contains(word), "{case}: {reply}");
        assert_eq!(filter.ask(&good), first, "after {case}");
    }
    for line in [&b""[..], b"[1]", b"\xff\xfe{", &[b'['; 100_000]] {
        let reply = filter.send(line);
        assert!(reply["id"].is_null() && reply["error"]["message"].is_string());
    }
    assert_eq!(filter.send(format!("\u{feff}{good}\r")), first);
    filter.finish();
}

#[test]
fn each_repair_is_stated() {
    let mut filter =
        Filter::start(&Bench::new(), "contour.count=0 fill.inset_mm=0 fill.spacing_mm=0.05");
    let block = square(0.0, 0.0, 10.0);
    for (rings, area_mm2, expected) in [
        (vec![vec![[0.0, 0.0], [10.0, 10.0], [10.0, 0.0], [0.0, 10.0]]], 50.0, "crossing-rings"),
        (vec![block.clone(), square(5.0, 5.0, 10.0)], 175.0, "crossing-rings"),
        (vec![block.clone(), square(2.0, 2.0, 5.0)], 100.0, "crossing-rings"),
        (vec![block.clone(), vec![[20.0, 0.0], [30.0, 0.0]]], 100.0, "degenerate-ring"),
        (vec![vec![[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]], vec![]], 0.0, "degenerate-ring"),
    ] {
        let reply = filter.ask(&of_rings(&rings));
        assert_eq!(codes(&reply), [expected], "{rings:?}");
        assert!((mark_mm(&reply) * 0.05 - area_mm2).abs() <= 0.01 * area_mm2, "{rings:?}");
    }
    let mut skinned = of_rings(&vec![block]);
    skinned["set"] = json!({"downskin.layers": 1});
    assert_eq!(codes(&filter.ask(&skinned)), ["missing-neighbours"]);
    filter.finish();
}

#[test]
fn a_reader_that_leaves_in_the_middle_of_a_reply_ends_it_quietly() {
    let Filter(mut child, mut replies) = Filter::start(&Bench::new(), "");
    // It stays open, so that only the other pipe can end the process.
    let mut requests = child.stdin.take().unwrap();
    writeln!(requests, "{}", of_rings(&vec![square(0.0, 0.0, 60.0)])).unwrap();
    replies.read_exact(&mut [0; 100]).unwrap();
    Filter(child, replies).finish();
}

#[test]
fn many_layers_come_in_order_until_they_are_cancelled() {
    let (planner, mut options) = (Planner::new(Job::new()).unwrap(), Options::default());
    let (seen, cancel) = (Arc::new(Mutex::new(Vec::new())), options.cancel.clone());
    let progress = seen.clone();
    options.threads = Some(3);
    options.on_progress = Some(Arc::new(move |now| {
        progress.lock().unwrap().push((now.layers_done, now.layer_count));
        _ = now.layers_done == 3 && cancel.cancel();
    }));
    let mut scans = Vec::new();
    let outcome = planner.plan_layers((1..=500).map(request), &options, |scan| {
        scans.push(scan);
        Ok::<(), meltpath::Error>(())
    });
    assert_eq!(outcome.unwrap_err().code(), "interrupted");
    assert_eq!(*seen.lock().unwrap(), [1, 2, 3].map(|done| (done, Some(500))));
    assert_eq!(scans, [1, 2, 3].map(|layer| planner.plan_layer(&request(layer)).unwrap()));
}

#[test]
fn the_frozen_requests_mean_what_they_meant() {
    let mut filter = Filter::start(&Bench::new(), "");
    let text = std::fs::read_to_string(project("fixtures/formats/v1/requests.jsonl")).unwrap();
    let replies: Vec<Value> = text.lines().map(|line| filter.send(line)).collect();
    assert_eq!((&replies[0]["id"], &replies[0]["exposures"][0]["z_mm"]), (&json!(7), &json!(0.48)));
    assert!((mark_mm(&replies[0]) - 4.0 * 8.9).abs() < 1e-9);
    // One wall of 5 mm, at 960 mm/s.
    assert!((replies[1]["check"]["duration_s"].as_f64().unwrap() - 5.0 / 960.0).abs() < 1e-8);
    let file = BASE64_STANDARD.decode(replies[1]["file"].as_str().unwrap()).unwrap();
    assert!(String::from_utf8(file).unwrap().contains("\n3,0.12,0,a,support,"));
    filter.finish();
}
