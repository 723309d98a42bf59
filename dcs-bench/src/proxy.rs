//! A TCP proxy on loopback that delays, counts, holds and cuts what passes through it.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use dcs_core::Stream;

/// Stands at a fixed address for a server that may come, go and move. It stops when dropped.
pub struct Proxy {
    address: SocketAddr,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    target: Option<SocketAddr>,
    delay: Duration,
    /// Draws the bytes that each connection may carry, up to a limit.
    cutter: Option<(Stream, u64)>,
    /// Nothing passes once this many bytes have.
    gate: Option<u64>,
    bytes: u64,
    cuts: u64,
    stopped: bool,
}

impl Proxy {
    /// A proxy on a free port. It hangs up on callers until it is [pointed](Self::point_at).
    pub fn new() -> io::Result<Self> {
        let listener = TcpListener::bind("127.0.0.1:0")?;
        let proxy = Self { address: listener.local_addr()?, shared: Arc::default() };
        let shared = proxy.shared.clone();
        thread::spawn(move || {
            for caller in listener.incoming().flatten().take_while(|_| !shared.state().stopped) {
                // A caller that cannot be put through is hung up on.
                let _ = put_through(&shared, &caller);
            }
        });
        Ok(proxy)
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Puts later callers through to `target`, or to nobody.
    pub fn point_at(&self, target: impl Into<Option<SocketAddr>>) {
        self.shared.state().target = target.into();
    }

    /// Delays the bytes of later connections by this much in each direction.
    pub fn delay(&self, delay: Duration) {
        self.shared.state().delay = delay;
    }

    /// Cuts each later connection after a random number of bytes, up to `most`. What is on its
    /// way at that moment is lost.
    pub fn cut_at_random(&self, seed: u64, most: u64) {
        self.shared.state().cutter = Some((Stream::for_purpose(seed, "cuts"), most));
    }

    /// Holds all traffic once `bytes` have passed in all. `None` lets it go on.
    pub fn hold_after(&self, bytes: impl Into<Option<u64>>) {
        self.shared.state().gate = bytes.into();
        self.shared.changed.notify_all();
    }

    /// Waits until traffic is held, for at most `patience`, and says whether it is.
    pub fn is_holding(&self, patience: Duration) -> bool {
        let open = |state: &mut State| !state.is_holding();
        let waited = self.shared.changed.wait_timeout_while(self.shared.state(), patience, open);
        waited.expect("no thread panics with the lock").0.is_holding()
    }

    /// The bytes that have passed, in both directions.
    pub fn bytes(&self) -> u64 {
        self.shared.state().bytes
    }

    /// The connections that it has cut.
    pub fn cuts(&self) -> u64 {
        self.shared.state().cuts
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.shared.state().stopped = true;
        self.hold_after(None);
        // Wakes the thread that accepts.
        let _ = TcpStream::connect(self.address);
    }
}

impl State {
    fn is_holding(&self) -> bool {
        self.gate.is_some_and(|gate| self.bytes >= gate)
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no thread panics with the lock")
    }

    /// Waits for the gate, and says how many of `count` bytes pass before the cut.
    fn admit(&self, count: usize, allowance: &Mutex<u64>) -> usize {
        let held = self.changed.wait_while(self.state(), |state| state.is_holding());
        let mut state = held.expect("no thread panics with the lock");
        let mut allowance = allowance.lock().expect("no thread panics with the lock");
        let passing = (count as u64).min(*allowance);
        *allowance -= passing;
        state.bytes += passing;
        state.cuts += u64::from(passing > 0 && *allowance == 0);
        self.changed.notify_all();
        passing as usize
    }
}

fn put_through(shared: &Arc<Shared>, caller: &TcpStream) -> io::Result<()> {
    let mut state = shared.state();
    let server = TcpStream::connect(state.target.ok_or(io::ErrorKind::NotConnected)?)?;
    let draw = |(stream, most): &mut (Stream, u64)| 1 + (stream.uniform() * *most as f64) as u64;
    let allowance = Arc::new(Mutex::new(state.cutter.as_mut().map_or(u64::MAX, draw)));
    for (from, to) in [(caller, &server), (&server, caller)] {
        to.set_nodelay(true)?;
        let (from, to) = (from.try_clone()?, to.try_clone()?);
        let (shared, allowance, delay) = (shared.clone(), allowance.clone(), state.delay);
        thread::spawn(move || carry(from, to, delay, |count| shared.admit(count, &allowance)));
    }
    Ok(())
}

/// Copies one direction of a connection. Its end is passed on after the same delay.
fn carry(mut from: TcpStream, mut to: TcpStream, delay: Duration, admit: impl Fn(usize) -> usize) {
    let (line, on_the_way) = mpsc::channel::<(Instant, Vec<u8>)>();
    thread::spawn(move || {
        for (due, bytes) in on_the_way {
            thread::sleep(due.saturating_duration_since(Instant::now()));
            if bytes.is_empty() || to.write_all(&bytes).is_err() {
                break;
            }
        }
        let _ = to.shutdown(Shutdown::Both);
    });
    let mut buffer = vec![0; 1 << 16];
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let passing = admit(count);
        if line.send((Instant::now() + delay, buffer[..passing].to_vec())).is_err()
            || passing < count
        {
            break;
        }
    }
    let _ = line.send((Instant::now() + delay, Vec::new()));
}
