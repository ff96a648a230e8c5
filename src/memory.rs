//! How much memory this process can have.

use std::fs;
use std::path::Path;

/// The bytes of the machine's memory or of its container's, whichever is less, if Linux says so.
pub(crate) fn total() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    groups.lines().flat_map(limits).chain(installed()).min()
}

fn installed() -> Option<u64> {
    let report = fs::read_to_string("/proc/meminfo").ok()?;
    let total = report
        .lines()
        .find_map(|line| line.strip_prefix("MemTotal:"))?;
    let kibibytes: u64 = total.split_whitespace().next()?.parse().ok()?;
    kibibytes.checked_mul(1024)
}

/// The limits of the control group that a line names, and of each group that encloses it.
fn limits(line: &str) -> impl Iterator<Item = u64> {
    let mut fields = line.splitn(3, ':').skip(1);
    let (root, file) = match fields.next() {
        Some("memory") => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
        _ => ("/sys/fs/cgroup", "memory.max"),
    };
    let group = Path::new(fields.next().unwrap_or_default().trim_start_matches('/'));
    group.ancestors().filter_map(move |group| {
        let limit = fs::read_to_string(Path::new(root).join(group).join(file));
        limit.ok()?.trim().parse().ok()
    })
}
