//! Runs work without the GIL, while Ctrl-C still gets through.
//!
//! Python only handles a signal between its own steps. So the work goes to a [`Worker`], and the caller
//! waits for it and looks for signals. The worker never touches Python, and may outlive the call.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use meltpath::Progress;
use pyo3::prelude::*;

use crate::worker::Worker;
use crate::{Error, raised};

const BETWEEN_LOOKS: Duration = Duration::from_millis(50);

enum News<T> {
    Progress(Progress),
    Errand(Errand),
    Done(Result<T, meltpath::Error>),
}

/// Work for the calling thread, which alone hears Ctrl-C. An exception in it ends the call.
pub(crate) type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// How the work reaches its caller.
pub(crate) struct Caller {
    pub(crate) report: Arc<dyn Fn(Progress) + Send + Sync>,
    pub(crate) send: Arc<dyn Fn(Errand) + Send + Sync>,
}

/// The result of `work`, or the exception of a signal's handler or of `progress`, which is called on
/// this thread.
pub(crate) fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(Caller) -> Result<T, meltpath::Error> + Send + 'static,
) -> PyResult<T> {
    // With no room for news, the work stays within one layer of what `progress` has seen.
    let (sender, mut receiver) = mpsc::sync_channel(0);
    let reporter = progress.map(|_| sender.clone());
    // Sending fails once the caller has gone, and then nobody wants the news.
    let report =
        Arc::new(move |now| reporter.iter().for_each(|to| _ = to.send(News::Progress(now))));
    let asker = sender.clone();
    let send = Arc::new(move |errand| _ = asker.send(News::Errand(errand)));
    let worker = Worker::idle_or_new()?;
    worker.start(move || _ = sender.send(News::Done(work(Caller { report, send }))));
    loop {
        let waiting = &mut receiver;
        match py.detach(move || waiting.recv_timeout(BETWEEN_LOOKS)) {
            Ok(News::Done(result)) => {
                worker.rest();
                return result.map_err(raised);
            }
            Ok(News::Progress(now)) => {
                progress.map(|call| call.call1((now.layers_done, now.layer_count))).transpose()?;
            }
            Ok(News::Errand(errand)) => errand(py)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::new_err((
                    "internal",
                    "Meltpath itself failed; please report it, with the job",
                )));
            }
        }
        py.check_signals()?;
    }
}
