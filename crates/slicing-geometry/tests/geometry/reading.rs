use std::io::{Cursor, Write};

use meltpath_scan_model::{FileError, Place};
use meltpath_slicing_geometry::read::{MeshFile, MeshFormat};
use meltpath_slicing_geometry::{Mesh, Sheets, Solid};

fn read(bytes: &[u8], extension: &str) -> Result<MeshFile, FileError> {
    let mut file = Cursor::new(bytes);
    MeshFormat::detect(&mut file, extension)?.expect("a mesh").read(file)
}

fn cube() -> Mesh {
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

/// A 3MF whose object 1 is the cube. `rest` holds further objects, and the build.
fn three_mf(attributes: &str, rest: &str) -> Vec<u8> {
    let corners = cube()
        .corners()
        .flatten()
        .map(|[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#))
        .collect::<String>();
    let triangles = (0..12)
        .map(|t| format!(r#"<triangle v1="{}" v2="{}" v3="{}"/>"#, 3 * t, 3 * t + 1, 3 * t + 2))
        .collect::<String>();
    let model = format!(
        r#"<model {attributes}><resources><object id="1"><mesh><vertices>{corners}</vertices>
        <triangles>{triangles}</triangles></mesh></object>{rest}</model>"#
    );
    let relations =
        r#"<Relationships><Relationship Type="x/3dmodel" Target="/3D/a.model"/></Relationships>"#;
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("_rels/.rels", relations), ("3D/a.model", &model)] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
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
fn a_3mfs_unit_scales_its_translations_and_a_mirror_keeps_the_outside_out() {
    let rest = r#"<object id="2"><components><component objectid="1" transform="-1 0 0 0 1 0 0 0 1 1 0 0"/></components></object>
        </resources><build><item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 5"/></build>"#;
    let file = read(&three_mf(r#"unit="centimeter""#, rest), "").unwrap();
    let extent = file.model.extent();
    // x runs 1 to −1 after the mirror, and the quarter turn takes (x, y) to (−y, x).
    assert_eq!(
        (extent.plan.min.x, extent.plan.min.y, extent.bottom, extent.size()),
        (-30.0, -10.0, 50.0, [30.0, 20.0, 40.0])
    );
    assert_eq!(Solid::new(file.model, Sheets::AreFlaws).flaws(), []);
}

#[test]
fn a_3mf_that_cannot_be_built_as_drawn_is_refused() {
    let build = r#"</resources><build><item objectid="2"/></build>"#;
    let doubling: String = (2..60)
        .map(|id| {
            format!(
                r#"<object id="{id}"><components>{}</components></object>"#,
                format!(r#"<component objectid="{}"/>"#, (id + 1) % 59).repeat(2)
            )
        })
        .collect();
    for (attributes, objects, problem) in [
        ("", "", "is not defined"),
        (
            "",
            r#"<object id="2"><components><component objectid="2"/></components></object>"#,
            "contains itself",
        ),
        ("", &doubling.replace(r#"objectid="0""#, r#"objectid="1""#), "more than"),
        ("", r#"<object id="2"><mesh><b:beamlattice/></mesh></object>"#, "beamlattice"),
        (r#"requiredextensions="s" xmlns:s="http://example.org/slice/2015/07""#, "", "`slice`"),
    ] {
        let error = read(&three_mf(attributes, &format!("{objects}{build}")), "3mf").unwrap_err();
        assert!(error.problem.contains(problem), "{error}");
    }
}
