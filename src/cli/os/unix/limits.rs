//! How much memory and how many open files the process may have.

use std::fs;
use std::sync::LazyLock;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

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
    limits.into_iter().chain([Some(MEMORY.ram).filter(|&ram| ram > 0)]).flatten().min()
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
    let data = getrlimit(Resource::Data);
    if let Some(limit) = MEMORY.cgroup_with_swap
        && data.current.is_none_or(|current| current > limit)
    {
        _ = setrlimit(Resource::Data, Rlimit { current: Some(limit), ..data });
    }
}

#[derive(Default)]
struct Memory {
    /// That of the machine, or of the process's cgroup. 0 if the system does not tell.
    ram: u64,
    cgroup_with_swap: Option<u64>,
}

/// Asking takes dozens of system calls.
static MEMORY: LazyLock<Memory> = LazyLock::new(|| {
    let Ok(mut system) = System::new() else { return Memory::default() };
    system.refresh_memory();
    let own = sysinfo::Pid::from_u32(std::process::id());
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);

    let cgroup = system.process(own).and_then(|process| process.cgroup_limits());
    let cgroup = cgroup.filter(|limits| limits.total_memory < system.total_memory());
    Memory {
        ram: cgroup.as_ref().map_or(system.total_memory(), |limits| limits.total_memory),
        cgroup_with_swap: cgroup.map(|limits| limits.total_memory + limits.free_swap),
    }
});
