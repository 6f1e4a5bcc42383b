//! The multigrid solver against the plain one.

use meltpath_part_scale::distortion::{Elasticity, Model, Problem, Slab, Stack, Voxel, simulate};
use meltpath_part_scale::{Grid, Solver};
use meltpath_scan_model::{Bounds, Outline, Point, Polygon};

/// A thin, leaning wall beside a block, and a roof over both. None of it lies on the voxels' sides.
fn voxels() -> Vec<Voxel> {
    let bounds = Bounds::around([Point::new(-2.0, -2.0), Point::new(14.0, 6.0)]);
    let grid = Grid::new(bounds, bounds, 0.5);
    let mut stack = Stack::new(grid.clone());
    for layer in 1..=50 {
        let (mut slab, z_mm) = (Slab::new(&grid), 0.1 * f64::from(layer));
        let wall = [0.1 + 0.3 * z_mm, 0.3 + 0.3 * z_mm];
        for [from, to] in if layer > 37 { vec![[0.2, 11.9]] } else { vec![wall, [8.2, 11.9]] } {
            let ring =
                [(from, 0.2), (to, 0.2), (to, 3.1), (from, 3.1)].map(|(x, y)| Point::new(x, y));
            slab.add_area(&grid, &Outline::from(Polygon { rings: vec![ring.to_vec()] }), Some(0));
        }
        stack.add(&slab, z_mm);
    }
    stack.finish()
}

fn model(solver: Solver, yielding_mpa: Option<[f64; 2]>, cut: Option<Bounds>) -> Model {
    let metal = Elasticity { modulus_mpa: 200e3, poisson: 0.3, yielding_mpa };
    Model { voxel_mm: 0.5, metal, strain: [-0.005; 2], bolted: None, cut, solver }
}

#[test]
fn multigrid_gives_the_plain_solvers_moves() {
    let under_wall = Bounds::around([Point::new(-1.0, -1.0), Point::new(5.0, 5.0)]);
    for (yielding_mpa, cut) in [(None, None), (None, Some(under_wall)), (Some([700.0, 2e3]), None)]
    {
        let [fast, plain] = [Solver::Fast, Solver::Plain].map(|solver| {
            let distorted =
                simulate(&model(solver, yielding_mpa, cut), voxels(), &|_| true).unwrap();
            let moves = (0..distorted.voxels.len())
                .flat_map(|own| distorted.within(own, [0.5; 3]).moved_mm);
            moves.collect::<Vec<f64>>()
        });
        let largest = plain.iter().map(|mm| mm.abs()).fold(0.0, f64::max);
        let worst = fast.iter().zip(&plain).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(largest > 0.02 && worst < 0.005 * largest, "{worst} of {largest}");
    }
}

#[test]
fn numbers_beyond_all_range_give_a_problem_and_no_nan() {
    let model = Model { strain: [-1e30; 2], ..model(Solver::Fast, None, None) };
    assert_eq!(simulate(&model, voxels(), &|_| true).err(), Some(Problem::NoRest));
}
