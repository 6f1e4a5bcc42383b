//! Threads that have ended by the time that their pool is gone, so that a caller may fork.

use std::thread::{self, JoinHandle};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

pub(crate) struct Pool {
    /// It is dropped first, which tells the threads to end.
    pool: ThreadPool,
    _threads: Joined,
}

struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.drain(..).for_each(|thread| _ = thread.join());
    }
}

impl Pool {
    pub(crate) fn new(count: usize) -> Result<Self, ThreadPoolBuildError> {
        let mut threads = Vec::new();
        let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|own| {
            threads.push(thread::Builder::new().stack_size(8 << 20).spawn(|| own.run())?);
            Ok(())
        });
        let pool = builder.build()?;
        Ok(Self { pool, _threads: Joined(threads) })
    }
}

impl std::ops::Deref for Pool {
    type Target = ThreadPool;

    fn deref(&self) -> &ThreadPool {
        &self.pool
    }
}
