//! The memory limit of a container or service on Linux.

use std::fs;
use std::path::Path;

/// The lowest limit, in bytes, of the process's cgroup and those above it.
pub fn memory_limit() -> Option<u64> {
    let membership = fs::read_to_string("/proc/self/cgroup").ok()?;
    lowest_limit(&membership, Path::new("/sys/fs/cgroup"))
}

/// `membership` has a line `number:controllers:path` for each hierarchy under `mount`.
fn lowest_limit(membership: &str, mount: &Path) -> Option<u64> {
    let mut limits = Vec::new();
    for line in membership.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else {
            continue;
        };
        // Version 2 has one hierarchy, with no controllers named. Version 1 has one for memory.
        let (hierarchy, file) = if controllers.is_empty() {
            (mount.to_owned(), "memory.max")
        } else if controllers.split(',').any(|controller| controller == "memory") {
            (mount.join("memory"), "memory.limit_in_bytes")
        } else {
            continue;
        };

        for group in Path::new(path.trim_start_matches('/')).ancestors() {
            // A group without a limit has no such file, or the word "max" in it.
            let text = fs::read_to_string(hierarchy.join(group).join(file)).unwrap_or_default();
            if let Ok(limit) = text.trim().parse::<u64>() {
                limits.push(limit);
            }
        }
    }
    limits.into_iter().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_limit_on_the_way_to_the_root_counts() {
        let mount = tempfile::tempdir().unwrap();
        for (file, text) in [
            ("memory.max", "900\n"),
            ("slice/memory.max", "500\n"),
            ("slice/job/memory.max", "max\n"),
            ("other/memory.max", "1\n"),
            ("memory/old/memory.limit_in_bytes", "300\n"),
        ] {
            let path = mount.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }

        let limit = |membership| lowest_limit(membership, mount.path());
        assert_eq!(limit("0::/slice/job\n"), Some(500));
        assert_eq!(limit("0::/\n"), Some(900));
        assert_eq!(limit("3:cpu:/other\n2:blkio,memory:/old\n"), Some(300));
        assert_eq!(limit("3:cpu:/other\n"), None);
    }
}
