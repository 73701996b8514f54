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

/// Returns the memory that the process may use, and prepares it to stay within that.
pub fn limit_memory() -> Option<u64> {
    let address_space = getrlimit(Resource::As).current;
    let data = getrlimit(Resource::Data).current;

    // glibc would reserve 64 MiB of addresses for each thread's small allocations.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space.is_some() {
        // SAFETY: this only sets a parameter of the allocator.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }

    [address_space, data, limit_physical_memory()].into_iter().flatten().min()
}

/// The RAM of the machine or of the process's cgroup.
///
/// A cgroup that runs out kills the process, which would leave temporary files behind. So its
/// limit, with the swap that it allows, becomes a resource limit too, and an allocation
/// fails first.
#[cfg(target_os = "linux")]
fn limit_physical_memory() -> Option<u64> {
    use rustix::process::{Rlimit, setrlimit};

    let machine = rustix::system::sysinfo();
    let unit = u64::from(machine.mem_unit);
    let ram = machine.totalram as u64 * unit;
    let swap = machine.totalswap as u64 * unit;

    let Some(cgroup) = super::cgroup::memory_limit(swap).filter(|limit| limit.ram < ram) else {
        return Some(ram);
    };
    let data = getrlimit(Resource::Data);
    if data.current.is_none_or(|current| current > cgroup.with_swap) {
        _ = setrlimit(Resource::Data, Rlimit { current: Some(cgroup.with_swap), ..data });
    }
    Some(cgroup.ram)
}

/// The RAM of the machine.
#[cfg(not(target_os = "linux"))]
fn limit_physical_memory() -> Option<u64> {
    // SAFETY: `sysconf` touches no memory.
    let ask = |name| u64::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}
