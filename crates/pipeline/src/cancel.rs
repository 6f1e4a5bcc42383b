//! Stops work from another thread, and leaves nothing half written.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

#[derive(Debug, Default)]
struct State {
    cancelled: bool,
    /// Whether the latest outputs have been put in place.
    published: bool,
    unfinished: Vec<PathBuf>,
}

/// A handle that stops the work which was given a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Mutex<State>>);

pub(crate) fn remove(path: &Path) {
    // A file that was being made at that moment can spoil the first try. No more can be done after that.
    _ = std::fs::remove_dir_all(path).or_else(|_| std::fs::remove_dir_all(path));
}

impl Cancel {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the work end with the error `interrupted`, and removes its unfinished outputs at once,
    /// so that the process may exit without waiting.
    ///
    /// Returns `false` if it came too late: the outputs are whole and in place.
    pub fn cancel(&self) -> bool {
        let mut state = self.state();
        state.cancelled = true;
        for path in state.unfinished.drain(..) {
            // A folder that is still being filled cannot be emptied, but it can be moved away first.
            let aside = path.with_extension("cancelled");
            remove(if std::fs::rename(&path, &aside).is_ok() { &aside } else { &path });
        }
        !state.published
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.state().cancelled { Err(Error::interrupted()) } else { Ok(()) }
    }

    /// Creates an unfinished output, which cancelling will remove.
    pub(crate) fn stage(&self, create: impl FnOnce() -> Result<PathBuf>) -> Result<PathBuf> {
        let mut state = self.state();
        if state.cancelled {
            return Err(Error::interrupted());
        }
        let path = create()?;
        state.published = false;
        state.unfinished.push(path.clone());
        Ok(path)
    }

    /// Removes an unfinished output, or what is left of a finished one.
    pub(crate) fn discard(&self, path: &Path) {
        let mut state = self.state();
        state.unfinished.retain(|other| other != path);
        remove(path);
    }

    /// Puts outputs in place. A cancel comes wholly before or wholly after.
    pub(crate) fn publish(&self, rename: impl FnOnce() -> Result<()>) -> Result<()> {
        let mut state = self.state();
        if state.cancelled {
            return Err(Error::interrupted());
        }
        rename()?;
        state.published = true;
        Ok(())
    }
}
