//! Listens on threads of its own, so that the debugger can be left even during one endless step.

use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use std::sync::mpsc::{Receiver, channel};
use std::{io, process, thread};

/// The terminal's events, but for those that end the process.
pub fn listen() -> io::Result<Receiver<io::Result<Event>>> {
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM])?;
    thread::Builder::new()
        .spawn(move || signals.forever().next().map(|signal| leave(128 + signal)))?;
    let (sender, receiver) = channel();
    thread::Builder::new().spawn(move || {
        loop {
            let event = event::read();
            let key = event.as_ref().ok().and_then(Event::as_key_press_event);
            match key.map(|key| (key.code, key.modifiers)) {
                Some((KeyCode::Char('q'), _) | (KeyCode::Char('c'), KeyModifiers::CONTROL)) => {
                    leave(0)
                }
                _ if sender.send(event).is_err() => return,
                _ => {}
            }
        }
    })?;
    Ok(receiver)
}

fn leave(status: i32) -> ! {
    let _screen = io::stdout().lock();
    let _ = ratatui::try_restore();
    let _ = ratatui::crossterm::execute!(io::stdout(), ratatui::crossterm::cursor::Show);
    process::exit(status)
}
