//! No reader drops or guesses anything without a warning that names it.

use crate::samples::{OBP_LINE, alsam_layer, ascii_cli, read_with_warnings, zip_of};

#[track_caller]
fn assert_warns(bytes: impl AsRef<[u8]>, code: &str, words: &str) {
    let warnings = read_with_warnings(bytes).1;
    let is_it = |line: &str| line.starts_with(&format!("{code}:")) && line.contains(words);
    assert!(warnings.lines().any(is_it), "no {code} of {words} in: {warnings}");
}

/// An OVF of one layer with one `block`, whose settings are `params`.
fn ovf_file(block: &[u8], params: &[u8]) -> Vec<u8> {
    let delimited = |message: &[u8]| [&[message.len() as u8], message].concat();
    let entry = [&[0x12][..], &delimited(params)].concat();
    let job = delimited(&[&[0x1a][..], &delimited(&entry), &[0x30, 1]].concat());
    let (block, plane) =
        (delimited(block), delimited(&[&[0x25][..], &0.04_f32.to_le_bytes()].concat()));
    let table = |shell: usize, member: u8| vec![5, 0x08, shell as u8, 0x12, 1, member];
    let plane_at = 20 + block.len();
    let (plane_table_at, job_at) = (plane_at + plane.len(), plane_at + plane.len() + 6);
    let positions =
        [job_at + job.len(), plane_table_at].map(|at| (at as u64).to_le_bytes()).concat();
    [b"LVF!".to_vec(), positions, block, plane, table(plane_at, 20), job, table(job_at, 12)]
        .concat()
}

#[test]
fn an_ovf_warns_of_unknown_blocks_and_settings() {
    let hatch =
        [&[0x12, 18, 0x0a, 16][..], &[0.0_f32, 0.0, 1.0, 0.0].map(f32::to_le_bytes).concat()]
            .concat();
    assert!(!read_with_warnings(ovf_file(&hatch, &[])).1.contains("unread"));
    // Empty messages in the fields 13 and 15.
    for block in [[0x6a, 0], [0x7a, 0]] {
        assert_warns(ovf_file(&block, &[]), "unread", "blocks of an unknown kind");
    }
    // A 1 in the fields 10 and 24.
    assert_warns(ovf_file(&hatch, &[0x50, 1]), "unread", "skywriting");
    assert_warns(ovf_file(&hatch, &[0xc0, 1, 1]), "unread", "wobble");
}

#[test]
fn an_obp_and_its_build_file_warn_of_all_that_the_machine_would_miss() {
    // Sync points and the stage `spatterSafe` are read, and so are no loss. See tests/command/packages.rs.
    for (field, name) in [(21, "restore"), (22, "metadata"), (23, "vendor")] {
        assert_warns([OBP_LINE, &[3, field << 3 | 2, 1, 0]].concat(), "loss", name);
    }
    let index = r#"{"startHeat": {"file": "a.obp"}, "layerDefaults": {"jumpSafe": ["a.obp"]},
        "layers": [{"spatterSafe": ["a.obp"], "camera": 1}, {"layerFeed": {"recoaterDwellTime": 5}}]}"#;
    let build = zip_of(&[
        ("buildInfo.json", index.as_bytes()),
        ("a.obp", OBP_LINE),
        ("b.obp", OBP_LINE),
        ("manifest.json", b"{}"),
    ]);
    for lost in ["startHeat", "manifest.json", "b.obp", "camera", "recoaterDwellTime"] {
        assert_warns(&build, "loss", lost);
    }
    assert_warns(&build, "assumed", "`jumpSafe`");
    assert_warns(&build, "assumed", "0.04 mm thick");
}

