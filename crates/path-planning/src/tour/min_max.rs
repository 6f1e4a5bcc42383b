//! The min-max multiple travelling salesman problem: routes whose longest is as short as can be.
//!
//! Ruin and recreate: take a few neighbouring stops out, put each back where it does least harm, and
//! keep the result as annealing would.

use meltpath_scan_model::Point;

use super::ends::{ANYWHERE, jump_mm};
use super::nearby;
use crate::{Genetics, Random};

/// The most stops that one step takes out.
const MOST_REMOVED: usize = 14;

/// How much the mean route counts beside the longest. It keeps the others tidy, so that they have
/// room to take over.
const MEAN_WEIGHT: f64 = 0.3;

/// Stops to be shared among routes.
#[derive(Clone, Copy, Debug)]
pub struct MinMax<'a> {
    /// Where each stop is.
    pub places: &'a [Point],
    /// What each costs, beside getting there.
    pub work: &'a [f64],
    /// For each stop, a bit for each route that may take it. At least one is set.
    pub allowed: &'a [u16],
    /// What a millimetre between stops costs.
    pub pace: f64,
    /// Where every route starts and ends. Without one, routes are open.
    pub depot: Option<Point>,
}

/// Routes as rings of a linked list. Node `stops + r` is the start and the end of route `r`.
struct Routes<'a> {
    problem: MinMax<'a>,
    near: &'a [Vec<usize>],
    next: Vec<usize>,
    before: Vec<usize>,
    route_of: Vec<Option<usize>>,
    costs: Vec<f64>,
}

impl<'a> Routes<'a> {
    /// A stop on a route that may not take it goes to one that may.
    fn new(problem: MinMax<'a>, near: &'a [Vec<usize>], routes: &[Vec<usize>]) -> Self {
        let stops = problem.places.len();
        let nodes: Vec<usize> = (0..stops + routes.len()).collect();
        let route_of = nodes.iter().map(|node| node.checked_sub(stops)).collect();
        let mut linked = Self {
            problem,
            near,
            next: nodes.clone(),
            before: nodes,
            route_of,
            costs: vec![0.0; routes.len()],
        };
        for (route, own) in routes.iter().enumerate() {
            let allowed = own.iter().filter(|&&stop| problem.allowed[stop] >> route & 1 == 1);
            allowed.for_each(|&stop| linked.insert(stop, linked.before[stops + route]));
        }
        for stop in 0..stops {
            if linked.route_of[stop].is_none() {
                linked.insert(stop, linked.best_place(stop, None));
            }
        }
        linked
    }

    fn lists(&self) -> Vec<Vec<usize>> {
        let stops = self.problem.places.len();
        let route = |head: usize| {
            std::iter::successors(Some(self.next[head]), |&at| Some(self.next[at]))
                .take_while(|&at| at < stops)
                .collect()
        };
        (stops..self.next.len()).map(route).collect()
    }

    fn longest(&self) -> f64 {
        self.costs.iter().copied().fold(0.0, f64::max)
    }

    fn score(&self) -> f64 {
        self.longest() + MEAN_WEIGHT * self.costs.iter().sum::<f64>() / self.costs.len() as f64
    }

    /// What `stop` adds between `a` and `b`.
    fn added(&self, stop: usize, a: usize, b: usize) -> f64 {
        let MinMax { places, work, pace, depot, .. } = self.problem;
        let [stop_at, a, b] =
            [stop, a, b].map(|node| places.get(node).copied().unwrap_or(depot.unwrap_or(ANYWHERE)));
        work[stop] + pace * (jump_mm(a, stop_at) + jump_mm(stop_at, b) - jump_mm(a, b))
    }

    fn insert(&mut self, stop: usize, after: usize) {
        let (next, route) =
            (self.next[after], self.route_of[after].expect("it goes after a stop on a route"));
        self.costs[route] += self.added(stop, after, next);
        (self.next[after], self.before[stop], self.next[stop], self.before[next]) =
            (stop, after, next, stop);
        self.route_of[stop] = Some(route);
    }

    /// Returns the node that it followed.
    fn remove(&mut self, stop: usize) -> usize {
        let (a, b) = (self.before[stop], self.next[stop]);
        let route = self.route_of[stop].take().expect("only a stop on a route is removed");
        self.costs[route] -= self.added(stop, a, b);
        (self.next[a], self.before[b]) = (b, a);
        a
    }

