//! The thread that keeps a site's links, apart from the one that computes.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;

use rustls::sign::CertifiedKey;
use tokio::runtime::{Builder, Runtime};

use super::hub::Hub;
use super::route::Route;
use super::{Event, dial, listen, tls};

/// Dropping it closes the listener and all connections.
pub(super) struct Network(Option<Runtime>);

impl Network {
    /// Starts to accept on `listener`, and to dial each link that has an entry in `routes`.
    pub fn start(
        hub: &Arc<Hub>,
        key: &Arc<CertifiedKey>,
        listener: Option<TcpListener>,
        routes: Vec<Option<Route>>,
    ) -> io::Result<Self> {
        let mut builder = Builder::new_multi_thread();
        let runtime = builder.worker_threads(1).thread_name("dcs-links").enable_all().build()?;
        if let Some(listener) = listener {
            let _context = runtime.enter();
            listener.set_nonblocking(true)?;
            hub.tell(Event::Listening(listener.local_addr()?));
            let pins = hub.neighbours.iter().map(|site| site.certificate.clone()).collect();
            let listener = tokio::net::TcpListener::from_std(listener)?;
            runtime.spawn(listen::serve(hub.clone(), listener, tls::acceptor(key, pins)));
        }
        for (link, route) in routes.into_iter().enumerate() {
            let Some(route) = route else { continue };
            runtime.spawn(dial::keep_dialling(hub.clone(), link, Arc::new(route)));
        }
        Ok(Self(Some(runtime)))
    }
}

impl Drop for Network {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            // A look-up of a host's name cannot be cancelled, and must not hold up the end.
            runtime.shutdown_timeout(std::time::Duration::from_secs(1));
        }
    }
}
