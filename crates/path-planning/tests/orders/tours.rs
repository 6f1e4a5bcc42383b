use std::collections::HashMap;

use meltpath_path_planning::Random;
use meltpath_path_planning::tour::{Ends, shortest_path, shortest_tour};
use meltpath_scan_model::{Point, Segment};
use proptest::prelude::*;

use crate::seeded;

type Known = HashMap<(Option<(usize, usize)>, u32), f64>;

/// The shortest path through the stops that are `left`, on from the way `after`, by trying every one.
fn least_mm(
    stops: &[Vec<Segment>],
    at: Option<Point>,
    after: Option<(usize, usize)>,
    left: u32,
    known: &mut Known,
) -> f64 {
    if let Some(&least) = known.get(&(after, left)) {
        return least;
    }
    let mut least = if left == 0 { 0.0 } else { f64::MAX };
    for stop in (0..stops.len()).filter(|stop| left >> stop & 1 == 1) {
        for (index, way) in stops[stop].iter().enumerate() {
            let rest = least_mm(stops, Some(way.to), Some((stop, index)), left ^ 1 << stop, known);
            least = least.min(at.map_or(0.0, |at| at.distance(way.from)) + rest);
        }
    }
    *known.entry((after, left)).or_insert(least)
}

#[test]
fn a_grids_tour_is_as_long_as_it_has_points() {
    let mut points: Vec<Point> =
        (0..144).map(|i| Point::new(f64::from(i % 12), f64::from(i / 12))).collect();
    Random::new(1, 1, 1).shuffle(&mut points);
    let order = shortest_tour(&points, 20.0, &mut Random::new(0, 1, 0));
    assert_eq!(
        (0..144).map(|i| points[order[i]].distance(points[order[(i + 1) % 144]])).sum::<f64>(),
        144.0
    );
}

#[test]
fn stops_in_one_place_or_on_one_line_are_all_visited() {
    for step in [0.0, 1.0] {
        let points: Vec<Point> =
            (0..40).map(|i| Point::new(f64::from(i * 7 % 40) * step, 0.0)).collect();
        let mut order = shortest_tour(&points, 1.0, &mut Random::new(0, 1, 0));
        assert_eq!(
            (0..40).map(|i| points[order[i]].distance(points[order[(i + 1) % 40]])).sum::<f64>(),
            78.0 * step
        );
        order.sort_unstable();
        assert!(order.into_iter().eq(0..40));
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_path_is_the_shortest_if_small_and_nearly_so_if_not(
        cells in prop::collection::vec(prop::array::uniform4(0.0..20.0f64), 0..12),
        kind in 0..3, starts in any::<bool>(),
    ) {
        let ways = |&[x, y, width, height]: &[f64; 4]| {
            let way = Segment::new(Point::new(x, y), Point::new(x + width / 4.0, y + height / 4.0));
            let mirrored = Segment::new(Point::new(way.to.x, y), Point::new(x, way.to.y));
            match kind { 0 => vec![way], 1 => vec![way, way.reversed()], _ => vec![way, mirrored] }
        };
        let (stops, start): (Vec<_>, _) = (cells.iter().map(ways).collect(), starts.then(Point::default));
        let ends = Ends::new(stops.clone());
        let order = shortest_path(&ends, start, 20.0, &mut Random::new(0, 1, 0));
        prop_assert_eq!(order.iter().map(|stop| 1u32 << stop).sum::<u32>(), (1 << stops.len()) - 1);
        let (mut at, mut length_mm) = (start, 0.0);
        for (&stop, way) in order.iter().zip(ends.best_ways(&order, start)) {
            length_mm += at.map_or(0.0, |at| at.distance(stops[stop][way].from));
            at = Some(stops[stop][way].to);
        }
        let least_mm = least_mm(&stops, start, None, (1 << stops.len()) - 1, &mut HashMap::new());
let slack = if stops.len() < 8 { 1.0 } else { 1.1 };
        prop_assert!(length_mm <= slack * least_mm + 1e-9, "{length_mm} for {least_mm}");
    }
}
