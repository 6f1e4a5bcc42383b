//! A genetic algorithm on permutations, with local search on its offspring.
//!
//! Ordering islands in this way follows the JAMTECH article on mesh islands
//! (doi:10.18416/JAMTECH.24121160; see `docs/references.md`).

use meltpath_scan_model::{Bounds, Point};

use crate::Random;

/// The share of the children that have two parents. The rest are mutated copies of one.
pub(crate) const CROSSOVER_SHARE: f64 = 0.85;

/// The share of those with two that are mutated too.
const MUTATION_SHARE: f64 = 0.3;

/// How two orders make a third.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crossover {
    /// A stretch of the first stays in place, and the rest follow it in the second's order.
    Ox1,
    /// A stretch of the first stays in place, and the rest keep their places in the second if they can.
    Pmx,
    /// Every item keeps the place that it has in one of the two.
    Cycle,
    /// Items go by a weighted mean of their two places.
    Priority,
    /// The items within a square of the plate stay in place, and the rest take the second's order.
    Block,
}

impl Crossover {
    /// A child of `first` and `second`, which order the same items from 0 up. `places` are where the
    /// items lie; items beyond that list lie nowhere.
    pub(crate) fn apply(
        self,
        first: &[usize],
        second: &[usize],
        places: &[Point],
        random: &mut Random,
    ) -> Vec<usize> {
        let count = first.len();
        let inverse = |order: &[usize]| {
            let mut position = vec![0; count];
            order.iter().enumerate().for_each(|(index, &item)| position[item] = index);
            position
        };
        let (in_first, cuts) = (inverse(first), [random.below(count), random.below(count)]);
        let stretch = cuts[0].min(cuts[1])..=cuts[0].max(cuts[1]);
        // Keeps the first's items that `stays` picks, and fills the other places from `start` on.
        let fill = |stays: &dyn Fn(usize) -> bool, start: usize| {
            let around = || (start..count).chain(0..start);
            let mut child = first.to_vec();
            let others = around().map(|index| second[index]).filter(|&item| !stays(item));
            around()
                .filter(|&index| !stays(first[index]))
                .zip(others)
                .for_each(|(index, item)| child[index] = item);
            child
        };
        match self {
            Self::Ox1 => fill(&|item| stretch.contains(&in_first[item]), stretch.end() + 1),
            Self::Block => {
                let side_mm =
                    Bounds::around(places.iter().copied()).size().length() * random.share() / 2.0;
                let square =
                    Bounds::around([places[random.below(places.len())]]).grown(side_mm / 2.0);
                fill(&|item| places.get(item).is_some_and(|&place| square.contains(place)), 0)
            }
            Self::Pmx => {
                let mapped = |mut item: usize| {
                    while stretch.contains(&in_first[item]) {
                        item = second[in_first[item]];
                    }
                    item
                };
                (0..count)
                    .map(|index| {
                        if stretch.contains(&index) { first[index] } else { mapped(second[index]) }
                    })
                    .collect()
            }
            Self::Cycle => {
                let mut child = vec![usize::MAX; count];
                for start in 0..count {
                    let (parent, mut index) = ([first, second][random.below(2)], start);
                    while child[index] == usize::MAX {
                        child[index] = parent[index];
                        index = in_first[second[index]];
                    }
                }
                child
            }
            Self::Priority => {
                let (in_second, weight, mut child) =
                    (inverse(second), random.share(), first.to_vec());
                let mean = |item: &usize| {
                    weight * in_first[*item] as f64 + (1.0 - weight) * in_second[*item] as f64
                };
                child.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
                child
            }
        }
    }
}

/// The settings of the algorithm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Genetics {
    /// How many orders live at a time, and how many children each generation has.
    pub population: usize,
    /// The most generations. It ends early once no child has been fit to live for ten.
    pub generations: usize,
    /// How two orders make a third.
    pub crossover: Crossover,
}

impl Genetics {
    /// The cheapest order found, starting from `founder`.
    ///
    /// `improve` takes a new order and its parents, and returns a nearby better one with its cost.
    pub(crate) fn evolve(
        self,
        founder: &[usize],
        places: &[Point],
        random: &mut Random,
        mut improve: impl FnMut(Vec<usize>, &[&[usize]], &mut Random) -> (f64, Vec<usize>),
    ) -> Vec<usize> {
        const PATIENCE: usize = 10;
        let mut living = vec![improve(founder.to_vec(), &[], random)];
        for _ in 1..self.population {
            let mut order = founder.to_vec();
            (0..=order.len() / 4).for_each(|_| mutate(&mut order, random));
            living.push(improve(order, &[], random));
        }
        living.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut barren = 0;
        for _ in 0..self.generations {
            barren += 1;
            for _ in 0..self.population {
                let [first, second] = parents(&living, random).map(|parent| &parent.1[..]);
                let crosses = random.share() < CROSSOVER_SHARE;
                let mut child = if crosses {
                    self.crossover.apply(first, second, places, random)
                } else {
                    first.to_vec()
                };
                if !crosses || random.share() < MUTATION_SHARE {
                    mutate(&mut child, random);
                }
                let (cost, child) = improve(child, &[first, second], random);
                // Twins would soon fill the population.
                let rank = living.partition_point(|other| other.0 < cost * (1.0 - 1e-9));
                if living.get(rank).is_some_and(|other| other.0 > cost * (1.0 + 1e-9)) {
                    living.insert(rank, (cost, child));
                    living.pop();
                    barren = 0;
                }
            }
            if barren >= PATIENCE {
                break;
            }
        }
        living.swap_remove(0).1
    }
}

/// Two of `living`, each the winner of a tournament of two. It is sorted from the fittest, so the lower
/// index wins.
pub(crate) fn parents<'a, T>(living: &'a [T], random: &mut Random) -> [&'a T; 2] {
    [(); 2].map(|()| &living[random.below(living.len()).min(random.below(living.len()))])
}

/// Two neighbouring stretches change places.
fn mutate(order: &mut [usize], random: &mut Random) {
    let start = random.below(order.len());
    let count = 1 + random.below((order.len() - start).min(50));
    order[start..start + count].rotate_left(random.below(count));
}
