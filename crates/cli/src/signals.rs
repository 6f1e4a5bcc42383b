//! Ctrl-C ends the command at once, and leaves no partial output.

use meltpath::Cancel;

use crate::console::Console;

/// If the signals cannot be caught, they end the process as they otherwise would. Older outputs are
/// safe even then; only a hidden partial file stays behind.
#[cfg(unix)]
pub(crate) fn watch(cancel: Cancel, console: Console) {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // Once it is caught, a limit on file sizes is an ordinary error of the write.
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    _ = std::thread::Builder::new().spawn(move || {
        for _ in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            if cancel.cancel() {
                console.fail(&meltpath::Error::interrupted());
                std::process::exit(crate::INTERRUPTED.into());
            }
        }
    });
}

#[cfg(not(unix))]
pub(crate) fn watch(_: Cancel, _: Console) {}
