use std::io::{Cursor, Read};

use meltpath_exporters::{FORMATS, Format, LossCheck, Usage, Varies};
use meltpath_scan_model::{Exposure, LayerScan};

use crate::samples::{JOB_BEAM, TIMING, header, layer, read, write};

/// Layers 40, 41 (empty) and 42; or the one that an OBP file can hold.
fn layers(format: &Format) -> Vec<LayerScan> {
    if format.name == "obp" {
        return vec![LayerScan { z_mm: 0.04, ..layer(format, 1) }];
    }
    vec![layer(format, 40), LayerScan { beams: Vec::new(), ..layer(format, 41) }, layer(format, 42)]
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-5 * a.abs()
}

#[test]
fn every_format_reads_back_what_it_claims_to_carry() {
    for format in FORMATS {
        let (folder, carries, written) =
            (tempfile::tempdir().unwrap(), format.carries, layers(format));
        let (name, back) = read(&write(format, &written, folder.path())).unwrap().unwrap();
        // A package is one format to read, whether it is a folder or a zip.
        assert_eq!((name, back.len()), (format.name.trim_end_matches("-zip"), written.len()));
        let has_names = !matches!(name, "obp" | "obf" | "thesis" | "additivefoam" | "adamantine");
        for (ours, theirs) in written.iter().zip(&back) {
            assert_eq!((ours.number, ours.z_mm), (theirs.number, theirs.z_mm), "{name}");
            assert!(
                ours.beams.iter().map(Vec::len).eq(theirs.beams.iter().map(Vec::len)),
                "{name}"
            );
            for (a, b) in ours.exposures().zip(theirs.exposures()) {
                let case = format!("{name}: {a:?} came back as {b:?}");
                let kept = |varies, written: f64, job: f64| {
                    if varies == Varies::NotStated { job } else { written }
                };
                assert!(
                    a.from.distance(b.from) < 4e-6
                        && a.to.distance(b.to) < 4e-6
                        && a.is_spot() == b.is_spot(),
                    "{case}"
                );
                assert!(
                    close(kept(carries.power, a.power_w, JOB_BEAM.power_w), b.power_w),
                    "{case}"
                );
                assert!(
                    close(
                        kept(carries.diameter, a.diameter_mm, JOB_BEAM.diameter_mm),
                        b.diameter_mm
                    ),
                    "{case}"
                );
                match a.speed_mm_s() {
                    Some(speed) => assert!(
                        close(
                            kept(carries.speed, speed, JOB_BEAM.speed_mm_s),
                            b.speed_mm_s().unwrap()
                        ),
                        "{case}"
                    ),
                    None => assert!(close(a.duration_us, b.duration_us), "{case}"),
                }
                assert!(!carries.jump_times || (a.t_us - b.t_us).abs() < 1e-3, "{case}");
                assert!(
                    !has_names || (ours.part_name(a), a.role) == (theirs.part_name(b), b.role),
                    "{case}"
                );
            }
            let longest_gap_us = |beam: &Vec<Exposure>| {
                beam.windows(2).map(|p| p[1].t_us - p[0].end_us()).fold(0.0, f64::max)
            };
            let mut gaps =
                ours.beams.iter().map(longest_gap_us).zip(theirs.beams.iter().map(longest_gap_us));
            assert!(!carries.waits || gaps.all(|(a, b)| (a - b).abs() <= 1.0), "{name}");
        }
    }
}

#[test]
fn an_empty_america_makes_layer_has_no_list_of_trajectories() {
    let format = Format::named("alsam").unwrap();
    for scan in layers(format) {
        let mut zip =
            zip::ZipArchive::new(Cursor::new(format.encode(&scan, &header()).unwrap())).unwrap();
        let mut xml = String::new();
        zip.by_index(0).unwrap().read_to_string(&mut xml).unwrap();
        assert_eq!(xml.contains("TrajectoryList"), !scan.is_empty(), "layer {}", scan.number);
    }
}

