//! The standard streams, whatever state the parent left them in.

use std::io::{self, Read, Write};

/// An open file descriptor, with no buffer of its own.
#[derive(Debug)]
pub struct Stream(pub i32);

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

/// Puts `/dev/null` in place of any standard stream that is closed, as Rust's own `main` does.
pub fn replace_closed() {
    for stream in [Stream::INPUT, Stream::OUTPUT, Stream::ERROR] {
        // SAFETY: the path is a C string, and `open` takes the lowest free descriptor.
        unsafe {
            if libc::fcntl(stream.0, libc::F_GETFD) == -1 {
                libc::open(c"/dev/null".as_ptr(), libc::O_RDWR);
            }
        }
    }
}
