//! A program written against the `meltpath` library of release 0.1, which uses every item that its
//! pages show. It must compile and pass with every later release, so it is never edited.
//!
//! Each type is written out, so that a changed one does not compile.

use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use meltpath::{
    Calibration, Cancel, Check, ComparedPlan, Comparison, Description, Error, Exposure, Failure,
    Fitting, Job, LayerCheck, Options, Part, Planner, Progress, ReadAs, Request, Scan, Summary,
    Training, VectorLengths, Warning,
};
use serde_json::Value;

type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// Compiles only if each of the types has all of the traits.
macro_rules! implements {
    ([$($bounds:tt)+]: $($name:ty),+) => {
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$name>();)+
        };
    };
}

implements!([Debug + Send + Sync + Unpin + 'static]:
    Calibration, Cancel, Check, ComparedPlan, Comparison, Description, Error, Exposure, Failure,
    Fitting, Job, LayerCheck, Options, Part, Planner, Progress, ReadAs, Request, Scan, Summary,
    Training, VectorLengths, Warning);
implements!([Clone]:
    Calibration, Cancel, Check, ComparedPlan, Comparison, Description, Error, Failure, Fitting, Job,
    LayerCheck, Options, Part, Request, Scan, Summary, Training, Warning);
implements!([UnwindSafe + RefUnwindSafe]:
    Calibration, Cancel, Check, ComparedPlan, Comparison, Description, Error, Exposure, Failure,
    Fitting, Job, LayerCheck, Part, Progress, ReadAs, Request, Scan, Summary, Training,
    VectorLengths, Warning);
implements!([PartialEq]:
    Check, ComparedPlan, Comparison, Exposure, Failure, LayerCheck, Part, Request, Scan, Summary,
    Training, VectorLengths, Warning);
implements!([Copy]: Exposure, Progress, ReadAs, VectorLengths);
implements!([Eq]: Error, Progress, ReadAs);
implements!([Default]: Cancel, Fitting, Job, Options);
implements!([Display]: Calibration, Check, Comparison, Description, Error, Summary, Training);
implements!([std::error::Error]: Error);

fn input(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("frozen/inputs").join(name)
}

fn json(text: String) -> Value {
    serde_json::from_str(&text).unwrap()
}

#[track_caller]
fn near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-4 * expected.abs().max(1.0), "{found} for {expected}");
}

fn has(warnings: &Vec<Warning>, code: &str) -> bool {
    warnings.iter().any(|warning| warning.code == code)
}

fn layers(range: RangeInclusive<u32>) -> Options {
    let mut options = Options::default();
    options.layers = Some(range);
    options
}

fn square(low: f64, high: f64) -> Vec<[f64; 2]> {
    vec![[low, low], [high, low], [high, high], [low, high]]
}

/// Each of the 2 mm tile's ten layers gets four sides of 1.9 mm, at 1000 mm/s. Above the first
/// layer, the loop starts within a side, and so has five vectors.
fn contours() -> Result<Job, Error> {
    Job::new().with_setting("fill.kind=none")?.with_setting("beam.speed_mm_s=1000")
}

