//! Arithmetic on a vector for each node. The sums do not depend on the number of threads.

use glam::Vec3A;
use rayon::prelude::*;

const CHUNK: usize = 8192;

pub(super) fn zeros(count: usize) -> Vec<Vec3A> {
    vec![Vec3A::ZERO; count]
}

pub(super) fn dot(a: &[Vec3A], b: &[Vec3A]) -> f64 {
    let short = |(a, b): (&[Vec3A], &[Vec3A])| {
        f64::from(a.iter().zip(b).map(|(a, b)| *a * *b).sum::<Vec3A>().element_sum())
    };
    let long = |(a, b): (&[Vec3A], &[Vec3A])| a.chunks(32).zip(b.chunks(32)).map(short).sum();
    a.par_chunks(CHUNK).zip(b.par_chunks(CHUNK)).map(long).collect::<Vec<f64>>().iter().sum()
}

/// Replaces each of `own` with what `with` makes of it and of the `other` at its place.
pub(super) fn update(
    own: &mut [Vec3A],
    other: &[Vec3A],
    with: impl Fn(Vec3A, Vec3A) -> Vec3A + Sync,
) {
    own.par_chunks_mut(CHUNK).zip(other.par_chunks(CHUNK)).for_each(|(own, other)| {
        own.iter_mut().zip(other).for_each(|(own, other)| *own = with(*own, *other));
    });
}
