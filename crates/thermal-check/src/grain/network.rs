//! A small neural network: two hidden layers, and two outputs.
//!
//! It only adds, multiplies, divides and takes roots, in a fixed order, so every processor trains the
//! same weights.

/// How many numbers go in.
pub const INPUTS: usize = 20;
const HIDDEN: usize = 32;

/// Where each layer's weights end. A layer has a row for each of its inputs, and then its biases.
const ENDS: [usize; 3] = {
    let first = (INPUTS + 1) * HIDDEN;
    let second = first + (HIDDEN + 1) * HIDDEN;
    [first, second, second + (HIDDEN + 1) * 2]
};

/// What goes in, and what should come out.
pub type Example = ([f32; INPUTS], [f32; 2]);

/// Its weights.
#[derive(Clone, Debug, PartialEq)]
pub struct Network(Vec<f32>);

/// A smooth ramp, and its slope.
#[inline]
fn ramp(sums: [f32; HIDDEN]) -> [[f32; HIDDEN]; 2] {
    let mut both = [[0.0; HIDDEN]; 2];
    for (unit, sum) in sums.into_iter().enumerate() {
        let root = (sum * sum + 0.25).sqrt();
        (both[0][unit], both[1][unit]) = (0.5 * (sum + root), 0.5 * (1.0 + sum / root));
    }
    both
}

#[inline]
fn forward<const N: usize>(weights: &[f32], inputs: &[f32]) -> [f32; N] {
    let rows = weights.as_chunks::<N>().0;
    let mut sums = rows[inputs.len()];
    for (row, input) in rows.iter().zip(inputs) {
        sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum += input * weight);
    }
    sums
}

/// Adds one layer's part of the gradient, given the loss's slopes along its sums.
#[inline]
fn note<const N: usize>(gradient: &mut [f32], inputs: &[f32], slopes: &[f32; N]) {
    for (row, input) in gradient.as_chunks_mut::<N>().0.iter_mut().zip(inputs.iter().chain(&[1.0]))
    {
        row.iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += input * slope);
    }
}

/// The loss's slopes along the sums of the layer before.
#[inline]
fn backward<const N: usize>(
    weights: &[f32],
    slopes: &[f32; N],
    ramps: &[f32; HIDDEN],
) -> [f32; HIDDEN] {
    let (rows, mut sums) = (&weights.as_chunks::<N>().0[..HIDDEN], [0.0; HIDDEN]);
    for (output, slope) in slopes.iter().enumerate() {
        sums.iter_mut().zip(rows).for_each(|(sum, row)| *sum += slope * row[output]);
    }
    std::array::from_fn(|unit| sums[unit] * ramps[unit])
}

impl Network {
    /// How many weights it has.
    pub const SIZE: usize = ENDS[2];

    /// An untrained network. `share` gives random numbers from 0 to 1.
    pub fn random(mut share: impl FnMut() -> f64) -> Self {
        let reach = |index: usize| if index < ENDS[1] { 0.35 } else { 0.1 };
        Self((0..Self::SIZE).map(|index| ((2.0 * share() - 1.0) * reach(index)) as f32).collect())
    }

    /// `None` unless they are [`Self::SIZE`] finite numbers.
    pub fn from_weights(weights: Vec<f32>) -> Option<Self> {
        (weights.len() == Self::SIZE && weights.iter().all(|weight| weight.is_finite()))
            .then_some(Self(weights))
    }

    /// What [`Self::from_weights`] takes.
    pub fn weights(&self) -> &[f32] {
        &self.0
    }

    fn layers(&self) -> [&[f32]; 3] {
        [&self.0[..ENDS[0]], &self.0[ENDS[0]..ENDS[1]], &self.0[ENDS[1]..]]
    }

    /// Its two outputs.
    pub fn apply(&self, inputs: &[f32; INPUTS]) -> [f32; 2] {
        let [first, second, last] = self.layers();
        forward(last, &ramp(forward(second, &ramp(forward(first, inputs))[0]))[0])
    }

    /// Adds the gradient of the loss, which is the sum of √(error² + 0.1²): a few odd examples then
    /// do not outweigh the rest.
    fn add_gradient(&self, (inputs, wanted): &Example, gradient: &mut [f32]) {
        let [first, second, last] = self.layers();
        let [low, low_slopes] = ramp(forward(first, inputs));
        let [high, high_slopes] = ramp(forward(second, &low));
        let outputs: [f32; 2] = forward(last, &high);
        let of_last = [0, 1].map(|output| {
            let error = outputs[output] - wanted[output];
            error / (error * error + 0.01).sqrt()
        });
        let of_second = backward(last, &of_last, &high_slopes);
        let of_first = backward(second, &of_second, &low_slopes);
        note(&mut gradient[..ENDS[0]], inputs, &of_first);
        note(&mut gradient[ENDS[0]..ENDS[1]], &low, &of_second);
        note(&mut gradient[ENDS[1]..], &high, &of_last);
    }

    /// Takes `steps` steps of Adam, at a rate that falls to nothing, each on 32 examples from `draw`.
    pub fn train<'a>(&mut self, steps: usize, mut draw: impl FnMut() -> &'a Example) {
        const BATCH: usize = 32;
        const RATE: f32 = 0.008;
        let [mut gradient, mut means, mut squares] = [(); 3].map(|()| vec![0.0; Self::SIZE]);
        // How much of each running mean is still its start at 0.
        let mut unfilled = [1.0f64; 2];
        for step in 0..steps {
            gradient.fill(0.0);
            (0..BATCH).for_each(|_| self.add_gradient(draw(), &mut gradient));
            unfilled = [(unfilled[0] * 0.9).max(1e-20), (unfilled[1] * 0.995).max(1e-20)];
            let correction = ((1.0 - unfilled[1]).sqrt() / (1.0 - unfilled[0])) as f32;
            let rate = RATE * (1.0 - step as f32 / steps as f32) * correction;
            let moments = means.iter_mut().zip(&mut squares);
            for ((weight, slope), (mean, square)) in self.0.iter_mut().zip(&gradient).zip(moments) {
                *mean += 0.1 * (slope - *mean);
                *square += 0.005 * (slope * slope - *square);
                *weight -= rate * *mean / (square.sqrt() + 1e-6);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_is_the_slope_of_the_loss() {
        let mut phase = 0.0_f64;
        let network = Network::random(|| {
            phase += 1.0;
            (phase * phase * 0.618_034).fract()
        });
        let example = (std::array::from_fn(|input| (input as f32).sin()), [0.5, -1.0]);
        let mut gradient = vec![0.0; Network::SIZE];
        network.add_gradient(&example, &mut gradient);
        for (index, found) in gradient.into_iter().enumerate() {
            let [less, more] = [-0.01, 0.01].map(|step| {
                let mut moved = network.clone();
                moved.0[index] += step;
                let errors = moved.apply(&example.0).into_iter().zip(example.1);
                errors.map(|(output, wanted)| (output - wanted).hypot(0.1)).sum::<f32>()
            });
            let slope = (more - less) / 0.02;
            assert!((found - slope).abs() < 1e-4 + 0.01 * slope.abs(), "{index}: {found}, {slope}");
        }
    }
}
