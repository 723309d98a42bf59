//! The messages of `proto/sites.proto`, and the protocol's constants.

use std::time::Duration;

tonic::include_proto!("dcs.sites");

pub use packet::Body;

/// The version of the protocol, the runtime's frames included.
pub const PROTOCOL: u32 = 1;

/// The most bytes of a frame in one piece. A slow link still completes a piece between heartbeats.
pub const MAX_PIECE: usize = 64 << 10;
/// The largest packet, which is a hello of a job with many sites.
pub const MAX_PACKET: usize = 1 << 20;
/// The largest of the runtime's frames.
pub const MAX_FRAME: usize = 256 << 20;
/// No job is restarted this often.
pub const MAX_EPOCH: u64 = 1 << 32;
/// The HTTP/2 window, which lets a fast link with a long delay stay full.
pub const WINDOW: u32 = 8 << 20;

/// The longest that a link is silent.
pub const HEARTBEAT: Duration = Duration::from_secs(1);
/// The time allowed for each step of making a link.
pub const HANDSHAKE: Duration = Duration::from_secs(20);

/// What is wrong with a packet, worded to follow "sent".
pub type Fault = &'static str;

pub const MALFORMED: Fault = "a malformed message";
pub const OVERSIZED: Fault = "a message past the limit on size";
pub const TOO_EARLY: Fault = "a message from a later round";

impl From<Body> for Packet {
    fn from(body: Body) -> Self {
        Self { body: Some(body), ..Self::default() }
    }
}
