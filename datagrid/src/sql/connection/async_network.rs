//! Implements [`AnyConnection`] for diesel-async's Postgres, MySQL and MariaDB connections.

use std::marker::PhantomData;

use diesel::{
    QueryResult,
    deserialize::{self, FromSqlRow, QueryableByName},
    result::Error,
    row::NamedRow,
    sql_types::Untyped,
};
use diesel_async::{
    AnsiTransactionManager, AsyncConnection, AsyncConnectionCore, TransactionManager,
};
use futures_lite::StreamExt;

use super::{
    AnyConnection, Begun, Database, LoadedRow, QueryFuture, TextRows, Timer,
    asynchronous::AsyncGridConnection,
    decode::{Loadable, Values, decode},
};
use crate::sql::{
    Backend,
    dialect::{Family, Transaction},
    model::Model,
    statement::Statement,
};

/// A short name for the bounds that these connections share.
trait NetworkConnection:
    AsyncConnection<Backend: Backend, TransactionManager = AnsiTransactionManager>
{
}

impl<C: AsyncConnection<Backend: Backend, TransactionManager = AnsiTransactionManager>>
    NetworkConnection for C
{
}

struct Network<'c, C: NetworkConnection> {
    connection: &'c mut C,
    load: for<'a> fn(&'a mut C, Statement) -> QueryFuture<'a, Vec<LoadedRow>>,
    /// Set while our transaction is open.
    rollback: Option<Rollback>,
}

/// How to end the request's transaction.
#[derive(Clone, Copy)]
enum Rollback {
    /// Send this SQL. Postgres's driver queues a statement as soon as it is polled, so this can be
    /// done even when the request's future is dropped.
    Sql(&'static str),
    /// Go through Diesel's transaction manager, and then send any SQL that restores the settings.
    /// If the future is dropped, the manager makes a pool discard the connection.
    Managed { reset: Option<&'static str> },
}

impl<C: NetworkConnection> Network<'_, C> {
    /// Begins without Diesel's transaction manager, so that `drop` can roll back. See
    /// [`Rollback::Sql`].
    async fn begin_in_sql(&mut self, transaction: Transaction) -> QueryResult<Begun> {
        let depth = AnsiTransactionManager::transaction_manager_status_mut(self.connection)
            .transaction_depth()?;
        let (begun, begin, rollback) = match depth {
            None => (Begun::Transaction, transaction.begin, "ROLLBACK"),
            Some(_) => (
                Begun::Savepoint,
                format!(
                    "SAVEPOINT datagrid; {}",
                    transaction.nested.unwrap_or_default()
                ),
                "ROLLBACK TO SAVEPOINT datagrid; RELEASE SAVEPOINT datagrid",
            ),
        };
        // This is set before the await, in case the future is dropped after the statement is sent.
        self.rollback = Some(Rollback::Sql(rollback));
        self.connection.batch_execute(&begin).await.map(|()| begun)
    }

    /// Begins through Diesel's transaction manager. See [`Rollback::Managed`].
    async fn begin_managed(&mut self, transaction: Transaction) -> QueryResult<Begun> {
        let begun = match AnsiTransactionManager::begin_transaction_sql(
            self.connection,
            &transaction.begin,
        )
        .await
        {
            Err(Error::AlreadyInTransaction) => {
                AnsiTransactionManager::begin_transaction(self.connection)
                    .await
                    .map(|()| Begun::Savepoint)?
            }
            begun => begun.map(|()| Begun::Transaction)?,
        };
        self.rollback = Some(Rollback::Managed {
            reset: transaction.reset,
        });
        if let (Begun::Savepoint, Some(settings)) = (begun, transaction.nested) {
            self.connection.batch_execute(&settings).await?;
        }
        Ok(begun)
    }

    async fn open(&mut self, timer: Timer) -> QueryResult<Begun> {
        let dialect = C::Backend::__DIALECT.0;
        let transaction = dialect.transaction(timer.limit);
        let begun = match dialect.capabilities().family {
            Family::Postgres => self.begin_in_sql(transaction).await,
            Family::Sqlite | Family::Mysql => self.begin_managed(transaction).await,
        };
        if begun.is_err() {
            let _ = self.close().await;
        }
        begun
    }

    async fn close(&mut self) -> QueryResult<()> {
        match self.rollback.take() {
            None => Ok(()),
            Some(Rollback::Sql(rollback)) => self.connection.batch_execute(rollback).await,
            Some(Rollback::Managed { reset }) => {
                let rolled_back =
                    AnsiTransactionManager::rollback_transaction(self.connection).await;
                let Some(reset) = reset else {
                    return rolled_back;
                };
                rolled_back.and(self.connection.batch_execute(reset).await)
            }
        }
    }
}

impl<C: NetworkConnection> Drop for Network<'_, C> {
    fn drop(&mut self) {
        if let Some(Rollback::Sql(rollback)) = self.rollback {
            // Polling once queues the statement, and we do not need its result.
            let mut context = std::task::Context::from_waker(std::task::Waker::noop());
            let _ = std::pin::pin!(self.connection.batch_execute(rollback)).poll(&mut context);
        }
    }
}

