//! Other tools' dialects, and files built to do harm.

use std::io::{Cursor, Write};

use meltpath_exporters::Format;
use meltpath_file_io::Place;
use meltpath_scan_model::{
    Beam, MAX_EXPOSURES, Mark, Point, Role, Segment, Timeline, Timing, Totals,
};

use crate::samples::{JOB_BEAM, OBP_LINE, header, layer, read, read_bytes};

fn zipped(name: &str, bytes: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(6)))
        .unwrap();
    zip.write_all(bytes).unwrap();
    zip.finish().unwrap().into_inner()
}

fn binary_cli(header: &str, words: &[u16]) -> Vec<u8> {
    let head = format!("$$HEADERSTART\r\n$$BINARY\r\n$$UNITS/0.01\r\n{header}$$HEADEREND");
    head.bytes().chain(words.iter().flat_map(|word| word.to_le_bytes())).collect()
}

/// The bytes are those that obplib writes for this line.
#[test]
fn an_obp_line_has_the_reference_bytes() {
    let format = Format::named("obp").unwrap();
    let beam = Beam { power_w: 600.0, diameter_mm: 0.25 / 0.5887, speed_mm_s: 1000.0, ..JOB_BEAM };
    let mut timeline = Timeline::new(Timing::INSTANT);
    timeline.vector(
        Segment::new(Point::default(), Point::new(1.0, 0.0)),
        &Mark::plain(Role::Hatch, beam),
    );
    let scan =
        meltpath_scan_model::LayerScan { beams: vec![timeline.finish()], ..layer(format, 1) };
    assert_eq!(format.encode(&scan, &header()).unwrap(), OBP_LINE);
}

#[test]
fn short_cli_coordinates_are_signed_only_if_the_extent_is() {
    let body = [128, 5, 131, 1, 1, 0xffff, 0, 99, 0];
    for (dimension, from_mm) in [("", 655.35), ("$$DIMENSION/-1,0,0,1,1,1\n", -0.01)] {
        let scan = &read_bytes(binary_cli(dimension, &body)).unwrap()[0];
        assert_eq!((scan.beams[0][0].from.x, scan.z_mm), (from_mm, 0.05));
    }
}

#[test]
fn ascii_cli_settings_hold_across_layers_and_comments_hide_anything() {
    let text = "$$HEADERSTART\n$$ASCII // $$BINARY //\n$$UNITS/0.5\n$$HEADEREND\n$$GEOMETRYSTART\n$$LAYER/0.1\n$$POWER/90\n\
                $$SPEED/500\n$$LAYER/0.2 // $$LAYER/9\n$$HATCHES/1,1,0,0,\n 6,8\n$$POWER/0$$SPEED/0$$HATCHES/1,1,0,0,2,0\n$$GEOMETRYEND";
    let layers = read_bytes(text).unwrap();
    let [stated, unstated] = layers[1].beams[0][..] else { panic!("two vectors") };
    assert_eq!((layers[1].number.0, stated.power_w, stated.duration_us), (2, 90.0, 10_000.0));
    assert_eq!(
        (unstated.power_w, unstated.speed_mm_s()),
        (JOB_BEAM.power_w, Some(JOB_BEAM.speed_mm_s))
    );
}

#[test]
fn a_minimal_csv_runs_row_after_row_and_a_spot_without_power_is_a_gap() {
    let text =
        "power_w,duration_us,x0_mm,y0_mm,x1_mm,y1_mm\n0,10,0,0,1,0\n0,500,1,0,1,0\n80,20,2,0,,\n";
    let scan = &read_bytes(text).unwrap()[0];
    let totals = Totals::of(scan);
    assert_eq!(
        (scan.number.0, totals.vectors, totals.spots, scan.beams[0][1].t_us),
        (1, 1, 1, 510.0)
    );
    assert_eq!(
        (scan.beams[0][1].role, scan.beams[0][1].diameter_mm),
        (Role::Spot, JOB_BEAM.diameter_mm)
    );
}

#[test]
fn rows_that_cannot_be_true_are_refused_with_their_line() {
    for row in [
        "1,0,NaN,0,1,0,5",
        "1,0,0,0,1,0,0",
        "1,-5,0,0,1,0,5",
        "0,9,0,0,1,0,5",
        "1.5,9,0,0,1,0,5",
        "1,9,1e9,0,1,0,5",
        "1,9,0,0",
    ] {
        let text =
            format!("layer,power_w,x0_mm,y0_mm,x1_mm,y1_mm,duration_us\n1,9,0,0,1,0,5\n{row}\n");
        assert_eq!(read_bytes(text).unwrap_err().place, Place::Line(3), "{row}");
    }
}

