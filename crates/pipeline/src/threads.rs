//! The threads that the searches within a layer share.

use meltpath_job::PlanSettings;

use crate::error::Result;
use crate::options::Options;

/// A pool, if the job has searches that can use one.
///
/// Rayon's global pool would ignore `--threads`, and be missing in a host that forks.
pub(crate) struct Searchers(Option<crate::pool::Pool>);

impl Searchers {
    pub(crate) fn new(settings: &PlanSettings, options: &Options) -> Result<Self> {
        settings.searches_in_parallel().then(|| options.pool()).transpose().map(Self)
    }

    pub(crate) fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }
}