#[test]
fn a_job_is_made_of_layers_of_settings() -> Outcome {
    let job: Job = Job::default()
        .with_preset("laser-316l")?
        .with_file(input("passes.toml"))?
        .with_text("seed = 4\nbeam.power_w = 1")?
        .with_setting("beam.power_w=120")?
        .with_json(r#"{"fill.kind": "stripes", "contour": {"count": 2}}"#)?;
    let folder = tempfile::tempdir()?;
    let template: String = job.template()?;
    std::fs::write(folder.path().join("job.toml"), template)?;
    let description: Description =
        meltpath::info(&Job::new(), folder.path().join("job.toml"), &Options::default())?;
    let resolved = &json(description.to_json())["job"];
    assert_eq!(resolved["material"]["name"], "316l");
    assert_eq!(resolved["pass"][0]["repeats"], 2);
    assert_eq!(resolved["seed"], 4);
    assert_eq!(resolved["beam"]["power_w"], 120.0);
    assert_eq!(resolved["fill"]["kind"], "stripes");
    assert_eq!(resolved["contour"]["count"], 2);
    assert!(description.to_string().contains("stripes"));
    assert!(has(&meltpath::info(&job, input("noted.csv"), &Options::default())?.warnings, "unread"));

    let error: Error = job.with_setting("fill.spacng_mm=1").unwrap_err();
    let code: &str = error.code();
    assert_eq!(code, "job");
    assert_eq!(json(error.to_json())["error"]["message"], error.to_string());
    Ok(())
}

#[test]
fn a_build_is_written_converted_and_summed_up() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (job, scan) = (contours()?, folder.path().join("a.csv"));
    let seen: Arc<Mutex<Vec<(u64, Option<u64>)>>> = Arc::default();
    let log = Arc::clone(&seen);
    let on_progress: Arc<dyn Fn(Progress) + Send + Sync> =
        Arc::new(move |now| log.lock().unwrap().push((now.layers_done, now.layer_count)));
    let mut options = layers(3..=5);
    options.threads = Some(1_usize);
    options.on_progress = Some(on_progress);
    let summary: Summary = meltpath::build(&job, &[input("tile.obj")], &[&scan], &options)?;
    assert_eq!(seen.lock().unwrap().last(), Some(&(3, Some(3))));

    let counts: [u64; 5] = [
        summary.layer_count, summary.vectors, summary.spots,
        summary.merged_vectors, summary.dropped_vectors,
    ];
    assert_eq!(counts, [3, 15, 0, 0, 0]);
    near(summary.mark_mm, 12.0 * 1.9);
    near(summary.jump_mm, 0.0);
    near(summary.scan_time_s * 1e3, 12.0 * 1.9);
    let (volume_mm3, check): (Option<f64>, &Option<Check>) = (summary.volume_mm3, &summary.check);
    assert!(volume_mm3.is_none() && check.is_none());
    let outputs: &Vec<PathBuf> = &summary.outputs;
    assert_eq!(outputs, &[scan.clone()]);
    assert_eq!(json(summary.to_json())["vectors"], 15);
    assert!(summary.to_string().contains("15"));
    let columns = "layer,z_mm,beam,part,role,cell,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w,diameter_mm";
    assert!(std::fs::read_to_string(&scan)?.starts_with(columns));

    let again = |options: &Options| meltpath::build(&job, &[input("tile.obj")], &[&scan], options);
    assert_eq!(again(&options).unwrap_err().code(), "output");
    options.force = true;
    assert_eq!(again(&options)?.vectors, 15);

    let (text, mut options) = (folder.path().join("text"), Options::default());
    options.format = Some(String::from("cli-ascii"));
    assert_eq!(meltpath::convert(&job, &[&scan], &[&text], &options)?.vectors, 15);
    assert!(std::fs::read_to_string(&text)?.contains("$$ASCII"));

    let all: Vec<u32> = meltpath::layers(&job, &[input("tile.obj")], &Options::default())?;
    assert_eq!(all, Vec::from_iter(1..=10));
    Ok(())
}

#[test]
fn options_choose_what_is_read_and_what_may_be_lost() -> Outcome {
    let folder = tempfile::tempdir()?;
    let build = |job: &Job, from: &str, to: &str, options: &Options| {
        meltpath::build(job, &[input(from)], &[folder.path().join(to)], options)
    };
    let mut options = layers(1..=1);
    options.read_as = Some(ReadAs::Outlines);
    assert_eq!(build(&contours()?, "hatched.cli", "a.csv", &options)?.vectors, 4);
    options.read_as = Some(ReadAs::Scan);
    let lengths: VectorLengths = build(&Job::new(), "hatched.cli", "b.csv", &options)?.vector_lengths;
    let counts: [u64; 5] = [
        lengths.count, lengths.under_1_mm, lengths.under_0_5_mm,
        lengths.under_0_25_mm, lengths.under_0_1_mm,
    ];
    assert_eq!(counts, [8, 0, 0, 0, 0]);
    near(lengths.mean_mm, 2.0);
    near(lengths.sd_mm, 0.0);

    let (spots, mut options) = (Job::new().with_setting("fill.kind=spots")?, layers(1..=1));
    assert_eq!(build(&spots, "tile.obj", "a.cli", &options).unwrap_err().code(), "loss");
    options.allow_loss = true;
    assert!(has(&build(&spots, "tile.obj", "a.cli", &options)?.warnings, "loss-allowed"));

    let cancel: Cancel = Cancel::default();
    options.cancel = cancel.clone();
    let in_time: bool = cancel.cancel();
    assert_eq!(build(&spots, "tile.obj", "c.csv", &options).unwrap_err().code(), "interrupted");
    assert!(in_time && !folder.path().join("c.csv").exists());
    Ok(())
}

