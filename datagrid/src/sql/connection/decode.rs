//! Reads the rows of an untyped statement.

use std::marker::PhantomData;

use diesel::{
    Expression,
    deserialize::{self, FromSqlRow, QueryableByName},
    dsl::SqlTypeOf,
    row::{Field, NamedRow, Row},
};

use super::LoadedRow;
use crate::{
    column::{DataGrid, odd_row::OddRow, row::AnyRow},
    sql::{
        Backend,
        model::{
            erase::OwnsQuery,
            lone::{self, RawRow},
        },
    },
};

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
        let extra = texts(row, R::WIDTH)?;
        let row: Box<dyn AnyRow> = match R::__load(row) {
            Ok(loaded) => Box::new(loaded),
            Err(error) => Box::new(salvage::<DB, R>(row, lone::culprit(&*error))),
        };
        Ok(Self(LoadedRow { row, extra }, PhantomData))
    }
}

/// Reads what it can of a row that does not load as a whole.
#[cold]
fn salvage<'a, DB: Backend, R: DataGrid>(row: &impl Row<'a, DB>, culprit: Option<&str>) -> OddRow {
    let fields: Vec<_> = (0..row.field_count())
        .filter_map(|at| row.get(at))
        .collect();
    let value = |at: usize| fields.get(at)?.value();
    OddRow::new::<R>(RawRow::<DB>::new(&value).fields_of::<R>(), culprit)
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
