//! How much memory and how many open files the process may have.

use std::fs;

use rustix::process::{Resource, getrlimit};

/// The three standard streams, and the one that lists the others.
const USUAL_DESCRIPTORS: usize = 4;

/// How many more files can be open at once.
pub fn free_descriptors() -> usize {
    let Some(limit) = getrlimit(Resource::Nofile).current else {
        return usize::MAX;
    };
    let open = fs::read_dir("/dev/fd").map_or(0, Iterator::count).max(USUAL_DESCRIPTORS);
    usize::try_from(limit).unwrap_or(usize::MAX).saturating_sub(open)
}

/// The memory that the process may use.
pub fn allowed_memory() -> Option<u64> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    limits.into_iter().chain([physical_memory()]).flatten().min()
}

/// Has a lack of memory show as a failed allocation, and no sooner than it must.
pub fn enforce_memory_limit() {
    // glibc would reserve 64 MiB of addresses for each thread's small allocations.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if getrlimit(Resource::As).current.is_some() {
        // SAFETY: this only sets a parameter of the allocator.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }

    // A cgroup that runs out kills the process, which would leave temporary files behind.
    #[cfg(target_os = "linux")]
    if let Some(limit) = MEMORY.cgroup_with_swap {
        let data = getrlimit(Resource::Data);
        if data.current.is_none_or(|current| current > limit) {
            let lowered = rustix::process::Rlimit { current: Some(limit), ..data };
            _ = rustix::process::setrlimit(Resource::Data, lowered);
        }
    }
}

#[cfg(target_os = "linux")]
struct Memory {
    /// That of the machine, or of the process's cgroup.
    ram: u64,
    cgroup_with_swap: Option<u64>,
}

/// Asking takes a dozen system calls.
#[cfg(target_os = "linux")]
static MEMORY: std::sync::LazyLock<Memory> = std::sync::LazyLock::new(|| {
    let machine = rustix::system::sysinfo();
    let unit = u64::from(machine.mem_unit);
    let ram = machine.totalram as u64 * unit;
    match super::cgroup::memory_limit(machine.totalswap as u64 * unit) {
        Some(limit) if limit.ram < ram => {
            Memory { ram: limit.ram, cgroup_with_swap: Some(limit.with_swap) }
        }
        _ => Memory { ram, cgroup_with_swap: None },
    }
});

#[cfg(target_os = "linux")]
fn physical_memory() -> Option<u64> {
    Some(MEMORY.ram)
}

/// The RAM of the machine.
#[cfg(not(target_os = "linux"))]
fn physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` touches no memory.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}
