use meltpath_path_planning::{Mtsp, Random, Select, Sites, SpotOrder, Start, contour_spots};
use meltpath_scan_model::{Frame, Point, Run, Segment};
use meltpath_slicing_geometry::fill::Lattice;
use meltpath_slicing_geometry::region;
use proptest::prelude::*;

use crate::seeded;

const STARTS: [Start; 5] =
    [Start::Corner, Start::Center, Start::Corners, Start::Quadrants, Start::Scattered];
const SELECTS: [Select; 4] =
    [Select::MostAffected, Select::LeastAffected, Select::First, Select::Random];

fn lattice(x: f64, y: f64) -> Lattice {
    Lattice::rectangular(Frame::turned(0.0), Point::new(x, y))
}

/// The order of a square of `side` x `side` spots, 0.1 mm apart, as indices from its corner.
fn on_square(order: SpotOrder, side: i32) -> Vec<(i32, i32)> {
    let runs: Vec<Run> =
        (0..side).map(|row| Run { row: row - 5, first: 3, last: side + 2 }).collect();
    let sites = Sites::new(lattice(0.1, 0.1), &[&runs]);
    let indices =
        |site: u32| (sites.site(site as usize).column - 3, sites.site(site as usize).row + 5);
    order.arrange(&sites, &mut Random::new(0, 1, 0)).into_iter().map(indices).collect()
}

/// Two parts of random triangles, with holes where they cross, and often far apart.
fn sites() -> impl Strategy<Value = Sites> {
    let part = || prop::collection::vec(prop::array::uniform6(-1.2..1.2f64), 1..4);
    (part(), part(), 0.0..6.0f64, prop::sample::select(vec![0.1, 0.15]), any::<bool>()).prop_map(
        |(a, b, apart, y, is_hex)| {
            let square = lattice(0.1, y);
            let lattice =
                if is_hex { Lattice::hexagonal(square.frame, square.spacing_mm) } else { square };
            let runs = |triangles: &[[f64; 6]], shift: f64| {
                let ring = |xy: &[f64; 6]| {
                    xy.chunks(2).map(|xy| Point::new(xy[0] + shift, xy[1] - shift)).collect()
                };
                lattice
                    .runs(&region::fill_even_odd(&triangles.iter().map(ring).collect::<Vec<_>>()))
            };
            Sites::new(lattice, &[&runs(&a, 0.0), &runs(&b, apart)])
        },
    )
}

#[test]
fn hilbert_runs_from_the_origin_to_the_lower_right_in_unit_steps() {
    let first = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 2), (0, 3), (1, 3), (1, 2), (2, 2)];
    assert_eq!(on_square(SpotOrder::Hilbert, 4)[..9], first);
    let order = on_square(SpotOrder::Hilbert, 32);
    assert_eq!(order[1023], (31, 0));
    assert!(order.windows(2).all(|p| (p[0].0 - p[1].0).abs() + (p[0].1 - p[1].1).abs() == 1));
}

#[test]
fn sierpinski_goes_clockwise_round_the_square_through_four_triangles() {
    let order = on_square(SpotOrder::Sierpinski, 33);
    let triangle = |&(i, j): &(i32, i32)| (i != j && i + j != 32).then_some((i > j, i + j > 32));
    let mut triangles: Vec<_> = order.iter().filter_map(triangle).collect();
    triangles.dedup();
    assert_eq!(triangles, [(false, false), (false, true), (true, true), (true, false)]);
}

#[test]
fn interlacing_skips_rows_and_spots_and_takes_the_quarters_in_turn() {
    let skip_mm = Point::new(0.2, 0.3);
    let whole = on_square(SpotOrder::Interlaced { skip_mm, four_islands: false }, 4);
    assert_eq!(
        whole[..10],
        [(0, 0), (2, 0), (0, 3), (2, 3), (1, 0), (3, 0), (1, 3), (3, 3), (0, 1), (2, 1)]
    );
    let quarters = on_square(SpotOrder::Interlaced { skip_mm, four_islands: true }, 6);
    assert_eq!(quarters[..8], [(0, 0), (3, 0), (3, 3), (0, 3), (2, 0), (5, 0), (5, 3), (2, 3)]);
}

