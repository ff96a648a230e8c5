//! Leaves no temporary file behind when the process is told to stop.

use std::{process, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// Makes a write past `ulimit -f` fail as one to a full disk does. By default it ends the process.
pub fn fail_at_file_size_limit() {
    _ = signal_hook::flag::register(SIGXFSZ, std::sync::Arc::default());
}

/// Installs the handler if it can. Without it, an interrupt may leave a temporary file, and does no
/// other harm.
pub fn clean_up_on_interrupt() {
    let heeded = [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = Signals::new(heeded) else {
        return;
    };
    thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            mrs::OutputFile::abandon_all(|| end_by(signal));
        }
    });
}

/// Ends the process by `signal` itself, because a shell leaves its loop only if its child dies that
/// way. The first process of a container cannot be killed so, and exits with the usual status.
fn end_by(signal: i32) {
    if process::id() != 1 {
        _ = emulate_default_handler(signal);
    }
    process::exit(128 + signal)
}

/// Whether we were started with `signal` ignored, as `nohup` starts us.
#[cfg(target_os = "linux")]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Asking the system would need `unsafe`. `nohup` also redirects stderr from the terminal, so that
/// is taken as the sign of it.
#[cfg(not(target_os = "linux"))]
fn is_ignored(signal: i32) -> bool {
    signal == SIGHUP && !std::io::IsTerminal::is_terminal(&std::io::stderr())
}
