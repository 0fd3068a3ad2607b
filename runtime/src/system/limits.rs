//! How much of the machine the process may use, a container's limits included.

use core::ffi::CStr;

/// The leading numbers of a small file. A missing file, or a word such as `max`, ends them.
fn numbers_in(path: &CStr) -> [Option<usize>; 2] {
    let mut buffer = [0u8; 64];
    // SAFETY: the path is zero-terminated, and at most the buffer's length is read into it.
    let length = super::preserving_errno(|| unsafe {
        let descriptor = libc::open(path.as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
        if descriptor < 0 {
            return 0;
        }
        let length = libc::read(descriptor, buffer.as_mut_ptr().cast(), buffer.len());
        libc::close(descriptor);
        length.max(0) as usize
    });
    let words = buffer[..length].split(u8::is_ascii_whitespace);
    let mut numbers = words.map_while(|word| core::str::from_utf8(word).ok()?.parse().ok()).fuse();
    [numbers.next(), numbers.next()]
}

pub fn memory_bytes() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    let physical = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) as usize } * super::memory::system_page_bytes();
    let limits = [c"/sys/fs/cgroup/memory.max", c"/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    limits.into_iter().find_map(|path| numbers_in(path)[0]).map_or(physical, |limit| limit.min(physical))
}

/// About how much may be mapped writable, touched or not: `ulimit -d` and strict overcommit count all of it.
pub fn writable_bytes() -> usize {
    const STRICT: usize = 2;
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is a valid place for the result.
    unsafe { libc::getrlimit(libc::RLIMIT_DATA, &mut limit) };
    let is_strict = numbers_in(c"/proc/sys/vm/overcommit_memory")[0] == Some(STRICT);
    (limit.rlim_cur as usize).min(if is_strict { memory_bytes() / 2 } else { usize::MAX })
}

pub fn processor_count() -> usize {
    // SAFETY: all zeroes is the empty set, and the call is told its size.
    let allowed = unsafe {
        let mut set: libc::cpu_set_t = core::mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&set), &mut set);
        libc::CPU_COUNT(&set) as usize
    };
    let [quota, period] = numbers_in(c"/sys/fs/cgroup/cpu.max");
    let share = quota.zip(period).or_else(|| {
        numbers_in(c"/sys/fs/cgroup/cpu/cpu.cfs_quota_us")[0]
            .zip(numbers_in(c"/sys/fs/cgroup/cpu/cpu.cfs_period_us")[0])
    });
    share.map_or(allowed, |(quota, period)| allowed.min(quota.div_ceil(period.max(1)))).max(1)
}

#[unsafe(no_mangle)]
extern "C" fn captive_processor_count() -> i32 {
    processor_count() as i32
}
