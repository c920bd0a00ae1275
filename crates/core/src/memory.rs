//! Finds out whether memory is running short, so that work can be refused before the system ends the program.

use std::fs;
use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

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

/// Systems grant memory that they do not have, so their own figures must be read too.
pub fn machine_has_room(bytes: usize) -> bool {
    let limit = group_limit(|path| fs::read_to_string(path).ok());
    Usage::now().is_none_or(|usage| bytes.saturating_add(RESERVE_BYTES) as u64 <= usage.room(limit))
}

/// In bytes.
struct Usage {
    total: u64,
    free: u64,
    by_this_process: u64,
}

impl Usage {
    fn now() -> Option<Self> {
        let (mut system, process) = (System::new(), sysinfo::get_current_pid().ok()?);
        system.refresh_memory();
        let memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[process]), false, memory);
        let free = system.available_memory() + system.free_swap();
        Some(Self { total: system.total_memory(), free, by_this_process: system.process(process)?.memory() })
    }

    fn room(&self, limit: Option<u64>) -> u64 {
        let free = self.free.saturating_sub(self.total / LEFT_TO_OTHERS);
        let free = free.max(MODEST_BYTES.saturating_sub(self.by_this_process));
        limit.map_or(free, |limit| free.min((limit - limit / LEFT_TO_OTHERS).saturating_sub(self.by_this_process)))
    }
}

/// The lowest limit of any control group that the process is in, as containers set. sysinfo reads only the root.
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

#[cfg(test)]
mod tests {
    use super::*;

    /// In MiB, for a process of 100 MiB on a machine of 16 GiB.
    fn room_with(available: u64, files: &[(&str, &str)]) -> u64 {
        let limit = group_limit(|path| files.iter().find(|file| path == Path::new(file.0)).map(|file| file.1.into()));
        Usage { total: 16 << 30, free: available << 20, by_this_process: 100 << 20 }.room(limit) >> 20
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
