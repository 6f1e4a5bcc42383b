//! Shells that lie within each other, or nearly coincide.

use meltpath_scan_model::{Frame, Outline, Point, Ring};
use meltpath_slicing_geometry::{FlawKind, Mesh, Sheets, Solid, Vertex, region};

use crate::shapes::distance_to_edge;

type Faces = Vec<[Vertex; 3]>;

/// A star with its tips 3 mm out, around the origin.
fn star(tips: u32, dent_mm: f64) -> Ring {
    let corner = |n: u32| {
        Point::direction(180.0 * f64::from(n) / f64::from(tips))
            * (3.0 - dent_mm * f64::from(n % 2))
    };
    (0..2 * tips).map(corner).collect()
}

/// A closed shell over `ring`, all of which can be seen from its centre. A clockwise one is a cavity.
fn prism(ring: &[Point], [bottom, top]: [f64; 2]) -> Faces {
    let center =
        ring.iter().fold(Point::default(), |sum, &at| sum + at) * (1.0 / ring.len() as f64);
    let (low, high) = (|at: Point| [at.x, at.y, bottom], |at: Point| [at.x, at.y, top]);
    let sides = (0..ring.len()).map(|n| (ring[n], ring[(n + 1) % ring.len()]));
    let faces = sides.flat_map(|(a, b)| {
        [
            [low(a), low(b), high(b)],
            [low(a), high(b), high(a)],
            [low(center), low(b), low(a)],
            [high(center), high(a), high(b)],
        ]
    });
    faces.collect()
}

fn solid(faces: impl IntoIterator<Item = [Vertex; 3]>) -> Solid {
    Solid::new(Mesh::from_triangles(faces), Sheets::AreFlaws)
}

/// The section of a prism over each of `rings`. Cavities are lower than the solids.
fn section(rings: &[Ring]) -> Outline {
    let heights = |ring: &Ring| match meltpath_scan_model::signed_area_mm2(ring) > 0.0 {
        true => [0.0, 3.0],
        false => [1.0, 2.0],
    };
    solid(rings.iter().flat_map(|ring| prism(ring, heights(ring)))).section(1.3).unwrap().outline
}

fn cuboid(min: f64, max: f64) -> Faces {
    Mesh::cuboid([min; 3], [max; 3]).corners().collect()
}

fn inward(faces: Faces) -> Faces {
    faces.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

#[test]
fn only_an_outward_shell_wholly_in_material_is_enclosed() {
    let beside: Faces = Mesh::cuboid([4.0; 3], [6.0, 6.0, 11.0]).corners().collect();
    let flush: Faces = Mesh::cuboid([4.0, 4.0, 0.0], [6.0; 3]).corners().collect();
    let in_a_notch = [prism(&star(4, 2.0), [0.0, 9.0]), cuboid(1.5, 2.0)];
    for (name, shells, is_enclosed) in [
        ("within", &[cuboid(0.0, 10.0), cuboid(3.0, 7.0)][..], true),
        ("on the floor", &[cuboid(0.0, 10.0), flush], true),
        ("a cavity", &[cuboid(0.0, 10.0), inward(cuboid(3.0, 7.0))], false),
        (
            "within a cavity",
            &[cuboid(0.0, 10.0), inward(cuboid(2.0, 8.0)), cuboid(4.0, 6.0)],
            false,
        ),
        ("sticking out", &[cuboid(0.0, 10.0), beside], false),
        ("within the box alone", &in_a_notch, false),
    ] {
        let kinds: Vec<FlawKind> =
            solid(shells.concat()).flaws().iter().map(|flaw| flaw.kind).collect();
        assert_eq!(kinds, Vec::from_iter(is_enclosed.then_some(FlawKind::Enclosed)), "{name}");
    }
}

#[test]
fn a_pile_of_drifting_squares_has_the_area_of_their_staircase() {
    let (side_mm, step) = (5.0, Point::new(0.0011, 0.0007));
    let square = |n: u32| {
        let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        corners.map(|[x, y]| Point::new(x, y) * side_mm + step * f64::from(n)).to_vec()
    };
    let outline = section(&(0..400).map(square).collect::<Vec<_>>());
    let expected_mm2 = side_mm * side_mm + 399.0 * (side_mm * (step.x + step.y) - step.x * step.y);
    // The two staircases are 1 mm long together. Cutting a step off moves the edge by 0.6 µm at most.
    assert!((outline.area_mm2() - expected_mm2).abs() < 0.001, "{}", outline.area_mm2());
    assert_eq!(outline.rings().count(), 1);
}

#[test]
fn a_piles_outline_is_within_two_micrometres_of_one_boolean_over_all_its_loops() {
    let shifted = |ring: &Ring, n: u32, reach_mm: f64| -> Ring {
        let by = Point::direction(137.5 * f64::from(n)) * (reach_mm * f64::from(n % 7 + 1) / 7.0);
        ring.iter().map(|&at| at + by).collect()
    };
    let copies = |ring: &Ring, count: u32, reach_mm: f64| -> Vec<Ring> {
        (0..count).map(|n| shifted(ring, n, reach_mm)).collect()
    };
    let turned = |n: u32| {
        star(3, 1.5)
            .into_iter()
            .map(move |at| Frame::turned(0.01 * f64::from(n)).to_plate(at))
            .collect()
    };
    let (body, other) = (star(5, 1.0), star(6, 0.2).into_iter().map(|at| at * 0.6).collect());
    let cavity: Ring = star(4, 0.0).into_iter().rev().map(|at| at * 0.3).collect();
    let hollow = [copies(&body, 40, 0.03), copies(&cavity, 40, 0.03)].concat();
    let mut with_a_spike = copies(&body, 50, 0.002);
    with_a_spike[37][3] = with_a_spike[37][3] * 1.01;
    for (name, rings) in [
        ("shifted a little", copies(&body, 60, 0.002)),
        ("shifted far", copies(&body, 60, 0.1)),
        ("turned", (0..40).map(turned).collect()),
        ("one sticks out", with_a_spike),
        ("hollow", hollow.clone()),
        ("hollow, and filled by another pile", [hollow, copies(&other, 40, 0.01)].concat()),
        ("one is hollow", [copies(&body, 40, 0.03), vec![cavity]].concat()),
    ] {
        let (found, expected) = (section(&rings), region::fill_non_zero(&rings));
        assert_eq!(found.rings().count(), expected.rings().count(), "{name}");
        for (one, other) in [(&found, &expected), (&expected, &found)] {
            let gaps = one.rings().flatten().map(|&at| distance_to_edge(&other.polygons[0], at));
            let gap_mm = gaps.fold(0.0, f64::max);
            assert!(gap_mm < 0.002, "{name}: {gap_mm} mm");
        }
    }
}
