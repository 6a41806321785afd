//! Listens on threads of its own, so that the debugger can be left even during one endless step.

use super::screen;
use crate::cli::usage;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use signal_hook::iterator::Signals;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::{io, process, ptr, thread};

type Events = Sender<io::Result<Event>>;

/// The terminal's events, but for those that end or suspend the process.
pub fn listen() -> io::Result<Receiver<io::Result<Event>>> {
    let (events, receiver) = channel();
    let (suspensions, resumptions) = (Signals::new([libc::SIGTSTP])?, events.clone());
    thread::Builder::new().spawn(move || suspend_on(suspensions, &resumptions))?;
    thread::Builder::new().spawn(move || read_keys(&events))?;
    thread::Builder::new().spawn(|| {
        screen::wait_for_hangup();
        screen::close();
        process::exit(usage("the terminal is gone").0.into())
    })?;
    Ok(receiver)
}

fn read_keys(events: &Events) {
    loop {
        let event = event::read();
        let key = event.as_ref().ok().and_then(Event::as_key_press_event);
        match key.map(|key| (key.code, key.modifiers)) {
            Some((KeyCode::Char('q'), _) | (KeyCode::Char('c'), KeyModifiers::CONTROL)) => {
                screen::close();
                process::exit(0)
            }
            Some((KeyCode::Char('z'), KeyModifiers::CONTROL)) => drop(events.send(suspend(true))),
            _ if events.send(event).is_err() => return,
            _ => {}
        }
    }
}

fn suspend_on(mut signals: Signals, events: &Events) {
    for _ in signals.forever() {
        let _ = events.send(suspend(false));
    }
}

/// Stops this process, and perhaps the rest of its job as a terminal would. The event that it
/// returns afterwards has the screen drawn again.
fn suspend(with_job: bool) -> io::Result<Event> {
    // SAFETY: `sigaction` is plain data, and our own is put back.
    screen::lend(|| unsafe {
        let mut own = std::mem::zeroed();
        libc::sigaction(libc::SIGTSTP, ptr::null(), &mut own);
        if with_job {
            libc::signal(libc::SIGTSTP, libc::SIG_IGN);
            libc::kill(0, libc::SIGTSTP);
        }
        // Unlike `kill`, `raise` does not let this thread go on before the process has stopped.
        libc::signal(libc::SIGTSTP, libc::SIG_DFL);
        libc::raise(libc::SIGTSTP);
        libc::sigaction(libc::SIGTSTP, &own, ptr::null_mut());
    })?;
    Ok(Event::FocusGained)
}
