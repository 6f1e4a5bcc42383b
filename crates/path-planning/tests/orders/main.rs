//! Orders of cells and spots, against their definitions and against brute force.

mod spots;
mod tours;

use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A snapshot: a seed must give the same plan in every release.
#[test]
fn a_seeded_shuffle_is_frozen() {
    let mut items: Vec<u8> = (0..10).collect();
    meltpath_path_planning::Random::new(7, 40, 0).shuffle(&mut items);
    assert_eq!(items, [9, 8, 0, 1, 3, 4, 2, 7, 6, 5]);
}