#[test]
fn outlines_and_pages_are_written() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (job, tile) = (Job::new(), [input("tile.obj")]);
    let sliced: Summary = meltpath::slice(&job, &tile, folder.path().join("a.cli"), &Options::default())?;
    near(sliced.volume_mm3.unwrap(), 2.0 * 2.0 * 0.4);

    let (page, mut options) = (folder.path().join("a.html"), layers(1..=3));
    options.check = true;
    options.color = Some(String::from("peak"));
    options.max_mb = Some(0.001_f64);
    let reported: Summary = meltpath::report(&job, &tile, &page, &options)?;
    assert!(has(&reported.warnings, "left-out"));
    assert_eq!(reported.check.unwrap().layers.len(), 3);
    assert!(std::fs::read_to_string(page)?.contains("<html"));
    Ok(())
}

#[test]
fn a_check_passes_a_sound_layer_and_fails_a_missing_half() -> Outcome {
    let folder = tempfile::tempdir()?;
    let mut options = layers(1..=1);
    options.probes = Some(input("probes.csv"));
    options.fields = Some(folder.path().join("fields.csv"));
    let sound: Check = meltpath::check(&Job::new(), &[input("tile.obj")], &options)?;
    let (passed, worst): (bool, Option<&Failure>) = (sound.passed(), sound.worst());
    assert!(passed && worst.is_none());
    let outputs: &Vec<PathBuf> = &sound.outputs;
    assert_eq!(outputs, &[folder.path().join("fields.csv")]);
    let checked: &Vec<LayerCheck> = &sound.layers;
    let (layer, probes_k): (u32, &Vec<f64>) = (checked[0].layer, &checked[0].probes_k);
    assert_eq!((layer, probes_k.len()), (1, 2));
    assert!(probes_k.iter().all(|&kelvin| kelvin > 352.0));
    let depth_mm: Option<f64> = checked[0].metric("pool.depth_mm");
    assert!(depth_mm > Some(0.04) && checked[0].metric("peak_k") > Some(1610.0));
    assert!(checked[0].metric("switches").is_some() && checked[0].metric("no_such").is_none());

    // The raster lies at x and y from 0 up, and so misses most of the tile.
    let mut options = Options::default();
    options.parts = vec![input("tile.obj")];
    let missed = meltpath::check(&Job::new(), &[input("raster.csv")], &options)?;
    let failures: &Vec<Failure> = &missed.layers[0].failures;
    let worst = missed.worst().unwrap();
    let (code, message, at_mm): (&String, &String, [f64; 2]) = (&worst.code, &worst.message, worst.at_mm);
    assert!(!missed.passed() && failures.contains(worst) && code.starts_with("unmelted-"));
    assert!(at_mm.iter().all(|mm| mm.abs() <= 1.0) && !message.is_empty());
    assert!(has(&missed.warnings, "partial-scan") && !missed.to_string().is_empty());
    assert_eq!(json(missed.to_json())["passed"], false);
    Ok(())
}