#[test]
fn a_contours_spots_come_from_its_places_in_turn() {
    let corners =
        [(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0), (0.0, 0.0)].map(|(x, y)| Point::new(x, y));
    let path: Vec<Segment> =
        corners.windows(2).map(|pair| Segment::new(pair[0], pair[1])).collect();
    let spots: Vec<_> =
        contour_spots(&path, 1.0, 2).iter().map(|spot| (spot.x as i32, spot.y as i32)).collect();
    assert_eq!(spots, [(0, 0), (2, 2), (1, 0), (1, 2), (2, 0), (0, 2), (2, 1), (0, 1)]);
    assert_eq!(contour_spots(&path[..1], 0.8, 1).len(), 4);
}

/// The spots that the definition allows at `step`, after `order` so far: one, unless chance decides.
fn allowed(mtsp: Mtsp, points: &[Point], order: &[u32], step: usize) -> Vec<usize> {
    let free: Vec<usize> =
        (0..points.len()).filter(|site| !order[..step].contains(&(*site as u32))).collect();
    let nearest = |to: Point| {
        let least = free.iter().map(|&site| points[site].distance(to)).fold(f64::MAX, f64::min);
        free.iter()
            .copied()
            .filter(|&site| points[site].distance(to) <= least + 1e-6)
            .take(1)
            .collect()
    };
    let pools = mtsp.spots_between + 1;
    if step < pools {
        let bounds = meltpath_scan_model::Bounds::around(points.iter().copied());
        return match mtsp.start {
            Start::Corner => vec![free[0]],
            Start::Center => nearest(bounds.center()),
            Start::Corners => nearest(bounds.corners()[step % 4]),
            Start::Quadrants => nearest(bounds.corners()[step % 4].lerp(bounds.center(), 0.5)),
            Start::Scattered if points.len() < pools => free,
            Start::Scattered => vec![(2 * step + 1) * points.len() / (2 * pools)],
        };
    }
    let left = points[order[step - pools] as usize];
    let mut in_reach: Vec<usize> = free
        .iter()
        .copied()
        .filter(|&site| points[site].distance(left) <= mtsp.return_mm + 1e-6)
        .collect();
    let affected = |site: &usize| {
        order[..step]
            .iter()
            .filter(|&&other| {
                points[other as usize].distance(points[*site]) <= mtsp.effect_mm + 1e-6
            })
            .count() as i32
    };
    match mtsp.select {
        _ if in_reach.is_empty() => return nearest(left),
        Select::Random => return in_reach,
        Select::MostAffected => in_reach.sort_by_key(|site| -affected(site)),
        Select::LeastAffected => in_reach.sort_by_key(affected),
        Select::First => {}
    }
    in_reach[..1].to_vec()
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_order_visits_every_site_once(sites in sites(), four_islands in any::<bool>(), start in 0..5usize, select in 0..4usize) {
        let mtsp = Mtsp { spots_between: 4, return_mm: 0.2, effect_mm: 0.2, start: STARTS[start], select: SELECTS[select] };
        let interlaced = SpotOrder::Interlaced { skip_mm: Point::new(0.3, 0.5), four_islands };
        for kind in [SpotOrder::Raster, SpotOrder::Hilbert, SpotOrder::Sierpinski, SpotOrder::Random { min_jump_mm: 0.7 }, interlaced, SpotOrder::Mtsp(mtsp)] {
            let mut order = kind.arrange(&sites, &mut Random::new(0, 1, 0));
            order.sort_unstable();
            prop_assert!(order.into_iter().eq(0..sites.len() as u32), "{kind:?}");
        }
    }

    #[test]
    fn mtsp_follows_its_definition_step_by_step(
        sites in sites(), spots_between in 0..7usize, return_steps in 0..8, effect_steps in 0..8, start in 0..5usize, select in 0..4usize,
    ) {
        let [return_mm, effect_mm] = [return_steps, effect_steps].map(|steps| f64::from(steps) * 0.05);
        let mtsp = Mtsp { spots_between, return_mm, effect_mm, start: STARTS[start], select: SELECTS[select] };
        let order = SpotOrder::Mtsp(mtsp).arrange(&sites, &mut Random::new(0, 1, 0));
        let points: Vec<Point> = (0..sites.len()).map(|site| sites.point(site)).collect();
        for (step, &site) in order.iter().enumerate() {
            prop_assert!(allowed(mtsp, &points, &order, step).contains(&(site as usize)), "step {step} of {mtsp:?}");
        }
    }
}
