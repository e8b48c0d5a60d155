//! Keeps the results of counting statements, keyed by their SQL and bound values.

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
    sql::{dialect::Dialect, fragment::Sql, link::Table},
};

/// Counts, facet options, totals and seek anchors, kept for a while. Rows are always read live.
///
/// Clones share their entries, so keep one to [`invalidate`](Self::invalidate) with. Entries are
/// keyed by SQL and bound values, the scope's included, so use each cache with one database only.
/// When many ask for a missing entry, one computes it and the others wait.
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
    entries: moka::future::Cache<Key, Arc<Table>>,
    /// Part of every key, so that a result computed across an invalidation is never found.
    generation: Arc<AtomicU64>,
    most_bytes: u64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    generation: u64,
    partition: Vec<String>,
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
            .weigher(|key, table: &Arc<Table>| weight(key, table).try_into().unwrap_or(u32::MAX))
            .build();
        Self { entries, generation: Arc::default(), most_bytes: bytes }
    }

    /// Forgets everything. Call it after a write has committed.
    pub fn invalidate(&self) {
        self.generation.fetch_add(1, SeqCst);
        self.entries.invalidate_all();
    }

    /// Call it before the request's snapshot begins.
    pub(crate) fn access<'a>(&'a self, partition: &'a [String], backlog: &'a Backlog) -> Access<'a> {
        Access { cache: self, generation: self.generation.load(SeqCst), partition, backlog }
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Cache").field("bytes", &self.entries.weighted_size()).finish_non_exhaustive()
    }
}

fn weight(key: &Key, table: &Table) -> u64 {
    const ENTRY: usize = 400;
    // A `Vec` or a `String`, and the allocator's own share.
    const ALLOCATION: usize = 48;
    let value = |value: &Option<String>| ALLOCATION + value.as_ref().map_or(0, String::len);
    let values: usize = table.iter().map(|row| ALLOCATION + row.iter().map(value).sum::<usize>()).sum();
    (ENTRY + key.statement.capacity() + key.partition.iter().map(String::len).sum::<usize>() + values) as u64
}

/// One request's way into a cache.
pub(crate) struct Access<'a> {
    cache: &'a Cache,
    generation: u64,
    partition: &'a [String],
    backlog: &'a Backlog,
}

impl Access<'_> {
    pub(super) fn key(&self, dialect: &dyn Dialect, statement: &Sql) -> Key {
        let rendered = dialect.render(statement);
        Key {
            generation: self.generation,
            partition: self.partition.to_vec(),
            statement: [rendered.text, rendered.binds].concat(),
        }
    }

    pub(super) async fn get_or(&self, key: Key, compute: impl Future<Output = Result<Table>>) -> Result<Arc<Table>> {
        let computed = self.cache.entries.try_get_with(key, async { compute.await.map(Arc::new) });
        computed.await.map_err(Arc::unwrap_or_clone)
    }

    pub(super) async fn get_or_defer(&self, dialect: &'static dyn Dialect, statement: Sql) -> Option<Arc<Table>> {
        let key = self.key(dialect, &statement);
        let found = self.cache.entries.get(&key).await;
        if found.is_none() {
            self.backlog.push(Job { cache: self.cache.clone(), key, dialect, statement });
        }
        found
    }
}

/// Anchors that requests wanted and did not wait for.
#[derive(Default)]
pub(crate) struct Backlog(Mutex<VecDeque<Job>>);

pub(super) struct Job {
    cache: Cache,
    key: Key,
    dialect: &'static dyn Dialect,
    statement: Sql,
}

impl Backlog {
    /// Clients choose the orders and filters, so only the latest few are worth the work.
    const MOST_JOBS: usize = 4;

    fn jobs(&self) -> MutexGuard<'_, VecDeque<Job>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn push(&self, job: Job) {
        let mut jobs = self.jobs();
        jobs.retain(|waiting| waiting.key != job.key);
        jobs.push_front(job);
        jobs.truncate(Self::MOST_JOBS);
    }

    /// Only a job with the same cache keys: any other may be for another database or tenant.
    pub(super) fn next(&self, dialect: &dyn Dialect, partition: &[String]) -> Option<Job> {
        let mut jobs = self.jobs();
        jobs.retain(|job| job.key.generation == job.cache.generation.load(SeqCst));
        let is_ours =
            |job: &Job| job.key.partition == partition && job.dialect.traits().family == dialect.traits().family;
        let at = jobs.iter().position(is_ours)?;
        jobs.remove(at)
    }

    pub(crate) fn has_job(&self, partition: &[String]) -> bool {
        self.jobs().iter().any(|job| job.key.partition == partition)
    }
}

impl Job {
    /// Anchors that take too long or too much room are stored as none, so they are not tried again
    /// at every request.
    pub(super) async fn build<F: Future<Output = Result<Table>>>(self, run: impl FnOnce(Sql) -> F) -> Result<()> {
        let Self { cache, key, statement, .. } = self;
        let built = cache.entries.try_get_with(key.clone(), async {
            match run(statement).await {
                Ok(table) if weight(&key, &table) <= cache.most_bytes / 2 => Ok(Arc::new(table)),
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
