//! Beam lattices and slice stacks, against closed forms and against a test of single points.

use meltpath_scan_model::Point;
use meltpath_slicing_geometry::{Sheets, Solid, Vertex};

use crate::reading::{codes, cube, read};
use crate::three_mf::{package, three_mf};

const NODES: [Vertex; 5] =
    [[0., 0., 0.], [3., 1., 2.], [3., 4., 2.], [3., 1., 5.], [3.3, 1.2, 5.2]];

/// Nodes and radii: a slanted, a level, an upright and a stubby beam.
const BEAMS: [([usize; 2], [f64; 2]); 4] =
    [([0, 1], [1.2, 0.4]), ([1, 2], [0.5, 0.8]), ([1, 3], [0.3, 0.3]), ([3, 4], [0.2, 0.9])];

fn lattice(attributes: &str, balls: &str, transform: &str) -> Vec<u8> {
    let nodes = NODES.map(|[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)).concat();
    let beam = |([v1, v2], [r1, r2]): ([usize; 2], [f64; 2])| {
        format!(r#"<b:beam v1="{v1}" v2="{v2}" r1="{r1}" r2="{r2}"/>"#)
    };
    let beams = BEAMS.map(beam).concat();
    three_mf(
        "",
        &format!(
            r#"<object id="2"><mesh><vertices>{nodes}</vertices><b:beamlattice radius="1" {attributes}><b:beams>{beams}</b:beams><c:balls>{balls}</c:balls></b:beamlattice></mesh></object></resources><build><item objectid="2" transform="{transform}"/></build>"#
        ),
    )
}

const IN_PLACE: &str = "1 0 0 0 1 0 0 0 1 0 0 0";

fn minus(a: Vertex, b: Vertex) -> Vertex {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

fn dot(a: Vertex, b: Vertex) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

/// The specification's words, for one point.
fn is_metal(at: Vertex, cap: &str, balls: [f64; 5]) -> bool {
    let within = |node: usize, radius: f64| {
        dot(minus(at, NODES[node]), minus(at, NODES[node])) < radius * radius
    };
    (0..5).any(|node| within(node, balls[node]))
        || BEAMS.iter().any(|&([from, to], [r1, r2])| {
            let (axis, step) = (minus(NODES[to], NODES[from]), minus(at, NODES[from]));
            let share = dot(step, axis) / dot(axis, axis);
            let off_axis = (dot(step, step) - share * share * dot(axis, axis)).max(0.0).sqrt();
            let is_capped = |is_beyond| cap == "sphere" || (cap == "hemisphere" && is_beyond);
            ((0.0..=1.0).contains(&share) && off_axis < r1 + share * (r2 - r1))
                || (is_capped(share < 0.0) && within(from, r1))
                || (is_capped(share > 1.0) && within(to, r2))
        })
}

/// Each section agrees with `is_metal` on all but 1% of its area, and nothing lies beyond the extent.
fn assert_sections(file: &[u8], is_metal: impl Fn(Vertex) -> bool) {
    let file = read(file, "3mf").unwrap();
    assert!(codes(&file).iter().all(|&code| code == "unread"));
    let extent = file.model.extent();
    let solid = Solid::new(file.model, Sheets::AreFlaws);
    let mut metal_in_all = 0;
    for step in 0..28 {
        let z = -1.93 + 0.31 * f64::from(step);
        let (outline, mut metal, mut wrong) = (solid.section(z).unwrap().outline, 0, 0);
        for index in 0..40_000 {
            let spread = |factor: f64| 14.0 * (f64::from(index) * factor).fract() - 6.0;
            let at = Point::new(spread(0.754_877_666_246_693), spread(0.569_840_290_998_053));
            let expected = is_metal([at.x, at.y, z]);
            assert!(
                !expected || (extent.plan.contains(at) && (extent.bottom..extent.top).contains(&z))
            );
            metal += usize::from(expected);
            wrong += usize::from(expected != (outline.polygons.iter().any(|own| own.contains(at))));
        }
        assert!(wrong <= 1 + metal / 100, "{wrong} of {metal} at {z}");
        metal_in_all += metal;
    }
    assert!(metal_in_all > 1000);
    for z in [extent.bottom + 0.01, extent.top - 0.01] {
        assert!(!solid.section(z).unwrap().outline.is_empty(), "nothing at {z}");
    }
}

#[test]
fn each_cap_and_each_mode_of_balls_has_its_section() {
    for cap in ["sphere", "hemisphere", "butt"] {
        assert_sections(&lattice(&format!(r#"cap="{cap}""#), "", IN_PLACE), |at| {
            is_metal(at, cap, [0.0; 5])
        });
    }
    let listed = r#"<c:ball vindex="1" r="1.1"/><c:ball vindex="2"/><c:ball vindex="3" r="0.1"/>"#;
    for (mode, balls) in [
        ("none", [0.0; 5]),
        ("mixed", [0.0, 1.1, 0.9, 0.1, 0.0]),
        ("all", [0.9, 1.1, 0.9, 0.1, 0.9]),
    ] {
        let attributes = format!(r#"cap="butt" c:ballmode="{mode}" c:ballradius="0.9""#);
        assert_sections(&lattice(&attributes, listed, IN_PLACE), |at| is_metal(at, "butt", balls));
    }
}

#[test]
fn a_lattice_is_mirrored_stretched_and_sheared_with_its_item() {
    let file = lattice(r#"cap="hemisphere""#, "", "-1.5 0 0 0 0 1 0 1 0.25 1 -1 0.5");
    let drawn = |[x, y, z]: Vertex| [(x - 1.0) / -1.5, z - 0.5 - 0.25 * (y + 1.0), y + 1.0];
    assert_sections(&file, |at| is_metal(drawn(at), "hemisphere", [0.0; 5]));
}

#[test]
fn a_clipping_mesh_keeps_one_side() {
    let clip = cube().extent();
    let is_inside = |[x, y, z]: Vertex| {
        clip.plan.contains(Point::new(x, y)) && (clip.bottom..clip.top).contains(&z)
    };
    for (mode, keeps_inside) in [("inside", true), ("outside", false)] {
        let file = lattice(&format!(r#"clippingmode="{mode}" clippingmesh="1""#), "", IN_PLACE);
        assert!(read(&file, "3mf").unwrap().warnings.is_empty());
        assert_sections(&file, |at| {
            is_metal(at, "sphere", [0.0; 5]) && is_inside(at) == keeps_inside
        });
    }
}

#[test]
fn a_faulty_lattice_is_refused_with_its_place() {
    for (attributes, balls, transform, words) in [
        (r#"cap="round""#, "", IN_PLACE, "`round`"),
        (r#"clippingmode="inside" clippingmesh="2""#, "", IN_PLACE, "no plain mesh"),
        (r#"c:ballmode="all""#, "", IN_PLACE, "ballradius"),
        ("", r#"<c:ball vindex="5"/>"#, IN_PLACE, "none of the 5"),
        (
            r#"c:ballmode="mixed" c:ballradius="1""#,
            r#"<c:ball vindex="0" r="-1"/>"#,
            IN_PLACE,
            "not above 0",
        ),
        ("", "", "1 0 0 0 1 0 0 0 0 0 0 0", "flattened"),
    ] {
        let error = read(&lattice(attributes, balls, transform), "3mf")
            .map(|file| file.warnings)
            .unwrap_err();
        assert!(error.problem.contains(words) && error.to_string().contains("line 1"), "{error}");
    }
    let file = read(&lattice(r#"minlength="1""#, "", IN_PLACE), "3mf").unwrap();
    assert!(file.warnings.iter().any(|warning| warning.message.contains("minlength")));
    assert!((file.model.extent().top - 5.3).abs() < 1e-9);
}

/// A slice with a square of `side`, whose polygon ends at the vertex `last`.
fn slice(top: f64, side: f64, last: usize) -> String {
    let vertices = [[0.0, 0.0], [side, 0.0], [side, side], [0.0, side]]
        .map(|[x, y]| format!(r#"<s:vertex x="{x}" y="{y}"/>"#))
        .concat();
    let segments = [1, 2, 3, last].map(|to| format!(r#"<s:segment v2="{to}"/>"#)).concat();
    format!(
        r#"<s:slice ztop="{top}"><s:vertices>{vertices}</s:vertices><s:polygon startv="0">{segments}</s:polygon></s:slice>"#
    )
}

fn stacked(lower: &str, upper: &str, transform: &str) -> Vec<u8> {
    let other = format!(
        r#"<model><resources><s:slicestack id="1">{lower}</s:slicestack><s:slicestack id="2">{upper}</s:slicestack></resources></model>"#
    );
    let references = [1, 2]
        .map(|id| format!(r#"<s:sliceref slicestackid="{id}" slicepath="/2D/B.model"/>"#))
        .concat();
    let rest = format!(
        r#"<s:slicestack id="7" zbottom="1">{references}</s:slicestack><object id="2" s:slicestackid="7"/></resources><build><item objectid="2" transform="{transform}"/></build>"#
    );
    package("", &rest, &[("2D/b.model", &other)])
}

#[test]
fn a_slice_reaches_down_to_the_one_below_across_stacks() {
    let lower = slice(2.0, 4.0, 0) + r#"<s:slice ztop="2.5"/>"#;
    let file =
        read(&stacked(&lower, &slice(4.0, 1.0, 0), "0 2 0 1 0 0 0 0 1 0 0 10"), "3mf").unwrap();
    assert_eq!([file.model.extent().bottom, file.model.extent().top], [11.0, 14.0]);
    let solid = Solid::new(file.model, Sheets::AreFlaws);
    for (z, area) in [
        (11.0, 0.0),
        (11.1, 32.0),
        (12.0, 32.0),
        (12.3, 0.0),
        (12.6, 2.0),
        (14.0, 2.0),
        (14.1, 0.0),
    ] {
        assert!((solid.section(z).unwrap().outline.area_mm2() - area).abs() < 1e-4, "{z}");
    }
    assert!((solid.volume_mm3() - 35.0).abs() < 1e-3);
}

#[test]
fn faulty_slices_are_refused() {
    let (low, high) = (slice(2.0, 4.0, 0), slice(3.0, 4.0, 0));
    for (file, words) in [
        (stacked(&low, &slice(3.0, 4.0, 3), IN_PLACE), "not closed"),
        (stacked(&high, &low, IN_PLACE), "overlap"),
        (stacked(&(high.clone() + &low), "", IN_PLACE), "not above"),
        (stacked(&low, &slice(3.0, 4.0, 4), IN_PLACE), "none of the 4"),
        (stacked(&low, &high, "1 0 0 0 0 1 0 -1 0 0 0 0"), "tilts"),
    ] {
        let error = read(&file, "3mf").map(|file| file.warnings).unwrap_err();
        assert!(error.problem.contains(words) && error.to_string().contains("line 1"), "{error}");
    }
}
