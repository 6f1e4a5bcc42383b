//! Finds the things near a place among many, without a look at each.

use meltpath_scan_model::{Bounds, Point};

/// So few boxes are quicker to test one by one than to halve again.
const LEAF: usize = 8;

/// Items with their boxes, halved again and again along the way in which they spread the most.
pub struct BoxTree<T> {
    items: Vec<(Bounds, T)>,
    /// Node 1 is the box around all items, and nodes `2n` and `2n + 1` are the halves of node `n`.
    nodes: Vec<Bounds>,
}

impl<T: Copy> BoxTree<T> {
    /// Sorts `items` into a tree.
    pub fn new(items: impl IntoIterator<Item = (Bounds, T)>) -> Self {
        let mut items: Vec<_> = items.into_iter().collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * items.len().div_ceil(LEAF).next_power_of_two()];
        halve(&mut items, 1, &mut nodes);
        Self { items, nodes }
    }

    /// Calls `visit` with each item whose box `is_near`, in no useful order. What holds for a box
    /// must hold for every box around it.
    pub(crate) fn for_each(&self, is_near: impl Fn(Bounds) -> bool, mut visit: impl FnMut(T)) {
        self.descend(&self.items, 1, &is_near, &mut visit);
    }

    /// The items whose boxes meet `bounds`, in no useful order.
    pub fn meeting(&self, bounds: Bounds) -> Vec<T> {
        let mut found = Vec::new();
        self.for_each(|own| own.meets(bounds), |item| found.push(item));
        found
    }

    /// The item with the least `distance` from `point` and that distance, if it is under `within_mm`. No item may
    /// be nearer than its box.
    pub fn nearest(
        &self,
        point: Point,
        within_mm: f64,
        distance: impl Fn(&T) -> f64,
    ) -> Option<(T, f64)> {
        let mut best = (None, within_mm);
        self.approach(&self.items, 1, (point, &distance), &mut best);
        best.0.map(|item| (item, best.1))
    }

    fn approach(
        &self,
        items: &[(Bounds, T)],
        node: usize,
        (point, distance): (Point, &impl Fn(&T) -> f64),
        best: &mut (Option<T>, f64),
    ) {
        let square_to = |Bounds { min, max }: Bounds| {
            let (x, y) =
                ((min.x - point.x).max(point.x - max.x), (min.y - point.y).max(point.y - max.y));
            x.max(0.0).powi(2) + y.max(0.0).powi(2)
        };
        if items.len() <= LEAF {
            for (bounds, item) in items {
                let own_mm =
                    if square_to(*bounds) < best.1 * best.1 { distance(item) } else { best.1 };
                *best = if own_mm < best.1 { (Some(*item), own_mm) } else { *best };
            }
            return;
        }
        let (low, high) = items.split_at(items.len() / 2);
        let mut halves = [(low, 2 * node), (high, 2 * node + 1)]
            .map(|half| (square_to(self.nodes[half.1]), half));
        if halves[1].0 < halves[0].0 {
            halves.reverse();
        }
        for (square_mm2, (items, node)) in halves {
            if square_mm2 < best.1 * best.1 {
                self.approach(items, node, (point, distance), best);
            }
        }
    }

    fn descend(
        &self,
        items: &[(Bounds, T)],
        node: usize,
        is_near: &impl Fn(Bounds) -> bool,
        visit: &mut impl FnMut(T),
    ) {
        if !is_near(self.nodes[node]) {
            return;
        }
        if items.len() <= LEAF {
            return items.iter().filter(|item| is_near(item.0)).for_each(|item| visit(item.1));
        }
        let (low, high) = items.split_at(items.len() / 2);
        self.descend(low, 2 * node, is_near, visit);
        self.descend(high, 2 * node + 1, is_near, visit);
    }
}

fn halve<T>(items: &mut [(Bounds, T)], node: usize, nodes: &mut [Bounds]) {
    if items.len() <= LEAF {
        nodes[node] = items.iter().fold(Bounds::EMPTY, |all, item| all.union(item.0));
        return;
    }
    let spread = Bounds::around(items.iter().map(|item| item.0.min)).size();
    let key = |at: Point| if spread.x > spread.y { at.x } else { at.y };
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |a, b| key(a.0.min).total_cmp(&key(b.0.min)));
    let (low, high) = items.split_at_mut(middle);
    halve(low, 2 * node, nodes);
    halve(high, 2 * node + 1, nodes);
    nodes[node] = nodes[2 * node].union(nodes[2 * node + 1]);
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn it_finds_what_a_look_at_each_box_finds() {
        let nth = |n: u32| {
            let center = Point::direction(137.5 * f64::from(n)) * f64::from(n).sqrt();
            Bounds::around([center]).grown(f64::from(n % 4))
        };
        for count in (0..70).chain([1000]) {
            let tree = BoxTree::new((0..count).map(|n| (nth(n), n)));
            for query in (0..1000).step_by(37).map(nth) {
                let mut found = tree.meeting(query);
                found.sort_unstable();
                let expected: Vec<u32> = (0..count).filter(|&n| nth(n).meets(query)).collect();
                assert_eq!(found, expected, "{count} boxes, {query:?}");
                let apart = |&n: &u32| nth(n).center().distance(query.min);
                let least_mm =
                    (0..count).map(|n| apart(&n)).filter(|&mm| mm < 9.0).reduce(f64::min);
                assert_eq!(tree.nearest(query.min, 9.0, apart).map(|found| found.1), least_mm);
            }
        }
    }

    #[test]
    fn one_box_among_90_000_takes_under_a_hundred_looks() {
        let place = |n: u32| Point::new(f64::from(n % 300), f64::from(n / 300));
        let tree = BoxTree::new((0..90_000).map(|n| (Bounds::around([place(n)]).grown(0.4), n)));
        let (looks, mut found) = (Cell::new(0), Vec::new());
        let is_near = |own: Bounds| {
            looks.set(looks.get() + 1);
            own.contains(place(31_415))
        };
        tree.for_each(is_near, |n| found.push(n));
        assert!(found == [31_415] && looks.get() < 100, "{found:?} in {} looks", looks.get());
    }
}
