//! Which layers a build has.

use std::path::Path;

use crate::error::Result;
use crate::input::files::Files;
use crate::input::opened::Origin;
use crate::job::Job;
use crate::options::Options;

/// The numbers of the layers that [`build`](crate::build) would plan of `inputs`, from the bottom up.
/// Cut them into runs to shard a build with [`Options::layers`].
pub fn layers(job: &Job, inputs: &[impl AsRef<Path>], options: &Options) -> Result<Vec<u32>> {
    let numbers = match Files::new(job, inputs)?.open_to_build(options)?.origin {
        Origin::Parts { sections, .. } => options.layers_of(&sections.layout)?,
        Origin::Scans { mut scans, .. } => scans.numbers(options)?,
    };
    Ok(numbers.into_iter().map(|number| number.0).filter(|&number| number > 0).collect())
}