    /// The node after which `stop` does least harm. Open routes only take stops beside their own,
    /// so that each keeps one territory. With `random`, a few places are overlooked.
    fn best_place(&self, stop: usize, mut random: Option<&mut Random>) -> usize {
        let (longest, weight) = (self.longest(), MEAN_WEIGHT / self.costs.len() as f64);
        let mut harm = |after: usize, may_overlook: bool| {
            let route = self.route_of[after]
                .filter(|route| self.problem.allowed[stop] >> route & 1 == 1)?;
            let added = self.added(stop, after, self.next[after]);
            let is_overlooked =
                may_overlook && random.as_mut().is_some_and(|random| random.below(32) == 0);
            (!is_overlooked)
                .then_some(((self.costs[route] + added - longest).max(0.0) + weight * added, after))
        };
        let heads = self.problem.places.len()..self.next.len();
        let is_free = |head: &usize| self.problem.depot.is_some() || self.next[*head] == *head;
        let beside = self.near[stop]
            .iter()
            .copied()
            .filter(|&other| self.route_of[other].is_some())
            .chain(heads.clone().filter(is_free));
        let sides = |node: usize| [node, self.before[node]];
        let least = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
        let nearby = beside.flat_map(sides).filter_map(|after| harm(after, true)).min_by(least);
        let anywhere =
            || heads.flat_map(sides).filter_map(|after| harm(after, false)).min_by(least);
        nearby.or_else(anywhere).expect("some route may take each stop").1
    }

    /// Returns the best routes seen in `steps` steps, and their score.
    fn anneal(&mut self, steps: usize, random: &mut Random) -> (f64, Vec<Vec<usize>>) {
        let (stops, mut score) = (self.problem.places.len(), self.score());
        let travel = self.costs.iter().sum::<f64>() - self.problem.work.iter().sum::<f64>();
        let warmth = 0.6 * travel.max(0.0) / stops as f64;
        let mut best = (self.longest(), score, self.lists());
        let (mut removed, mut taken): (Vec<(usize, usize)>, Vec<usize>) = (Vec::new(), Vec::new());
        for step in 0..steps {
            // Short runs of the routes that pass one place.
            let (seed, most) = (random.below(stops), 1 + random.below(MOST_REMOVED));
            removed.clear();
            for &near in [seed].iter().chain(&self.near[seed]) {
                let (mut stop, forward) = (near, random.below(2) == 0);
                for _ in 0..=random.below(4) {
                    if stop < stops && self.route_of[stop].is_some() && removed.len() < most {
                        let onward = if forward { self.next[stop] } else { self.before[stop] };
                        removed.push((stop, self.remove(stop)));
                        stop = onward;
                    }
                }
            }
            taken.clear();
            taken.extend(removed.iter().map(|&(stop, _)| stop));
            random.shuffle(&mut taken);
            taken.iter().for_each(|&stop| self.insert(stop, self.best_place(stop, Some(random))));

            let left = 1.0 - step as f64 / steps as f64;
            if self.score() <= score - warmth * left * left * libm::log(1.0 - random.share()) {
                score = self.score();
                // Copying the routes costs their length, so a gain must be worth it.
                if self.longest() < best.0 * (1.0 - 1e-5) {
                    best = (self.longest(), score, self.lists());
                }
            } else {
                taken.iter().for_each(|&stop| _ = self.remove(stop));
                removed.iter().rev().for_each(|&(stop, after)| self.insert(stop, after));
            }
        }
        (best.1, best.2)
    }
}

impl MinMax<'_> {
    /// Improves `routes`, which hold every stop once, for `steps` steps.
    pub fn improve(
        &self,
        routes: &[Vec<usize>],
        steps: usize,
        random: &mut Random,
    ) -> Vec<Vec<usize>> {
        if self.places.is_empty() {
            return routes.to_vec();
        }
        Routes::new(*self, &nearby(self.places), routes).anneal(steps, random).1
    }

    /// Improves `routes` by the genetic algorithm. A chromosome is all the routes in a row, with a
    /// mark between each two.
    pub(crate) fn evolve(
        &self,
        routes: &[Vec<usize>],
        genetics: Genetics,
        random: &mut Random,
    ) -> Vec<Vec<usize>> {
        /// The local search on each child.
        const STEPS: usize = 60;
        let (stops, near) = (self.places.len(), nearby(self.places));
        if stops == 0 {
            return routes.to_vec();
        }
        let decode = |order: &[usize]| {
            order.split(|&gene| gene >= stops).map(<[usize]>::to_vec).collect::<Vec<_>>()
        };
        let encode = |routes: &[Vec<usize>]| {
            let mut order: Vec<usize> = (stops..)
                .zip(routes)
                .flat_map(|(mark, own)| own.iter().copied().chain([mark]))
                .collect();
            order.pop();
            order
        };
        decode(&genetics.evolve(&encode(routes), self.places, random, |order, _, random| {
            let (score, routes) = Routes::new(*self, &near, &decode(&order)).anneal(STEPS, random);
            (score, encode(&routes))
        }))
    }
}
