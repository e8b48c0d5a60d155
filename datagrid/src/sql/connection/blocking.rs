//! Implements [`AnyConnection`] for Diesel's blocking connections.

use std::future::ready;

use diesel::{
    QueryResult, RunQueryDsl,
    connection::{AnsiTransactionManager, LoadConnection, TransactionManager},
    deserialize,
    expression::QueryMetadata,
    result::Error,
    sql_types::Untyped,
};

use super::{
    AnyConnection, Begun, Database, LoadedRow, QueryFuture, RowConsumer, TextRows, Timer,
    decode::{Loadable, Values, decode},
};
use crate::sql::{Backend, dialect::Family, model::Model, statement::Statement};

/// A Diesel connection that the grid `R` can be read from. It may be a plain connection, or one
/// from an r2d2 pool.
#[diagnostic::on_unimplemented(
    message = "the grid `{R}` cannot be read from a `{Self}`",
    note = "turn on datagrid's feature for this database: `sqlite`, `postgres`, `mysql` or `mariadb`",
    note = "`{R}` must derive `DataGrid`, and either `HasQuery`, or `Queryable` with `Selectable` or `#[diesel(table_name = ...)]`",
    note = "to see which field Diesel cannot load, add `#[diesel(check_for_backend(...))]` with your backend"
)]
pub trait GridConnection<R> {
    /// The connection's Diesel backend.
    type Backend: Backend;

    #[doc(hidden)]
    fn __open(&mut self) -> Database<'_>;
}

#[diagnostic::do_not_recommend]
impl<R, C: Opens<R> + diesel::Connection<Backend: Backend>> GridConnection<R> for C {
    type Backend = C::Backend;

    fn __open(&mut self) -> Database<'_> {
        self.open()
    }
}

/// Holds the bounds of [`GridConnection`]. If they were on its impl, its `Backend` would fail along
/// with them, and the compiler would print our error twice.
pub trait Opens<R> {
    fn open(&mut self) -> Database<'_>;
}

impl<R, C, DB> Opens<R> for C
where
    C: diesel::Connection<
            Backend = DB,
            TransactionManager: Unpool<C, Inner: DirectConnection<Backend = DB>>,
        >,
    DB: Backend + QueryMetadata<Untyped> + Hooks<<C::TransactionManager as Unpool<C>>::Inner>,
    R: Loadable<DB>,
{
    fn open(&mut self) -> Database<'_> {
        let erased = Blocking {
            connection: C::TransactionManager::inner(self),
            load: Load::of::<R>(),
            timer: None,
        };
        Database {
            model: Model::of::<R, DB>(),
            connection: Box::new(erased),
        }
    }
}

/// A Diesel connection itself, as opposed to a pool's guard around one.
pub trait DirectConnection:
    LoadConnection<TransactionManager = AnsiTransactionManager> + 'static
{
}

impl<C: LoadConnection<TransactionManager = AnsiTransactionManager> + 'static> DirectConnection
    for C
{
}

/// Gets the connection out of a pool's guard, or returns a plain connection as it is.
///
/// It is implemented on the transaction manager, because a blanket impl for all connections would
/// overlap the impl for the guard.
pub trait Unpool<C> {
    type Inner;
    fn inner(connection: &mut C) -> &mut Self::Inner;
}

impl<C> Unpool<C> for AnsiTransactionManager {
    type Inner = C;

    fn inner(connection: &mut C) -> &mut C {
        connection
    }
}

#[cfg(feature = "r2d2")]
impl<M: diesel::r2d2::ManageConnection, T> Unpool<diesel::r2d2::PooledConnection<M>>
    for diesel::r2d2::PoolTransactionManager<T>
{
    type Inner = M::Connection;

    fn inner(connection: &mut diesel::r2d2::PooledConnection<M>) -> &mut M::Connection {
        connection
    }
}

