//! PLY files in their three encodings.

use meltpath_slicing_geometry::{Sheets, Solid};

use crate::reading::read;

/// A pyramid on a square of 3 mm, 2 mm high, and so of 6 mm³.
const VERTICES: [[f64; 3]; 5] =
    [[0., 0., 0.], [3., 0., 0.], [3., 3., 0.], [0., 3., 0.], [1., 1., 2.]];
const FACES: [&[i32]; 5] = [&[3, 2, 1, 0], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];

fn header(encoding: &str) -> String {
    format!(
        "ply\nformat {encoding} 1.0\ncomment a pyramid\nelement vertex 5\nproperty double x\nproperty double y\n\
         property double z\nproperty uchar red\nelement face 5\nproperty list uchar int vertex_indices\nend_header\n"
    )
}

fn text() -> String {
    let vertices = VERTICES.map(|[x, y, z]| format!("{x} {y} {z} 255\n")).concat();
    let face = |face: &[i32]| {
        face.iter().fold(face.len().to_string(), |line, at| format!("{line} {at}")) + "\n"
    };
    header("ascii") + &vertices + &FACES.map(face).concat()
}

fn binary(is_big: bool) -> Vec<u8> {
    let mut file =
        header(if is_big { "binary_big_endian" } else { "binary_little_endian" }).into_bytes();
    for vertex in VERTICES {
        file.extend(
            vertex.iter().flat_map(|at| if is_big { at.to_be_bytes() } else { at.to_le_bytes() }),
        );
        file.push(255);
    }
    for face in FACES {
        file.push(face.len() as u8);
        file.extend(
            face.iter().flat_map(|at| if is_big { at.to_be_bytes() } else { at.to_le_bytes() }),
        );
    }
    file
}

#[test]
fn every_encoding_and_every_way_to_save_the_text_gives_the_same_solid() {
    let saved = [
        text(),
        format!("\u{feff}A title\n\n{}", text().replace('\n', " \r\n\r\n")),
        text().to_uppercase().replace(' ', "\t"),
        text().trim_end().to_owned(),
    ];
    for file in saved.map(String::into_bytes).into_iter().chain([binary(false), binary(true)]) {
        let file = read(&file, "").unwrap();
        assert!(file.warnings.is_empty());
        assert!((Solid::new(file.model, Sheets::AreFlaws).volume_mm3() - 6.0).abs() < 1e-12);
    }
}

#[test]
fn a_file_that_is_cut_off_or_wrong_is_refused() {
    for file in [text().trim_end().as_bytes(), &binary(false)] {
        for end in 0..file.len() {
            assert!(read(&file[..end], "ply").is_err(), "{end}");
        }
    }
    for (from, to, words) in [
        ("3 3 0 4", "3 3 0 5", "line 21: `face` 5 of 5 has a corner that is none of the 5"),
        ("3 3 0 4", "3 3 0 -1", "line 21"),
        ("1 1 2 255", "1 1 2,5 255", "line 16"),
        ("face 5", "face 4", "more than its header says"),
        ("face 5", "face 0", "point cloud"),
        ("face 5", "face 100000001", "more than 100000000"),
        ("double z", "double w", "finite"),
        ("uchar red", "colour red", "line 8"),
    ] {
        let error =
            read(text().replace(from, to).as_bytes(), "ply").map(|file| file.warnings).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}
