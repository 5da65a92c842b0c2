//! A file in memory, whose faults do not end the process.
//!
//! Its blocks are reserved beforehand. A file system that copies on write can still run out of
//! room, a disk can fail, and anyone can shorten the file; the kernel then answers a write with
//! SIGBUS. Our handler puts plain memory in the file's place, and the write reports that it failed.
#![expect(unsafe_code, reason = "the standard library maps no files and handles no signals")]

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::ptr::null_mut;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, compiler_fence};

use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_FIXED, MAP_PRIVATE, MAP_SHARED, SIGBUS, c_int, c_void};

pub const BYTES: usize = 16 << 20;
const ACCESS: c_int = libc::PROT_READ | libc::PROT_WRITE;

struct Slot {
    start: AtomicPtr<c_void>,
    has_failed: AtomicBool,
}

/// A switch needs two at most, but tests run many in one process.
static SLOTS: [Slot; 256] =
    [const { Slot { start: AtomicPtr::new(null_mut()), has_failed: AtomicBool::new(false) } }; 256];
static EARLIER_ACTION: OnceLock<libc::sigaction> = OnceLock::new();

pub struct Mapping(&'static Slot);

impl Mapping {
    /// Gives the file [`BYTES`] of the disk, and maps them.
    pub fn new(file: &File) -> io::Result<Self> {
        EARLIER_ACTION.get_or_init(catch_bus_errors);
        // SAFETY: the descriptor is open.
        match unsafe { libc::posix_fallocate(file.as_raw_fd(), 0, BYTES as libc::off_t) } {
            0 => {}
            code => return Err(io::Error::from_raw_os_error(code)),
        }
        // SAFETY: the kernel chooses an address that nothing uses.
        let start =
            unsafe { libc::mmap(null_mut(), BYTES, ACCESS, MAP_SHARED, file.as_raw_fd(), 0) };
        if start == MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        let take =
            |slot: &&Slot| slot.start.compare_exchange(null_mut(), start, SeqCst, SeqCst).is_ok();
        let Some(slot) = SLOTS.iter().find(take) else {
            // SAFETY: it was mapped above, and is not used.
            unsafe { libc::munmap(start, BYTES) };
            return Err(io::Error::other("too many stores are open"));
        };
        slot.has_failed.store(false, SeqCst);
        Ok(Self(slot))
    }

    pub fn write(&mut self, at: usize, bytes: &[u8]) {
        assert!(at <= BYTES && bytes.len() <= BYTES - at);
        let start = self.0.start.load(SeqCst).cast::<u8>();
        // SAFETY: the range lies within the mapping, which no reference ever points into.
        unsafe { start.add(at).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        // The handler runs on this thread, in the middle of the copy.
        compiler_fence(SeqCst);
    }

    /// Whether writes no longer reach the file.
    pub fn has_failed(&self) -> bool {
        self.0.has_failed.load(SeqCst)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's alone.
        unsafe { libc::munmap(self.0.start.swap(null_mut(), SeqCst), BYTES) };
    }
}

/// Returns the action that was in force.
fn catch_bus_errors() -> libc::sigaction {
    // SAFETY: zeros are a valid action, and the handler has the type that SA_SIGINFO asks for.
    unsafe {
        let (mut ours, mut earlier): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        ours.sa_sigaction = handle_bus_error as *const () as usize;
        ours.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(SIGBUS, &ours, &mut earlier);
        earlier
    }
}

/// The instruction that faulted runs again when this returns.
extern "C" fn handle_bus_error(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`.
    let address = unsafe { (*info).si_addr() }.addr();
    for slot in &SLOTS {
        let start = slot.start.load(SeqCst);
        if !start.is_null() && address.wrapping_sub(start.addr()) < BYTES {
            let flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
            // SAFETY: this replaces just the mapping that the interrupted write holds.
            if unsafe { libc::mmap(start, BYTES, ACCESS, flags, -1, 0) } != MAP_FAILED {
                return slot.has_failed.store(true, SeqCst);
            }
        }
    }
    // SAFETY: the earlier action is as the kernel gave it.
    unsafe {
        match EARLIER_ACTION.get() {
            Some(earlier) => _ = libc::sigaction(SIGBUS, earlier, null_mut()),
            None => _ = libc::signal(SIGBUS, libc::SIG_DFL),
        }
    }
}
