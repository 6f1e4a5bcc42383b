//! 3MF files: what is built, what is left out with a warning, and what is refused.

use std::io::{Cursor, Write};

use meltpath_slicing_geometry::{Sheets, Solid};

use crate::reading::{codes, cube, read};

/// The `mesh` element of as many cubes as `shifts`, each moved that far along x.
fn mesh(shifts: &[f64]) -> String {
    let vertices = shifts.iter().flat_map(|shift| {
        let corners: Vec<_> = cube().corners().flatten().collect();
        corners
            .into_iter()
            .map(move |[x, y, z]| format!(r#"<vertex x="{}" y="{y}" z="{z}"/>"#, x + shift))
    });
    let triangles = (0..12 * shifts.len())
        .map(|t| format!(r#"<triangle v1="{}" v2="{}" v3="{}"/>"#, 3 * t, 3 * t + 1, 3 * t + 2));
    let (vertices, triangles): (String, String) = (vertices.collect(), triangles.collect());
    format!("<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>")
}

/// A 3MF whose object 1 is the cube. `rest` holds further objects, and the build.
pub fn three_mf(attributes: &str, rest: &str) -> Vec<u8> {
    package(attributes, rest, &[])
}

/// The same, with `more` members.
pub fn package(attributes: &str, rest: &str, more: &[(&str, &str)]) -> Vec<u8> {
    let model = format!(
        r#"<model {attributes}><resources><object id="1">{}</object>{rest}</model>"#,
        mesh(&[0.0])
    );
    let relations =
        r#"<Relationships><Relationship Type="x/3dmodel" Target="/3D/a.model"/></Relationships>"#;
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("_rels/.rels", relations), ("3D/a.model", &model)].iter().chain(more) {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

const BUILD_BOTH: &str = r#"</resources><build><item objectid="1"/><item objectid="2"/></build>"#;

/// Asserts that `bytes` hold the cube alone, and one warning with `words`.
#[track_caller]
fn assert_cube_and_warning(bytes: &[u8], words: &str) {
    let file = read(bytes, "3mf").unwrap();
    assert_eq!(file.model.extent(), cube().extent(), "{words}");
    assert!(
        file.warnings.len() == 1 && file.warnings[0].message.contains(words),
        "{words}: {:?}",
        file.warnings
    );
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
        ("", r#"<object id="2"><mesh><b:beamlattice/></mesh></object>"#, "radius"),
        (
            r#"requiredextensions="s" xmlns:s="http://example.org/volumetric/2022/01""#,
            "",
            "`volumetric`",
        ),
    ] {
        let error = read(&three_mf(attributes, &format!("{objects}{build}")), "3mf").unwrap_err();
        assert!(error.problem.contains(problem), "{error}");
    }
}

#[test]
fn a_shape_from_an_extension_is_refused_though_none_is_required() {
    let stand_in = mesh(&[9.0]);
    for (object, problem) in [
        (format!(r#"<object id="2" s:slicestackid="7">{stand_in}</object>"#), "stack `7`"),
        (format!(r#"<object id="2" s:meshresolution="lowres">{stand_in}</object>"#), "stands in"),
        (
            format!(r#"<object id="2" pa:modelresolution="obfuscated">{stand_in}</object>"#),
            "stands in",
        ),
        (format!(r#"<t:toolpathresource id="7"/><object id="2">{stand_in}</object>"#), "toolpath"),
        (
            format!(r#"<d:displacement2d id="7"/><object id="2">{stand_in}</object>"#),
            "displacement",
        ),
        (r#"<object id="2"><d:displacementmesh/></object>"#.to_owned(), "displacement"),
        (r#"<object id="2"><bo:booleanshape objectid="1"/></object>"#.to_owned(), "boolean"),
        (r#"<object id="2"><v:levelset meshid="1"/></object>"#.to_owned(), "levelset"),
        (r#"<object id="2"><x:more><b:beamlattice/></x:more></object>"#.to_owned(), "beamlattice"),
        (format!(r#"<object id="2">{stand_in}{stand_in}</object>"#), "second mesh"),
    ] {
        let error = read(&three_mf("", &(object + BUILD_BOTH)), "3mf").unwrap_err();
        assert!(error.problem.contains(problem) && error.to_string().contains("line 1"), "{error}");
    }
}

#[test]
fn what_is_passed_over_gets_a_warning_unless_it_is_a_name_or_a_colour() {
    let (same, other) = (mesh(&[0.0]), mesh(&[9.0]));
    let only_first = r#"</resources><build><item objectid="1"/></build>"#;
    for (rest, words) in [
        (format!(r#"<object id="2">{other}</object>{only_first}"#), "no build item"),
        (
            format!(r#"<object id="2" type="other">{other}</object>{BUILD_BOTH}"#),
            "not to be printed",
        ),
        (
            format!(
                r#"<object id="2">{other}</object>{}"#,
                BUILD_BOTH.replace(r#""2""#, r#""2" printable="0""#)
            ),
            "not to be printed",
        ),
        (format!(r#"<object id="2" type="surface">{same}</object>{BUILD_BOTH}"#), "`surface`"),
        (format!(r#"<object id="2" x:shell="2">{same}</object>{BUILD_BOTH}"#), "`x:shell`"),
        (format!(r#"<object id="2">{same}<x:cut>{other}</x:cut></object>{BUILD_BOTH}"#), "`cut`"),
        (format!(r#"<object id="1">{same}</object>{only_first}"#), "one id"),
        (
            format!(
                r#"<s:slicestack id="7"/><object id="2" s:slicestackid="7" s:meshresolution="fullres">{same}</object>{BUILD_BOTH}"#
            ),
            "`slicestack`",
        ),
    ] {
        assert_cube_and_warning(&three_mf("", &rest), words);
    }
    assert_cube_and_warning(
        &package("", only_first, &[("3D/b.model", "<model/>")]),
        "`3D/b.model`",
    );

    let coloured = format!(
        r#"<m:colorgroup id="7"><m:color color="red"/></m:colorgroup><object id="2" name="a" pid="7" p:UUID="b">
        <metadatagroup><metadata name="cura:infill_mesh">False</metadata></metadatagroup>{other}</object>{BUILD_BOTH}"#
    );
    let file = read(&three_mf("", &coloured), "3mf").unwrap();
    assert_eq!((file.model.len(), codes(&file).len()), (24, 0));
}

#[test]
fn a_slicers_helper_volumes_are_no_material() {
    let prusa = |metadata: &str, last: u32| {
        let settings = format!(
            r#"<config><object id="2"><volume firstid="0" lastid="{last}">{metadata}</volume>
            <volume firstid="12" lastid="23"><metadata key="volume_type" value="ModelPart"/></volume></object></config>"#
        );
        let rest = format!(r#"<object id="2">{}</object>{BUILD_BOTH}"#, mesh(&[9.0, 0.0]));
        package("", &rest, &[("Metadata/Slic3r_PE_model.config", &settings)])
    };
    let of_type =
        |kind: &str| format!(r#"<metadata type="volume" key="volume_type" value="{kind}"/>"#);
    let bambu = |kind: &str| {
        let settings = format!(
            r#"<config><object id="2"><part id="1" subtype="normal_part"/><part id="5" subtype="{kind}"/></object></config>"#
        );
        let parts = format!(
            r#"<model><resources><object id="5">{}</object></resources><build/></model>"#,
            mesh(&[9.0])
        );
        let rest = format!(
            r#"<object id="2"><components><component objectid="1"/>
            <component p:path="/3D/Objects/b.model" objectid="5"/></components></object>{BUILD_BOTH}"#
        );
        package(
            "",
            &rest,
            &[("Metadata/model_settings.config", &settings), ("3D/Objects/b.model", &parts)],
        )
    };
    for (prusas, bambus, words) in [
        ("NegativeVolume", "negative_part", "negative volume"),
        ("ParameterModifier", "modifier_part", "modifier"),
        ("SupportBlocker", "support_blocker", "support blocker"),
        ("SupportEnforcer", "support_enforcer", "support enforcer"),
    ] {
        assert_cube_and_warning(&prusa(&of_type(prusas), 11), words);
        assert_cube_and_warning(&bambu(bambus), words);
    }
    assert_cube_and_warning(&prusa(r#"<metadata key="modifier" value="1"/>"#, 11), "modifier");
    let cura = format!(
        r#"<object id="2"><metadatagroup><metadata name="cura:anti_overhang_mesh">True</metadata></metadatagroup>
        {}</object>{BUILD_BOTH}"#,
        mesh(&[9.0])
    );
    assert_cube_and_warning(&three_mf("", &cura), "support blocker");

    // A negative copy of the part itself, listed first.
    let settings = r#"<config><object id="2"><part id="1" subtype="negative_part"/><part id="1" subtype="normal_part"/></object></config>"#;
    let rest = r#"<object id="2"><components><component objectid="1" transform="1 0 0 0 1 0 0 0 1 9 0 0"/>
        <component objectid="1"/></components></object></resources><build><item objectid="2"/></build>"#;
    assert_cube_and_warning(
        &package("", rest, &[("Metadata/model_settings.config", settings)]),
        "negative",
    );

    assert!(read(&bambu("new_kind"), "3mf").unwrap_err().problem.contains("`new_kind`"));
    assert!(
        read(&prusa(&of_type("NegativeVolume"), 24), "3mf").unwrap_err().problem.contains("lacks")
    );
}