#[test]
fn a_comparison_marks_the_faster_plan() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (table, mut options) = (folder.path().join("a.csv"), layers(1..=1));
    options.metrics = vec![String::from("scan_time_s")];
    let tries = ["beam.speed_mm_s=1|2"];
    let comparison: Comparison =
        meltpath::compare(&contours()?, &[input("tile.obj")], &tries, &[table.as_path()], &options)?;
    let (metrics, outputs): (&Vec<String>, &Vec<PathBuf>) = (&comparison.metrics, &comparison.outputs);
    assert_eq!((metrics, outputs), (&options.metrics, &vec![table]));
    let plans: &Vec<ComparedPlan> = &comparison.plans;
    assert_eq!(plans.len(), 2);
    for (plan, speed_mm_s) in plans.iter().zip([1.0, 2.0]) {
        let (settings, values): (&Vec<(String, String)>, &Vec<Option<f64>>) = (&plan.settings, &plan.values);
        assert_eq!(settings, &[("beam.speed_mm_s".to_owned(), speed_mm_s.to_string())]);
        near(values[0].unwrap(), 4.0 * 1.9 / speed_mm_s);
        let (pareto, passed): (bool, Option<bool>) = (plan.pareto, plan.passed);
        assert_eq!((pareto, passed), (speed_mm_s == 2.0, None));
    }
    assert!(!has(&comparison.warnings, "stated") && comparison.to_string().contains("scan_time_s"));
    assert_eq!(json(comparison.to_json())["plans"][1]["pareto"], true);
    Ok(())
}

#[test]
fn a_source_is_fitted_and_a_surrogate_is_trained() -> Outcome {
    let folder = tempfile::tempdir()?;
    let (fit, plot) = (folder.path().join("fit.toml"), folder.path().join("fit.svg"));
    let mut fitting = Fitting::default();
    fitting.plot = Some(plot.clone());
    fitting.keep_spread = true;
    let job = Job::new().with_setting("beam.spread=1.9")?;
    let tracks = input("../../../fixtures/tracks.csv");
    let found: Calibration = meltpath::calibrate(&job, tracks, &fit, &fitting, &Options::default())?;
    near(found.spread, 1.9);
    let source: [f64; 2] = [found.absorptivity, found.depth_mm];
    assert!(source.iter().all(|&value| 0.0 < value && value <= 1.0), "{source:?}");
    let errors: [f64; 4] = [
        found.width_error, found.depth_error,
        found.leave_one_out_width_error, found.leave_one_out_depth_error,
    ];
    assert!(errors.iter().all(|&error| 0.0 < error && error < 0.3), "{errors:?}");
    let outputs: &Vec<PathBuf> = &found.outputs;
    assert!(outputs.contains(&fit) && outputs.contains(&plot) && !has(&found.warnings, "poor-fit"));
    near(json(found.to_json())["absorptivity"].as_f64().unwrap(), found.absorptivity);
    assert!(found.to_string().lines().count() > 5);

    let job = Job::new().with_preset("ebeam-in718")?.with_setting("order.melt_depth_mm=0.1")?;
    let file = folder.path().join("a.grain");
    let training: Training = meltpath::train(&job, &file, &Options::default())?;
    let errors: [f64; 2] = [training.depth_error, training.fraction_error];
    assert!(errors.iter().all(|&error| (0.0..0.05).contains(&error)), "{errors:?}");
    let outputs: &Vec<PathBuf> = &training.outputs;
    assert!(outputs == &[file] && !has(&training.warnings, "poor-surrogate"));
    assert!(json(training.to_json())["examples"].as_u64() > Some(0) && !training.to_string().is_empty());
    Ok(())
}

