//! Stops work from another thread, and leaves nothing half written.
//!
//! The lock in this module cannot be taken twice by one thread: it is private, and while it is held
//! only the file system is called, never a caller's closure. Asking whether the work was cancelled
//! takes no lock at all.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::error::{Error, Result};
use crate::staging::{self, Replacement};

#[derive(Debug, Default)]
struct Outputs {
    /// Whether the latest outputs have been put in place.
    published: bool,
    /// The hidden folders in which outputs are being written.
    unfinished: Vec<PathBuf>,
}

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    outputs: Mutex<Outputs>,
}

/// A handle that stops the work which was given a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<State>);

impl Cancel {
    fn outputs(&self) -> MutexGuard<'_, Outputs> {
        self.0.outputs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the work end with the error `interrupted`, and removes its unfinished outputs at once,
    /// so that the process may exit without waiting.
    ///
    /// Returns `false` if it came too late: the outputs are whole and in place.
    pub fn cancel(&self) -> bool {
        let mut outputs = self.outputs();
        self.0.cancelled.store(true, SeqCst);
        for folder in outputs.unfinished.drain(..) {
            // A folder that is still being filled cannot be emptied, but it can be moved away first.
            let aside = folder.with_extension("cancelled");
            let is_moved = std::fs::rename(&folder, &aside).is_ok();
            staging::remove(if is_moved { &aside } else { &folder });
        }
        !outputs.published
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.0.cancelled.load(SeqCst) { Err(Error::interrupted()) } else { Ok(()) }
    }

    /// Creates a hidden folder beside `target`, which cancelling will remove.
    pub(crate) fn stage(&self, target: &Path) -> io::Result<PathBuf> {
        let mut outputs = self.outputs();
        self.check().map_err(io::Error::other)?;
        let folder = staging::hidden_folder_beside(target)?;
        outputs.published = false;
        outputs.unfinished.push(folder.clone());
        Ok(folder)
    }

    /// Removes a hidden folder, with its unfinished output or what is left of a finished one.
    pub(crate) fn discard(&self, folder: &Path) {
        let mut outputs = self.outputs();
        outputs.unfinished.retain(|other| other != folder);
        staging::remove(folder);
    }

    /// Puts outputs in place. A cancel comes wholly before or wholly after.
    pub(crate) fn publish(&self, replacements: &[Replacement<'_>]) -> Result<()> {
        let mut outputs = self.outputs();
        self.check()?;
        for replacement in replacements {
            replacement.apply().map_err(|error| Error::writing(replacement.name, &error))?;
        }
        outputs.published = true;
        Ok(())
    }
}
