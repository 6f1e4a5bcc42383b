//! What other tools write reads with its own values.

use meltpath_file_io::Place;
use meltpath_scan_model::{Exposure, LayerScan, Role, Totals};

use crate::samples::{
    JOB_BEAM, OBP_LINE, alsam_layer, ascii_cli, read_bytes, read_with_warnings, zip_of,
};

fn each<T>(scan: &LayerScan, value: impl Fn(&Exposure) -> T) -> Vec<T> {
    scan.exposures().map(value).collect()
}

#[test]
fn a_paths_lengths_and_powers_have_the_units_of_its_dialect() {
    let metres = |power| {
        format!(
            "1 0.001 0.001 0 0 1e-5\n0 0.007 0.001 0 {power} 0.9\n0 0.007 0.005 0 {power} 0.9\n"
        )
    };
    let mm = |power| format!("1 1 1 0 0 1e-5\n0 7 1 0 {power} 0.9\n0 7 5 0 {power} 0.9\n");
    let counted =
        |count| format!("Number of path segments\n{count}\nMode x y z pmod param\n{}", metres(0.5));
    let half_w = JOB_BEAM.power_w / 2.0;
    for (text, power_w, is_guessed) in [
        (counted(3), half_w, true),
        (counted(4) + "SCAN_PATH_END\n", half_w, true),
        (counted(9) + "SCAN_PATH_END\n0 0.1 0.1 0 1 1\n", half_w, true),
        (counted(3) + "0 0.1 0.1 0 1 1\n", half_w, true),
        (format!("Mode x y z pmod param\n{}", metres(0.5)), half_w, true),
        (format!("Mode x y z pmod param\n{}", mm(0.5)), half_w, true),
        (format!("Mode X(m) Y(m) Z(m) Pmod t\n{}", metres(0.5)), half_w, false),
        (format!("Mode X(m) Y(m) Z(m) Power(W) t\n{}", metres(200.0)), 200.0, false),
        (format!("Mode X(mm) Y(mm) Z(mm) Power(W) t\n{}", mm(200.0)), 200.0, false),
    ] {
        let (layers, warnings) = read_with_warnings(&text);
        assert_eq!(
            each(&layers[0], |e| (e.segment().length_mm(), e.power_w)),
            [(6.0, power_w), (4.0, power_w)],
            "{text}"
        );
        assert_eq!(warnings.contains("no header states its units"), is_guessed, "{text}");
    }
}

/// An ILT whose sections list `names` in this order. The member at each place marks that many millimetres.
fn ilt(names: &[&str]) -> Vec<u8> {
    let member =
        |(&name, mm): (_, u32)| (name, ascii_cli("", &format!("$$HATCHES/1,1,0,0,{mm},0")));
    let mut members: Vec<(&str, String)> = names.iter().zip(1..).map(member).collect();
    let section = |(name, place): (_, u32)| {
        format!("[{name}]\nLaserSpeed = 800 mm/s\nLaserPower = {place}0 watt\n")
    };
    members.push(("modelsection_param.txt", names.iter().zip(1..).map(section).collect()));
    members.sort();
    zip_of(&members)
}

#[test]
fn an_ilts_members_run_in_the_order_of_its_sections() {
    let names = ["m_002_s1_vs.cli", "m_001_s1_vs.cli", "m_002_s1_vk.cli", "m_001_s1_vk.cli"];
    let scan = &read_bytes(ilt(&names)).unwrap()[0];
    assert_eq!(
        each(scan, |e| (e.to.x, e.power_w)),
        [(1.0, 10.0), (2.0, 20.0), (3.0, 30.0), (4.0, 40.0)]
    );
}