/// The steps that a backend takes on the connection itself instead of in SQL. Only SQLite has any.
pub trait Hooks<C> {
    /// Makes the connection interrupt any statement that exceeds the time limit.
    fn install_timer(_connection: &mut C, _timer: &Timer) {}

    fn remove_timer(_connection: &mut C) {}

    /// Tries to remove the cause of `error`, and returns whether to run the statement again.
    fn recover(_connection: &mut C, _error: &Error) -> bool {
        false
    }
}

#[cfg(feature = "postgres")]
impl<C> Hooks<C> for diesel::pg::Pg {}

#[cfg(feature = "mysql")]
impl<C> Hooks<C> for diesel::mysql::Mysql {}

#[cfg(feature = "mariadb")]
impl<C> Hooks<C> for diesel::mariadb::Mariadb {}

#[cfg(feature = "sqlite")]
impl Hooks<diesel::SqliteConnection> for diesel::sqlite::Sqlite {
    fn install_timer(connection: &mut diesel::SqliteConnection, timer: &Timer) {
        use std::{num::NonZeroU32, sync::atomic::Ordering::Relaxed, time::Instant};

        use diesel::sqlite::ProgressDecision;

        const STEPS_BETWEEN_CHECKS: NonZeroU32 = NonZeroU32::new(2_000).unwrap();
        let (timer, mut started) = (timer.clone(), Instant::now());
        connection.on_progress(STEPS_BETWEEN_CHECKS, move || {
            if timer.restarted.swap(false, Relaxed) {
                started = Instant::now();
            }
            let is_over = started.elapsed() > timer.limit || timer.cancelled.load(Relaxed);
            if is_over {
                ProgressDecision::Interrupt
            } else {
                ProgressDecision::Continue
            }
        });
    }

    fn remove_timer(connection: &mut diesel::SqliteConnection) {
        connection.remove_progress_handler();
    }

    fn recover(connection: &mut diesel::SqliteConnection, error: &Error) -> bool {
        let Error::DatabaseError(_, info) = error else {
            return false;
        };
        info.message().starts_with("no such function: datagrid_")
            && crate::sql::dialect::sqlite_functions::register(connection).is_ok()
    }
}

/// A connection with everything that the functions below need.
pub(super) trait Usable:
    DirectConnection<Backend: Backend + QueryMetadata<Untyped> + Hooks<Self>>
{
}

impl<C: DirectConnection<Backend: Backend + QueryMetadata<Untyped> + Hooks<C>>> Usable for C {}

/// A function that reads one of a grid's rows. It is the only part of this module that is compiled
/// for each grid.
pub(super) struct Load<C: Usable>(
    for<'c, 'q> fn(&C::Row<'c, 'q>) -> deserialize::Result<LoadedRow>,
);

impl<C: Usable> Load<C> {
    pub(super) fn of<R: Loadable<C::Backend>>() -> Self {
        Self(|row| decode::<C::Backend, R, _>(row))
    }
}

impl<C: Usable> Clone for Load<C> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C: Usable> Copy for Load<C> {}

/// Opens the request's transaction, or a savepoint if a transaction is already open.
pub(super) fn begin<C: Usable>(connection: &mut C, timer: &Timer) -> QueryResult<Begun> {
    let transaction = C::Backend::__DIALECT.0.transaction(timer.limit);
    let begun = match AnsiTransactionManager::begin_transaction_sql(connection, &transaction.begin)
    {
        Err(Error::AlreadyInTransaction) => {
            AnsiTransactionManager::begin_transaction(connection)?;
            if let Some(Err(error)) = transaction
                .nested
                .map(|settings| connection.batch_execute(&settings))
            {
                let _ = AnsiTransactionManager::rollback_transaction(connection);
                return Err(error);
            }
            Begun::Savepoint
        }
        begun => begun.map(|()| Begun::Transaction)?,
    };
    C::Backend::install_timer(connection, timer);
    Ok(begun)
}

