//! One agent at each of several sites, joined by gRPC with mutual TLS.
//!
//! Each site makes its keys with [`keygen`], and all get the same [`Job`] file. A [`Site`] then
//! lends a [`Runtime`](dcs_solvers::runtime::Runtime) that hosts its one agent, on which any agent
//! runs and any model is fitted.
//!
//! ```
//! use dcs_net::sites::{Job, Site, keygen};
//!
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
//! let (north, south) = (keygen(folder, "north")?, keygen(folder, "south")?);
//! let text = format!(
//!     r#"version = 1
//!     graph = "path"
//!     site = [
//!         {{ name = "north", certificate = "north.crt", address = "{}" }},
//!         {{ name = "south", certificate = "south.crt" }},
//!     ]"#,
//!     listener.local_addr()?
//! );
//! std::fs::write(folder.join("job.toml"), text)?;
//! let job = Job::read(folder.join("job.toml"))?;
//!
//! // Each site would be a process on a machine of its own.
//! let add = |site: Site, own: f64| site.run(|mut runtime| runtime.watch().sum(|_| vec![own]));
//! let north = Site::new(&job, "north", north.key())?.listener(listener);
//! let south = Site::new(&job, "south", south.key())?;
//! let other = std::thread::spawn(move || add(north, 1.0));
//! assert_eq!(add(south, 2.0)?, [3.0]);
//! assert_eq!(other.join().unwrap()?, [3.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # How faults are borne
//!
//! Frames travel in numbered pieces, which the sender keeps until they are acknowledged. After a
//! cut it sends them again, and the receiver drops those that it has.
//!
//! A neighbour that returns as another process has lost its place. The site that sees this raises
//! the *epoch*, every site that hears of a higher epoch takes it up, and all run the job again,
//! from their [`Checkpoints`](crate::Checkpoints) if they keep any. Runs are deterministic, so the
//! result is unchanged. No site leaves before all have their result.

mod audit;
mod bind;
mod dial;
mod error;
mod event;
mod hub;
mod job;
mod keys;
mod ledger;
mod listen;
mod masks;
mod network;
mod pem;
mod proxy;
mod route;
mod site;
mod state;
mod stream;
mod terms;
#[cfg(test)]
mod tests;
mod tls;
mod wait;
mod wire;

pub use error::Error;
pub use event::Event;
pub use job::Job;
pub use keys::{KeyFiles, keygen};
pub use site::Site;
