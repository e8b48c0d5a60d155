//! diesel-async's connections.

use super::Database;
use crate::sql::Backend;

/// A diesel-async connection, bare or from a deadpool or bb8 pool, that the grid `R` can be read from.
#[diagnostic::on_unimplemented(
    message = "the grid `{R}` cannot be read from a `{Self}`",
    note = "turn on datagrid's features for this database (`sqlite`, `postgres`, `mysql` or `mariadb`) and this pool (`deadpool` or `bb8`)",
    note = "`{R}` needs `#[derive(HasQuery, DataGrid)]` and `#[diesel(table_name = ...)]`, and fields that Diesel can load from this database"
)]
pub trait AsyncGridConnection<R> {
    /// The connection's Diesel backend.
    type Backend: Backend;

    #[doc(hidden)]
    fn __open(&mut self) -> Database<'_>;
}

#[cfg(feature = "deadpool")]
#[diagnostic::do_not_recommend]
impl<R, M: deadpool::managed::Manager<Type: AsyncGridConnection<R>>> AsyncGridConnection<R>
    for deadpool::managed::Object<M>
{
    type Backend = <M::Type as AsyncGridConnection<R>>::Backend;

    fn __open(&mut self) -> Database<'_> {
        (**self).__open()
    }
}

#[cfg(feature = "bb8")]
#[diagnostic::do_not_recommend]
impl<R, M: bb8::ManageConnection<Connection: AsyncGridConnection<R>>> AsyncGridConnection<R>
    for bb8::PooledConnection<'_, M>
{
    type Backend = <M::Connection as AsyncGridConnection<R>>::Backend;

    fn __open(&mut self) -> Database<'_> {
        (**self).__open()
    }
}

#[cfg(any(feature = "postgres", feature = "mysql", feature = "mariadb"))]
mod network {
    use diesel::result::Error;
    use diesel_async::{AnsiTransactionManager, RunQueryDsl, SimpleAsyncConnection, TransactionManager};

    use super::AsyncGridConnection;
    use crate::sql::{
        Backend,
        fragment::Statement,
        link::{
            Database, Link, Loaded, Pending, Table, Timer,
            decode::{Loadable, RowOf, Values},
        },
        model::Model,
    };

    struct Network<'c, C> {
        connection: &'c mut C,
        load: for<'a> fn(&'a mut C, Statement) -> Pending<'a, Vec<Loaded>>,
        reset: Option<&'static str>,
    }

    // For each type rather than generic, because the futures of a generic one are not known to be `Send`.
    macro_rules! network {
        ($connection:ty, $backend:ty) => {
            #[diagnostic::do_not_recommend]
            impl<R: Loadable<$backend>> AsyncGridConnection<R> for $connection {
                type Backend = $backend;

                fn __open(&mut self) -> Database<'_> {
                    let link = Network {
                        connection: self,
                        load: |connection, statement| {
                            let rows = statement.load::<RowOf<R>>(connection);
                            Box::pin(async { Ok(rows.await?.into_iter().map(|row| row.0).collect()) })
                        },
                        reset: None,
                    };
                    Database { model: Model::of::<R, $backend>(), link: Box::new(link) }
                }
            }

            impl Link for Network<'_, $connection> {
                fn begin(&mut self, timer: Timer) -> Pending<'_, ()> {
                    let transaction = <$backend>::__DIALECT.0.transaction(timer.limit);
                    self.reset = transaction.reset;
                    let connection = &mut *self.connection;
                    Box::pin(async move {
                        match AnsiTransactionManager::begin_transaction_sql(connection, &transaction.begin).await {
                            Err(Error::AlreadyInTransaction) => {
                                AnsiTransactionManager::begin_transaction(connection).await?
                            }
                            begun => return begun,
                        }
                        let Some(settings) = transaction.nested else { return Ok(()) };
                        let applied = connection.batch_execute(&settings).await;
                        if applied.is_err() {
                            let _ = AnsiTransactionManager::rollback_transaction(connection).await;
                        }
                        applied
                    })
                }

                fn end(&mut self) -> Pending<'_, ()> {
                    Box::pin(async {
                        AnsiTransactionManager::rollback_transaction(self.connection).await?;
                        let Some(reset) = self.reset else { return Ok(()) };
                        self.connection.batch_execute(reset).await
                    })
                }

                fn values(&mut self, statement: Statement) -> Pending<'_, Table> {
                    let rows = statement.load::<Values>(self.connection);
                    Box::pin(async { Ok(rows.await?.into_iter().map(|row| row.0).collect()) })
                }

                fn rows(&mut self, statement: Statement) -> Pending<'_, Vec<Loaded>> {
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
    network!(diesel_async::AsyncMariadbConnection, diesel::mariadb::Mariadb);
}

/// diesel-async runs SQLite on blocking threads, and so the blocking code serves.
#[cfg(feature = "sqlite")]
mod sqlite {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use diesel::{SqliteConnection, result::Error, sqlite::Sqlite};
    use diesel_async::sync_connection_wrapper::SyncConnectionWrapper;

    use super::AsyncGridConnection;
    use crate::sql::{
        fragment::Statement,
        link::{Database, Link, Loaded, Pending, Table, Timer, blocking, decode::Loadable},
        model::Model,
    };

    struct Wrapped<'c> {
        connection: &'c mut SyncConnectionWrapper<SqliteConnection>,
        load: blocking::Load<SqliteConnection>,
        timer: Option<Timer>,
    }

    #[diagnostic::do_not_recommend]
    impl<R: Loadable<Sqlite>> AsyncGridConnection<R> for SyncConnectionWrapper<SqliteConnection> {
        type Backend = Sqlite;

        fn __open(&mut self) -> Database<'_> {
            let link = Wrapped { connection: self, load: blocking::load::<R, _>, timer: None };
            Database { model: Model::of::<R, Sqlite>(), link: Box::new(link) }
        }
    }

    impl Link for Wrapped<'_> {
        fn begin(&mut self, timer: Timer) -> Pending<'_, ()> {
            self.timer = Some(timer.clone());
            self.connection.spawn_blocking(move |connection| blocking::begin(connection, &timer))
        }

        fn end(&mut self) -> Pending<'_, ()> {
            let timer = self.timer.take();
            self.connection.spawn_blocking(|connection| timer.map_or(Ok(()), |timer| blocking::end(connection, &timer)))
        }

        fn values(&mut self, statement: Statement) -> Pending<'_, Table> {
            self.connection.spawn_blocking(|connection| blocking::values(connection, statement))
        }

        fn rows(&mut self, statement: Statement) -> Pending<'_, Vec<Loaded>> {
            let load = self.load;
            self.connection.spawn_blocking(move |connection| {
                // diesel-async would report a panic in the application's `FromSql` as a lost connection.
                catch_unwind(AssertUnwindSafe(|| blocking::rows(connection, load, statement)))
                    .unwrap_or_else(|_| Err(Error::DeserializationError("reading a row panicked".into())))
            })
        }
    }
}
