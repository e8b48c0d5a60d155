//! Finds the gate that all services on one pool share.
//!
//! An async pool is identified by its address. An r2d2 pool exposes no identity, but its
//! connections can carry data. So each service stores its gate on the connections that it uses,
//! which we call a *stamp*, and other services on that pool adopt the gate that they find there. If
//! two services have stamped the same pool, both end up with the older stamp.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, PoisonError, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use actix_web::rt::task::spawn_blocking;
use datagrid::Error;
use diesel::r2d2::{ManageConnection, Pool, PooledConnection};

use crate::{Gate, gate::Permit};

/// How a service finds its gate.
#[derive(Clone)]
pub(crate) enum PoolGate {
    /// The gate is known from the start.
    Fixed(Gate),
    /// The gate is found through the stamps on an r2d2 pool's connections.
    Stamped(Arc<dyn StampedGate>),
}

impl PoolGate {
    pub(crate) fn current(&self) -> Gate {
        match self {
            Self::Fixed(gate) => gate.clone(),
            Self::Stamped(pool) => pool.gate(),
        }
    }

    /// Waits for a turn at the pool's gate.
    pub(crate) async fn enter(&self, is_long: bool) -> Result<Permit, Error> {
        if let Self::Stamped(pool) = self
            && !pool.is_identified()
        {
            // The shared gate is unknown until we have seen a connection. Until then, use the
            // service's own gate to limit how many threads wait for a database that is down.
            let pool = pool.clone();
            let gate = pool.gate();
            let permit = gate.enter(false).await?;
            let identify = move || {
                let _permit = permit;
                pool.await_connection(gate.max_wait())?;
                identify_pools(None);
                Ok::<(), Error>(())
            };
            spawn_blocking(identify).await.map_err(Error::internal)??;
        }
        self.current().enter(is_long).await
    }
}

/// A [`StampedPool`] without its type.
pub(crate) trait StampedGate: Send + Sync {
    fn gate(&self) -> Gate;

    /// Whether the service has seen a connection, and so knows its pool's gate.
    fn is_identified(&self) -> bool;

    /// Looks for a stamp on the idle connections, and stamps them all if none has one.
    fn identify(&self);

    /// Makes the pool open a connection if it has none.
    fn await_connection(&self, wait: Duration) -> Result<(), Error>;
}

#[derive(Clone)]
struct Stamp {
    /// The order of creation. A lower number is older.
    serial: u64,
    gate: Gate,
}

/// One service's handle on an r2d2 pool.
pub(crate) struct StampedPool<M: ManageConnection> {
    pool: Pool<M>,
    stamp: Mutex<Stamp>,
    is_identified: AtomicBool,
}

impl<M: ManageConnection> StampedPool<M> {
    pub(crate) fn new(pool: Pool<M>) -> Arc<Self> {
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let stamp = Stamp {
            serial: SERIALS.fetch_add(1, SeqCst),
            gate: Gate::for_pool(pool.max_size() as usize),
        };
        let stamped = Arc::new(Self {
            pool,
            stamp: Mutex::new(stamp),
            is_identified: AtomicBool::new(false),
        });
        identify_pools(Some(Arc::<Self>::downgrade(&stamped)));
        stamped
    }

    /// Takes a connection and stamps it, since the pool replaces its connections over time.
    pub(crate) fn get(&self, wait: Duration) -> Result<PooledConnection<M>, Error> {
        let mut connection = self.get_unstamped(wait)?;
        self.exchange_stamps(&mut connection);
        Ok(connection)
    }

    fn get_unstamped(&self, wait: Duration) -> Result<PooledConnection<M>, Error> {
        self.pool
            .get_timeout(wait.min(self.pool.connection_timeout()))
            .map_err(Error::unavailable)
    }

    /// Gives this service and the connection the same stamp. The service adopts the connection's if
    /// that is older, or if this is the first connection that it has seen. Otherwise it stamps the
    /// connection with its own.
    fn exchange_stamps(&self, connection: &mut PooledConnection<M>) {
        let mut own = lock(&self.stamp);
        let extensions = PooledConnection::extensions_mut(connection);
        let was_identified = self.is_identified.swap(true, SeqCst);
        match extensions.get::<Stamp>() {
            Some(found) if found.serial <= own.serial || !was_identified => *own = found.clone(),
            _ => {
                extensions.insert(own.clone());
            }
        }
    }
}

impl<M: ManageConnection> StampedGate for StampedPool<M> {
    fn gate(&self) -> Gate {
        lock(&self.stamp).gate.clone()
    }

    fn is_identified(&self) -> bool {
        self.is_identified.load(SeqCst)
    }

    fn identify(&self) {
        // Hold each connection while taking the next, or the pool would return the same one again.
        let mut unstamped = Vec::new();
        for _ in 0..self.pool.state().idle_connections {
            let Some(mut connection) = self.pool.try_get() else {
                break;
            };
            if PooledConnection::extensions(&connection)
                .get::<Stamp>()
                .is_some()
            {
                self.exchange_stamps(&mut connection);
                break;
            }
            unstamped.push(connection);
        }
        for connection in &mut unstamped {
            self.exchange_stamps(connection);
        }
    }

    fn await_connection(&self, wait: Duration) -> Result<(), Error> {
        self.get_unstamped(wait).map(drop)
    }
}

/// Registers `new`, and lets every service that has not yet seen a connection look for a stamp.
///
/// The services take turns under one lock, so that a stamped connection is back in its pool before
/// the next service looks.
fn identify_pools(new: Option<Weak<dyn StampedGate>>) {
    static UNIDENTIFIED: Mutex<Vec<Weak<dyn StampedGate>>> = Mutex::new(Vec::new());
    let mut pools = lock(&UNIDENTIFIED);
    pools.extend(new);
    for pool in pools
        .iter()
        .filter_map(Weak::upgrade)
        .filter(|pool| !pool.is_identified())
    {
        pool.identify();
    }
    pools.retain(|pool| pool.upgrade().is_some_and(|pool| !pool.is_identified()));
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
