//! Reads the rows of an untyped statement.

use std::marker::PhantomData;

use diesel::{
    Expression,
    deserialize::{self, FromSqlRow, QueryableByName},
    dsl::SqlTypeOf,
    row::{Field, NamedRow, Row},
};

use super::LoadedRow;
use crate::sql::{Backend, model::erase::OwnsQuery};

/// A grid that can be read from the backend `DB`. It is implemented for every
/// [`DataGrid`](crate::DataGrid) that Diesel can load from that backend.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from a `{DB}` database as a grid",
    note = "it must derive `DataGrid`, and `Queryable` or `HasQuery`",
    note = "to see which field Diesel cannot load, add `#[diesel(check_for_backend({DB}))]`"
)]
pub trait Loadable<DB: Backend>: OwnsQuery<DB> {
    #[doc(hidden)]
    fn __load<'a>(row: &impl Row<'a, DB>) -> deserialize::Result<Self>;
}

#[diagnostic::do_not_recommend]
impl<DB: Backend, R> Loadable<DB> for R
where
    R: OwnsQuery<DB, Expressions: Expression> + FromSqlRow<SqlTypeOf<R::Expressions>, DB>,
{
    fn __load<'a>(row: &impl Row<'a, DB>) -> deserialize::Result<Self> {
        R::build_from_row(row)
    }
}

/// A row whose values are all read as text.
pub(super) struct Values(pub(super) Vec<Option<String>>);

/// A row that starts with the fields of `R`. Any further values are read as text.
pub(super) struct RowOf<R>(pub(super) LoadedRow, PhantomData<fn() -> R>);

impl<DB: Backend> QueryableByName<DB> for Values {
    fn build<'a>(row: &impl NamedRow<'a, DB>) -> deserialize::Result<Self> {
        texts(row, 0).map(Self)
    }
}

impl<DB: Backend, R: Loadable<DB>> QueryableByName<DB> for RowOf<R> {
    fn build<'a>(row: &impl NamedRow<'a, DB>) -> deserialize::Result<Self> {
        Ok(Self(
            LoadedRow {
                row: Box::new(R::__load(row)?),
                extra: texts(row, R::WIDTH)?,
            },
            PhantomData,
        ))
    }
}

/// Reads the values of `row` as text, starting at position `first`.
fn texts<'a, DB: Backend>(
    row: &impl Row<'a, DB>,
    first: usize,
) -> deserialize::Result<Vec<Option<String>>> {
    let fields = (first..row.field_count()).filter_map(|at| row.get(at));
    fields
        .map(|field| field.value().map(DB::__read).transpose())
        .collect()
}
