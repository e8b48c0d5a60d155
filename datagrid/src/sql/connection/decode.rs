//! Reads the rows of an untyped statement.

use diesel::{
    Expression,
    deserialize::{self, FromSqlRow, QueryableByName},
    dsl::SqlTypeOf,
    row::{Field, NamedRow, Row},
};

use super::LoadedRow;
use crate::{
    column::{
        odd_row::OddRow,
        row::{AnyRow, RowType},
    },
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
    note = "it must derive `DataGrid`, and either `HasQuery`, or `Queryable` with `Selectable` or `#[diesel(table_name = ...)]`",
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

impl<DB: Backend> QueryableByName<DB> for Values {
    fn build<'a>(row: &impl NamedRow<'a, DB>) -> deserialize::Result<Self> {
        texts(row, 0).map(Self)
    }
}

/// Reads a row that starts with the fields of `R`. Any further values are read as text.
///
/// This is compiled for each grid, so it leaves all that it can to [`finish`].
pub(super) fn decode<'a, DB: Backend, R: Loadable<DB>, T: Row<'a, DB>>(
    row: &T,
) -> deserialize::Result<LoadedRow> {
    let whole: deserialize::Result<Box<dyn AnyRow>> = match R::__load(row) {
        Ok(loaded) => Ok(Box::new(loaded)),
        Err(error) => Err(error),
    };
    finish(row, whole, R::WIDTH, &const { RowType::of::<R>() })
}

fn finish<'a, DB: Backend>(
    row: &impl Row<'a, DB>,
    whole: deserialize::Result<Box<dyn AnyRow>>,
    width: usize,
    row_type: &RowType,
) -> deserialize::Result<LoadedRow> {
    let extra = texts(row, width)?;
    let row =
        whole.unwrap_or_else(|error| Box::new(salvage(row, row_type, lone::culprit(&*error))));
    Ok(LoadedRow { row, extra })
}

/// Reads what it can of a row that does not load as a whole.
#[cold]
fn salvage<'a, DB: Backend>(
    row: &impl Row<'a, DB>,
    row_type: &RowType,
    culprit: Option<&str>,
) -> OddRow {
    let fields: Vec<_> = (0..row.field_count())
        .filter_map(|at| row.get(at))
        .collect();
    let value = |at: usize| fields.get(at)?.value();
    let fields = RawRow::<DB>::new(&value).fields_of(row_type);
    OddRow::new(row_type, fields, culprit)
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
