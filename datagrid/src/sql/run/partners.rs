//! Searches the joined tables by themselves, before the grid's own table.
//!
//! A test on a joined column is true only for a row whose partner passes it. If no row of the joined
//! table does, the test is dropped from the filter. Otherwise the keys of those that do can
//! shortlist the grid's rows through the foreign key.

use super::{catalog, execute::Executor};
use crate::{
    error::Result,
    query::{Node, Test},
    sql::{
        build::Builder,
        dialect::Family,
        rendered::{Path, TableName},
    },
    text::index_fold::has_trigram,
};

/// The most keys that are listed in a statement. A longer list costs more to plan than it saves.
pub(super) const MAX_KEYS: usize = 5_000;
/// The most tests that are looked up for one filter.
const MAX_LOOKUPS: usize = 48;

/// What a joined table holds for one test.
pub(super) struct Partners<'a> {
    pub(super) column: usize,
    pub(super) test: &'a Test,
    pub(super) path: Path<'a>,
    /// The keys of the rows that pass. Only Postgres is given a list, so it reads up to one more
    /// than [`MAX_KEYS`]. The other databases read one at most.
    pub(super) keys: Vec<Option<String>>,
}

/// Looks up the tests that `filter` makes on joined tables. The grid has about `rows` rows, and the
/// columns in `indexed` have a trigram index.
pub(super) async fn find<'a>(
    executor: &mut Executor<'_>,
    builder: &Builder<'a>,
    filter: &'a Node,
    rows: u64,
    indexed: &[usize],
) -> Result<Vec<Partners<'a>>> {
    let mut found = joined_tests(builder, filter);
    let is_postgres = executor.dialect.capabilities().family == Family::Postgres;
    if !is_postgres && !filter.reads_text() {
        // The planner can already start from the joined table.
        return Ok(Vec::new());
    }

    // A view would be computed for each test, and for rows that the join never reaches.
    for join in builder.model.joins().map_or(&[][..], |joins| &joins.joins) {
        let is_needed = |partners: &Partners<'_>| partners.path.steps.contains(&join);
        if found.iter().any(is_needed)
            && !catalog::is_stored(executor, builder, &join.table).await?
        {
            found.retain(|partners| !is_needed(partners));
        }
    }

    // Scanning a joined table is a loss if it is not much smaller than the grid.
    let scanned = |partners: &Partners<'a>| {
        let is_indexed = indexed.contains(&partners.column)
            && matches!(partners.test, Test::Text(_, needle) if has_trigram(needle));
        let steps = partners.path.steps.iter().filter(|_| !is_indexed);
        steps.map(|join| &join.table).collect::<Vec<_>>()
    };
    let large = large_tables(executor, builder, found.iter().flat_map(scanned), rows / 2).await?;
    found.retain(|partners| !scanned(partners).iter().any(|table| large.contains(table)));
    if found.is_empty() {
        return Ok(found);
    }

    let lookups = found.iter().map(|partners| {
        let test = builder.test_alone(partners.column, partners.test, indexed);
        (&partners.path, test)
    });
    let limit = if is_postgres { MAX_KEYS + 1 } else { 1 };
    let statement = builder.partners(&lookups.collect::<Vec<_>>(), limit);
    for row in executor.once("joined tables", statement).await?.iter() {
        if let [Some(number), key] = &row[..]
            && let Some(partners) = number.parse().ok().and_then(|n: usize| found.get_mut(n))
        {
            partners.keys.push(key.clone());
        }
    }
    Ok(found)
}

/// The different tests in `filter` that only a row with a partner can pass.
fn joined_tests<'a>(builder: &Builder<'a>, filter: &'a Node) -> Vec<Partners<'a>> {
    let mut found: Vec<Partners<'a>> = Vec::new();
    filter.each_test(&mut |column, test| {
        if *test != Test::Null
            && found.len() < MAX_LOOKUPS
            && lookup(&found, column, test).is_none()
            && let Some(path) = builder.path_to(builder.model.columns[column])
        {
            found.push(Partners {
                column,
                test,
                path,
                keys: Vec::new(),
            });
        }
    });
    found
}

/// Those of `tables` that have more than `rows` rows.
async fn large_tables<'a>(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    tables: impl Iterator<Item = &'a TableName>,
    rows: u64,
) -> Result<Vec<&'a TableName>> {
    let mut tables: Vec<&TableName> = tables.collect();
    tables.sort_by_key(|table| table.aliased());
    tables.dedup();
    if tables.is_empty() {
        return Ok(tables);
    }
    let answers = executor
        .probe(builder.have_more_rows(&tables, rows))
        .await?;
    let answers = tables.into_iter().zip(answers.iter().flatten());
    Ok(answers
        .filter_map(|(table, answer)| answer.as_ref().map(|_| table))
        .collect())
}

/// What was found for a test, if it was looked up.
pub(super) fn lookup<'f, 'a>(
    found: &'f [Partners<'a>],
    column: usize,
    test: &Test,
) -> Option<&'f Partners<'a>> {
    found
        .iter()
        .find(|partners| partners.column == column && partners.test == test)
}
