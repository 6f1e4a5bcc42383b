use std::f64::consts::PI;
use std::slice::from_ref;

use meltpath_scan_model::{Frame, LayerNumber, Outline, Point, Polygon, Segment};
use meltpath_slicing_geometry::fill::{
    FilledCell, Lattice, Layout, LineFill, Pattern, ShortVectors, Sweep, loop_track,
};
use proptest::prelude::*;

use crate::shapes::{
    distance_to, distance_to_edge, joined, length_mm, outline, rectangle, seeded, stays_in, washer,
};

const PATTERNS: [Pattern; 4] =
    [Pattern::Zigzag, Pattern::OneWay, Pattern::SpiralIn, Pattern::SpiralOut];

fn layouts(angle_deg: f64) -> [Layout; 4] {
    let islands = |grid_deg| Layout::Islands {
        size_mm: 5.0,
        overlap_mm: 0.0,
        shift_mm: 0.0,
        grid: Frame::turned(grid_deg),
    };
    [
        Layout::Meander,
        Layout::Stripes { size_mm: 5.0, overlap_mm: 0.0, shift_mm: 0.0 },
        islands(angle_deg),
        islands(0.0),
    ]
}

pub fn lines(layout: Layout, angle_deg: f64) -> LineFill {
    let (pattern, sweep) = (Pattern::Zigzag, Sweep::Steady);
    LineFill {
        layout,
        frame: Frame::turned(angle_deg),
        spacing_mm: 0.1,
        pattern,
        sweep,
        gas: None,
        min_vector_mm: 0.0,
        lengthen_mm: 0.0,
        with_variants: false,
    }
}

fn cells(fill: LineFill, polygon: &Polygon) -> Vec<FilledCell> {
    fill.cells(from_ref(polygon), polygon, &mut ShortVectors::default())
}

fn flat(cells: &[FilledCell]) -> Vec<Segment> {
    cells.iter().flat_map(|cell| cell.track.vectors().to_vec()).collect()
}

pub fn vectors(fill: LineFill, polygon: &Polygon) -> Vec<Segment> {
    flat(&cells(fill, polygon))
}

fn jump_mm(vectors: &[Segment]) -> f64 {
    vectors.windows(2).map(|pair| pair[0].to.distance(pair[1].from)).sum()
}

#[test]
fn hatch_length_is_area_over_spacing() {
    let expected_mm = PI * (10.0 * 10.0 - 4.0 * 4.0) / 0.1;
    for angle_deg in [0.0, 45.0, 67.0, 90.0] {
        for (layout, pattern) in layouts(angle_deg)
            .into_iter()
            .flat_map(|layout| PATTERNS.map(|pattern| (layout, pattern)))
        {
            let length_mm = length_mm(&vectors(
                LineFill { pattern, ..lines(layout, angle_deg) },
                &washer(10.0, 4.0),
            ));
            assert!(
                (length_mm / expected_mm - 1.0).abs() < 0.01,
                "{angle_deg}° {layout:?} {pattern:?}: {length_mm} mm"
            );
        }
    }
}

#[test]
fn a_square_on_the_grid_is_whole_islands_at_right_angles() {
    let cells = cells(lines(layouts(0.0)[2], 0.0), &rectangle(-10.0, -10.0, 10.0, 10.0));
    assert_eq!(cells.len(), 16);
    for cell in &cells {
        let (vectors, middle) = (cell.track.vectors(), cell.track.vectors()[25].middle());
        let is_dark = ((middle.x / 5.0).floor() + (middle.y / 5.0).floor()) as i32 % 2 != 0;
        assert_eq!((vectors.len(), cell.slot.dark), (50, is_dark));
        assert!(vectors.iter().all(|v| v.length_mm() == 5.0 && (v.step().x == 0.0) == is_dark));
    }
    assert_eq!(
        cells[0].track.vectors()[0],
        Segment::new(Point::new(-10.0, -9.95), Point::new(-5.0, -9.95))
    );
}

