//! Whether there is memory for a large job. To run out of it would end the process.

use std::fs::read_to_string;

/// The number after `name` in a file of /proc, which counts in KiB.
fn bytes_in(file: &str, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(name))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// The lowest limit among our control group and those above it, less what we use.
fn left_in_group() -> Option<u64> {
    let groups = read_to_string("/proc/self/cgroup").ok()?;
    let group = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::/"))?);
    let limit = |group: &std::path::Path| {
        let file = std::path::Path::new("/sys/fs/cgroup").join(group).join("memory.max");
        read_to_string(file).ok()?.trim().parse::<u64>().ok()
    };
    let used = bytes_in("/proc/self/status", "RssAnon:")?;
    Some(group.ancestors().filter_map(limit).min()?.saturating_sub(used))
}

pub fn has_room_for(bytes: u64) -> bool {
    let left = [bytes_in("/proc/meminfo", "MemAvailable:"), left_in_group()];
    // Address space that is never touched costs nothing, and shows any limit on the process.
    let mut trial = Vec::<u8>::new();
    let is_granted = usize::try_from(bytes).is_ok_and(|it| trial.try_reserve_exact(it).is_ok());
    std::hint::black_box(&trial);
    is_granted && left.into_iter().flatten().all(|left| bytes <= left)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_little_fits_and_more_than_any_machine_has_does_not() {
        assert!(super::has_room_for(1 << 20) && !super::has_room_for(1 << 46));
    }
}
