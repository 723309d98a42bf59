//! Runs a job on a thread of its own, while Python's thread hears its notes and watches for Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use dcs_job::{Error, Job, Observer, Phrase};
use dcs_net::sites::Event;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::error::{Spelling, exception};

/// How often signals are looked for: too often for a person to notice a delay.
const POLL: Duration = Duration::from_millis(50);

enum Message<T> {
    Note(Phrase),
    Link(String),
    Done(Result<T, Error>),
}

struct Messenger<T>(Sender<Message<T>>);

// Sending fails only once Python has stopped listening.
impl<T: Send> Observer for Messenger<T> {
    fn note(&self, note: &Phrase) {
        let _ = self.0.send(Message::Note(note.clone()));
    }

    fn link(&self, event: &Event) {
        let _ = self.0.send(Message::Link(event.to_string()));
    }
}

pub struct Worker<'a, 'py> {
    /// Its methods `note` and `link` each take a sentence.
    pub listener: &'a Bound<'py, PyAny>,
    pub spell: Spelling,
    /// How long an interrupted job may take to end before it is left to end alone.
    pub patience: Duration,
}

impl Worker<'_, '_> {
    /// The result of `work` on `job`. An exception of a signal handler or of the listener
    /// interrupts the job, and is raised.
    pub fn run<T: Send + 'static>(
        &self,
        job: Job,
        work: impl FnOnce(Job) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, mut messages) = mpsc::channel();
        let interrupt = Arc::new(AtomicBool::new(false));
        let job = job.observer(Arc::new(Messenger(sender.clone()))).interrupt_on(interrupt.clone());
        std::thread::Builder::new().name("dcs".into()).spawn(move || {
            let _ = sender.send(Message::Done(work(job)));
        })?;

        match self.listen(&mut messages, None) {
            Ok(Some(result)) => result.map_err(|error| exception(&error, self.spell)),
            Ok(None) => {
                Err(PyRuntimeError::new_err("the job's thread failed; this is a bug in DCS"))
            }
            Err(raised) => {
                interrupt.store(true, Ordering::SeqCst);
                self.listen(&mut messages, Instant::now().checked_add(self.patience))?;
                Err(raised)
            }
        }
    }

    /// The job's result, or `None` if its thread has died or the `deadline` has passed.
    fn listen<T: Send>(
        &self,
        messages: &mut Receiver<Message<T>>,
        deadline: Option<Instant>,
    ) -> PyResult<Option<Result<T, Error>>> {
        let py = self.listener.py();
        while deadline.is_none_or(|deadline| Instant::now() < deadline) {
            let messages = &mut *messages;
            match py.detach(move || messages.recv_timeout(POLL)) {
                Ok(Message::Note(note)) => {
                    drop(self.listener.call_method1("note", (note.worded(self.spell),))?)
                }
                Ok(Message::Link(news)) => drop(self.listener.call_method1("link", (news,))?),
                Ok(Message::Done(result)) => return Ok(Some(result)),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            py.check_signals()?;
        }
        Ok(None)
    }
}