#[test]
fn each_exporters_names_give_an_ilts_parts_and_roles() {
    use Role::{Contour, Downskin, Hatch, Support, Upskin};
    let magics = [
        ("modelsection_001_s1_kvu.cli", "modelsection_001", Contour),
        ("modelsection_001_k_vs.cli", "modelsection_001", Hatch),
        ("modelsection_002_s1_us.cli", "modelsection_002", Downskin),
        ("modelsection_002_st_vs.cli", "modelsection_002", Support),
    ];
    let xpert = [
        ("part_1_std_ab_c1md.cli", "part_1", Contour),
        ("part_1_std_ab_dn.cli", "part_1", Downskin),
        ("Left_Arm_2_std_ab_up.cli", "Left_Arm_2", Upskin),
        ("Left_Arm_2_std_ab_md.cli", "Left_Arm_2", Hatch),
        ("Left_Arm_2_std_ab_c2dn.cli", "Left_Arm_2", Contour),
    ];
    let netfabb = [
        ("cube.cli", "cube", Contour),
        ("cube (filling).cli", "cube", Hatch),
        ("cube (support).cli", "cube", Support),
        ("cube (solidsupport) (filling).cli", "cube", Support),
        ("my_us (2) (filling).cli", "my_us (2)", Hatch),
    ];
    for members in [&magics[..], &xpert, &netfabb] {
        let names: Vec<&str> = members.iter().map(|member| member.0).collect();
        let scan = &read_bytes(ilt(&names)).unwrap()[0];
        let found =
            names.iter().zip(scan.exposures()).map(|(name, e)| (*name, scan.part_name(e), e.role));
        assert_eq!(found.collect::<Vec<_>>(), members);
    }
}

#[test]
fn cli_plus_gives_each_vector_its_beam_power_size_and_time() {
    let body = "$$POWER/200\n$$SPEED/1000\n$$SPOTSIZE/100\n$$PARAM/jump_speed, double, 2000\n\
        $$PARAM/jump_delay,double,30\n$$PARAM/mark_delay,double,4\n$$POWERS/1,150,3,0\n\
        $$POLYLINE/1,2,5,0,0,1,0,2,0,3,0,4,0\n$$HATCHES/1,1,6,0,7,0\n\
        $$PARAM/laser_index,int,3\n$$PARAM/spot_diameter,double,0.08\n$$HATCHES/1,1,40,0,45,0";
    let scan = &read_bytes(ascii_cli("", body)).unwrap()[0];
    assert_eq!(scan.beams.iter().map(Vec::len).collect::<Vec<_>>(), [5, 0, 1]);
    assert_eq!(each(scan, |e| e.power_w), [200.0, 150.0, 150.0, 0.0, 200.0, 200.0]);
    assert_eq!(each(scan, |e| e.diameter_mm), [0.1, 0.1, 0.1, 0.1, 0.1, 0.08]);
    // 4 mm marked, 2 mm jumped, and both delays.
    assert_eq!(scan.beams[0][4].t_us, 4000.0 + 1000.0 + 30.0 + 4.0);
}

#[test]
fn cli_plus_that_cannot_be_true_is_refused_with_its_line() {
    let hatch = "$$HATCHES/1,1,0,0,5,0";
    for setting in [
        "$$POWERS/1,150",
        "$$POWERS/0",
        "$$POWERS/0,1,0,2",
        "$$PARAM/laser_index,int,0",
        "$$PARAM/jump_speed,double,fast",
    ] {
        let error = read_bytes(ascii_cli("", &format!("{setting} {hatch}"))).unwrap_err();
        assert_eq!(error.place, Place::Line(8), "{setting}: {error}");
    }
    assert!(
        read_bytes(ascii_cli("", &format!("{hatch}\n$$POWERS/0,150")))
            .unwrap_err()
            .cure
            .contains("before the record")
    );
}

#[test]
fn a_cli_header_may_leave_its_values_out() {
    for header in ["$$DIMENSION/", "$$DIMENSION", "$$LAYERS/\n$$DATE/\n$$VERSION/"] {
        let scan = &read_bytes(ascii_cli(header, "$$HATCHES/1,1,0,0,5,0")).unwrap()[0];
        assert_eq!(each(scan, |e| e.segment().length_mm()), [5.0], "{header}");
    }
}

