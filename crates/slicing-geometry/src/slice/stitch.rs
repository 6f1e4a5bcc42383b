//! Closes the open chains of a section into loops.

use hashbrown::{HashMap, HashSet};
use meltpath_scan_model::{HAIRLINE_MM, Point, Ring, Segment, path_length_mm};

use super::is_flat;

/// A loop, and the straight edges that were added to close it.
pub(super) struct Stitched {
    pub(super) ring: Ring,
    pub(super) bridges: Vec<Segment>,
}

impl Stitched {
    /// The bridges longer than a hairline.
    pub(super) fn tears(&self) -> impl Iterator<Item = Segment> + '_ {
        self.bridges.iter().copied().filter(|bridge| bridge.length_mm() > HAIRLINE_MM)
    }

    pub(super) fn widest_bridge(&self) -> Option<Segment> {
        self.tears().max_by(|a, b| a.length_mm().total_cmp(&b.length_mm()))
    }
}

/// Every chain ends up in exactly one loop.
pub(super) fn close(chains: Vec<Vec<Point>>) -> Vec<Stitched> {
    let (mut loops, open) = exact_loops(chains);
    loops.extend(bridged_loops(&open));
    loops
}

/// Takes out the loops whose chains meet head to tail exactly, as they do at an edge with more than
/// two faces. A doubled face or a stray fin is a dead end there, and is left over.
fn exact_loops(mut chains: Vec<Vec<Point>>) -> (Vec<Stitched>, Vec<Vec<Point>>) {
    let key = |point: Point| ((point.x + 0.0).to_bits(), (point.y + 0.0).to_bits());
    let mut leaving: HashMap<(u64, u64), Vec<usize>> = HashMap::new();
    for (index, chain) in chains.iter().enumerate() {
        leaving.entry(key(chain[0])).or_default().push(index);
    }
    let starts: Vec<_> = chains.iter().map(|chain| key(chain[0])).collect();
    let ends: Vec<_> = chains.iter().map(|chain| key(chain[chain.len() - 1])).collect();
    let spans: HashSet<_> = starts.iter().zip(&ends).collect();
    let (mut loops, mut open) = (Vec::new(), Vec::new());
    let mut path: Vec<usize> = Vec::new();
    let mut on_path = HashMap::new();
    for &start in &starts {
        let mut at = start;
        loop {
            if let Some(&depth) = on_path.get(&at) {
                let mut ring = Vec::new();
                for chain in path.drain(depth..) {
                    on_path.remove(&starts[chain]);
                    ring.append(&mut chains[chain]);
                }
                loops.push(Stitched { ring, bridges: Vec::new() });
            } else if let Some(chain) = leaving.get_mut(&at).and_then(|choices| {
                // Back along a doubled face first: both of its sides then drop out together.
                let turns_back = |&next: &usize| {
                    path.last()
                        .is_some_and(|&last| chains[last].iter().eq(chains[next].iter().rev()))
                };
                // Copies of a shell give many choices, and none of them turns back.
                let may_turn_back =
                    path.last().is_some_and(|&last| spans.contains(&(&ends[last], &starts[last])));
                let back = may_turn_back.then(|| choices.iter().position(turns_back)).flatten();
                let choice = back.or(choices.len().checked_sub(1));
                choice.map(|choice| choices.swap_remove(choice))
            }) {
                on_path.insert(at, path.len());
                path.push(chain);
                at = ends[chain];
            } else if let Some(chain) = path.pop() {
                at = starts[chain];
                on_path.remove(&at);
                open.push(std::mem::take(&mut chains[chain]));
            } else {
                break;
            }
        }
    }
    (loops, open)
}

/// Pairs the ends, nearest first. End `2c` is the start of chain `c`, and `2c + 1` its last point.
fn pair_ends(chains: &[Vec<Point>]) -> Vec<usize> {
    let end = |end: usize| chains[end / 2][(end % 2) * (chains[end / 2].len() - 1)];
    let straight: Vec<bool> = chains.iter().map(|chain| is_flat(chain)).collect();
    let cost = |a: usize, b: usize| {
        let gap = end(a).distance(end(b));
        if a / 2 == b / 2 && straight[a / 2] {
            // Closed on itself, it would enclose nothing.
            4.0 * gap
        } else if a % 2 == b % 2 {
            // One of the two must be flipped.
            2.0 * gap
        } else {
            gap
        }
    };
    let mut partner = vec![usize::MAX; 2 * chains.len()];
    let mut free: Vec<usize> = (0..partner.len()).collect();
    free.sort_by(|&a, &b| end(a).x.total_cmp(&end(b).x));
    // Doubling the reach keeps each round's candidates few.
    let mut reach = HAIRLINE_MM;
    while !free.is_empty() {
        let mut pairs = Vec::new();
        for (index, &a) in free.iter().enumerate() {
            let near = free[index + 1..].iter().take_while(|&&b| end(b).x - end(a).x <= reach);
            pairs.extend(near.map(|&b| (cost(a, b), a, b)).filter(|pair| pair.0 <= reach));
        }
        pairs.sort_by(|p, q| {
            p.0.total_cmp(&q.0).then((p.1 % 2 == p.2 % 2).cmp(&(q.1 % 2 == q.2 % 2)))
        });
        for (_, a, b) in pairs {
            if partner[a] == usize::MAX && partner[b] == usize::MAX {
                (partner[a], partner[b]) = (b, a);
            }
        }
        free.retain(|&end| partner[end] == usize::MAX);
        reach *= 2.0;
    }
    partner
}

/// A loop runs the way that most of its length does.
fn bridged_loops(chains: &[Vec<Point>]) -> Vec<Stitched> {
    let partner = pair_ends(chains);
    let mut used = vec![false; chains.len()];
    let mut loops = Vec::new();
    for first in 0..chains.len() {
        let (mut ring, mut bridges, mut forward_mm) = (Ring::new(), Vec::new(), 0.0);
        let mut entry = 2 * first;
        while !std::mem::replace(&mut used[entry / 2], true) {
            let mut points = chains[entry / 2].clone();
            let length_mm = path_length_mm(&points);
            if entry % 2 == 1 {
                points.reverse();
            }
            forward_mm += if entry % 2 == 1 { -length_mm } else { length_mm };
            bridges.extend(ring.last().map(|&last| Segment::new(last, points[0])));
            ring.append(&mut points);
            entry = partner[entry ^ 1];
        }
        if let Some(&last) = ring.last() {
            bridges.push(Segment::new(last, ring[0]));
            if forward_mm < 0.0 {
                ring.reverse();
            }
            loops.push(Stitched { ring, bridges });
        }
    }
    loops
}