#[test]
fn stripes_overlap_by_what_is_asked_and_each_piece_is_a_cell() {
    let overlapping = Layout::Stripes { size_mm: 5.0, overlap_mm: 0.2, shift_mm: 0.0 };
    let length_mm = length_mm(&vectors(lines(overlapping, 0.0), &rectangle(0.0, 0.0, 15.0, 1.0)));
    assert!((length_mm - 10.0 * 15.4).abs() < 1e-9);
    // The inner edge of this C lies exactly on the cut, and its two arms reach into the next stripe.
    let c = joined(
        &[
            rectangle(0.0, 0.0, 5.0, 9.0),
            rectangle(0.0, 0.0, 9.0, 2.0),
            rectangle(0.0, 7.0, 9.0, 9.0),
        ],
        0.0,
    );
    assert_eq!(cells(lines(layouts(0.0)[1], 0.0), &c).len(), 3);
}

#[test]
fn every_way_sweeps_steadily_against_the_gas() {
    for (gas_deg, pattern) in
        [(270.0, Pattern::Zigzag), (100.0, Pattern::Zigzag), (100.0, Pattern::OneWay)]
    {
        let fill = LineFill {
            gas: Some(Point::direction(gas_deg)),
            pattern,
            ..lines(Layout::Meander, 20.0)
        };
        let (track, across) = (&cells(fill, &washer(5.0, 2.0))[0].track, fill.frame.across());
        let upwind = across * -across.dot(Point::direction(gas_deg)).signum();
        for &way in track.ways() {
            let mut run = Vec::new();
            track.run(way, |vector| run.push(vector));
            assert_eq!(track.ends(way), Segment::new(run[0].from, run[run.len() - 1].to));
            assert!(
                run.windows(2).all(|pair| upwind.dot(pair[1].from - pair[0].to) > -1e-6),
                "{gas_deg}° {way:?}"
            );
            assert_eq!(
                run.iter().all(|v| v.step().dot(fill.frame.along) > 0.0),
                pattern == Pattern::OneWay
            );
        }
    }
}

#[test]
fn finishing_one_side_first_saves_the_jumps_over_a_hole() {
    let [steady, by_side] = [Sweep::Steady, Sweep::BySide].map(|sweep| {
        vectors(LineFill { sweep, ..lines(Layout::Meander, 0.0) }, &washer(10.0, 6.0))
    });
    assert_eq!(steady.len(), by_side.len());
    assert!(jump_mm(&steady) > PI * 36.0 / 0.1 && jump_mm(&by_side) < 150.0);
}

#[test]
fn a_squares_spiral_is_one_unbroken_path() {
    let [inward, outward] = [Pattern::SpiralIn, Pattern::SpiralOut].map(|pattern| {
        vectors(LineFill { pattern, ..lines(Layout::Meander, 0.0) }, &rectangle(0.0, 0.0, 1.0, 1.0))
    });
    assert_eq!((inward[0].from, jump_mm(&inward)), (Point::new(0.05, 0.05), 0.0));
    assert!((length_mm(&inward) - 10.0).abs() < 0.11);
    assert!(outward.iter().rev().map(|vector| vector.reversed()).eq(inward));
}

#[test]
fn short_vectors_go_to_a_neighbour_or_are_counted() {
    // The last 0.2 mm lies beyond the cut at x = 5.
    let plate = rectangle(0.0, 5.0, 5.2, 10.0);
    for layout in [layouts(0.0)[1], layouts(0.0)[2]] {
        let mut short = ShortVectors::default();
        let vectors = flat(&LineFill { min_vector_mm: 0.5, ..lines(layout, 0.0) }.cells(
            from_ref(&plate),
            &plate,
            &mut short,
        ));
        assert_eq!((short.merged, short.dropped), (50, 0), "{layout:?}");
        assert!((length_mm(&vectors) - 260.0).abs() < 0.01, "{layout:?}");
    }
    let (mut short, strip) = (ShortVectors::default(), rectangle(0.0, 0.0, 0.3, 1.0));
    assert!(
        LineFill { min_vector_mm: 0.5, ..lines(Layout::Meander, 0.0) }
            .cells(from_ref(&strip), &strip, &mut short)
            .is_empty()
    );
    assert_eq!((short.dropped, (short.dropped_mm * 1e6).round()), (10, 3e6));
}

#[test]
fn a_round_spirals_facets_are_not_short_vectors() {
    let fill =
        LineFill { pattern: Pattern::SpiralIn, min_vector_mm: 0.3, ..lines(Layout::Meander, 0.0) };
    assert!((length_mm(&vectors(fill, &washer(5.0, 1.0))) * 0.1 / (24.0 * PI) - 1.0).abs() < 0.01);
}

