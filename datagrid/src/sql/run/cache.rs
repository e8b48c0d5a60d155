//! Keeps the results of counting statements, keyed by everything that they depend on.

use std::{
    collections::VecDeque,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
    time::Duration,
};

use crate::{
    error::{ErrorKind, Result},
    sql::{connection::TextRows, dialect::Dialect, statement::Sql},
};

/// Counts, facet options, totals and seek anchors, kept for a while. Rows are always read live.
///
/// Clones share their entries, so keep one to call [`invalidate`](Self::invalidate) on. When many
/// requests ask for a missing entry, one computes it and the others wait.
///
/// Two requests share an entry only if they run the same SQL with the same values, on the same
/// database, in the same role and with the same settings. One cache can therefore serve several
/// databases and tenants. Nothing is cached where that cannot be established: inside your own
/// transaction, or for a query that reads the clock, a temporary table or a function of your own.
/// [`Reader::explain`](crate::Reader::explain) gives the reason.
///
/// ```
/// use std::time::Duration;
///
/// let cache = datagrid::Cache::new(Duration::from_secs(60));
/// # #[derive(datagrid::DataGrid)] struct Person { #[datagrid(key)] id: i32 }
/// let grid = datagrid::Grid::<Person>::new().cache(cache.clone());
/// // After a write:
/// cache.invalidate();
/// ```
#[derive(Clone)]
pub struct Cache {
    entries: moka::future::Cache<Key, Arc<TextRows>>,
    /// Part of every key, so that a result computed across an invalidation is never found.
    generation: Arc<AtomicU64>,
    max_bytes: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    generation: u64,
    partition: Vec<String>,
    /// The database and session that the statement reads from.
    inputs: String,
    /// The SQL and its bound values.
    statement: String,
}

impl Cache {
    /// A cache of 32 MiB at most, whose entries are dropped at `max_age`.
    pub fn new(max_age: Duration) -> Self {
        Self::with_capacity(max_age, 32 << 20)
    }

    /// A cache of about `bytes` at most. The entries used longest ago make room.
    pub fn with_capacity(max_age: Duration, bytes: u64) -> Self {
        // moka panics at a thousand years.
        const LONGEST: Duration = Duration::from_secs(100 * 365 * 86_400);
        let entries = moka::future::Cache::builder()
            .time_to_live(max_age.min(LONGEST))
            .max_capacity(bytes)
            .eviction_policy(moka::policy::EvictionPolicy::lru())
            .weigher(|key, table: &Arc<TextRows>| weight(key, table).try_into().unwrap_or(u32::MAX))
            .build();
        Self {
            entries,
            generation: Arc::default(),
            max_bytes: bytes,
        }
    }

    /// Forgets everything. Call it after a write has committed.
    pub fn invalidate(&self) {
        self.generation.fetch_add(1, SeqCst);
        self.entries.invalidate_all();
    }

    /// Call it before the request's snapshot begins.
    pub(crate) fn access<'a>(
        &'a self,
        partition: &'a [String],
        backlog: &'a Backlog,
    ) -> Access<'a> {
        Access {
            cache: self,
            generation: self.generation.load(SeqCst),
            partition,
            backlog,
        }
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cache")
            .field("bytes", &self.entries.weighted_size())
            .finish_non_exhaustive()
    }
}

fn weight(key: &Key, table: &TextRows) -> u64 {
    const ENTRY: usize = 400;
    // A `Vec` or a `String`, and the allocator's own share.
    const ALLOCATION: usize = 48;
    let value = |value: &Option<String>| ALLOCATION + value.as_ref().map_or(0, String::len);
    let values: usize = table
        .iter()
        .map(|row| ALLOCATION + row.iter().map(value).sum::<usize>())
        .sum();
    (ENTRY
        + key.statement.capacity()
        + key.inputs.capacity()
        + key.partition.iter().map(String::len).sum::<usize>()
        + values) as u64
}

