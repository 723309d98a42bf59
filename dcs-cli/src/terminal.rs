//! Standard output and standard error. Unlike `println!`, nothing here panics on a closed pipe.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use serde::Serialize;

use crate::failure::Failure;

/// Lets `fill` write to standard output. A reader that has gone away is not a failure.
pub fn write(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut output = BufWriter::new(io::stdout().lock());
    match fill(&mut output).and_then(|()| output.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::other(format!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Prints text for people on standard output, and a line end.
pub fn print(text: impl Display) -> Result<(), Failure> {
    write(|output| writeln!(output, "{}", harmless(&text.to_string())))
}

/// Prints one JSON value on a line of standard output.
pub fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    write(|output| {
        serde_json::to_writer(&mut *output, value)?;
        writeln!(output)
    })
}

/// Prints text for people on standard error, and a line end.
pub fn tell(text: impl Display) {
    // One write keeps the lines of several processes apart. A failure has nowhere to be told.
    let _ = io::stderr().write_all((harmless(&text.to_string()) + "\n").as_bytes());
}

/// Tells the user something that does not stop the command.
pub fn note(text: impl Display) {
    tell(format!("note: {text}"));
}

/// A user's `text` as it may stand within one line.
pub fn one_line(text: &str) -> String {
    harmless(text).replace('\n', "\\n")
}

/// `text` with escapes in place of the characters that could steer a terminal.
fn harmless(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if reorders || (character.is_control() && character != '\n') {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
