use meltpath_scan_model::{Frame, Point};
use meltpath_slicing_geometry::{
    FlawKind, Mesh, Repair, Section, Sheets, SliceError, Solid, Vertex, distinct_walls,
};
use proptest::prelude::*;

use crate::shapes::{perforated, seeded};

type Faces = Vec<[Vertex; 3]>;

/// Faces 0 to 3 are the bottom and the top; then two for each wall at −y, +x, +y and −x.
fn cuboid(min: Vertex, max: Vertex) -> Faces {
    Mesh::cuboid(min, max).corners().collect()
}

fn cube() -> Faces {
    cuboid([0.0; 3], [10.0; 3])
}

fn flipped(faces: Faces) -> Faces {
    faces.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

fn wall(from: [f64; 2], to: [f64; 2]) -> Faces {
    let at = |[x, y]: [f64; 2], z| [x, y, z];
    vec![[at(from, 0.0), at(to, 0.0), at(to, 10.0)], [at(from, 0.0), at(to, 10.0), at(from, 10.0)]]
}

fn solid(shells: &[Faces], sheets: Sheets) -> Solid {
    Solid::new(Mesh::from_triangles(shells.concat()), sheets)
}

fn section(shells: &[Faces], z_mm: f64) -> Section {
    solid(shells, Sheets::AreFlaws).section(z_mm).unwrap()
}

#[track_caller]
fn assert_clean(shells: &[Faces], z_mm: f64, area_mm2: f64, rings: usize) {
    let section = section(shells, z_mm);
    assert!(
        (section.outline.area_mm2() - area_mm2).abs() < 0.01,
        "{} mm² at {z_mm}",
        section.outline.area_mm2()
    );
    assert_eq!((section.outline.rings().count(), section.repairs), (rings, vec![]));
}

fn wall_mm(section: &Section) -> f64 {
    section
        .walls
        .iter()
        .flat_map(|wall| wall.windows(2))
        .map(|pair| pair[0].distance(pair[1]))
        .sum()
}

#[test]
fn a_face_on_the_plane_gives_the_section_below_it() {
    let step = [cube(), cuboid([2.0, 2.0, 10.0], [4.0, 4.0, 12.0])];
    assert_clean(&step, 10.0, 100.0, 1);
    assert_clean(&step, 12.0, 4.0, 1);
    assert_clean(&step, 0.0, 0.0, 0);
}

#[test]
fn rounding_does_not_tilt_a_face_through_the_plane() {
    let tilt = |[x, y, z]: Vertex| [x, y, z + (x - 5.0) * 1e-6];
    assert_clean(&[cube().into_iter().map(|face| face.map(tilt)).collect()], 10.0, 100.0, 1);
}

#[test]
fn a_ridge_on_the_plane_is_no_region_and_no_flaw() {
    let roof = |[x, y, z]: Vertex| [x, if z > 0.0 { 5.0 } else { y }, z];
    assert_clean(&[cube().into_iter().map(|face| face.map(roof)).collect()], 10.0, 0.0, 0);
}

#[test]
fn a_cavity_is_a_hole_and_an_island_in_it_is_solid() {
    let nested = [cube(), flipped(cuboid([2.0; 3], [8.0; 3])), cuboid([4.0; 3], [6.0; 3])];
    assert_clean(&nested, 5.0, 100.0 - 36.0 + 4.0, 3);
    assert_clean(&nested.map(flipped), 5.0, 100.0 - 36.0 + 4.0, 3);
}

#[test]
fn overlapping_shells_are_one_solid_whichever_is_inside_out() {
    let (big, pin) = (cube(), cuboid([4.0, 4.0, 5.0], [6.0, 6.0, 15.0]));
    for shells in
        [[big.clone(), pin.clone()], [big.clone(), flipped(pin.clone())], [flipped(big), pin]]
    {
        assert_clean(&shells, 7.0, 100.0, 1);
        assert_clean(&shells, 12.0, 4.0, 1);
    }
    assert_clean(&[cube(), cuboid([2.0; 3], [8.0; 3])], 5.0, 100.0, 1);
    assert_clean(&[cube(), cube()], 5.0, 100.0, 1);
}

#[test]
fn shells_that_abut_leave_no_seam() {
    for (gap_mm, angle_deg) in [(0.0, 0.0), (0.0, 31.0), (0.001, 31.0)] {
        let turn = |[x, y, z]: Vertex| {
            let Point { x, y } = Frame::turned(angle_deg).to_plate(Point::new(x, y));
            [x, y, z]
        };
        let pair = [cube(), cuboid([10.0 + gap_mm, 1.0, 0.0], [20.0, 9.0, 9.0])];
        assert_clean(
            &pair.map(|faces| faces.into_iter().map(|face| face.map(turn)).collect()),
            3.0,
            180.0,
            1,
        );
    }
    assert_clean(&[cube(), cuboid([10.0, 0.0, 0.0], [20.0, 10.0, 10.0])], 3.0, 200.0, 1);
}

#[test]
fn a_doubled_face_changes_nothing() {
    assert_clean(&[cube(), cube()[4..5].to_vec()], 3.0, 100.0, 1);
}

#[test]
fn a_missing_wall_is_bridged_and_named() {
    let section = section(&[cube()[..10].to_vec()], 5.0);
    assert_eq!(section.outline.area_mm2(), 100.0);
    assert!(
        matches!(section.repairs[..], [Repair::Bridged(edge)] if edge.middle() == Point::new(0.0, 5.0))
    );
}

#[test]
fn what_cannot_be_repaired_is_refused() {
    let cut = |faces: Faces| solid(&[faces], Sheets::AreFlaws).section(5.0).unwrap_err();
    assert!(matches!(cut(cube()[..8].to_vec()), SliceError::Torn { .. }));
    assert!(matches!(cut(wall([0.0, 0.0], [9.0, 0.0])), SliceError::NoThickness { .. }));
}

#[test]
fn a_stray_sheet_is_left_out_and_named() {
    let section = section(&[cube(), wall([10.0, 10.0], [14.0, 13.0])], 5.0);
    assert_eq!(section.outline.area_mm2(), 100.0);
    assert!(
        matches!(section.repairs[..], [Repair::LeftOut(edge)] if (edge.length_mm() - 5.0).abs() < 0.001)
    );
}

#[test]
fn a_bent_sheet_is_named_by_a_point_on_it() {
    let bent = [wall([0.0, 0.0], [8.0, 0.0]), wall([8.0, 0.0], [8.0, 6.0])].concat();
    let error = solid(&[bent.clone(), flipped(bent)], Sheets::AreFlaws).section(5.0).unwrap_err();
    assert_eq!(error, SliceError::NoThickness { at: Point::new(4.0, 0.0) });
}

#[test]
fn a_level_hole_that_no_section_meets_is_a_flaw() {
    let flaws = solid(&[cube()[2..].to_vec()], Sheets::AreFlaws).flaws().to_vec();
    assert!(matches!(flaws[..], [flaw] if flaw.kind == FlawKind::Hole(100.0)));
}

#[test]
fn stacked_supports_that_touch_at_their_corners_keep_the_gap_between_them() {
    let places = [[0.0, 2.0], [2.0, 0.0], [2.0, 4.0], [4.0, 2.0]];
    let level = |z: f64| places.map(|[x, y]| cuboid([x, y, z], [x + 2.0, y + 2.0, z + 1.0]));
    let support = solid(&[0.0, 1.0, 2.0].map(level).concat(), Sheets::AreWalls);
    for z_mm in [0.5, 1.5, 2.5] {
        let section = support.section(z_mm).unwrap();
        assert!(
            (section.outline.area_mm2() - 16.0).abs() < 1e-3 && section.walls.is_empty(),
            "{z_mm}"
        );
    }
}

#[test]
fn a_supports_walls_are_single_and_its_solids_are_filled() {
    let tube = cube()[4..].to_vec();
    let two_sided = [wall([20.0, 0.0], [23.0, 4.0]), wall([23.0, 4.0], [20.0, 0.0])].concat();
    let through_block = wall([30.0, 1.0], [40.0, 1.0]);
    let block = cuboid([32.0, 0.0, 0.0], [35.0, 2.0, 10.0]);
    let section =
        solid(&[tube, two_sided, through_block, block], Sheets::AreWalls).section(3.0).unwrap();
    assert_eq!(section.outline.area_mm2(), 6.0);
    assert!((wall_mm(&section) - (40.0 + 5.0 + 7.0)).abs() < 0.001, "{:?}", section.walls);
    assert_eq!(section.walls.iter().map(|wall| wall.len() - 1).sum::<usize>(), 4 + 1 + 2);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn flipped_faces_and_hairline_cracks_change_nothing(
        flips in prop::collection::vec(0..24usize, 0..3),
        jitter in prop::collection::vec(-0.0005..0.0005f64, 24 * 9),
        z_mm in 2.1..7.9f64,
    ) {
        let mut faces = [cube(), flipped(cuboid([2.0; 3], [8.0; 3]))].concat();
        flips.into_iter().for_each(|face| faces[face].swap(0, 1));
        faces.as_flattened_mut().as_flattened_mut().iter_mut().zip(jitter).for_each(|(mm, by)| *mm += by);
        let section = section(&[faces], z_mm);
        prop_assert!((section.outline.area_mm2() - 64.0).abs() < 0.05);
        prop_assert_eq!(section.repairs, vec![]);
    }

    /// Between two corners' heights the area is quadratic in z, which two Gauss points sum exactly.
    #[test]
    fn the_sections_of_a_skewed_hollow_box_sum_to_its_volume(skew in prop::array::uniform9(-0.3..0.3f64)) {
        let [[a, b, c], [d, e, f], [g, h, i]] = [0, 1, 2].map(|row| [0, 1, 2].map(|column| skew[3 * row + column] + f64::from(row == column)));
        let determinant = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g);
        let mut mesh = Mesh::from_triangles([cube(), flipped(cuboid([2.0; 3], [8.0; 3]))].concat());
        mesh.transform(|[x, y, z]| [a * x + b * y + c * z, d * x + e * y + f * z, g * x + h * y + i * z]);
        let mut heights: Vec<f64> = mesh.corners().flatten().map(|corner| corner[2]).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup();
        let (solid, mut volume_mm3) = (Solid::new(mesh, Sheets::AreFlaws), 0.0);
        for pair in heights.windows(2) {
            let (middle, half) = ((pair[0] + pair[1]) / 2.0, (pair[1] - pair[0]) / 2.0);
            for side in [-1.0, 1.0] {
                volume_mm3 += half * solid.section(middle + side * half / 3f64.sqrt()).unwrap().outline.area_mm2();
            }
        }
        prop_assert!((volume_mm3 - 784.0 * determinant).abs() < 0.05, "{volume_mm3} mm³");
    }
}

