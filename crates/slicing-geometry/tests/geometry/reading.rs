use std::io::Cursor;

use meltpath_file_io::{FileError, Place};
use meltpath_slicing_geometry::read::{MeshFile, MeshFormat};
use meltpath_slicing_geometry::{Mesh, Sheets, Solid};

use crate::three_mf::three_mf;

pub fn read(bytes: &[u8], extension: &str) -> Result<MeshFile, FileError> {
    let mut file = Cursor::new(bytes);
    MeshFormat::detect(&mut file, extension)?.expect("a mesh").read(file)
}

pub fn codes(file: &MeshFile) -> Vec<&'static str> {
    file.warnings.iter().map(|warning| warning.code).collect()
}

pub fn cube() -> Mesh {
    Mesh::cuboid([0.0; 3], [2.0, 3.0, 4.0])
}

fn binary_stl() -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid but binary").into_bytes();
    bytes.extend(12u32.to_le_bytes());
    for face in cube().corners() {
        bytes.extend([0; 12]);
        bytes.extend(face.as_flattened().iter().flat_map(|&mm| (mm as f32).to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}

fn ascii_stl() -> String {
    let facet = |face: [[f64; 3]; 3]| {
        let vertices = face.map(|[x, y, z]| format!("vertex {x:e} {y} +{z}\n")).concat();
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid a b\n{}endsolid\n", cube().corners().map(facet).collect::<String>())
}

#[test]
fn every_spelling_of_stl_gives_the_same_mesh() {
    let utf16: Vec<u8> =
        format!("\u{feff}{}", ascii_stl()).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        binary_stl(),
        ascii_stl().into(),
        ascii_stl().to_uppercase().replace('\n', "\r").into(),
        utf16,
    ] {
        assert!(read(&bytes, "").unwrap().model.corners().eq(cube().corners()));
    }
}

#[test]
fn a_mesh_that_is_cut_off_anywhere_is_refused() {
    let (text, package) =
        (ascii_stl(), three_mf("", r#"</resources><build><item objectid="1"/></build>"#));
    for (bytes, extension) in
        [(&binary_stl()[..], "stl"), (text.trim_end().as_bytes(), "stl"), (&package, "3mf")]
    {
        for length in 0..bytes.len() {
            assert!(
                read(&bytes[..length], extension).is_err(),
                "{extension} cut to {length} bytes"
            );
        }
    }
}

#[test]
fn a_coordinate_that_is_no_number_is_refused_with_its_place() {
    let mut binary = binary_stl();
    binary[84 + 2 * 50 + 16..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    assert_eq!(read(&binary, "stl").unwrap_err().place, Place::Byte(184));
    assert_eq!(
        read(ascii_stl().replacen("0e0", "nan", 1).as_bytes(), "stl").unwrap_err().place,
        Place::Line(4)
    );
    assert_eq!(read(b"v 0 0 0\nv 1 inf 0\n", "obj").unwrap_err().place, Place::Line(2));
}

#[test]
fn a_count_below_what_the_file_holds_is_refused() {
    let mut bytes = binary_stl();
    bytes[80] = 11;
    assert!(read(&bytes, "stl").unwrap_err().problem.contains("declares 11"));
}

#[test]
fn a_concave_obj_face_keeps_its_notch() {
    // An upright U, extruded along y. A fan from its first corner would cover the notch.
    let corners = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    let mut obj: String =
        [0, 5].iter().flat_map(|y| corners.map(|(x, z)| format!("v {x} {y} {z}\n"))).collect();
    obj += "f 1 2 3 4 5 6 7 8\nf -1 -2 -3 -4 \\\n -5 -6 -7 -8\n";
    obj.extend((1..=8).map(|i| format!("f {i}/1/1 {}//1 {} {}\n", i + 8, i % 8 + 9, i % 8 + 1)));
    let section =
        Solid::new(read(obj.as_bytes(), "").unwrap().model, Sheets::AreFlaws).section(2.0).unwrap();
    assert_eq!((section.outline.area_mm2(), section.outline.polygons.len()), (10.0, 2));
}

#[test]
fn a_binary_stl_is_read_in_step_whatever_its_count_payloads_and_padding() {
    let plain = binary_stl();
    // Each record with an attribute, and with as many bytes after it if `is_size`.
    let with = |attribute: &dyn Fn(usize) -> u16, is_size: bool| {
        let records = plain[84..].chunks(50).enumerate().flat_map(|(n, record)| {
            let payload = vec![0xa5; if is_size { attribute(n).into() } else { 0 }];
            [&record[..48], &attribute(n).to_le_bytes(), &payload].concat()
        });
        plain[..84].iter().copied().chain(records).collect::<Vec<u8>>()
    };
    for (name, bytes, warnings) in [
        ("plain", plain.clone(), &[][..]),
        ("colours", with(&|_| 0x7c1f, false), &[]),
        ("small colours", with(&|_| 2, false), &[]),
        ("even payloads", with(&|_| 4, true), &["unread"]),
        ("uneven payloads", with(&|n| 13 * (n as u16 % 5), true), &["unread"]),
        ("one payload", with(&|n| 2 * u16::from(n == 0), true), &["unread"]),
    ] {
        for (count, padding) in [(12, 0), (12, 24), (12, 340), (0, 0), (0, 340)] {
            let mut bytes = [&bytes[..], &vec![0; padding]].concat();
            bytes[80] = count;
            let case = format!("{name}, a count of {count}, {padding} zeros");
            let file = read(&bytes, "stl").expect(&case);
            assert!(file.model.corners().eq(cube().corners()), "{case}");
            let assumed = (count == 0).then_some("assumed");
            assert!(
                codes(&file).into_iter().eq(assumed.into_iter().chain(warnings.iter().copied())),
                "{case}"
            );
        }
    }
    assert_eq!(codes(&read(&[&plain[..], b"endsolid\n"].concat(), "stl").unwrap()), ["unread"]);
    let mut cut_off = plain[..plain.len() - 10].to_vec();
    cut_off[80] = 0;
    assert!(read(&cut_off, "stl").unwrap_err().problem.contains("ends in triangle 12"));
}

#[test]
fn a_solids_name_cannot_swallow_a_facet() {
    let joined = ascii_stl().replacen('\n', " ", 7);
    assert_eq!(read(joined.as_bytes(), "stl").unwrap_err().place, Place::Line(1));
}

#[test]
fn an_objs_lines_and_bent_faces_get_a_warning() {
    let corners = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 1 0.5\n";
    for (rest, warnings) in [
        ("f 1 2 3 4\n", &[][..]),
        ("f 1 2 3\nl 1 5\np 4\n", &["unread"]),
        ("f 1 2 3 4\nf 1 2 3 5\n", &["assumed"]),
    ] {
        let file = read(format!("{corners}{rest}").as_bytes(), "obj").unwrap();
        assert_eq!(codes(&file), warnings, "{rest}");
        assert!(file.warnings.iter().all(|warning| warning.message.starts_with("line 7")));
    }
    assert!(read(format!("call other.obj\n{corners}f 1 2 3\n").as_bytes(), "obj").is_err());
}
