//! Threads that are kept between calls, since starting one would be much of a small layer's time.

use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::{io, mem, process};

use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

type Task = Box<dyn FnOnce() + Send>;

/// A thread that runs one task after another. Once dropped, it finishes its task and ends.
pub(crate) struct Worker {
    tasks: mpsc::Sender<Task>,
    thread: JoinHandle<()>,
    process_id: u32,
}

/// The workers of this process that have no task.
fn idle_workers() -> MutexGuard<'static, Vec<Worker>> {
    // It is only locked under the GIL, so no fork finds it locked.
    static IDLE: Mutex<Vec<Worker>> = Mutex::new(Vec::new());
    let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
    // A forked child inherits the list, but none of the threads.
    if idle.first().is_some_and(|worker| worker.process_id != process::id()) {
        mem::forget(mem::take(&mut *idle));
    }
    idle
}

impl Worker {
    /// A worker that has no task. Callers on several threads each get their own.
    pub(crate) fn idle_or_new() -> io::Result<Self> {
        if let Some(worker) = idle_workers().pop() {
            return Ok(worker);
        }
        let (tasks, queue) = mpsc::channel::<Task>();
        let thread = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn(move || queue.into_iter().for_each(|task| task()))?;
        Ok(Self { tasks, thread, process_id: process::id() })
    }

    /// Starts `task`, and returns at once.
    pub(crate) fn start(&self, task: impl FnOnce() + Send + 'static) {
        self.tasks.send(Box::new(task)).expect("an idle worker waits for a task");
    }

    /// Keeps the worker for a later call. Its task must be done.
    pub(crate) fn rest(self) {
        idle_workers().push(self);
    }
}

#[pyfunction]
fn end_idle_workers() {
    for Worker { tasks, thread, .. } in idle_workers().drain(..) {
        drop(tasks);
        _ = thread.join();
    }
}

/// Python warns of a fork in a process that has other threads, so a host that forks between calls must
/// find none of ours.
pub(crate) fn end_idle_before_each_fork(py: Python<'_>) -> PyResult<()> {
    // Windows has no fork.
    if let Some(register) = py.import("os")?.getattr_opt("register_at_fork")? {
        let hooks = [("before", wrap_pyfunction!(end_idle_workers, py)?)].into_py_dict(py)?;
        register.call((), Some(&hooks))?;
    }
    Ok(())
}