#[test]
fn a_cli_and_an_ilt_warn_of_unread_settings_and_members() {
    let hatch = "$$HATCHES/1,1,0,0,5,0";
    assert_warns(ascii_cli("$$OFFSET/1,2", hatch), "unread", "$$OFFSET");
    assert_warns(ascii_cli("", "$$PARAM/polygon_delay,double,5"), "unread", "polygon_delay");
    assert_warns(ascii_cli("", "$$POLYLINE/1,2,1,0,0"), "unread", "single point");
    assert_warns(ascii_cli("", "$$SPOTSIZE/0.1"), "assumed", "millimetres");
    let short = [128_u16, 5, 131, 1, 1, 0xffff, 0, 99, 0].map(u16::to_le_bytes).concat();
    assert_warns(
        [b"$$HEADERSTART\n$$BINARY\n$$UNITS/0.01\n$$HEADEREND", &short[..]].concat(),
        "assumed",
        "unsigned",
    );

    let (member, sections) = (
        ascii_cli("", &format!("$$FOCUS/2\n{hatch}")),
        "[a_vs.cli]\nExposureTime = 400\n[gone.cli]\n[a_vs.cli]",
    );
    let ilt = zip_of(&[
        ("a_vs.cli", &*member),
        ("plain.cli", &member),
        ("param.txt", sections),
        ("notes.doc", ""),
    ]);
    for unread in ["focus shift", "ExposureTime", "gone.cli", "notes.doc", "only the first section"]
    {
        assert_warns(&ilt, "unread", unread);
    }
    assert_warns(&ilt, "assumed", "run last, by name: `plain.cli`");
    assert_warns(&ilt, "assumed", "give no role");
}

#[test]
fn an_america_makes_layer_warns_of_unread_elements_and_of_guesses() {
    let layer = alsam_layer("<LayerNum>1</LayerNum>", "");
    let second = "</Traveler><Traveler><ID>2</ID><Power>50</Power></Traveler>";
    for (old, new, code, words) in [
        ("</Traveler>", second, "unread", "only the first"),
        ("</Velocity>", "</Velocity><LaserOnDelay>300</LaserOnDelay>", "unread", "LaserOnDelay"),
        ("</Velocity>", "</Velocity><Mode>Auto</Mode>", "assumed", "`Mode`"),
        ("</Type>", "</Type><SkyWritingMode>2</SkyWritingMode>", "unread", "SkyWritingMode"),
        ("</Type>", "</Type><NumSegments>4</NumSegments>", "assumed", "NumSegments"),
        ("</Type>", "</Type><Repeats>2</Repeats>", "unread", "Repeats"),
        (">hatch<", ">border<", "assumed", "`border`"),
        ("<ID>1<", "<ID>left<", "assumed", "`left`"),
        ("<Power>200</Power>", "", "assumed", "read as jumps"),
        ("<LayerThickness>0.05</LayerThickness>", "", "assumed", "no heights"),
    ] {
        assert_warns(layer.replace(old, new), code, words);
    }
}

#[test]
fn paths_tables_and_scan_xml_warn_of_what_they_lack_or_have_too_much() {
    let path = |count, rows| {
        format!("Segments\n{count}\nMode x y z pmod param\n1 0 0 0 0 0\n0 0.01 0 0 1 1\n{rows}")
    };
    assert_warns(path(2, "0 0 0 0 1 1"), "unread", "beyond its count");
    assert_warns(path(5, ""), "assumed", "declares 5 rows and has 2");
    assert_warns(path(3, "0 0 0 0.001 1 1"), "approximated", "climbs");
    assert_warns("x_mm,y_mm,dwell_us\n0,0,5\n", "assumed", "`t_us`");
    assert_warns("layer,z_mm,x_mm,y_mm,dwell_us\n1,,0,0,5\n", "assumed", "`z_mm`");
    let arcam = "# voltage_kv=60\n# speed_function=40\nkind,x0_mm,y0_mm,x1_mm,y1_mm,current_ma,speed_mm_s,spot_time_ms\nspot,0,0,1,1,5,,1\n";
    assert_warns(arcam, "unread", "speed_function");
    assert_warns(arcam, "unread", "second point");
    let xml = r#"<scan version="1"><layer number="1" z_mm="0.1" repeats="2"><beam index="0">
        <exposure duration_us="5" x0_mm="0" y0_mm="0" x1_mm="0" y1_mm="0" power_w="9"/></beam></layer></scan>"#;
    assert_warns(xml, "unread", "`repeats`");
    assert_warns(xml, "assumed", "`role`, `t_us`");
}