#[test]
fn a_count_larger_than_the_file_is_refused_at_its_record() {
    let bytes = binary_cli("", &[128, 5, 132, 1, 0, 0xffff, 0x7fff, 0, 0]);
    assert_eq!(read_bytes(&bytes).unwrap_err().place, Place::Byte(bytes.len() as u64 - 14));
}

#[test]
fn an_archive_that_inflates_without_end_or_leaves_its_folder_is_refused() {
    for (name, bytes, problem) in [
        ("a.xml", vec![b' '; 48 << 20], "inflates"),
        ("../a.cli", vec![], "leaves"),
        ("C:\\a.cli", vec![], "leaves"),
    ] {
        let error = read_bytes(zipped(name, &bytes)).unwrap_err();
        assert!(
            error.problem.contains(problem) && matches!(error.place, Place::Member(..)),
            "{error}"
        );
    }
    let escaping = br#"{"layers": [{"melt": [{"file": "../../x.obp"}]}]}"#;
    assert!(read_bytes(zipped("buildInfo.json", escaping)).unwrap_err().problem.contains("leaves"));
}

/// Each would take 1.7 GB before its last exposure was one too many.
#[test]
fn a_layer_past_the_limit_is_refused_before_it_is_made() {
    // Curves of 4096 chords each, as their control points lie far from their ends.
    let far = [&[0x1a, 9, 0x09][..], &4e9_f64.to_le_bytes()].concat();
    let curve = [&[13, 0x62, 11][..], &far].concat();
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.obp"), curve.repeat(MAX_EXPOSURES / 4096 + 1)).unwrap();

    let [low, high] = [MAX_EXPOSURES + 1, (MAX_EXPOSURES + 1) >> 16].map(|half| half as u16);
    let head = binary_cli("", &[128, 5, 132, 1, 0, low, high]);
    std::fs::write(folder.path().join("a.cli"), &head).unwrap();
    let file = std::fs::File::options().write(true).open(folder.path().join("a.cli")).unwrap();
    file.set_len((head.len() + 16 * (MAX_EXPOSURES + 1)) as u64).unwrap();

    for name in ["a.obp", "a.cli"] {
        let error = read(&folder.path().join(name)).unwrap_err();
        assert!(error.problem.contains("more than 20000000 exposures"), "{name}: {error}");
    }
}

#[test]
fn the_members_of_an_ilt_are_counted_together() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, count) in [("a_vs.cli", MAX_EXPOSURES / 2), ("b_vs.cli", MAX_EXPOSURES / 2 + 1)] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        let head = "$$HEADERSTART\n$$UNITS/1\n$$HEADEREND\n$$LAYER/0.1";
        write!(zip, "{head}\n$$HATCHES/1,\n{count},0,0,1,1\n$$GEOMETRYEND").unwrap();
    }
    let error = read_bytes(zip.finish().unwrap().into_inner()).unwrap_err();
    assert!(error.problem.contains("more than 20000000 exposures"), "{error}");
    assert_eq!(error.place, Place::Member("b_vs.cli".to_owned(), Box::new(Place::Whole)));
}

#[test]
fn a_layer_that_is_slow_to_count_is_refused_by_its_size() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    std::fs::write(at("a.xml"), "<Layer><Header>").unwrap();
    std::fs::File::options().write(true).open(at("a.xml")).unwrap().set_len(1_300_000_001).unwrap();
    let error = read(&at("a.xml")).unwrap_err();
    assert!(error.problem.contains("the limit is 1300000000"), "{error}");

    // Two lines of each file are not empty. Alone, each beam's is within the limit.
    let path = |lines: usize| format!("Mode X(mm)\n1 0 0 0 1 1{}", "\n".repeat(lines - 1));
    std::fs::create_dir(at("beams")).unwrap();
    std::fs::write(at("beams/Path.1.txt"), path(MAX_EXPOSURES / 2)).unwrap();
    std::fs::write(at("beams/Path.2.txt"), path(MAX_EXPOSURES / 2 + 1)).unwrap();
    std::fs::write(at("Path.txt"), path(MAX_EXPOSURES + 1)).unwrap();
    for name in ["beams", "Path.txt"] {
        let error = read(&at(name)).unwrap_err();
        assert!(error.problem.contains("more than 20000000 lines"), "{name}: {error}");
    }
}
