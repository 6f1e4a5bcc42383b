//! Changes the order of each beam's turns, so that parts which lie close are not melted at the same time.

use meltpath_scan_model::{Bounds, Keepout, Point};

use super::turns::{Turn, box_around};
use crate::Random;

/// With more turns than this, the beams are seldom near each other, and the search would be slow.
const MOST_TURNS: usize = 400;

const STEPS: u32 = 4000;

/// What moving a turn by one place may be taken to cost, as a share of its time. The first changes least.
pub(super) const DISORDERS: [f64; 4] = [0.16, 0.08, 0.03, 0.005];

/// Two turns of different beams, and the share of the time together for which one would wait.
struct Pair {
    turns: [usize; 2],
    share: f64,
}

/// Anneals the orders, with one of the [`DISORDERS`]. `None` if there is nothing to change.
pub(super) fn staggered<'a>(
    lanes: &[Vec<&'a Turn>],
    keepout: &Keepout,
    disorder: f64,
    random: &mut Random,
) -> Option<Vec<Vec<&'a Turn>>> {
    let turns = lanes.concat();
    if turns.len() > MOST_TURNS || lanes.iter().all(|turns| turns.len() < 2) {
        return None;
    }
    let mut numbers = 0..;
    let mut orders: Vec<Vec<usize>> =
        lanes.iter().map(|turns| numbers.by_ref().take(turns.len()).collect()).collect();
    let seats: Vec<(usize, usize)> = (lanes.iter().enumerate())
        .flat_map(|(beam, turns)| (0..turns.len()).map(move |rank| (beam, rank)))
        .collect();
    let boxes: Vec<Bounds> =
        turns.iter().map(|turn| box_around(&turn.exposures, keepout)).collect();
    let pairs: Vec<Pair> = (0..turns.len())
        .flat_map(|a| (0..a).map(move |b| [a, b]))
        .filter(|&[a, b]| seats[a].0 != seats[b].0 && keepout.boxes_clash(boxes[a], boxes[b]))
        .map(|turns| Pair { turns, share: clashing_share(turns.map(|turn| boxes[turn]), keepout) })
        .collect();
    let durations_us: Vec<f64> = turns.iter().map(|turn| turn.duration_us()).collect();

    let mut spans_us = vec![[0.0; 2]; turns.len()];
    let mut cost_us = |orders: &[Vec<usize>]| {
        let mut sum_us = 0.0;
        for order in orders {
            let mut t_us = 0.0;
            for (rank, &turn) in order.iter().enumerate() {
                spans_us[turn] = [t_us, t_us + durations_us[turn]];
                t_us += durations_us[turn];
                sum_us += disorder * durations_us[turn] * rank.abs_diff(seats[turn].1) as f64;
            }
        }
        let waits_us = |pair: &Pair| {
            let [a, b] = pair.turns.map(|turn| spans_us[turn]);
            pair.share * (a[1].min(b[1]) - a[0].max(b[0])).max(0.0)
        };
        sum_us + pairs.iter().map(waits_us).sum::<f64>()
    };
    let mut present_us = cost_us(&orders);
    let (mut best, slack_us) = ((present_us, orders.clone()), present_us / turns.len() as f64);
    for step in 0..STEPS {
        let (beam, from) = seats[random.below(seats.len())];
        let to = random.below(orders[beam].len());
        let shift = |order: &mut Vec<usize>, from: usize, to: usize| {
            let turn = order.remove(from);
            order.insert(to, turn);
        };
        shift(&mut orders[beam], from, to);
        let tried_us = cost_us(&orders);
        let cooled = 1.0 - f64::from(step) / f64::from(STEPS);
        if tried_us > present_us + 2.0 * slack_us * cooled * random.share() {
            shift(&mut orders[beam], to, from);
            continue;
        }
        present_us = tried_us;
        if present_us < best.0 {
            best = (present_us, orders.clone());
        }
    }
    Some(best.1.iter().map(|order| order.iter().map(|&turn| turns[turn]).collect()).collect())
}

/// How often two beams break a rule, if each is anywhere in its box.
fn clashing_share(boxes: [Bounds; 2], keepout: &Keepout) -> f64 {
    const SHARES: [f64; 4] = [0.125, 0.375, 0.625, 0.875];
    let points = |bounds: Bounds| {
        let at =
            move |x: f64, y: f64| bounds.min + Point::new(x * bounds.size().x, y * bounds.size().y);
        SHARES.into_iter().flat_map(move |x| SHARES.map(|y| Bounds::around([at(x, y)])))
    };
    let clashes = |a: Bounds| points(boxes[1]).filter(|&b| keepout.boxes_clash(a, b)).count();
    points(boxes[0]).map(clashes).sum::<usize>() as f64 / SHARES.len().pow(4) as f64
}