#[test]
fn a_planner_gives_each_exposure_of_a_layer() -> Outcome {
    let planner: Planner = Planner::new(contours()?)?.with_threads(1_usize);
    let scan: Scan = planner.plan_layer(&Request::new(1_u32, vec![Part::new("a", vec![square(0.0, 2.0)])]))?;
    let (layer, parts): (u32, &Vec<String>) = (scan.layer, &scan.parts);
    assert_eq!((layer, parts), (1, &vec!["a".to_owned()]));
    near(scan.z_mm, 0.04);
    let (file, check): (&Option<Vec<u8>>, &Option<LayerCheck>) = (&scan.file, &scan.check);
    assert!(file.is_none() && check.is_none());
    let exposures: &Vec<Exposure> = &scan.exposures;
    assert_eq!(exposures.len(), 4);
    let second = exposures[1];
    let labels: (u32, usize, &'static str, Option<u32>) = (second.beam, second.part, second.role, second.cell);
    assert_eq!(labels, (0, 0, "contour", None));
    for (found, expected) in [
        (second.t_us, 1900.0), (second.duration_us, 1900.0),
        (second.x0_mm, 1.95), (second.y0_mm, 0.05), (second.x1_mm, 1.95), (second.y1_mm, 1.95),
        (second.power_w, 285.0), (second.diameter_mm, 0.1),
    ] {
        near(found, expected);
    }
    Ok(())
}

#[test]
fn a_request_has_neighbours_supports_a_check_and_a_format() -> Outcome {
    let job = Job::new().with_text("downskin.layers = 1\nupskin.layers = 1")?;
    let planner = Planner::new(&job)?;
    let solid = Part::new(String::from("a"), vec![square(0.0, 2.0)]);
    let (mut floor, mut roof, mut prop) = (solid.clone(), solid.clone(), solid);
    let powder: Vec<Vec<Vec<[f64; 2]>>> = vec![vec![]];
    (floor.below, floor.above) = (powder.clone(), vec![vec![square(0.0, 2.0)]]);
    (roof.below, roof.above) = (vec![vec![square(3.0, 5.0)]], powder);
    (roof.name, roof.rings) = (String::from("b"), vec![square(3.0, 5.0)]);
    (prop.name, prop.rings) = (String::from("c"), vec![square(4.0, 8.0)]);
    prop.is_support = true;
    prop.walls = vec![vec![[-9.0_f64, 0.0], [-6.0, 4.0]]];
    let mut request = Request::new(1, Vec::new());
    (request.layer, request.parts) = (2_u32, vec![floor, roof, prop]);
    (request.check, request.format, request.allow_loss) = (true, Some(String::from("cli-ascii")), true);
    let scan = planner.plan_layer(&request)?;
    for (part, role) in [(0, "downskin"), (1, "upskin"), (2, "support")] {
        assert!(scan.exposures.iter().any(|found| (found.part, found.role) == (part, role)), "{role}");
    }
    assert!(scan.exposures.iter().any(|found| found.x0_mm.min(found.x1_mm) == -9.0));
    assert_eq!(scan.check.unwrap().layer, 2);
    assert!(scan.file.unwrap().starts_with(b"$$HEADERSTART"));
    let warning: &Warning = scan.warnings.iter().find(|warning| warning.code == "overlap").unwrap();
    let (_, message): (&String, &String) = (&warning.code, &warning.message);
    let (layer, at_mm): (Option<u32>, Option<[f64; 2]>) = (warning.layer, warning.at_mm);
    assert!(layer == Some(2) && !message.is_empty());
    assert!(at_mm.unwrap().iter().all(|mm| (4.0..=5.0).contains(mm)), "{at_mm:?}");
    Ok(())
}

#[test]
fn a_planner_streams_layers_and_answers_json() -> Outcome {
    let planner = Planner::new(contours()?)?;
    let request = |layer| Request::new(layer, vec![Part::new("a", vec![square(0.0, 2.0)])]);
    let mut planned = Vec::new();
    planner.plan_layers([3, 1, 2].map(request), &Options::default(), |scan: Scan| {
        planned.push(scan.layer);
        Ok::<(), Error>(())
    })?;
    assert_eq!(planned, [3, 1, 2]);
    let stopped: Outcome = planner.plan_layers((1..9).map(request), &Options::default(), |_| Err("full".into()));
    assert_eq!(stopped.unwrap_err().to_string(), "full");

    let mut reply = Vec::new();
    let line = br#"{"id": 7, "parts": [{"rings": [[[0,0],[2,0],[2,2],[0,2]]]}]}"#;
    let written: std::io::Result<()> = planner.answer(line, &mut reply);
    written?;
    assert_eq!(reply.last(), Some(&b'\n'));
    let reply = json(String::from_utf8(reply)?);
    assert_eq!((&reply["id"], reply["exposures"].as_array().unwrap().len()), (&7.into(), 4));
    const MOST_BYTES: usize = Planner::MAX_REQUEST_BYTES;
    assert!(MOST_BYTES >= 64 << 20);
    Ok(())
}
