//! Finds out whether memory is running short, so that work can be refused before the system ends the program.

use std::fs;
use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};

/// What is left for the rest of the program, and for a job to notice that it has been stopped.
const RESERVE_BYTES: usize = 40 << 20;
/// One part in so many of the machine's memory is left to other programs.
const LEFT_TO_OTHERS: u64 = 16;
/// Up to this size the program is not to blame for a machine that is full.
const MODEST_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is not enough memory for it; use less sound or fewer nodes, or close other programs")]
pub struct Shortage;

/// The sum of all claims.
static CLAIMED: Mutex<usize> = Mutex::new(0);
static RELEASED: Condvar = Condvar::new();

/// Memory that a job is about to take, and which no other job may count on until this is dropped.
#[must_use]
pub struct Claim(usize);

/// Where there is room for only one of two jobs at a time, the second waits. So a job may hold only one claim.
pub fn claim(bytes: usize) -> Result<Claim, Shortage> {
    let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
    while !has_room(bytes.saturating_add(*claimed)) {
        if *claimed == 0 {
            return Err(Shortage);
        }
        claimed = RELEASED.wait(claimed).unwrap_or_else(PoisonError::into_inner);
    }
    *claimed += bytes;
    Ok(Claim(bytes))
}

impl Drop for Claim {
    fn drop(&mut self) {
        *CLAIMED.lock().unwrap_or_else(PoisonError::into_inner) -= self.0;
        RELEASED.notify_all();
    }
}

/// For a single request, made at once.
pub fn require(bytes: usize) -> Result<(), Shortage> {
    if has_room(bytes) { Ok(()) } else { Err(Shortage) }
}

/// Whether so many bytes more can be had.
pub fn has_room(bytes: usize) -> bool {
    // Asking finds any cap on the process, and costs little, since the pages are never touched.
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes.saturating_add(RESERVE_BYTES)).is_ok();
    drop(std::hint::black_box(trial));
    is_granted && machine_has_room(bytes)
}

/// Linux grants memory that it does not have, so there the figures must be read. Elsewhere this is always true.
pub fn machine_has_room(bytes: usize) -> bool {
    let read = |path: &Path| fs::read_to_string(path).ok();
    room(read).is_none_or(|room| bytes.saturating_add(RESERVE_BYTES) as u64 <= room)
}

fn room(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let (machine, process) = (read("/proc/meminfo".as_ref())?, read("/proc/self/status".as_ref())?);
    let used = field(&process, "RssAnon:")?;
    let free = field(&machine, "MemAvailable:")? + field(&machine, "SwapFree:").unwrap_or(0);
    let free = free.saturating_sub(field(&machine, "MemTotal:")? / LEFT_TO_OTHERS);
    let free = free.max(MODEST_BYTES.saturating_sub(used));
    Some(group_limit(read).map_or(free, |limit| free.min((limit - limit / LEFT_TO_OTHERS).saturating_sub(used))))
}

/// The lowest limit of any control group that the process is in, as containers set.
fn group_limit(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let groups = read("/proc/self/cgroup".as_ref())?;
    let limits = groups.lines().filter_map(|line| {
        let (root, file, group) = match line.split_once(':')?.1.split_once(":/")? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let limit = |group: &Path| read(&Path::new(root).join(group).join(file))?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(limit).min()
    });
    limits.min()
}

/// In bytes, from a line such as `MemTotal:  16384 kB`.
fn field(text: &str, name: &str) -> Option<u64> {
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In MiB, for a process of 100 MiB on a machine of 16 GiB.
    fn room_with(available: u64, others: &[(&str, &str)]) -> u64 {
        let machine = format!("MemTotal: 16777216 kB\nMemAvailable:  {} kB\nSwapFree: 0 kB\n", available << 10);
        let files = [&[("/proc/meminfo", &*machine), ("/proc/self/status", "RssAnon:\t102400 kB")], others].concat();
        room(|path| files.iter().find(|file| path == Path::new(file.0)).map(|file| file.1.into())).unwrap() >> 20
    }

    #[test]
    fn room_is_what_the_machine_or_the_container_can_spare() {
        assert_eq!(room_with(4096, &[]), 3072);
        assert_eq!(room_with(10, &[]), 156);
        let nested = [
            ("/proc/self/cgroup", "0::/user/app\n"),
            ("/sys/fs/cgroup/user/app/memory.max", "max\n"),
            ("/sys/fs/cgroup/user/memory.max", "1073741824\n"),
        ];
        assert_eq!(room_with(4096, &nested), 860);
        let old = [
            ("/proc/self/cgroup", "3:cpu:/\n2:memory:/hidden\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n"),
        ];
        assert_eq!(room_with(4096, &old), 380);
    }

    #[test]
    fn no_machine_has_room_for_everything() {
        assert!(has_room(0) && !has_room(usize::MAX / 2));
    }
}