/// The same faces, with the last cut in two at the middle of an edge that its neighbour keeps whole.
fn with_t_junction(mut faces: Faces) -> Faces {
    let [a, b, c] = faces.pop().unwrap();
    let middle = [0, 1, 2].map(|axis| (a[axis] + b[axis]) / 2.0);
    [faces, vec![[a, middle, c], [middle, b, c]]].concat()
}

#[test]
fn a_shell_need_not_be_watertight_to_be_turned_right_side_out() {
    let pin = || flipped(cuboid([4.0, 4.0, 5.0], [6.0, 6.0, 15.0]));
    for pin in [with_t_junction(pin()), pin()[1..].to_vec(), pin()[2..].to_vec()] {
        assert_clean(&[cube(), pin], 7.0, 100.0, 1);
    }
    assert_clean(
        &[with_t_junction(flipped(cube())), with_t_junction(cuboid([2.0; 3], [8.0; 3]))],
        5.0,
        64.0,
        2,
    );
}

#[test]
fn a_plane_in_a_level_crack_still_cuts_the_part() {
    let (lower, upper) =
        (cuboid([0.0; 3], [10.0, 10.0, 4.999]), cuboid([0.0, 0.0, 5.002], [10.0; 3]));
    assert_clean(&[lower.clone(), upper.clone()], 5.0, 100.0, 1);
    assert_clean(&[lower.clone(), upper].map(flipped), 5.0, 100.0, 1);
    assert_clean(&[lower, cuboid([0.0, 0.0, 5.02], [10.0; 3])], 5.0, 0.0, 0);
}

