//! Finds the columns that hold values of another type than their own, as SQLite allows.
//!
//! Its `.import` leaves `''` for an empty number, which loads as 0 but compares as greater than any
//! number. A date that a driver has bound as bytes likewise compares as greater than any other.

use std::collections::BTreeSet;

use super::execute::Executor;
use crate::{
    column::Kind,
    error::Result,
    query::{Test, fetch::Fetch},
    sql::{build::Builder, dialect::Family},
};

/// Returns those of the columns that the client's filters compare with a number or a date.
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
        // The answer decides which rows match, so it is never cached.
        let found = executor
            .values("odd storage", builder.find_odd_storage(column))
            .await?;
        odd.extend((!found.is_empty()).then_some(column));
    }
    Ok(odd)
}
