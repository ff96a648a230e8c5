//! Leaves no temporary file behind when the process is told to stop.

use std::{process, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// Best effort: without it an interrupt costs a stray temporary file, and nothing else.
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

/// A shell leaves its loop only if the signal itself ends us. A container's first process cannot
/// be ended that way.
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

/// Asking takes `unsafe`, but `nohup` also turns stderr away from the terminal.
#[cfg(not(target_os = "linux"))]
fn is_ignored(signal: i32) -> bool {
    signal == SIGHUP && !std::io::IsTerminal::is_terminal(&std::io::stderr())
}
