//! A slicer that uses Meltpath: it cuts a cone into circles, and has each one planned.
//!
//! Run it with `cargo run --release --example cone`.

use std::error::Error;
use std::f64::consts::TAU;
use std::sync::Arc;

use meltpath::{Job, Options, Part, Planner, Request};

const LAYERS: u32 = 200;

/// The outline of one layer. The cone stands on its tip, so each layer overhangs the one below.
fn section(layer: u32) -> Vec<Vec<[f64; 2]>> {
    let radius_mm = 0.15 * f64::from(layer);
    let corner = |step: u32| {
        let (sin, cos) = (f64::from(step) * TAU / 180.0).sin_cos();
        [radius_mm * cos, radius_mm * sin]
    };
    vec![(0..180).map(corner).collect()]
}

fn request(layer: u32) -> Request {
    let mut part = Part::new("cone", section(layer));
    part.below = (1..layer).rev().take(2).map(section).collect();
    Request::new(layer, vec![part])
}

fn main() -> Result<(), Box<dyn Error + Send + Sync>> {
    let job = Job::new().with_preset("laser-316l")?.with_setting("downskin.layers=2")?;
    let planner = Planner::new(job)?;

    // One layer, checked, and as a machine file.
    let mut one = request(20);
    (one.check, one.format) = (true, Some("ovf".to_owned()));
    let scan = planner.plan_layer(&one)?;
    let downskin = scan.exposures.iter().filter(|exposure| exposure.role == "downskin").count();
    println!(
        "layer {}: {} exposures, {downskin} of them downskin",
        scan.layer,
        scan.exposures.len()
    );
    println!("{} bytes of OVF", scan.file.unwrap_or_default().len());
    for failure in scan.check.iter().flat_map(|check| &check.failures) {
        println!("failed: {}", failure.message);
    }

    // All of them, in parallel. A window's "Stop" button would call `cancel` as this does.
    let mut options = Options::default();
    let cancel = options.cancel.clone();
    options.on_progress = Some(Arc::new(move |progress| {
        if progress.layers_done % 50 == 0 {
            println!("{} of {LAYERS} layers", progress.layers_done);
        }
        if progress.layers_done == 150 {
            cancel.cancel();
        }
    }));
    let mut beam_on_s = 0.0;
    let outcome = planner.plan_layers((1..=LAYERS).map(request), &options, |scan| {
        scan.warnings.iter().for_each(|warning| eprintln!("warning: {}", warning.message));
        beam_on_s += scan.exposures.iter().map(|exposure| exposure.duration_us).sum::<f64>() / 1e6;
        Ok::<(), meltpath::Error>(())
    });
    match outcome {
        Err(error) if error.code() == "interrupted" => {
            println!("stopped after {beam_on_s:.1} s of melting")
        }
        outcome => outcome?,
    }
    Ok(())
}
