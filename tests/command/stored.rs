//! What users stored with any release must still open, whole.

use crate::bench::{Bench, project};

#[test]
fn the_frozen_scans_read_as_they_were_written() {
    let bench = Bench::new();
    let frozen = |name: &str| std::fs::read(project("fixtures/formats/v1").join(name)).unwrap();
    for name in ["scan.csv", "scan.xml", "scan.arcam.csv"] {
        bench.write(name, frozen(name));
        let json = bench.run(&format!("convert {name} -o back.csv --force"));
        let figures = ["layer_count", "vectors", "spots", "mark_mm", "jump_mm"]
            .map(|field| json[field].as_f64().unwrap());
        assert_eq!(figures, [3.0, 2.0, 1.0, 7.0, 1.0], "{name}");
        for (back, first) in bench.rows("back.csv").iter().zip(bench.rows("scan.csv")) {
            let columns =
                ["layer", "z_mm", "part", "role", "t_us", "duration_us", "power_w", "diameter_mm"];
            assert_eq!(
                (columns.map(|c| back.text(c)), back.ends()),
                (columns.map(|c| first.text(c)), first.ends()),
                "{name}"
            );
        }
    }
}

#[test]
fn the_frozen_job_means_what_it_meant() {
    let bench = Bench::new();
    let mut command = bench.command("build -o a.csv --layers 1");
    assert!(
        command.arg(project("fixtures/formats/v1/job.toml")).output().unwrap().status.success()
    );
    let rows = bench.rows("a.csv");
    let mut kinds: Vec<_> = rows
        .iter()
        .map(|row| ["z_mm", "part", "role", "power_w"].map(|column| row.text(column)))
        .collect();
    kinds.dedup();
    assert_eq!(
        kinds,
        [
            ["0.03", "", "preheat", "20"],
            ["0.03", "left", "hatch", "100"],
            ["0.03", "left", "contour", "80"]
        ]
    );
}
