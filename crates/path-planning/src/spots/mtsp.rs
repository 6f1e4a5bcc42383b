//! El Gaaly's greedy order, which treats spot melting as a multiple travelling salesman problem.
//!
//! The beam serves several melt pools in turn, and returns to each near where it left it.

use std::ops::Range;

use meltpath_scan_model::Point;

use super::Sites;
use crate::Random;

/// Distances that differ by less are equal.
const TIE_MM: f64 = 1e-6;

/// Where the pools start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// On the first spots in raster order.
    Corner,
    /// Around the centre of the spots' bounding box.
    Center,
    /// At its corners in turn, anticlockwise from the lower left.
    Corners,
    /// At the centres of its quarters in turn.
    Quadrants,
    /// Evenly through the raster order.
    Scattered,
}

/// Which spot in reach comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Select {
    /// The one with the most melted spots around it.
    MostAffected,
    /// The one with the fewest.
    LeastAffected,
    /// The first in raster order.
    First,
    /// Any, by the seed.
    Random,
}

/// The settings of the order.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mtsp {
    /// How many spots are melted elsewhere before the beam returns.
    pub spots_between: usize,
    /// How near it must return, if a spot is free there.
    pub return_mm: f64,
    /// How far a melted spot affects others.
    pub effect_mm: f64,
    /// Where the pools start.
    pub start: Start,
    /// Which spot in reach comes next.
    pub select: Select,
}

impl Mtsp {
    pub(super) fn arrange(self, sites: &Sites, random: &mut Random) -> Vec<u32> {
        let pools = self.spots_between + 1;
        let (reach, effect) = (Disc::new(sites, self.return_mm), Disc::new(sites, self.effect_mm));
        let counts_effect = matches!(self.select, Select::MostAffected | Select::LeastAffected);
        let mut affected = vec![0u32; if counts_effect { sites.len() } else { 0 }];
        let mut free = Free::new(sites);
        let mut order: Vec<u32> = Vec::with_capacity(sites.len());
        let mut in_reach = Vec::new();
        for step in 0..sites.len() {
            let site = if step < pools {
                self.first_spot(step, sites, &mut free)
            } else {
                let left = order[step - pools] as usize;
                in_reach.clear();
                reach.for_each_row(left, |row| in_reach.extend(row.filter(|&site| free.has(site))));
                let candidates = in_reach.iter().copied();
                let chosen = match self.select {
                    Select::MostAffected => candidates.min_by_key(|&site| !affected[site]),
                    Select::LeastAffected => candidates.min_by_key(|&site| affected[site]),
                    Select::First => in_reach.first().copied(),
                    Select::Random => in_reach.get(random.below(in_reach.len().max(1))).copied(),
                };
                chosen.unwrap_or_else(|| {
                    let (column, row) = sites.indices(left);
                    let steps = f64::from(column) + sites.stagger(row as usize);
                    free.nearest(Point::new(steps, row.into()))
                })
            };
            free.take(site);
            order.push(site as u32);
            if counts_effect {
                effect.for_each_row(site, |row| {
                    affected[row].iter_mut().for_each(|count| *count += 1)
                });
            }
        }
        order
    }

    fn first_spot(self, pool: usize, sites: &Sites, free: &mut Free<'_>) -> usize {
        let (_, rows) = sites.last_indices();
        let (x, y) = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)][pool % 4];
        let (x, y) = match self.start {
            Start::Corner => return pool,
            Start::Scattered => {
                // With fewer spots than pools, the places would repeat.
                let pools = (self.spots_between + 1).min(sites.len());
                return (2 * pool + 1) * sites.len() / (2 * pools);
            }
            Start::Center => (0.5, 0.5),
            Start::Corners => (x, y),
            Start::Quadrants => (0.25 + x / 2.0, 0.25 + y / 2.0),
        };
        let along = |site: usize| {
            let (column, row) = sites.indices(site);
            f64::from(column) + sites.stagger(row as usize)
        };
        let ends = (0..=rows as usize).map(|row| sites.row(row)).filter(|row| !row.is_empty());
        let (left, right) = ends.fold((f64::MAX, 0.0f64), |(left, right), row| {
            (left.min(along(row.start)), right.max(along(row.end - 1)))
        });
        free.nearest(Point::new(left + x * (right - left), y * f64::from(rows)))
    }
}