#[test]
fn a_contours_start_never_repeats() {
    let ring = &rectangle(0.0, 0.0, 10.0, 10.0).rings[0];
    let mut starts: Vec<Point> = Vec::new();
    for layer in 1..=20 {
        let track = loop_track(ring, LayerNumber(layer));
        let vectors = track.vectors();
        assert_eq!((jump_mm(vectors), vectors[0].from), (0.0, vectors[vectors.len() - 1].to));
        assert!((length_mm(vectors) - 40.0).abs() < 1e-9);
        assert!(starts.iter().all(|start| start.distance(vectors[0].from) > 0.5), "layer {layer}");
        starts.push(vectors[0].from);
    }
}

#[test]
fn a_centred_square_has_201_by_201_spots() {
    let lattice = Lattice::rectangular(Frame::turned(0.0), Point::new(0.1, 0.1));
    let runs = lattice.runs(&rectangle(-10.0, -10.0, 10.0, 10.0).into());
    assert!(runs.len() == 201 && runs.iter().all(|run| (run.first, run.last) == (-100, 100)));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_fill_stays_inside_and_covers_its_region_once(
        outline in outline(), angle_deg in 0.0..360.0f64, layout in 0..4usize, pattern in 0..3usize,
    ) {
        let fill = LineFill { pattern: PATTERNS[pattern], spacing_mm: 0.2, ..lines(layouts(angle_deg)[layout], angle_deg) };
        for polygon in &outline.polygons {
            let vectors = vectors(fill, polygon);
            prop_assert!(vectors.iter().all(|&vector| stays_in(polygon, vector, 2e-4)));
            let (area_mm2, hatched_mm2) = (polygon.area_mm2(), length_mm(&vectors) * 0.2);
            // A wall up to five spacings thick may get extra lines, which the spacing does not measure.
            let rim = if area_mm2 < 0.5 * polygon.perimeter_mm() { 0.5 } else { 0.25 };
            let slack_mm2 = if pattern == 2 { 0.03 } else { 0.01 } * area_mm2 + rim * polygon.perimeter_mm() * 0.2;
            prop_assert!((hatched_mm2 - area_mm2).abs() <= slack_mm2, "{hatched_mm2} for {area_mm2}");
            let bounds = polygon.bounds();
            for step in 0..100 {
                let point = bounds.min + Point::new(bounds.size().x * f64::from(step % 10), bounds.size().y * f64::from(step / 10)) * 0.1;
                prop_assert!(!polygon.contains(point) || distance_to_edge(polygon, point) < 0.2 || distance_to(&vectors, point) < 0.25);
            }
        }
    }

    #[test]
    fn mesh_islands_are_the_meanders_lines_cut_short(
        outline in outline(), angle_deg in 0.0..360.0f64, size_mm in 1.0..6.0f64, phase in 0.0..1.0f64,
    ) {
        let layout = Layout::MeshIslands { size_mm, overlap_mm: 0.0, phase };
        for polygon in &outline.polygons {
            let [whole, cut] = [Layout::Meander, layout].map(|own| vectors(lines(own, angle_deg), polygon));
            prop_assert!((length_mm(&cut) - length_mm(&whole)).abs() < 1e-4);
            prop_assert!(cut.iter().all(|vector| vector.length_mm() <= 1.3 * size_mm));
            prop_assert!(cut.iter().step_by(7).all(|&vector| stays_in(polygon, vector, 2e-4)));
        }
    }

    #[test]
    fn a_lattice_has_exactly_the_points_inside(outline in outline(), angle_deg in 0.0..360.0f64, x in 0.4..1.0f64, y in 0.4..1.0f64, is_staggered in any::<bool>()) {
        let lattice = Lattice { frame: Frame::turned(angle_deg), spacing_mm: Point::new(x, y), is_staggered };
        let found: Vec<_> = lattice.runs(&outline).iter().flat_map(|run| (run.first..=run.last).map(|column| (run.row, column))).collect();
        let is_in = |outline: &Outline, point| outline.contains(point) || outline.polygons.iter().any(|p| distance_to_edge(p, point) <= 1e-4);
        let all = (-45..=45).flat_map(|row| (-45..=45).map(move |column| (row, column)));
        prop_assert_eq!(found, all.filter(|&(row, column)| is_in(&outline, lattice.point(column, row))).collect::<Vec<_>>());
    }
}
