//! The public trait for diesel-async's connections, and its impls for pooled connections.

use super::Database;
use crate::sql::Backend;

/// A diesel-async connection, bare or from a deadpool or bb8 pool, that the grid `R` can be read
/// from.
#[diagnostic::on_unimplemented(
    message = "the grid `{R}` cannot be read from a `{Self}`",
    note = "turn on datagrid's features for this database (`sqlite`, `postgres`, `mysql` or \
        `mariadb`) and this pool (`deadpool` or `bb8`)",
    note = "`{R}` needs `#[derive(HasQuery, DataGrid)]` and `#[diesel(table_name = ...)]`, and \
        fields that Diesel can load from this database"
)]
/// A diesel-async connection that the grid `R` can be read from. It may be a plain connection, or
/// one from a deadpool or bb8 pool.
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
