//! A signal that would end the command ends it at once, with a message and no partial output.

use meltpath::Cancel;

use crate::console::Console;

/// If the signals cannot be caught, they end the process as they otherwise would. Older outputs are
/// safe even then; only a hidden partial file stays behind.
#[cfg(unix)]
pub(crate) fn watch(cancel: Cancel, console: Console) {
    use libc::{SIGINT, SIGTERM, SIGXFSZ};

    // Once it is caught, a limit on file sizes is an ordinary error of the write.
    let always = [SIGINT, SIGTERM, SIGXFSZ];
    let caught = always.into_iter().chain(other_fatal_signals().filter(has_default_action));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(caught) else { return };
    _ = std::thread::Builder::new().spawn(move || {
        if signals.forever().any(|signal| signal != SIGXFSZ) {
            stop(&cancel, console);
        }
    });
}

#[cfg(not(unix))]
pub(crate) fn watch(_: Cancel, _: Console) {}

/// Ends the process, even if nobody reads what it prints.
#[cfg(unix)]
fn stop(cancel: &Cancel, console: Console) {
    /// How long the last message may wait for a full pipe.
    const PATIENCE: std::time::Duration = std::time::Duration::from_millis(700);

    let exit = || std::process::exit(crate::INTERRUPTED.into());
    let is_in_time = cancel.cancel();
    _ = std::thread::Builder::new().spawn(move || {
        if is_in_time {
            console.fail(&meltpath::Error::interrupted());
            exit();
        }
        // The outputs are in place, so the command gets a moment to print its summary and end by itself.
        std::thread::sleep(PATIENCE / 2);
        crate::console::note("error: interrupted; the outputs were written whole");
    });
    std::thread::sleep(PATIENCE);
    exit();
}

/// Those that end a process by default, but for the ones that report its own crash.
#[cfg(unix)]
fn other_fatal_signals() -> impl Iterator<Item = libc::c_int> {
    use libc::*;
    let portable = [
        SIGHUP, SIGQUIT, SIGABRT, SIGALRM, SIGPROF, SIGSYS, SIGTRAP, SIGUSR1, SIGUSR2, SIGVTALRM,
        SIGXCPU,
    ];
    #[cfg(target_os = "linux")]
    let portable = (portable.into_iter())
        .chain([SIGIO, SIGPWR, SIGSTKFLT])
        .chain(SIGRTMIN()..=SIGRTMAX())
        .collect::<Vec<_>>();
    portable.into_iter()
}

/// A signal that `nohup` ignores, or that a profiler handles, is left as it is.
#[cfg(unix)]
#[expect(unsafe_code, reason = "signal-hook cannot ask for a signal's present action")]
fn has_default_action(signal: &libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only writes to it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(*signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}
