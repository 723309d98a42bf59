use std::fmt;
use std::net::SocketAddr;

use dcs_core::Phrase;

/// Something that a site's operator may want to know. It prints as one sentence.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The site accepts connections at this address.
    Listening(SocketAddr),
    /// The site cannot go on without this neighbour.
    #[non_exhaustive]
    Waiting {
        /// The neighbour.
        site: String,
        /// Why there is no link.
        cause: String,
    },
    /// There is a link to this neighbour.
    Linked(String),
    /// A connection was turned away, and the job goes on.
    #[non_exhaustive]
    Refused {
        /// The neighbour's name, or a stranger's address.
        from: String,
        /// Why.
        cause: String,
    },
    /// Some site was restarted, so the work begins again.
    Restarting,
    /// This site has its result, but for this reason does not know that all the others have.
    Unconfirmed(String),
    /// The site's own host name resolves to loopback here, so no other machine can reach it.
    OnlyLoopback(Phrase),
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Event::Listening(address) => write!(f, "listening on {address}"),
            Event::Waiting { site, cause } => write!(f, "waiting for {site} ({cause})"),
            Event::Linked(site) => write!(f, "linked to {site}"),
            Event::Refused { from, cause } => write!(f, "refused {from}: {cause}"),
            Event::Restarting => f.write_str("a site was restarted; going back to meet it"),
            Event::OnlyLoopback(advice) => advice.fmt(f),
            Event::Unconfirmed(cause) => {
                write!(f, "this site has its result, but others may lack theirs: {cause}")
            }
        }
    }
}
