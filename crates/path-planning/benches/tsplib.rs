//! The solvers behind `tsp`, `ga` and the sharing among beams, on TSPLIB and mTSPLib.
//!
//! `MELTPATH_DATA` names a folder whose `tsplib/` holds the instances and their known values.

use std::path::{Path, PathBuf};
use std::time::Instant;

use meltpath_path_planning::tour::{MinMax, evolved_tour, shortest_tour};
use meltpath_path_planning::{Crossover, Genetics, Random};
use meltpath_scan_model::{Point, edges};

fn cities(path: &Path) -> Vec<Point> {
    let text = std::fs::read_to_string(path).unwrap();
    let rows = text.split("NODE_COORD_SECTION").nth(1).unwrap().lines();
    let numbers = rows.map(|row| {
        row.split_whitespace().filter_map(|word| word.parse().ok()).collect::<Vec<f64>>()
    });
    numbers.filter(|row| row.len() == 3).map(|row| Point::new(row[1], row[2])).collect()
}

/// Each row's instance, its second column and its last.
fn cases(folder: &Path, table: &str) -> Vec<(String, Vec<Point>, usize, f64)> {
    let case = |row: &str| {
        let cells: Vec<&str> = row.split(',').collect();
        (
            cells[0].to_owned(),
            cities(&folder.join(cells[0])),
            cells[1].parse().unwrap(),
            cells[cells.len() - 1].parse().unwrap(),
        )
    };
    std::fs::read_to_string(folder.join(table)).unwrap().lines().skip(1).map(case).collect()
}

/// Prints how far above the optimum `solve` is, with each edge rounded as TSPLIB scores it.
fn tours(
    folder: &Path,
    name: &str,
    most_cities: usize,
    solve: impl Fn(&[Point], &mut Random) -> Vec<usize>,
) {
    let mut excesses = Vec::new();
    for (file, cities, _, optimum) in
        cases(folder, "optima.csv").into_iter().filter(|case| case.2 <= most_cities)
    {
        let start = Instant::now();
        let mut order = solve(&cities, &mut Random::new(0, 1, 0));
        let ms_a_city = start.elapsed().as_secs_f64() * 1e3 / cities.len() as f64;
        let tour: Vec<Point> = order.iter().map(|&city| cities[city]).collect();
        order.sort_unstable();
        assert!(order.into_iter().eq(0..cities.len()));
        let excess = 100.0
            * (edges(&tour).map(|edge| edge.length_mm().round()).sum::<f64>() / optimum - 1.0);
        println!("{name} {file:13} {excess:5.2}% above the optimum, {ms_a_city:.3} ms a city");
        excesses.push(excess);
    }
    let (mean, worst) = (
        excesses.iter().sum::<f64>() / excesses.len() as f64,
        excesses.iter().copied().fold(0.0, f64::max),
    );
    println!("{name}: mean {mean:.2}%, worst {worst:.2}%\n");
}

fn min_max(folder: &Path) {
    for (file, cities, salesmen, published) in cases(folder, "mtsp-minmax.csv") {
        let (depot, places) = (cities[0], &cities[1..]);
        let (work, allowed) = (vec![0.0; places.len()], vec![u16::MAX; places.len()]);
        let problem =
            MinMax { places, work: &work, allowed: &allowed, pace: 1.0, depot: Some(depot) };
        let mut first = vec![Vec::new(); salesmen];
        first[0].extend(0..places.len());
        let start = Instant::now();
        let routes = problem.improve(&first, 1000 * places.len(), &mut Random::new(0, 1, 0));
        assert_eq!(routes.iter().map(Vec::len).sum::<usize>(), places.len());
        let length = |route: &Vec<usize>| {
            let tour: Vec<Point> = route.iter().map(|&city| places[city]).chain([depot]).collect();
            edges(&tour).map(|edge| edge.length_mm()).sum::<f64>()
        };
        let excess = 100.0 * (routes.iter().map(length).fold(0.0, f64::max) / published - 1.0);
        println!(
            "min-max {file:13} x{salesmen} {excess:+6.2}% of the published value, {:.2} s",
            start.elapsed().as_secs_f64()
        );
    }
}

fn main() {
    let Some(data) = std::env::var_os("MELTPATH_DATA") else {
        return println!("set MELTPATH_DATA; see docs/performance.md");
    };
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../..").join(data).join("tsplib");
    tours(&folder, "tsp, effort 1", usize::MAX, |cities, random| {
        shortest_tour(cities, 1.0, random)
    });
    tours(&folder, "tsp, effort 20", usize::MAX, |cities, random| {
        shortest_tour(cities, 20.0, random)
    });
    let genetics = Genetics { population: 30, generations: 100, crossover: Crossover::Ox1 };
    tours(&folder, "ga", 500, |cities, random| evolved_tour(cities, genetics, random));
    min_max(&folder);
}
