//! 3MF Toolpath as another tool might write it, by the specification.

use meltpath_scan_model::Exposure;

use crate::samples::{read_with_warnings, zip_of};

/// Its unit is a micrometre. The power of the profile 2 runs from 100 W to 300 W with the factor `f`.
fn package(segments: &str) -> Vec<u8> {
    let relation = |kind, target| {
        format!(
            r#"<Relationships><Relationship Type="http://schemas.3mf.io/3dmanufacturing/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let model = r#"<model><resources><t:toolpathresource id="1" unitfactor="0.001">
        <t:lasersources><t:lasersource index="1"/><t:lasersource index="2"/><t:syncgroup id="5" lasers="1 2"/></t:lasersources>
        <t:toolpathprofiles>
          <t:toolpathprofile uuid="a" name="plain" laserpower="200" laserspeed="1000" spotradius="0.04" jumpspeed="5000"/>
          <t:toolpathprofile uuid="b" name="ramp" laserpower="200" laserspeed="500" spotradius="0.04" jumpspeed="5000">
            <t:modifier attribute="laserpower" type="linear" minvalue="100" maxvalue="300" factor="f"/>
          </t:toolpathprofile>
        </t:toolpathprofiles>
        <t:toolpathlayers zbottom="0"><t:toolpathlayer ztop="50" path="/L/1.xml"/></t:toolpathlayers>
        </t:toolpathresource><object id="2" name="plate"/></resources><build><item objectid="2" p:UUID="c"/></build></model>"#;
    let layer = format!(
        r#"<layer><parts><part id="1" uuid="c"/></parts><profiles><profile id="1" uuid="a"/><profile id="2" uuid="b"/></profiles><segments>{segments}</segments></layer>"#
    );
    zip_of(&[
        ("_rels/.rels", relation("2013/01/3dmodel", "/3D/a.model")),
        ("3D/_rels/a.model.rels", relation("toolpath/2026/03/layer", "/L/1.xml")),
        ("3D/a.model", model.to_owned()),
        ("L/1.xml", layer),
    ])
}

#[test]
fn a_loop_closes_and_a_barrier_holds_a_laser_back() {
    let (layers, _) = read_with_warnings(package(
        r#"<segment type="loop" profileid="1" partid="1" laserindex="1"><point x="0" y="0"/><point x="3000" y="0"/><point x="3000" y="4000"/></segment>
           <segment type="hatch" profileid="1" partid="1" laserindex="2" lasersync="5"><hatch x1="0" y1="0" x2="1000" y2="0"/></segment>"#,
    ));
    let ([first, second], layer) = (&layers[0].beams[..], &layers[0]) else { panic!("two beams") };
    assert_eq!((layer.z_mm, &*layer.parts[0], first[0].diameter_mm), (0.05, "plate", 0.08));
    assert_eq!(
        first.iter().map(|own| own.duration_us.round()).collect::<Vec<_>>(),
        [3000.0, 4000.0, 5000.0]
    );
    assert!((12_000.0..12_500.0).contains(&second[0].t_us.round()), "{second:?}");
}

#[test]
fn a_ramp_of_power_keeps_its_energy() {
    let (layers, warnings) = read_with_warnings(package(
        r#"<segment type="hatch" profileid="2" partid="1"><hatch x1="0" y1="0" x2="8000" y2="0" f1="0" f2="0.5"/></segment>"#,
    ));
    let steps: Vec<&Exposure> = layers[0].exposures().collect();
    // From 100 W to 200 W, for 16 ms.
    let energy_j: f64 = steps.iter().map(|own| own.power_w * own.duration_us / 1e6).sum();
    assert!(
        (energy_j - 2.4).abs() < 1e-9 && steps.is_sorted_by(|a, b| a.power_w < b.power_w),
        "{steps:?}"
    );
    assert!(steps.len() == 8 && warnings.contains("approximated"), "{warnings}");
}
