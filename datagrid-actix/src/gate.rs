//! Keeps grids from taking a whole pool.

use std::{
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use datagrid::Error;
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::timeout,
};

/// Bounds the connections that grids hold at once, so that slow searches and exports leave some
/// for the rest of the application. A request that waits too long for its turn gets status 503.
///
/// By default grids may hold three quarters of their pool, and exports half of that, and a request
/// waits five seconds. Grids that read from clones of one pool share its gate, and other pools have
/// gates of their own. [`GridService::gate`](crate::GridService::gate) replaces the default.
#[derive(Clone, Debug)]
#[must_use]
pub struct Gate(Arc<Lanes>);

#[derive(Debug)]
struct Lanes {
    all: Arc<Semaphore>,
    long: Arc<Semaphore>,
    connections: usize,
    exports: usize,
    wait: Duration,
}

/// Held for as long as the connection is.
pub(crate) struct Pass {
    _permits: (Option<OwnedSemaphorePermit>, OwnedSemaphorePermit),
}

impl Gate {
    /// Lets this many requests hold a connection at once. Clones of the finished gate share the bound.
    pub fn new(connections: usize) -> Self {
        Self::build(
            connections,
            (connections / 2).max(1),
            Duration::from_secs(5),
        )
    }

    /// How many of them may be exports: half by default.
    pub fn exports(self, exports: usize) -> Self {
        Self::build(self.0.connections, exports, self.0.wait)
    }

    /// How long a request waits for its turn, and then again for the pool: five seconds by default.
    pub fn wait(self, wait: Duration) -> Self {
        Self::build(self.0.connections, self.0.exports, wait)
    }

    fn build(connections: usize, exports: usize, wait: Duration) -> Self {
        let lane = |permits: usize| Arc::new(Semaphore::new(permits.min(Semaphore::MAX_PERMITS)));
        Self(Arc::new(Lanes {
            all: lane(connections),
            long: lane(exports),
            connections,
            exports,
            wait,
        }))
    }

    /// The default gate for a pool of `size` connections.
    pub(crate) fn for_pool(size: usize) -> Self {
        Self::new((size.saturating_mul(3) / 4).max(1))
    }

    /// The default gate of the pool that `identity` names. It is forgotten with its last user.
    pub(crate) fn shared_by(identity: String, size: usize) -> Self {
        static GATES: Mutex<Vec<(String, Weak<Lanes>)>> = Mutex::new(Vec::new());
        let mut gates = GATES.lock().unwrap_or_else(PoisonError::into_inner);
        gates.retain(|(_, gate)| gate.strong_count() > 0);
        if let Some(lanes) = gates
            .iter()
            .find(|(known, _)| *known == identity)
            .and_then(|(_, gate)| gate.upgrade())
        {
            return Self(lanes);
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

    pub(crate) async fn enter(&self, is_long: bool) -> Result<Pass, Error> {
        let permits = async {
            let long = if is_long {
                Some(self.0.long.clone().acquire_owned().await.ok()?)
            } else {
                None
            };
            Some(Pass {
                _permits: (long, self.0.all.clone().acquire_owned().await.ok()?),
            })
        };
        timeout(self.0.wait, permits)
            .await
            .ok()
            .flatten()
            .ok_or_else(|| Error::unavailable("grids hold their whole share of the pool"))
    }
}
