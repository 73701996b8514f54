//! The memory limit of a container or service on Linux.

use std::fs;
use std::path::{Path, PathBuf};

/// What the process's cgroup and those above it allow, in bytes.
#[derive(Debug, PartialEq)]
pub struct MemoryLimit {
    pub ram: u64,
    /// The RAM together with the swap that may be used.
    pub with_swap: u64,
}

/// The limit, if there is one, on a machine that has `machine_swap` bytes of swap.
pub fn memory_limit(machine_swap: u64) -> Option<MemoryLimit> {
    let membership = fs::read_to_string("/proc/self/cgroup").ok()?;
    lowest_limit(&groups(&membership, Path::new("/sys/fs/cgroup")), machine_swap)
}

/// The folders of the groups that govern the process's memory, from its own up to the root.
/// `membership` has a line `number:controllers:path` for each hierarchy under `mount`.
fn groups(membership: &str, mount: &Path) -> Vec<PathBuf> {
    let mut groups = Vec::new();
    for line in membership.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        // Version 2 has one hierarchy, with no controllers named. Version 1 has one for memory.
        let hierarchy = if controllers.is_empty() {
            mount.to_owned()
        } else if controllers.split(',').any(|controller| controller == "memory") {
            mount.join("memory")
        } else {
            continue;
        };
        let own_group = Path::new(path.trim_start_matches('/'));
        groups.extend(own_group.ancestors().map(|group| hierarchy.join(group)));
    }
    groups
}

fn lowest_limit(groups: &[PathBuf], machine_swap: u64) -> Option<MemoryLimit> {
    let lowest = |file| settings(groups, file).min();
    let ram = lowest("memory.max").or_else(|| lowest("memory.limit_in_bytes"))?;

    // Version 2 limits swap alone.
    let swap_limit = lowest("memory.swap.max").unwrap_or(u64::MAX);
    // Version 1 limits RAM and swap together, and never swaps a group whose swappiness is 0.
    let total_limit = lowest("memory.memsw.limit_in_bytes").unwrap_or(u64::MAX);
    let never_swaps = settings(groups, "memory.swappiness").next() == Some(0);

    let swap = if never_swaps { 0 } else { machine_swap.min(swap_limit) };
    Some(MemoryLimit { ram, with_swap: ram.saturating_add(swap).min(total_limit) })
}

/// The numbers in `file` of each group. One without a limit has no such file, or "max" in it.
fn settings(groups: &[PathBuf], file: &str) -> impl Iterator<Item = u64> {
    groups
        .iter()
        .filter_map(move |group| fs::read_to_string(group.join(file)).ok()?.trim().parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE_SWAP: u64 = 1000;

    /// The RAM, and the RAM with swap, that `files` allow a process with this `membership`.
    fn limit(files: &[(&str, &str)], membership: &str) -> Option<(u64, u64)> {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in files {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        let limit = lowest_limit(&groups(membership, mount.path()), MACHINE_SWAP)?;
        Some((limit.ram, limit.with_swap))
    }

    #[test]
    fn the_lowest_limit_on_the_way_to_the_root_counts() {
        let files = [
            ("memory.max", "900"),
            ("slice/memory.max", "500"),
            ("slice/job/memory.max", "max"),
            ("other/memory.max", "1"),
            ("memory/old/memory.limit_in_bytes", "300"),
        ];
        assert_eq!(limit(&files, "0::/slice/job\n"), Some((500, 1500)));
        assert_eq!(limit(&files, "0::/\n"), Some((900, 1900)));
        assert_eq!(limit(&files, "3:cpu:/other\n2:blkio,memory:/old\n"), Some((300, 1300)));
        assert_eq!(limit(&files, "3:cpu:/other\n"), None);
    }

    #[test]
    fn version_2_adds_only_the_swap_that_is_allowed() {
        for (swap, with_swap) in [("0", 500), ("200", 700), ("5000", 1500), ("max", 1500)] {
            let files = [
                ("slice/memory.swap.max", swap),
                ("slice/job/memory.swap.max", "max"),
                ("slice/job/memory.max", "500"),
            ];
            assert_eq!(limit(&files, "0::/slice/job\n"), Some((500, with_swap)));
        }
    }

    #[test]
    fn version_1_adds_only_the_swap_that_is_allowed() {
        for (total, swappiness, with_swap) in
            [("500", "60", 500), ("700", "60", 700), ("5000", "60", 1500), ("5000", "0", 500)]
        {
            let files = [
                ("memory/memory.swappiness", "0"),
                ("memory/job/memory.swappiness", swappiness),
                ("memory/job/memory.limit_in_bytes", "500"),
                ("memory/job/memory.memsw.limit_in_bytes", total),
            ];
            assert_eq!(limit(&files, "2:memory:/job\n0::/\n"), Some((500, with_swap)));
        }
    }
}