#[test]
fn the_generic_formats_read_back_exactly() {
    for format in ["csv", "xml"].map(|name| Format::named(name).unwrap()) {
        let (folder, written) = (tempfile::tempdir().unwrap(), layers(format));
        assert_eq!(read(&write(format, &written, folder.path())).unwrap().unwrap().1, written);
    }
}

#[test]
fn a_format_refuses_exactly_what_it_does_not_carry() {
    for (format, source) in
        FORMATS.into_iter().flat_map(|format| FORMATS.map(|source| (format, source)))
    {
        let (has, needs, scan) = (format.carries, source.carries, layer(source, 1));
        let fits = |has: Varies, needs: Varies| has == Varies::Freely || needs != Varies::Freely;
        let carried = (has.spots >= needs.spots
            && has.beams >= needs.beams
            && (has.waits >= needs.waits || needs.beams))
            && (fits(has.power, needs.power)
                && fits(has.speed, needs.speed)
                && fits(has.diameter, needs.diameter));
        for (planned, allow) in [(true, false), (false, false), (true, true)] {
            let mut check = LossCheck::new(format, allow);
            let outcome = check.add(scan.number, &Usage::of(&scan, TIMING, planned));
            assert_eq!(
                outcome.is_ok(),
                carried || allow,
                "{} to {}: {outcome:?}",
                source.name,
                format.name
            );
            assert_eq!(
                check.warnings("out").iter().any(|warning| warning.code == "loss-allowed"),
                allow && !carried
            );
        }
    }
}

/// Text without an end mark cannot show a cut between two rows, nor every one within its last
/// number; nor OBP one between two packets.
#[test]
fn a_file_that_is_cut_off_never_reads_as_whole() {
    for format in FORMATS.into_iter().filter(|format| !format.is_folder) {
        let (folder, written) = (tempfile::tempdir().unwrap(), layers(format));
        let path = write(format, &written, folder.path());
        let (bytes, count) =
            (std::fs::read(&path).unwrap(), written.iter().map(LayerScan::len).sum::<usize>());
        let mut unnoticed = 0;
        for length in (0..bytes.len() - 20).step_by(3) {
            std::fs::write(&path, &bytes[..length]).unwrap();
            if let Ok(Some((_, layers))) = read(&path) {
                assert!(
                    layers.iter().map(LayerScan::len).sum::<usize>() < count,
                    "{} cut to {length}",
                    format.name
                );
                unnoticed += 1;
            }
        }
        let has_end_mark = !matches!(format.name, "csv" | "arcam" | "cli" | "obp");
        assert!(
            unnoticed <= if has_end_mark { 0 } else { bytes.len() / 15 },
            "{}: {unnoticed}",
            format.name
        );
    }
}

#[test]
fn no_damaged_byte_makes_a_reader_panic_or_give_a_number_that_is_not_finite() {
    for format in FORMATS.into_iter().filter(|format| !format.is_folder) {
        let folder = tempfile::tempdir().unwrap();
        let path = write(format, &layers(format), folder.path());
        let bytes = std::fs::read(&path).unwrap();
        for (index, value) in (0..bytes.len())
            .step_by(1 + bytes.len() / 1200)
            .zip([0xff, b'-', 0x7f, b'e', 0].into_iter().cycle())
        {
            std::fs::write(&path, [&bytes[..index], &[value], &bytes[index + 1..]].concat())
                .unwrap();
            for scan in read(&path).ok().flatten().map(|found| found.1).unwrap_or_default() {
                let is_finite = |e: &Exposure| {
                    (e.end_us() + e.power_w + e.diameter_mm + e.segment().length_mm()).is_finite()
                };
                assert!(
                    scan.z_mm.is_finite() && scan.exposures().all(is_finite),
                    "{} at byte {index}",
                    format.name
                );
            }
        }
    }
}