// diesel-async's `RunQueryDsl` wants a statement that is `Send`, and an assembled one is not. The
// connection's own `load` is done with the statement by the time that it returns its future.
macro_rules! load {
    ($connection:expr, $statement:expr, $row:ty, $backend:ty) => {{
        let started = AsyncConnectionCore::load($connection, $statement.assemble());
        Box::pin(async {
            let mut stream = std::pin::pin!(started.await?);
            let mut rows = Vec::new();
            while let Some(row) = stream.try_next().await? {
                let row = <$row as FromSqlRow<Untyped, $backend>>::build_from_row(&row);
                rows.push(row.map_err(Error::DeserializationError)?.0);
            }
            Ok(rows)
        })
    }};
}

// A macro writes these impls for each connection type, because the compiler cannot prove that the
// futures of a generic connection are `Send`.
macro_rules! network {
    ($connection:ty, $backend:ty) => {
        #[diagnostic::do_not_recommend]
        impl<R: Loadable<$backend>> AsyncGridConnection<R> for $connection {
            type Backend = $backend;

            fn __open(&mut self) -> Database<'_> {
                let erased = Network {
                    connection: self,
                    load: |connection, statement| load!(connection, statement, RowOf<R>, $backend),
                    rollback: None,
                };
                Database {
                    model: Model::of::<R, $backend>(),
                    connection: Box::new(erased),
                }
            }
        }

        impl AnyConnection for Network<'_, $connection> {
            fn begin(&mut self, timer: Timer) -> QueryFuture<'_, Begun> {
                Box::pin(self.open(timer))
            }

            fn end(&mut self) -> QueryFuture<'_, ()> {
                Box::pin(self.close())
            }

            fn values(&mut self, statement: Statement) -> QueryFuture<'_, TextRows> {
                load!(self.connection, statement, Values, $backend)
            }

            fn rows(&mut self, statement: Statement) -> QueryFuture<'_, Vec<LoadedRow>> {
                (self.load)(self.connection, statement)
            }
        }
    };
}

#[cfg(feature = "postgres")]
network!(diesel_async::AsyncPgConnection, diesel::pg::Pg);
#[cfg(feature = "mysql")]
network!(diesel_async::AsyncMysqlConnection, diesel::mysql::Mysql);
#[cfg(feature = "mariadb")]
network!(
    diesel_async::AsyncMariadbConnection,
    diesel::mariadb::Mariadb
);

/// A row that starts with the fields of `R`.
struct RowOf<R>(LoadedRow, PhantomData<fn() -> R>);

impl<DB: Backend, R: Loadable<DB>> QueryableByName<DB> for RowOf<R> {
    fn build<'a>(row: &impl NamedRow<'a, DB>) -> deserialize::Result<Self> {
        decode::<DB, R, _>(row).map(|loaded| Self(loaded, PhantomData))
    }
}
