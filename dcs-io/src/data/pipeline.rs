//! Blocks of lines, parsed on several threads and taken in their order.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, Scope};

use crate::Error;
use crate::text::Lines;

/// A block ends with the line that takes it past this size. It and its parse fit the second-level
/// cache, and take far longer than handing them over.
const BLOCK_BYTES: usize = 64 << 10;
/// One thread unpacks and splits the text, which keeps no more than this many others busy.
const MOST_HELPERS: usize = 5;
/// The blocks that may wait for a helper, so that it never waits for the reading thread.
const QUEUE: usize = 2;
/// The reading thread waits for a slow helper once it is this many blocks ahead.
const MOST_AHEAD: usize = 32;

/// Lines that follow each other, and their parse. Blocks are used again, since fresh memory takes
/// longer to get than to fill.
#[derive(Default)]
pub(super) struct Block<T> {
    pub text: Vec<u8>,
    /// Where each line ends in `text`.
    pub ends: Vec<usize>,
    /// The number of the first.
    pub first: u64,
    pub parsed: T,
}

/// A block that has been read.
enum Slot<T> {
    Parsed(Block<T>),
    WithHelper(usize),
}

type Helper<T> = (SyncSender<Block<T>>, Receiver<Block<T>>);
type Parse<T> = fn(Block<T>) -> Block<T>;

/// Gives `take` each block of `lines` in order, once it is parsed, using at most `threads` threads.
pub(super) fn run<T: Send + Default>(
    lines: &mut Lines,
    threads: usize,
    parse: Parse<T>,
    mut take: impl FnMut(&mut Block<T>) -> Result<(), Error>,
) -> Result<(), Error> {
    thread::scope(|scope| {
        let (mut helpers, mut slots, mut spare) = (Vec::new(), VecDeque::new(), Vec::new());
        loop {
            let block = refill(spare.pop().unwrap_or_default(), lines)?;
            let is_last = block.text.len() < BLOCK_BYTES;
            if !is_last && helpers.len() < threads.saturating_sub(1).min(MOST_HELPERS) {
                helpers.extend(start(scope, parse));
            }
            slots.push_back(hand_over(block, if is_last { &[] } else { &helpers }, parse));

            while let Some(slot) = slots.pop_front() {
                let parsed = match slot {
                    Slot::Parsed(parsed) => Some(parsed),
                    Slot::WithHelper(helper) if is_last || slots.len() >= MOST_AHEAD => {
                        // A helper that is gone has panicked, and the scope passes that on.
                        helpers[helper].1.recv().ok()
                    }
                    Slot::WithHelper(helper) => match helpers[helper].1.try_recv() {
                        Ok(parsed) => Some(parsed),
                        Err(_) => {
                            slots.push_front(slot);
                            break;
                        }
                    },
                };
                if let Some(mut block) = parsed {
                    take(&mut block)?;
                    spare.push(block);
                }
            }
            if is_last {
                return Ok(());
            }
        }
    })
}

fn refill<T>(mut block: Block<T>, lines: &mut Lines) -> Result<Block<T>, Error> {
    block.text.clear();
    block.ends.clear();
    block.first = lines.number() + 1;
    while block.text.len() < BLOCK_BYTES {
        let Some(line) = lines.next()? else { break };
        block.text.extend_from_slice(line);
        // The blank ends the line's last value as it does the others.
        block.text.push(b' ');
        block.ends.push(block.text.len());
    }
    Ok(block)
}

/// A thread that parses what it is sent, if the system grants one.
fn start<'a, T: Send + 'a>(scope: &'a Scope<'a, '_>, parse: Parse<T>) -> Option<Helper<T>> {
    let ((blocks, inbox), (outbox, parsed)) = (mpsc::sync_channel(QUEUE), mpsc::channel());
    let work = move || inbox.into_iter().all(|block| outbox.send(parse(block)).is_ok());
    thread::Builder::new().spawn_scoped(scope, work).ok().map(|_| (blocks, parsed))
}

/// Gives `block` to the first helper with room for it, or else parses it here.
fn hand_over<T>(mut block: Block<T>, helpers: &[Helper<T>], parse: Parse<T>) -> Slot<T> {
    use mpsc::TrySendError::{Disconnected, Full};
    for (helper, (blocks, _)) in helpers.iter().enumerate() {
        match blocks.try_send(block) {
            Ok(()) => return Slot::WithHelper(helper),
            Err(Full(back) | Disconnected(back)) => block = back,
        }
    }
    Slot::Parsed(parse(block))
}
