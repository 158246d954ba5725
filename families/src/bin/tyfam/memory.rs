//! Keeping the whole process under `--max-memory`, and under the caps that the system puts on it.

use std::sync::LazyLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use tyfam::Budget;

use crate::allocator::in_use;
use crate::pages::{HUGE, prepare_heap};

/// What the program's code, its stacks and its small blocks take, in memory and in addresses.
const RESIDENT: usize = 6 << 20;
const ADDRESSES: usize = 32 << 20;
/// The addresses that the C library reserves for each thread's heap, with room to spare.
const ADDRESSES_FOR_THREAD: usize = 512 << 20;

static THRESHOLD: AtomicUsize = AtomicUsize::new(usize::MAX);
static ALARMS: AtomicUsize = AtomicUsize::new(0);

/// The lowest `ulimit` on addresses.
static ADDRESS_CAP: LazyLock<Option<usize>> = LazyLock::new(|| {
    #[cfg(unix)]
    let caps = [rlimit::Resource::AS, rlimit::Resource::DATA].map(|it| it.get_soft().ok());
    #[cfg(not(unix))]
    let caps = [None::<u64>];
    caps.into_iter()
        .flatten()
        .min()
        .filter(|&cap| cap < 1 << 60)
        .and_then(|cap| cap.try_into().ok())
});

/// The lowest cap of the process's control group, or of one above it, in either version.
static GROUP_CAP: LazyLock<Option<usize>> = LazyLock::new(|| {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    group_cap(&groups, |file| std::fs::read_to_string(file).ok())
});

fn group_cap(groups: &str, read: impl Fn(String) -> Option<String>) -> Option<usize> {
    let files =
        groups.lines().filter_map(|line| match line.split_once(':')?.1.split_once(':')? {
            ("", path) => Some(("", path, "memory.max")),
            (controllers, path) if controllers.split(',').any(|it| it == "memory") => {
                Some(("/memory", path, "memory.limit_in_bytes"))
            }
            _ => None,
        });
    let caps = files.flat_map(|(root, path, file)| {
        let above = std::iter::successors(Some(path.trim_end_matches('/')), |it| {
            Some(it.rsplit_once('/')?.0)
        });
        above.map(move |path| format!("/sys/fs/cgroup{root}{path}/{file}"))
    });
    caps.filter_map(|file| read(file)?.trim().parse().ok()).filter(|&cap| cap < 1 << 60).min()
}

fn is_short() -> bool {
    let is_short = in_use() > THRESHOLD.load(Relaxed);
    ALARMS.fetch_add(usize::from(is_short), Relaxed);
    is_short
}

/// A budget that keeps the process under `asked` bytes, and under the system's caps.
pub fn bound(budget: Budget, asked: Option<usize>) -> Budget {
    // An array that doubles takes its new addresses at once, and its memory only as it fills.
    let by_addresses = ADDRESS_CAP.map(|cap| cap.saturating_sub(ADDRESSES) / 2);
    let Some(room) = [asked, *GROUP_CAP, by_addresses].into_iter().flatten().min() else {
        return budget;
    };
    // A table that grows is copied before the next look at the alarm.
    THRESHOLD.store(room.saturating_sub(RESIDENT).max(room / 2) / 10 * 7, Relaxed);
    let memory = asked.unwrap_or(budget.memory).min(room);
    let budget = budget.with_memory(memory);
    if room / 16 < memory { budget.with_memory_alarm(is_short) } else { budget }
}

/// How often a budget has found the process short of memory.
pub fn alarms() -> usize {
    ALARMS.load(Relaxed)
}

/// Whether so much is in use that whatever is kept for reuse had better be freed.
pub fn is_tight() -> bool {
    in_use() > THRESHOLD.load(Relaxed) / 2
}

/// The most threads that the cap on addresses leaves room for.
pub fn most_threads() -> usize {
    ADDRESS_CAP.map_or(usize::MAX, |cap| (cap / ADDRESSES_FOR_THREAD).max(1))
}

/// Gets the heap ready for queries of this many bytes. That leaves holes in it which are not
/// counted, so it is not done near a cap.
pub fn expect(bytes: u64, is_bounded: bool) {
    let wanted = usize::try_from(bytes).unwrap_or(usize::MAX).saturating_mul(64);
    let has_room = || {
        [*ADDRESS_CAP, *GROUP_CAP].into_iter().flatten().all(|cap| cap / 8 > wanted + (64 << 20))
    };
    if (8 * HUGE..1 << 36).contains(&wanted) && !is_bounded && has_room() {
        prepare_heap(wanted);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_cap_on_the_way_up_counts() {
        let read = |file: String| {
            Some(
                match file.strip_prefix("/sys/fs/cgroup/")? {
                    "a/b/memory.max" => "max\n",
                    "a/memory.max" => "5000\n",
                    "memory/c/memory.limit_in_bytes" => "9223372036854771712\n",
                    "memory/memory.limit_in_bytes" => "7000\n",
                    _ => return None,
                }
                .to_owned(),
            )
        };
        assert_eq!(group_cap("0::/a/b\n", read), Some(5000));
        assert_eq!(group_cap("3:cpu:/a\n2:memory:/c\n", read), Some(7000));
        assert_eq!(group_cap("0::/\n", read), None);
    }
}
