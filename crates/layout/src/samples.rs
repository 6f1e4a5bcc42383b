//! A few layers that stand for a whole build.

use meltpath_scan_model::LayerNumber;

use crate::layout::Layout;

/// So many are spread evenly over the build's height.
const EVEN: u32 = 12;

/// The most, with those that are added for flat bodies.
const MOST: usize = 48;

impl Layout {
    /// Rising layers, each with how many it stands for. A body that is too flat for the even ones adds its own.
    pub fn sample_layers(&self) -> Vec<(LayerNumber, f64)> {
        let (first, last) = (*self.layer_range.start(), *self.layer_range.end());
        let known =
            |number: u32| (number..=last).find(|&number| self.has_layer(LayerNumber(number)));
        let middle = |step: u32| first + (last - first + 1) * (2 * step + 1) / (2 * EVEN);
        let mut numbers: Vec<u32> = (0..EVEN).map(middle).filter_map(known).collect();
        for extent in self.bodies.iter().map(|body| body.extent()) {
            let cuts = |&number: &u32| {
                (extent.bottom..extent.top).contains(&LayerNumber(number).section_mm(self.layer_mm))
            };
            if numbers.len() < MOST && !numbers.iter().any(cuts) {
                let number = (extent.bottom.midpoint(extent.top) / self.layer_mm).ceil() as u32;
                numbers.extend(known(number.max(first)));
            }
        }
        numbers.sort_unstable();
        numbers.dedup();
        let border = |index: usize| match index {
            0 => f64::from(first) - 0.5,
            _ if index == numbers.len() => f64::from(last) + 0.5,
            _ => f64::from(numbers[index - 1] + numbers[index]) / 2.0,
        };
        let sample =
            |index: usize| (LayerNumber(numbers[index]), border(index + 1) - border(index));
        (0..numbers.len()).map(sample).collect()
    }
}
