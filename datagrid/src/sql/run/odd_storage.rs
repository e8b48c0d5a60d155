//! Finds the columns that hold values of another type than their own, as SQLite allows.
//!
//! Its `.import` leaves `''` for an empty number, which loads as 0 but compares as greater than any
//! number. A date that a driver has bound as bytes likewise compares as greater than any other.

use std::collections::BTreeSet;

use super::{catalog, execute::Executor};
use crate::{
    column::Kind,
    error::Result,
    query::{Test, fetch::Fetch},
    sql::{build::Builder, dialect::Family},
};

/// Returns the columns whose values must be converted before the client's filters compare them with a
/// number or a date.
pub(super) async fn find(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    fetch: &Fetch<'_>,
) -> Result<Vec<usize>> {
    let mut compared = BTreeSet::new();
    if executor.dialect.capabilities().family == Family::Sqlite {
        let facets = fetch.facets.iter().map(|facet| &facet.filter);
        for filter in facets.chain([&fetch.query.filter]) {
            filter.each_test(&mut |column, test| {
                let kind = fetch.view.column(column).kind;
                if matches!(test, Test::Range(..) | Test::In(_))
                    && (kind.is_number() || kind == Kind::Date)
                {
                    compared.insert(column);
                }
            });
        }
    }
    let mut odd = Vec::new();
    for column in compared {
        // Converting a column keeps its index from being used. If it has none, that is cheaper than
        // scanning it for an odd value.
        let is_odd = is_unindexed(executor, builder, column).await? || {
            // The answer decides which rows match, so it is never cached.
            let statement = builder.find_odd_storage(column);
            !executor.values("odd storage", statement).await?.is_empty()
        };
        odd.extend(is_odd.then_some(column));
    }
    Ok(odd)
}

/// Whether `column` is known to be in no index and in no primary key.
async fn is_unindexed(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    column: usize,
) -> Result<bool> {
    let Some(source) = builder.own_column(column) else {
        return Ok(false);
    };
    Ok(catalog::is_stored(executor, builder, source.table).await?
        && catalog::is_in_no_index_on_sqlite(executor, source).await?)
}
