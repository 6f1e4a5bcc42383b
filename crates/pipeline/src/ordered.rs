//! Works on layers in parallel and hands them on in order, with only a few in memory at a time.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::cancel::Cancel;
use crate::error::{Error, Result};

/// How many items may be under way for each thread. One slow layer then stalls no other thread.
const AHEAD_PER_THREAD: usize = 3;

struct Queue<T> {
    /// How many places have been given out, and how many items handed on.
    started: usize,
    done: usize,
    ready: BTreeMap<usize, Result<T>>,
    /// Whether some thread is handing items on.
    draining: bool,
    stopped: bool,
    error: Option<Error>,
}

struct Shared<T> {
    queue: Mutex<Queue<T>>,
    moved: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Stops the other threads when this one ends, also by a panic: none must wait for it for ever.
struct StopOthers<'a, T>(&'a Shared<T>);

impl<T> Drop for StopOthers<'_, T> {
    fn drop(&mut self) {
        lock(&self.0.queue).stopped = true;
        self.0.moved.notify_all();
    }
}

/// Calls `work` on each item, on up to `threads` threads, and `sink` on the results in order.
///
/// There is no thread for reading or writing: whichever is free does it. The error is that of the
/// earliest item that has one, whatever the number of threads.
pub(crate) fn for_each<I, T: Send>(
    threads: usize,
    cancel: &Cancel,
    mut items: impl Iterator<Item = Result<I>> + Send,
    work: impl Fn(I) -> Result<T> + Sync,
    sink: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let threads = threads.min(items.size_hint().1.unwrap_or(usize::MAX));
    // Nothing is read after an error.
    let mut failed = false;
    let items = std::iter::from_fn(move || {
        (!failed).then(|| items.next())?.inspect(|item| failed = item.is_err())
    });
    let (items, sink) = (Mutex::new(items.fuse().enumerate()), Mutex::new(sink));
    let queue = Queue {
        started: 0,
        done: 0,
        ready: BTreeMap::new(),
        draining: false,
        stopped: false,
        error: None,
    };
    let shared = Shared { queue: Mutex::new(queue), moved: Condvar::new() };

    let run = || {
        let _stop_others = StopOthers(&shared);
        loop {
            let is_full = |q: &mut Queue<T>| {
                !q.stopped && q.started >= q.done + AHEAD_PER_THREAD * threads.max(1)
            };
            let mut queue = shared
                .moved
                .wait_while(lock(&shared.queue), is_full)
                .unwrap_or_else(PoisonError::into_inner);
            if queue.stopped {
                return;
            }
            queue.started += 1;
            drop(queue);
            let Some((index, item)) = lock(&items).next() else { return };
            let result = cancel.check().and(item).and_then(&work);

            let mut queue = lock(&shared.queue);
            queue.ready.insert(index, result);
            if std::mem::replace(&mut queue.draining, true) {
                continue;
            }
            while let (None, next) = (&queue.error, queue.done)
                && let Some(result) = queue.ready.remove(&next)
            {
                drop(queue);
                let outcome = result.and_then(|value| lock(&sink)(value));
                queue = lock(&shared.queue);
                queue.done += 1;
                queue.stopped |= outcome.is_err();
                queue.error = outcome.err();
                shared.moved.notify_all();
            }
            queue.draining = false;
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // With fewer threads than were asked for, the work is only slower.
            _ = std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, run);
        }
        run();
    });
    cancel.check()?;
    lock(&shared.queue).error.take().map_or(Ok(()), Err)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[test]
    fn results_come_in_order_and_few_are_held() {
        let (started, mut seen) = (AtomicUsize::new(0), Vec::new());
        let work = |item: usize| {
            started.fetch_add(1, SeqCst);
            std::thread::sleep(std::time::Duration::from_micros(if item.is_multiple_of(50) {
                3000
            } else {
                0
            }));
            Ok(item)
        };
        let sink = |item| {
            assert!(started.load(SeqCst) <= item + 4 * AHEAD_PER_THREAD);
            seen.push(item);
            Ok(())
        };
        for_each(4, &Cancel::default(), (0..300).map(Ok), work, sink).unwrap();
        assert_eq!(seen, (0..300).collect::<Vec<_>>());
    }

    #[test]
    fn nothing_is_read_after_an_error() {
        let read = AtomicUsize::new(0);
        let items = std::iter::repeat_with(|| {
            read.fetch_add(1, SeqCst);
            std::thread::sleep(std::time::Duration::from_millis(20));
            Err::<(), _>(Error::usage("unreadable"))
        });
        for_each(4, &Cancel::default(), items, Ok, Ok).unwrap_err();
        assert_eq!(read.load(SeqCst), 1);
    }

    #[test]
    fn the_earliest_error_wins() {
        let work = |item: u64| {
            std::thread::sleep(std::time::Duration::from_millis(if item == 5 { 20 } else { 0 }));
            if item >= 5 { Err(Error::usage(item.to_string())) } else { Ok(()) }
        };
        let error = for_each(4, &Cancel::default(), (0..100).map(Ok), work, Ok).unwrap_err();
        assert_eq!(error.to_string(), "5");
    }
}