#[test]
fn a_body_with_every_face_on_both_sides_does_not_vanish_in_silence() {
    let two_sided = [
        cuboid([20.0, 0.0, 0.0], [30.0, 10.0, 10.0]),
        flipped(cuboid([20.0, 0.0, 0.0], [30.0, 10.0, 10.0])),
    ]
    .concat();
    assert!(matches!(section(&[cube(), two_sided], 5.0).repairs[..], [Repair::LeftOut(_), ..]));
}

#[test]
fn a_leaning_or_slit_tube_is_a_wall_and_a_support_with_a_hole_is_solid() {
    let lean = |faces: &[[Vertex; 3]]| {
        faces.iter().map(|face| face.map(|[x, y, z]| [x + 0.4 * z, y, z])).collect::<Faces>()
    };
    for (faces, area_mm2, length_mm) in [
        (&cube()[4..], 0.0, 40.0),
        (&cube()[4..11], 0.0, 33.0),
        (&cube()[1..], 100.0, 0.0),
        (&cube()[2..], 100.0, 0.0),
    ] {
        let section = solid(&[lean(faces)], Sheets::AreWalls).section(7.0).unwrap();
        assert_eq!(
            [section.outline.area_mm2(), wall_mm(&section)].map(f64::round),
            [area_mm2, length_mm],
            "{} faces",
            faces.len()
        );
    }
}

#[test]
fn a_wall_over_a_perforated_plate_is_left_only_in_its_holes() {
    let ends = |row: u32| [0.0, 50.0].map(|x| Point::new(x, f64::from(row) + 0.5)).to_vec();
    let walls: Vec<_> = (0..50).map(ends).collect();
    let section =
        Section { walls: distinct_walls(&walls, &perforated(50).into()), ..Section::default() };
    assert_eq!(section.walls.len(), 2500);
    assert!((wall_mm(&section) / 2500.0 - 0.6).abs() < 0.001);
}

#[test]
fn a_thousand_cavities_stay_cavities_when_all_is_inside_out() {
    let cavity = |n: u32| {
        let min = [n % 10, n / 10 % 10, n / 100].map(|index| f64::from(index) + 0.25);
        cuboid(min, min.map(|mm| mm + 0.5))
    };
    let shells: Vec<Faces> = (0..1000).map(cavity).chain([flipped(cube())]).collect();
    assert_clean(&shells, 4.5, 100.0 - 100.0 * 0.25, 101);
}
