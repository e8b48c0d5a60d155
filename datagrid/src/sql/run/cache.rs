//! Stores the results of counts and similar statements, keyed by everything that they depend on.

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
    /// The number of invalidations so far. It is part of every key, so a result that was being
    /// computed during an invalidation is never found afterwards.
    generation: Arc<AtomicU64>,
    max_bytes: u64,
}

/// Everything that a cached result depends on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    generation: u64,
    /// The cache keys that the application put in the scope.
    partition: Vec<String>,
    /// The database and session that the statement reads from.
    inputs: String,
    /// The SQL and its bound values.
    statement: String,
}

impl Cache {
    /// Creates a cache of at most 32 MiB, whose entries expire after `max_age`.
    pub fn new(max_age: Duration) -> Self {
        Self::with_capacity(max_age, 32 << 20)
    }

    /// Creates a cache of at most about `bytes`, whose entries expire after `max_age`. When it is
    /// full, the least recently used entries are evicted.
    pub fn with_capacity(max_age: Duration, bytes: u64) -> Self {
        // moka panics if the time to live exceeds a thousand years.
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

    /// Removes every entry. Call it after a write has committed.
    pub fn invalidate(&self) {
        self.generation.fetch_add(1, SeqCst);
        self.entries.invalidate_all();
    }

    /// Gives one request access to the cache. Call it before the request's transaction begins, so
    /// that results from an old snapshot cannot be stored under a newer generation.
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

/// Estimates the memory that an entry takes, in bytes.
fn weight(key: &Key, table: &TextRows) -> u64 {
    const ENTRY: usize = 400;
    // The overhead of one `Vec` or `String`, including the allocator's.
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

/// A cache as one request sees it, with the generation that was current when the request began.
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

    /// Returns the entry, computing it if it is missing. Concurrent requests for the same key wait
    /// for one computation.
    pub(super) async fn get_or_compute(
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

    /// Queues a job to run `statement` later, and to store its anchors under `key`.
    pub(super) fn queue_anchors(
        &self,
        key: Key,
        dialect: &'static dyn Dialect,
        statement: Sql,
        settings: Vec<(String, String)>,
    ) {
        self.backlog.push(AnchorJob {
            cache: self.cache.clone(),
            key,
            dialect,
            statement,
            settings,
            passed_over: 0,
        });
    }
}

/// The queue of seek anchors that requests found missing, newest first.
#[derive(Default)]
pub(crate) struct Backlog(Mutex<VecDeque<AnchorJob>>);

/// A statement that selects seek anchors, and the place to store its result.
pub(super) struct AnchorJob {
    cache: Cache,
    key: Key,
    dialect: &'static dyn Dialect,
    pub(super) statement: Sql,
    /// The Postgres settings of the scope that queued the job.
    pub(super) settings: Vec<(String, String)>,
    /// The number of connections that were offered this job but read a different database or had
    /// different settings.
    passed_over: usize,
}

impl Backlog {
    /// Clients can ask for any number of orders and filters, so we keep only the latest few jobs.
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

    /// Removes and returns the jobs for this kind of database and these scope cache keys. Jobs from
    /// before the last invalidation are discarded.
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

    /// Queues a job again that this connection could not run. After a few tries it is dropped,
    /// because a suitable connection may never come.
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
    /// Whether the job was queued for the database and session that `inputs` identifies.
    pub(super) fn reads(&self, inputs: &str) -> bool {
        self.key.inputs == inputs
    }

    /// Runs the job and stores its anchors. If they time out or would fill more than half of the
    /// cache, it stores an empty list, so that later requests do not try again.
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
                Ok(_) | Err(_) => {
                    tracing::warn!(
                        "seek anchors took too long to build or were too large for the cache, so \
                         deep pages will use an offset instead"
                    );
                    Ok(Arc::default())
                }
            }
        });
        built.await.map(drop).map_err(Arc::unwrap_or_clone)
    }
}
