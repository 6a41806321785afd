//! Running as the whole process: standard streams, signals and running out of memory.
//!
//! A signal can stop anything, even one huge multiplication, and costs compiled code nothing. The
//! handler writes out what the program has printed and ends the process. The library uses none of
//! this.

use crate::io::pending::Block;
use crate::io::{Console, Unwritten};
use crate::stop::{Stop, status};
use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, IsTerminal, Read, Write};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr};
use std::time::Duration;

static UNWRITTEN: Unwritten = Unwritten {
    block: AtomicPtr::new(std::ptr::null_mut()),
    writing: AtomicBool::new(false),
    deferred: AtomicI32::new(0),
    raise: |signal| on_signal(signal),
};
/// The first signal that asked the process to stop.
static STOPPING: AtomicI32 = AtomicI32::new(0);
static TIMEOUT_MESSAGE: OnceLock<String> = OnceLock::new();
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

/// Standard input or output with no buffer of its own.
#[derive(Debug)]
pub struct Stream(i32);

impl Stream {
    /// Standard input.
    pub const INPUT: Stream = Stream(0);
    /// Standard output.
    pub const OUTPUT: Stream = Stream(1);
    /// Standard error.
    pub const ERROR: Stream = Stream(2);

    /// Repeats `call` while a stream that was left non-blocking is not ready.
    fn patiently(&self, events: i16, mut call: impl FnMut() -> isize) -> io::Result<usize> {
        loop {
            match usize::try_from(call()).map_err(|_| io::Error::last_os_error()) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    // SAFETY: this is one valid `pollfd`.
                    unsafe {
                        libc::poll(&mut libc::pollfd { fd: self.0, events, revents: 0 }, 1, -1)
                    };
                }
                done => return done,
            }
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the pointer and the length are those of a slice.
        self.patiently(libc::POLLIN, || unsafe {
            libc::read(self.0, buffer.as_mut_ptr().cast(), buffer.len())
        })
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the pointer and the length are those of a slice.
        self.patiently(libc::POLLOUT, || unsafe {
            libc::write(self.0, bytes.as_ptr().cast(), bytes.len())
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether messages on standard error should be in colour.
pub fn wants_colour() -> bool {
    let is_set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty());
    io::stderr().is_terminal()
        && is_set("NO_COLOR").is_none()
        && is_set("TERM").is_none_or(|term| term != "dumb")
}

/// Makes a failed allocation, a closed pipe and a file size limit into ordinary stops.
pub fn take_over() {
    OWNS_PROCESS.store(true, Relaxed);
    set_handler(libc::SIGPIPE, libc::SIG_IGN);
    set_handler(libc::SIGXFSZ, libc::SIG_IGN);
}

/// Sees to it that what `console` prints to standard output survives SIGINT and SIGTERM.
pub fn protect_output(console: &mut Console<'_>) {
    if io::stdout().is_terminal() {
        console.output.flush_by_line();
    }
    console.output.share(&UNWRITTEN);
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // A signal that the parent had us ignore, as for a background job, stays ignored.
        if set_handler(signal, on_signal as *const () as usize) == libc::SIG_IGN {
            set_handler(signal, libc::SIG_IGN);
        }
    }
}

/// Ends the process, with a message and the status of a limit of `time`, after `delay`.
pub fn stop_after(time: Duration, delay: Duration) {
    TIMEOUT_MESSAGE.get_or_init(|| format!("error: {}\n", Stop::TimeLimit(time)));
    set_alarm(delay);
}

/// Makes a crash of compiled code into a message and the status of a disagreement.
pub fn report_crashes() {
    extern "C" fn on_crash(_: i32) {
        exit(b"error: the compiled code crashed\n", status::DISAGREEMENT)
    }
    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGABRT] {
        set_handler(signal, on_crash as *const () as usize);
    }
}

/// The most memory that the process has held, in bytes.
pub fn peak_memory() -> usize {
    // SAFETY: `rusage` is plain integers, which the call fills in.
    let usage = unsafe {
        let mut usage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_maxrss as usize * if cfg!(target_os = "macos") { 1 } else { 1024 }
}

fn set_handler(signal: i32, handler: usize) -> usize {
    // SAFETY: `sigaction` is plain data, and the handlers here do only what a handler may.
    unsafe {
        let (mut action, mut old): (libc::sigaction, libc::sigaction) = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler, libc::SA_RESTART | libc::SA_NODEFER);
        libc::sigaction(signal, &action, &mut old);
        old.sa_sigaction
    }
}

fn set_alarm(time: Duration) {
    set_handler(libc::SIGALRM, on_signal as *const () as usize);
    let time = time.clamp(Duration::from_micros(1), Duration::from_secs(1 << 26));
    let it_value =
        libc::timeval { tv_sec: time.as_secs() as _, tv_usec: time.subsec_micros() as _ };
    let timer = libc::itimerval { it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 }, it_value };
    // SAFETY: `timer` is valid, and the old value is not asked for.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
}

extern "C" fn on_signal(signal: i32) {
    let first = STOPPING.compare_exchange(0, signal, Relaxed, Relaxed).err();
    let is_writing = UNWRITTEN.writing.load(Acquire);
    if first.is_none() {
        // A reader that has stalled must not keep the process alive.
        set_alarm(Duration::from_secs(1));
        if is_writing {
            return UNWRITTEN.deferred.store(signal, Relaxed);
        }
    } else if signal != libc::SIGALRM && is_writing {
        // `timeout` and others send their signal twice. The alarm will end a write that hangs.
        return;
    }
    write_unwritten();
    match first.unwrap_or(signal) {
        libc::SIGALRM => {
            exit(TIMEOUT_MESSAGE.get().map_or(b"", |text| text.as_bytes()), status::LIMIT)
        }
        signal => {
            set_handler(signal, libc::SIG_DFL);
            // SAFETY: this ends the process, so that its parent sees the signal.
            unsafe { libc::raise(signal) };
        }
    }
}

fn write_unwritten() {
    if UNWRITTEN.writing.swap(true, Acquire) {
        return;
    }
    let block = UNWRITTEN.block.load(Acquire);
    if !block.is_null() {
        // SAFETY: the output takes its block back before it frees it, and is interrupted now.
        let _ = Stream(1).write_all(unsafe { Block::waiting(block) });
    }
}

fn exit(message: &[u8], status: u8) -> ! {
    let _ = Stream(2).write_all(message);
    // SAFETY: `_exit` may be called anywhere.
    unsafe { libc::_exit(status.into()) }
}

/// The system's allocator, except that after [`take_over`] a failure is a limit and not an abort.
#[derive(Debug)]
pub struct Allocator;

#[inline]
fn or_stop(allocated: *mut u8) -> *mut u8 {
    if allocated.is_null() && OWNS_PROCESS.load(Relaxed) {
        write_unwritten();
        exit(b"error: out of memory\n", status::LIMIT);
    }
    allocated
}

// SAFETY: every call goes to `System` as it is.
#[allow(clippy::undocumented_unsafe_blocks, reason = "the caller's promises are passed on")]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_stop(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_stop(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_stop(unsafe { System.realloc(pointer, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}