/// One request's way into a cache.
pub(crate) struct Access<'a> {
    cache: &'a Cache,
    generation: u64,
    partition: &'a [String],
    backlog: &'a Backlog,
}

impl Access<'_> {
    pub(super) fn key(&self, inputs: String, statement: String) -> Key {
        Key {
            generation: self.generation,
            partition: self.partition.to_vec(),
            inputs,
            statement,
        }
    }

    pub(super) async fn get(&self, key: &Key) -> Option<Arc<TextRows>> {
        self.cache.entries.get(key).await
    }

    pub(super) async fn get_or(
        &self,
        key: Key,
        compute: impl Future<Output = Result<TextRows>>,
    ) -> Result<Arc<TextRows>> {
        let computed = self
            .cache
            .entries
            .try_get_with(key, async { compute.await.map(Arc::new) });
        computed.await.map_err(Arc::unwrap_or_clone)
    }

    pub(super) fn defer(&self, key: Key, dialect: &'static dyn Dialect, statement: Sql) {
        self.backlog.push(AnchorJob {
            cache: self.cache.clone(),
            key,
            dialect,
            statement,
            passed_over: 0,
        });
    }
}

/// Anchors that requests wanted and did not wait for.
#[derive(Default)]
pub(crate) struct Backlog(Mutex<VecDeque<AnchorJob>>);

pub(super) struct AnchorJob {
    cache: Cache,
    key: Key,
    dialect: &'static dyn Dialect,
    pub(super) statement: Sql,
    /// How many connections have turned out to read other data than this job needs.
    passed_over: usize,
}

impl Backlog {
    /// Clients choose the orders and filters, so only the latest few are worth the work.
    const MAX_JOBS: usize = 4;

    fn jobs(&self) -> MutexGuard<'_, VecDeque<AnchorJob>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn push(&self, job: AnchorJob) {
        let mut jobs = self.jobs();
        jobs.retain(|waiting| waiting.key != job.key);
        jobs.push_front(job);
        jobs.truncate(Self::MAX_JOBS);
    }

    /// Removes and returns the jobs that were left under the same cache keys.
    pub(super) fn take(&self, dialect: &dyn Dialect, partition: &[String]) -> VecDeque<AnchorJob> {
        let mut jobs = self.jobs();
        jobs.retain(|job| job.key.generation == job.cache.generation.load(SeqCst));
        let is_ours = |job: &AnchorJob| {
            job.key.partition == partition
                && job.dialect.capabilities().family == dialect.capabilities().family
        };
        let (ours, others) = jobs.drain(..).partition(is_ours);
        *jobs = others;
        ours
    }

    /// Keeps a job for a connection to its own database, but not for ever, since none may come.
    pub(super) fn put_back(&self, mut job: AnchorJob) {
        job.passed_over += 1;
        if job.passed_over <= Self::MAX_JOBS {
            self.push(job);
        }
    }

    pub(crate) fn has_job(&self, partition: &[String]) -> bool {
        self.jobs().iter().any(|job| job.key.partition == partition)
    }
}

impl AnchorJob {
    pub(super) fn reads(&self, inputs: &str) -> bool {
        self.key.inputs == inputs
    }

    /// Anchors that take too long or too much room are stored as none, so they are not tried again
    /// at every request.
    pub(super) async fn build<F: Future<Output = Result<TextRows>>>(
        self,
        run: impl FnOnce(Sql) -> F,
    ) -> Result<()> {
        let Self {
            cache,
            key,
            statement,
            ..
        } = self;
        let built = cache.entries.try_get_with(key.clone(), async {
            match run(statement).await {
                Ok(table) if weight(&key, &table) <= cache.max_bytes / 2 => Ok(Arc::new(table)),
                Err(error) if error.kind() != ErrorKind::TimedOut => Err(error),
                _ => {
                    tracing::warn!(
                        "seek anchors took too long or too much of the cache, so deep pages skip rows instead"
                    );
                    Ok(Arc::default())
                }
            }
        });
        built.await.map(drop).map_err(Arc::unwrap_or_clone)
    }
}
