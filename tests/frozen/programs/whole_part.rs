//! A program written against the library's functions for the whole part, for own steps and for streams. It must
//! compile and pass with every later release, so it is never edited.

use meltpath::{
    BuildHeat, Compensation, Distorting, Distortion, Error, Exposure, Found, Job, Options, Part, Planner, Region,
    Request, Scan, StepResult, Steps, Stops, Summary, Writer,
};

const BLOCK: &str = "v 0 0 0\nv 9 0 0\nv 0 9 0\nv 0 0 2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4";

#[test]
fn the_whole_part() -> Result<(), Error> {
    let (folder, job, options) = (tempfile::tempdir().unwrap(), Job::new(), Options::default());
    let (mesh, none) = ([folder.path().join("a.obj")], [""; 0]);
    std::fs::write(&mesh[0], BLOCK).unwrap();
    let heat: BuildHeat = meltpath::heat(&job, &mesh, &none, &options)?;
    assert!(heat.layers.iter().all(|own| own.hottest_k >= own.start_k - 0.1 && own.wait_s == 0.0));

    let mut distorting = Distorting::default();
    (distorting.fit, distorting.compensate) = (None, Some(folder.path().join("bent.stl")));
    let found: Distortion = meltpath::distort(&job, &mesh, &none, &distorting, &options)?;
    let Compensation { before_mm, after_mm, .. } = found.compensation.unwrap();
    assert!(after_mm < before_mm && found.distortion_mm() == found.parts[0].distortion_mm);
    assert!(found.probes.is_empty() && found.fit.is_none());
    Ok(())
}

#[test]
fn own_steps_and_streams() -> Result<(), Error> {
    let (folder, job, options) = (tempfile::tempdir().unwrap(), Job::new(), Options::default());
    let fill = |region: Region| -> StepResult<Vec<[f64; 4]>> { Ok(vec![[1.0, 1.0, 1.0 + region.spacing_mm, 1.0]]) };
    let order = |stops: Stops| -> StepResult<Vec<usize>> {
        assert!(stops.temperatures_k(&[0], &stops.points).is_some_and(|own: Vec<f64>| own[0] > 1000.0));
        Ok((0..stops.points.len()).collect())
    };
    let tune = |scan: Scan| Ok(scan.exposures.iter().map(|own| [99.0, own.duration_us]).collect());
    let mut request = Request::new(1, vec![Part::new("a", vec![vec![[0.0, 0.0], [9.0, 0.0], [0.0, 9.0]]])]);
    request.steps = Steps::default().with_fill(fill).with_order(order).with_tune(tune);
    assert_eq!(Planner::new(&job)?.plan_layer(&request)?.found(), Found::default());

    let output = [folder.path().join("a.csv")];
    let mut writer: Writer = Writer::new(&job, &output, &options)?;
    let first: Scan = writer.plan(&request)?;
    let mut spot = Exposure::between([1.0, 1.0], [1.0, 1.0]);
    (spot.duration_us, spot.power_w, spot.diameter_mm) = (50.0, 99.0, 0.1);
    writer.add(&Scan::of(2, 2.0 * first.z_mm, vec!["a".to_owned()], vec![spot]))?;
    let summary: Summary = writer.finish()?;
    assert_eq!(summary.layer_count, 2);
    let read: Vec<Scan> = meltpath::read(&job, &output, &options)?.collect::<Result<_, _>>()?;
    assert_eq!([&read[0].exposures[..], &read[1].exposures[..]], [&first.exposures[..], &[spot][..]]);
    Ok(())
}
