//! Implements [`AnyConnection`] for diesel-async's SQLite connection. That connection does its work
//! on a blocking thread, so we run the functions of [`blocking`] there.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use diesel::{QueryResult, SqliteConnection, result::Error, sqlite::Sqlite};
use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;
use futures_lite::future::block_on;

use super::{
    AnyConnection, Begun, Database, LoadedRow, QueryFuture, RowConsumer, TextRows, Timer,
    asynchronous::AsyncGridConnection, blocking, decode::Loadable,
};
use crate::sql::{model::Model, statement::Statement};

/// The number of rows that a stream may read ahead.
const ROWS_AHEAD: usize = 256;

struct Wrapped<'c> {
    connection: &'c mut SyncConnectionWrapper<SqliteConnection>,
    load: blocking::Load<SqliteConnection>,
    timer: Option<Timer>,
    /// Whether our transaction is open. The blocking thread sets it, because the future that began
    /// the transaction may be dropped before it sees the result.
    is_open: Arc<AtomicBool>,
}

#[diagnostic::do_not_recommend]
impl<R: Loadable<Sqlite>> AsyncGridConnection<R> for SyncConnectionWrapper<SqliteConnection> {
    type Backend = Sqlite;

    fn __open(&mut self) -> Database<'_> {
        let erased = Wrapped {
            connection: self,
            load: blocking::Load::of::<R>(),
            timer: None,
            is_open: Arc::default(),
        };
        Database {
            model: Model::of::<R, Sqlite>(),
            connection: Box::new(erased),
        }
    }
}

/// Work on the blocking thread. If it is dropped early, it interrupts the statement and waits.
///
/// diesel-async would otherwise wait in a way that panics on a single-threaded runtime, such as
/// actix's.
struct Running<T: Send + 'static> {
    work: Option<QueryFuture<'static, T>>,
    timer: Option<Timer>,
}

impl<T: Send + 'static> Running<T> {
    async fn finish(mut self) -> QueryResult<T> {
        let Some(work) = &mut self.work else {
            return Err(Error::BrokenTransactionManager);
        };
        let result = work.await;
        self.work = None;
        result
    }
}

impl<T: Send + 'static> Drop for Running<T> {
    fn drop(&mut self) {
        let Some(work) = self.work.take() else { return };
        if let Some(timer) = &self.timer {
            timer.cancelled.store(true, SeqCst);
        }
        // The wait happens on another thread, because Tokio may defer a wake-up on its own threads.
        let _ = std::thread::spawn(move || drop(block_on(work))).join();
    }
}

impl Wrapped<'_> {
    /// Runs `work` on the connection's blocking thread.
    fn spawn<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut SqliteConnection) -> QueryResult<T> + Send + 'static,
    ) -> Running<T> {
        let work = self.connection.spawn_blocking(move |connection| {
            // diesel-async would report a panic in the application's `FromSql` as a lost
            // connection.
            catch_unwind(AssertUnwindSafe(|| work(connection))).unwrap_or_else(|_| {
                Err(Error::DeserializationError("reading a row panicked".into()))
            })
        });
        Running {
            work: Some(work),
            timer: self.timer.clone(),
        }
    }

    /// Starts the rollback. Returns `None` if our transaction is not open.
    fn roll_back(&mut self) -> Option<Running<()>> {
        let timer = self.timer.take()?;
        let was_open = self.is_open.swap(false, SeqCst);
        if !was_open {
            return None;
        }
        Some(self.spawn(move |connection| blocking::end(connection, &timer)))
    }
}

impl AnyConnection for Wrapped<'_> {
    fn begin(&mut self, timer: Timer) -> QueryFuture<'_, Begun> {
        self.timer = Some(timer.clone());
        let is_open = self.is_open.clone();
        let begin = self.spawn(move |connection| {
            blocking::begin(connection, &timer).inspect(|_| is_open.store(true, SeqCst))
        });
        Box::pin(begin.finish())
    }

    fn end(&mut self) -> QueryFuture<'_, ()> {
        match self.roll_back() {
            Some(rollback) => Box::pin(rollback.finish()),
            None => Box::pin(async { Ok(()) }),
        }
    }

    fn values(&mut self, statement: Statement) -> QueryFuture<'_, TextRows> {
        Box::pin(
            self.spawn(|connection| blocking::values(connection, statement))
                .finish(),
        )
    }

    fn rows(&mut self, statement: Statement) -> QueryFuture<'_, Vec<LoadedRow>> {
        let load = self.load;
        Box::pin(
            self.spawn(move |connection| blocking::rows(connection, load, statement))
                .finish(),
        )
    }

    fn stream<'s>(
        &'s mut self,
        statement: Statement,
        consume: &'s mut RowConsumer<'_>,
    ) -> QueryFuture<'s, ()> {
        Box::pin(async move {
            let (load, timer) = (self.load, self.timer.clone());
            let (sender, receiver) = async_channel::bounded(ROWS_AHEAD);
            let reading = self.spawn(move |connection| {
                blocking::stream(connection, load, statement, &mut |row| {
                    let is_wanted = sender.send_blocking(row).is_ok();
                    if let Some(timer) = &timer {
                        timer.restart();
                    }
                    is_wanted
                })
            });
            // The receiver must be dropped before `reading`, which waits for the sender to stop.
            let receiving = async move { while receiver.recv().await.is_ok_and(&mut *consume) {} };
            receiving.await;
            reading.finish().await
        })
    }
}

impl Drop for Wrapped<'_> {
    fn drop(&mut self) {
        // Dropping a `Running` waits for it, so the rollback is complete when this returns.
        drop(self.roll_back());
    }
}