#[test]
fn an_america_makes_style_without_a_power_is_a_jump() {
    for jump in [
        "",
        "<Traveler><ID>1</ID></Traveler>",
        "<Traveler><ID>1</ID><SpotSize>80</SpotSize></Traveler>",
    ] {
        let (layers, warnings) = read_with_warnings(alsam_layer("<LayerNum>1</LayerNum>", jump));
        // 1 mm at 1000 mm/s, and 3 mm at 6000 mm/s.
        assert_eq!(
            each(&layers[0], |e| (e.from.x, e.to.x, e.t_us)),
            [(0.0, 1.0, 0.0), (4.0, 6.0, 1500.0)],
            "{jump}"
        );
        assert_eq!(warnings, "");
    }
}

#[test]
fn an_america_makes_layer_without_a_number_gets_it_from_its_height_or_its_place() {
    let high = alsam_layer("<AbsoluteHeight>0.35</AbsoluteHeight>", "");
    let (layers, warnings) =
        read_with_warnings(zip_of(&[("a.xml", high), ("b.xml", alsam_layer("", ""))]));
    assert_eq!(
        layers.iter().map(|scan| (scan.number.0, scan.z_mm)).collect::<Vec<_>>(),
        [(7, 0.35), (8, 0.4)]
    );
    assert!(warnings.contains("assumed: a layer without `LayerNum`"), "{warnings}");
}

#[test]
fn a_build_file_may_have_backslashes_and_layers_with_their_own_feed() {
    let melt = r#""melt": [{"file": "obp\\a.obp", "repetitions": 2}]"#;
    let feed = |mm: f64| format!(r#""layerFeed": {{"buildPistonDistance": -{mm}}}"#);
    let index = format!(
        r#"{{"layerDefaults": {{{}}}, "layers": [{{{melt}}}, {{{melt}, {}}}, {{{melt}}}]}}"#,
        feed(0.1),
        feed(0.25)
    );
    let (layers, warnings) = read_with_warnings(zip_of(&[
        ("buildInfo.json", index.as_bytes()),
        ("obp/a.obp", OBP_LINE),
    ]));
    let found: Vec<_> = layers.iter().map(|scan| (scan.z_mm, Totals::of(scan).mark_mm)).collect();
    assert_eq!((found, &*warnings), (vec![(0.1, 2.0), (0.35, 2.0), (0.45, 2.0)], ""));

    let escaping = zip_of(&[("buildInfo.json", r#"{"layers": [{"melt": ["..\\a.obp"]}]}"#)]);
    assert!(read_bytes(escaping).unwrap_err().problem.contains("leaves"));
}

#[test]
fn a_list_of_spots_takes_the_jobs_power_unless_it_has_its_own() {
    for (text, power_w) in [
        ("x_mm,y_mm,dwell_us\n1,2,50\n3,4,80\n", JOB_BEAM.power_w),
        ("Dwell (µs);X (mm);Y (mm)\n50;1;2\n80;3;4\n", JOB_BEAM.power_w),
        ("x_mm,y_mm,duration_us,power_w\n1,2,50,900\n3,4,80,900\n", 900.0),
    ] {
        let (layers, warnings) = read_with_warnings(text);
        let spots = each(&layers[0], |e| {
            (e.is_spot(), e.role, [e.to.x, e.to.y, e.t_us, e.duration_us, e.power_w])
        });
        assert_eq!(
            spots,
            [
                (true, Role::Spot, [1.0, 2.0, 0.0, 50.0, power_w]),
                (true, Role::Spot, [3.0, 4.0, 50.0, 80.0, power_w])
            ],
            "{text}"
        );
        assert_eq!(warnings.contains("power (77 W)"), power_w == JOB_BEAM.power_w, "{text}");
        assert!(!warnings.contains("unread"), "{warnings}");
    }
    let misnamed = read_bytes("x_mm,y_mm,dwell_us,power_kw\n1,2,50,1\n").unwrap_err();
    assert!(misnamed.problem.contains("`power_w`"), "{misnamed}");
}
