//! A lattice point's place along a space-filling curve.

/// On the smallest Hilbert curve that holds indices up to `last`, from (0, 0) to the lower right.
pub(super) fn hilbert(mut i: u32, mut j: u32, last: u32) -> u64 {
    let mut index = 0;
    let mut half = (last + 1).next_power_of_two() / 2;
    while half > 0 {
        let (right, upper) = (i >= half, j >= half);
        (i, j) = (i % half, j % half);
        let quarter = match (right, upper) {
            (false, false) => {
                (i, j) = (j, i);
                0
            }
            (false, true) => 1,
            (true, true) => 2,
            (true, false) => {
                (i, j) = (half - 1 - j, half - 1 - i);
                3
            }
        };
        index = 4 * index + quarter;
        half /= 2;
    }
    index
}

/// On the Sierpinski curve over a square of side `last`, by Bartholdi's halving of triangles.
pub(super) fn sierpinski(i: u32, j: u32, last: u32) -> u64 {
    let (mut i, mut j, side) = (i64::from(i), i64::from(j), i64::from(last));
    let mut index = 0;
    let mut emit = |bit: bool| {
        index = 2 * index + u64::from(bit);
        bit
    };
    if emit(i > j) {
        (i, j) = (side - i, side - j);
    }
    for _ in 0..16 {
        if emit(i + j > side) {
            (i, j) = (side - j, i);
        }
        (i, j) = (2 * i, 2 * j);
        if emit(j > side) {
            (i, j) = (j - side, side - i);
        }
    }
    index
}