/// Rolls back and restores the session's settings. It tries the second even if the first fails.
pub(super) fn end<C: Usable>(connection: &mut C, timer: &Timer) -> QueryResult<()> {
    C::Backend::remove_timer(connection);
    let rolled_back = AnsiTransactionManager::rollback_transaction(connection);
    let reset = C::Backend::__DIALECT.0.transaction(timer.limit).reset;
    rolled_back.and(reset.map_or(Ok(()), |reset| connection.batch_execute(reset)))
}

/// Runs a statement, and runs it once more if it failed in a way that [`Hooks::recover`] fixed.
fn with_recovery<C: Usable, T>(
    connection: &mut C,
    statement: Statement,
    mut run: impl FnMut(&mut C, Statement) -> QueryResult<T>,
) -> QueryResult<T> {
    match run(connection, statement.clone()) {
        Err(error) if C::Backend::recover(connection, &error) => run(connection, statement),
        result => result,
    }
}

pub(super) fn values<C: Usable>(connection: &mut C, statement: Statement) -> QueryResult<TextRows> {
    let rows = with_recovery(connection, statement, |connection, statement| {
        statement.assemble().load::<Values>(connection)
    })?;
    Ok(rows.into_iter().map(|row| row.0).collect())
}

pub(super) fn rows<C: Usable>(
    connection: &mut C,
    load: Load<C>,
    statement: Statement,
) -> QueryResult<Vec<LoadedRow>> {
    let mut rows = Vec::new();
    let mut consume = |row| {
        rows.push(row);
        true
    };
    stream(connection, load, statement, &mut consume)?;
    Ok(rows)
}

pub(super) fn stream<C: Usable>(
    connection: &mut C,
    load: Load<C>,
    statement: Statement,
    consume: &mut RowConsumer<'_>,
) -> QueryResult<()> {
    with_recovery(connection, statement, |connection, statement| {
        for row in connection.load(statement.assemble())? {
            if !consume(load.0(&row?).map_err(Error::DeserializationError)?) {
                break;
            }
        }
        Ok(())
    })
}

struct Blocking<'c, C: Usable> {
    connection: &'c mut C,
    load: Load<C>,
    /// Set while the transaction is open.
    timer: Option<Timer>,
}

impl<C: Usable> AnyConnection for Blocking<'_, C> {
    fn begin(&mut self, timer: Timer) -> QueryFuture<'_, Begun> {
        let begun = begin(self.connection, &timer);
        if begun.is_ok() {
            self.timer = Some(timer);
        }
        Box::pin(ready(begun))
    }

    fn end(&mut self) -> QueryFuture<'_, ()> {
        Box::pin(ready(
            self.timer
                .take()
                .map_or(Ok(()), |timer| end(self.connection, &timer)),
        ))
    }

    /// An application behind a pooler turns Diesel's statement cache off, and so ours too. Async
    /// connections work there without that setting, which is why they keep nothing.
    fn may_keep_statements(&self) -> bool {
        C::Backend::__DIALECT.0.capabilities().family == Family::Postgres
    }

    fn values(&mut self, statement: Statement) -> QueryFuture<'_, TextRows> {
        Box::pin(ready(values(self.connection, statement)))
    }

    fn rows(&mut self, statement: Statement) -> QueryFuture<'_, Vec<LoadedRow>> {
        Box::pin(ready(rows(self.connection, self.load, statement)))
    }

    fn stream<'s>(
        &'s mut self,
        statement: Statement,
        consume: &'s mut RowConsumer<'_>,
    ) -> QueryFuture<'s, ()> {
        Box::pin(ready(stream(
            self.connection,
            self.load,
            statement,
            consume,
        )))
    }
}

/// A panic in the application's `FromSql` must not leave the transaction open.
impl<C: Usable> Drop for Blocking<'_, C> {
    fn drop(&mut self) {
        drop(self.end());
    }
}
