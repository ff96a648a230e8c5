//! Clocks, counters and tables.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::{Result, ensure};

pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let result = work()?;
    Ok((start.elapsed().as_secs_f64(), result))
}

/// Each contender's best seconds. They take turns, so that a busy moment does not hit just one,
/// and must all return the same checksum, so that none can skip work.
pub fn race<const N: usize>(
    mut contenders: [&mut dyn FnMut() -> Result<u64>; N],
) -> Result<[f64; N]> {
    const ROUNDS: usize = 7;
    let (mut best, mut agreed) = ([f64::INFINITY; N], None);
    for _ in 0..ROUNDS {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            let (seconds, checksum) = timed(contender)?;
            ensure!(
                *agreed.get_or_insert(checksum) == checksum,
                "the contenders disagree"
            );
            *best = best.min(seconds);
        }
    }
    Ok(best)
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// A Markdown table of numbers that is printed row by row.
pub struct Table {
    /// Each column's number of decimals, and its values so far.
    columns: Vec<(usize, Vec<f64>)>,
}

impl Table {
    pub fn new(corner: &str, columns: &[(&str, usize)]) -> Self {
        let titles: Vec<&str> = columns.iter().map(|column| column.0).collect();
        println!(
            "\n| {corner} | {} |\n|---|{}",
            titles.join(" | "),
            "--:|".repeat(titles.len())
        );
        Self {
            columns: columns
                .iter()
                .map(|column| (column.1, Vec::new()))
                .collect(),
        }
    }

    pub fn row(&mut self, name: &str, values: &[f64]) {
        print!("| {name} |");
        for ((decimals, column), &value) in self.columns.iter_mut().zip(values) {
            print!(" {value:.decimals$} |", decimals = *decimals);
            column.push(value);
        }
        println!();
    }

    pub fn finish_with_means(mut self) {
        let means: Vec<f64> = self
            .columns
            .iter()
            .map(|column| geometric_mean(&column.1))
            .collect();
        self.row("geometric mean", &means);
    }
}

/// The system's allocator, which also counts while [`peak_heap`] runs.
pub struct CountingAllocator;

static IS_COUNTING: AtomicBool = AtomicBool::new(false);
static HEAP: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

fn count(change: isize) {
    if IS_COUNTING.load(Relaxed) {
        PEAK.fetch_max(HEAP.fetch_add(change, Relaxed) + change, Relaxed);
    }
}

// SAFETY: every call is passed on to the system's allocator unchanged.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The most bytes that `work` holds on the heap at once.
pub fn peak_heap(work: impl FnOnce() -> Result<()>) -> Result<usize> {
    HEAP.store(0, Relaxed);
    PEAK.store(0, Relaxed);
    IS_COUNTING.store(true, Relaxed);
    let result = work();
    IS_COUNTING.store(false, Relaxed);
    result.map(|()| PEAK.load(Relaxed) as usize)
}

/// The most bytes that this process has had resident, where the system says.
pub fn peak_resident() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status")
        .ok()
        .filter(|_| cfg!(target_os = "linux"))?;
    let kibibytes = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .trim()
        .strip_suffix(" kB")?;
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}