/// The lattice points within a radius of any one of them.
struct Disc<'a> {
    sites: &'a Sites,
    /// How many points it reaches to each side of its middle, by distance in rows.
    half_widths: Vec<u32>,
}

impl<'a> Disc<'a> {
    fn new(sites: &'a Sites, radius_mm: f64) -> Self {
        let (spacing, radius_mm) = (sites.lattice().spacing_mm, radius_mm + TIE_MM);
        let heights =
            (0..=sites.last_indices().1 as i32).map(|rows| (rows, f64::from(rows) * spacing.y));
        let half_width = |(rows, y): (i32, f64)| {
            ((radius_mm * radius_mm - y * y).sqrt() / spacing.x + sites.lattice().stagger(rows))
                as u32
        };
        Self {
            sites,
            half_widths: heights.take_while(|&(_, y)| y <= radius_mm).map(half_width).collect(),
        }
    }

    /// Calls `visit` with the sites around `site`, a row at a time, in raster order.
    #[inline]
    fn for_each_row(&self, site: usize, mut visit: impl FnMut(Range<usize>)) {
        let (column, middle) = self.sites.indices(site);
        let (middle, rows) = (middle as usize, self.half_widths.len() - 1);
        for row in
            middle.saturating_sub(rows)..=(middle + rows).min(self.sites.last_indices().1 as usize)
        {
            let half = self.half_widths[row.abs_diff(middle)];
            // A row that is staggered against the middle one has no point in line with the site.
            let ahead = self.sites.stagger(row) - self.sites.stagger(middle);
            let first = (column + u32::from(ahead < 0.0)).saturating_sub(half);
            let end = column + half + u32::from(ahead <= 0.0);
            visit(self.sites.at_or_after(row, first)..self.sites.at_or_after(row, end));
        }
    }
}

/// The sites not yet melted.
///
/// Each melted site points on towards the next free one to either side, and the pointers shorten as
/// they are followed. A search for the nearest costs one look a row, up to the distance that it
/// finds, so all searches together cost no more than the beam's path is long.
struct Free<'a> {
    sites: &'a Sites,
    /// For site `s`: itself if it is free, or a later one. One more at the end is never taken.
    onward: Vec<u32>,
    /// The same backwards, shifted by one: entry `s + 1` is for site `s`.
    backward: Vec<u32>,
}

fn follow(pointers: &mut [u32], mut at: usize) -> usize {
    while pointers[at] as usize != at {
        pointers[at] = pointers[pointers[at] as usize];
        at = pointers[at] as usize;
    }
    at
}

impl<'a> Free<'a> {
    fn new(sites: &'a Sites) -> Self {
        let all = || (0..=sites.len() as u32).collect();
        Self { sites, onward: all(), backward: all() }
    }

    #[inline]
    fn has(&self, site: usize) -> bool {
        self.onward[site] as usize == site
    }

    fn take(&mut self, site: usize) {
        self.onward[site] = site as u32 + 1;
        self.backward[site + 1] = site as u32;
    }

    /// The free site nearest to `target`, which is counted in steps of the lattice. There must be one.
    fn nearest(&mut self, target: Point) -> usize {
        let spacing = self.sites.lattice().spacing_mm;
        let (middle, last) = (target.y as usize, self.sites.last_indices().1 as usize);
        let mut best = (f64::INFINITY, usize::MAX);
        for offset in 0..=middle.max(last - middle) {
            if (offset as f64 - 1.0) * spacing.y > best.0 + TIE_MM {
                break;
            }
            let below = middle.checked_sub(offset).filter(|_| offset > 0);
            for row in below.into_iter().chain(Some(middle + offset).filter(|&row| row <= last)) {
                let column = target.x - self.sites.stagger(row);
                let start = self.sites.at_or_after(row, column.ceil() as u32);
                let sides = [
                    follow(&mut self.backward, start).wrapping_sub(1),
                    follow(&mut self.onward, start),
                ];
                for site in sides.into_iter().filter(|site| self.sites.row(row).contains(site)) {
                    let x = (f64::from(self.sites.indices(site).0) - column) * spacing.x;
                    let distance = Point::new(x, (row as f64 - target.y) * spacing.y).length();
                    if distance < best.0 - TIE_MM || (distance <= best.0 + TIE_MM && site < best.1)
                    {
                        best = (distance, site);
                    }
                }
            }
        }
        best.1
    }
}
