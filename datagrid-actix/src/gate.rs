//! Limits how many of a pool's connections grids hold at once.

use std::{
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use datagrid::Error;
use tokio::{
    sync::{AcquireError, OwnedSemaphorePermit, Semaphore},
    time::timeout,
};

/// A limit on how many connections grids hold at once.
///
/// It keeps slow searches and exports from taking a whole pool and starving the rest of the
/// application. A request that waits too long for its turn gets status 503.
///
/// Every service has a gate. By default, grids may hold three quarters of their pool, exports may
/// hold half of that share, and a request waits up to five seconds. Services that use clones of one
/// pool share one default gate. [`GridService::gate`](crate::GridService::gate) replaces it.
///
/// # Example
///
/// ```
/// # use actix_web::{App, test::{self, TestRequest}};
/// # use datagrid::DataGrid;
/// # use datagrid_actix::{Gate, GridService};
/// # #[derive(DataGrid)]
/// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
/// # actix_web::rt::System::new().block_on(async {
/// use std::time::Duration;
///
/// // Give other services a clone to make them share these four connections.
/// let gate = Gate::new(4).exports(1).wait(Duration::from_secs(2));
///
/// let planets = vec![Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
/// let service = GridService::<Planet>::new("/planets", planets).gate(gate);
/// let app = test::init_service(App::new().service(service)).await;
///
/// let request = TestRequest::get().uri("/planets").to_request();
/// let response = test::call_service(&app, request).await;
/// assert_eq!(response.status(), 200);
/// # });
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Gate(Arc<GateState>);

#[derive(Debug)]
struct GateState {
    /// Every job takes one of these permits.
    all: Arc<Semaphore>,
    /// Exports and background work take one of these as well.
    long: Arc<Semaphore>,
    connections: usize,
    exports: usize,
    wait: Duration,
}

/// A turn at the gate. Keep it for as long as the connection is in use: dropping it lets the next
/// request in.
pub(crate) struct Permit {
    _long: Option<OwnedSemaphorePermit>,
    _all: OwnedSemaphorePermit,
}

impl Gate {
    /// Creates a gate that lets `connections` requests hold a connection at once.
    ///
    /// Clones share the limit. [`exports`](Self::exports) and [`wait`](Self::wait) each return a
    /// separate gate, so call them before you clone.
    pub fn new(connections: usize) -> Self {
        Self::build(
            connections,
            (connections / 2).max(1),
            Duration::from_secs(5),
        )
    }

    /// Sets how many of the connections exports may hold. The default is half, and at least one.
    pub fn exports(self, exports: usize) -> Self {
        Self::build(self.0.connections, exports, self.0.wait)
    }

    /// Sets how long a request waits for its turn. It may then wait as long again for the pool to
    /// supply a connection. The default is five seconds.
    pub fn wait(self, wait: Duration) -> Self {
        Self::build(self.0.connections, self.0.exports, wait)
    }

    fn build(connections: usize, exports: usize, wait: Duration) -> Self {
        let semaphore =
            |permits: usize| Arc::new(Semaphore::new(permits.min(Semaphore::MAX_PERMITS)));
        Self(Arc::new(GateState {
            all: semaphore(connections),
            long: semaphore(exports),
            connections,
            exports,
            wait,
        }))
    }

    /// The default gate for a pool of `size` connections.
    pub(crate) fn for_pool(size: usize) -> Self {
        Self::new((size.saturating_mul(3) / 4).max(1))
    }

    /// Returns the default gate of the pool that `identity` names, creating it if needed. The
    /// registry holds weak references, so a gate is freed with the last service that uses it.
    pub(crate) fn shared_by(identity: String, size: usize) -> Self {
        static GATES: Mutex<Vec<(String, Weak<GateState>)>> = Mutex::new(Vec::new());
        let mut gates = GATES.lock().unwrap_or_else(PoisonError::into_inner);
        gates.retain(|(_, gate)| gate.strong_count() > 0);
        if let Some(state) = gates
            .iter()
            .find(|(known, _)| *known == identity)
            .and_then(|(_, gate)| gate.upgrade())
        {
            return Self(state);
        }
        let gate = Self::for_pool(size);
        gates.push((identity, Arc::downgrade(&gate.0)));
        gate
    }

    /// Whether background work would leave a connection for requests.
    pub(crate) fn has_spare(&self) -> bool {
        self.0.connections > 1
    }

    pub(crate) fn max_wait(&self) -> Duration {
        self.0.wait
    }

    /// Waits for a turn, and fails if none comes in time.
    pub(crate) async fn enter(&self, is_long: bool) -> Result<Permit, Error> {
        match timeout(self.0.wait, self.acquire(is_long)).await {
            Ok(Ok(permit)) => Ok(permit),
            Ok(Err(_)) | Err(_) => Err(Error::unavailable(
                "grids already hold all the connections that their gate allows",
            )),
        }
    }

    async fn acquire(&self, is_long: bool) -> Result<Permit, AcquireError> {
        // The `long` permit comes first, so that queued exports do not block ordinary requests.
        let long = if is_long {
            Some(self.0.long.clone().acquire_owned().await?)
        } else {
            None
        };
        let all = self.0.all.clone().acquire_owned().await?;
        Ok(Permit {
            _long: long,
            _all: all,
        })
    }
}
