//! Lists the values that an enum column holds.
//!
//! The list decides which rows a filter finds, so it is read in each request's own snapshot and
//! never cached. An index on the column makes that one lookup for each value. Without one it is a
//! pass over the rows in the scope.

use std::collections::BTreeSet;

use super::{catalog, execute::Executor, inspect::mysql};
use crate::{
    error::{Error, Result, quoted},
    sql::{
        build::{Builder, OwnColumn},
        connection::TextRows,
        dialect::Family,
        statement::{Sql, sql},
    },
};

/// More stored values than this do not make an enum, and would not fit in a statement.
pub(super) const MAX_VALUES: usize = 1_000;

/// An enum's stored values as text, apart from those that its own `ToSql` writes.
pub(super) struct StoredValues<'a> {
    pub(super) values: BTreeSet<String>,
    /// Set if they were read from the column's own table, and so may include some from outside
    /// the scope.
    pub(super) source: Option<OwnColumn<'a>>,
}

pub(super) async fn list<'a>(
    executor: &mut Executor<'_>,
    builder: &Builder<'a>,
    index: usize,
) -> Result<StoredValues<'a>> {
    let column = builder.view.column(index);
    if let Some(source) = builder.own_column(index)
        && let Some(fits_index) = usable_index(executor, builder, source).await?
    {
        let statement = builder.values_by_index(index, source, &fits_index, MAX_VALUES + 1);
        let rows = executor.values("enum values", statement).await?;
        if rows.len() <= MAX_VALUES {
            return Ok(StoredValues::new(rows, Some(source)));
        }
    } else {
        let note = format!(
            "the values of `{}` are listed by a scan, because it has no index that tells them all \
             apart. Apply the index advice.",
            column.key()
        );
        executor.explain("enum index", &note);
    }
    let statement = builder.values_by_scan(index, MAX_VALUES + 1);
    let rows = executor.values("enum values", statement).await?;
    if rows.len() > MAX_VALUES {
        return Err(Error::refused(format!(
            "{} has more than {MAX_VALUES} values, so it cannot be searched or sorted.",
            quoted(column.title())
        )));
    }
    Ok(StoredValues::new(rows, None))
}

impl<'a> StoredValues<'a> {
    fn new(rows: TextRows, source: Option<OwnColumn<'a>>) -> Self {
        let values = rows.into_iter().flatten().flatten().collect();
        Self { values, source }
    }
}

/// Looks for an index from which every value of `source` can be read. If there is one, it returns
/// the condition that a statement needs in order to use it, which every row passes.
///
/// An index does not do if it holds two spellings equal, since it would then list only one of them.
async fn usable_index(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    source: OwnColumn<'_>,
) -> Result<Option<Sql>> {
    if executor.dialect.capabilities().family == Family::Mysql {
        let is_usable = mysql::has_exact_index(executor, source).await?;
        return Ok(is_usable.then(|| sql![]));
    }
    if !catalog::compares_exactly(executor, source).await? {
        return Ok(None);
    }
    if catalog::leads_an_index(executor, builder, source.column).await? {
        return Ok(Some(sql![]));
    }
    catalog::fits_partial_index(executor, builder, source.column).await
}
