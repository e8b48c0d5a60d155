//! Finds out which indexes can serve a filter, and writes the filter so that they do.
//!
//! An index or a lookup only ever adds a condition that the right rows pass anyway. The ordinary
//! condition stays, and decides.

use super::{
    catalog,
    execute::Executor,
    obstacle::Reach,
    partners::{self, MAX_KEYS, Partners},
    plan,
    shortlist::Sources,
};
use crate::{
    error::Result,
    query::{Node, Test},
    sql::{
        build::{Builder, Guard},
        dialect::Family,
        index::{IndexedTable, postgres, sqlite::timestamps},
        statement::{Sql, sql},
    },
};

/// A request's filter as SQL, in forms that pass the same rows.
pub(super) struct FilterSql {
    /// The filter without the tests that no row of a joined table passes.
    pub(super) node: Node,
    /// The form for testing rows one by one, as they come in sort order.
    pub(super) plain: Sql,
    /// The form for finding all matches. It may start with a shortlist.
    pub(super) indexed: Sql,
}

impl FilterSql {
    /// Writes `filter` as SQL, for a grid that has about `rows` rows in its scope.
    pub(super) async fn new(
        executor: &mut Executor<'_>,
        builder: &Builder<'_>,
        filter: &Node,
        rows: u64,
    ) -> Result<Self> {
        let family = executor.dialect.capabilities().family;
        let tables = if executor.options.search_index && filter.reads_text() {
            IndexedTable::all(builder.model, builder.view.schema)
        } else {
            Vec::new()
        };
        let mut names = Vec::new();
        if family == Family::Postgres && !tables.is_empty() {
            names = catalog::index_names(executor, builder).await?;
        }
        let trigrams = postgres::searchable_columns(&tables, &names);

        let is_large = plan::looks_for_indexes(rows);
        let mut found = Vec::new();
        if is_large && plan::may_repeat(filter.weight()) {
            found = partners::find(executor, builder, filter, rows, &trigrams).await?;
        }
        let node = filter.without(&|column, test| {
            partners::lookup(&found, column, test).is_some_and(|found| found.keys.is_empty())
        });
        found.retain(|partners| !partners.keys.is_empty());

        let mut reach = Reach::default();
        let guards = match family {
            Family::Postgres => {
                let mut guards = foreign_key_guards(executor, builder, &found).await?;
                reach.partners = guards
                    .iter()
                    .flat_map(|guard| guard.tests.clone())
                    .collect();
                if let Some(table) = tables.first() {
                    reach.columns = postgres::columns_with_digits(table, &names);
                    match postgres::digit_guards(table, &reach.columns, &node) {
                        Some(on_digits) => guards.extend(on_digits),
                        None => executor.explain(
                            "search index",
                            "not used for numbers, because the search has too many. Look for fewer.",
                        ),
                    }
                }
                reach.columns.extend(&trigrams);
                guards
            }
            Family::Sqlite if is_large => timestamp_guards(executor, builder, &node).await?,
            Family::Sqlite | Family::Mysql => Vec::new(),
        };
        let plain = builder.condition_with_indexes(&node, &trigrams, &guards);
        let mut shortlist = sql![];
        if family != Family::Postgres {
            let sources = Sources::find(executor, builder, &found, &guards).await?;
            if let (Family::Sqlite, Some(table)) = (family, tables.first()) {
                shortlist = sources
                    .through_indexes(executor, table, &node, &mut reach)
                    .await?;
            }
            if shortlist.is_empty() {
                shortlist = sources.before_joins(&node);
            }
        }
        if is_large && executor.is_explaining() {
            if family == Family::Postgres && !tables.is_empty() {
                reach.has_row_security = catalog::has_row_security(executor, builder).await?;
            }
            let is_on = executor.options.search_index;
            if let Some(reason) = reach.obstacle(builder, &node, is_on, tables.first()) {
                executor.explain("search index", &format!("not used, because {reason}."));
            }
        }
        Ok(Self {
            indexed: shortlist.and(&plain),
            plain,
            node,
        })
    }
}

/// For each test on a joined table, the condition that a row's foreign key is among the keys found.
async fn foreign_key_guards(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    found: &[Partners<'_>],
) -> Result<Vec<Guard>> {
    let mut guards = Vec::new();
    for partners in found.iter().filter(|found| found.keys.len() <= MAX_KEYS) {
        let (join, keys) = (partners.path.start(), partners.keys.iter().flatten());
        let keys: Vec<String> = keys.cloned().collect();
        let condition = catalog::postgres_is_among(executor, builder, join, &keys).await?;
        guards.extend(condition.map(|condition| Guard {
            tests: vec![(partners.column, partners.test.clone())],
            condition,
        }));
    }
    Ok(guards)
}

/// For each range of timestamps on SQLite, a condition on the stored text.
async fn timestamp_guards(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    filter: &Node,
) -> Result<Vec<Guard>> {
    let mut tests = Vec::new();
    filter.each_test(&mut |column, test| tests.push((column, test)));
    let mut guards = Vec::new();
    for (index, test) in tests {
        let Test::Range(lower, upper) = test else {
            continue;
        };
        let model = builder.model;
        let (stored, source) = (
            builder.column(index),
            model.layout.source_of(model.columns[index]),
        );
        let Some(((table, column), mut condition)) =
            source.zip(timestamps::is_near(&stored, lower, upper))
        else {
            continue;
        };
        let may_have_odd = model.is_subquery
            || !catalog::leads_an_index(executor, builder, column).await?
            || !executor
                .probe(timestamps::find_odd(table, column))
                .await?
                .is_empty();
        if may_have_odd {
            condition = sql![condition, " OR ", timestamps::is_odd(&stored)];
            let name = column.qualified();
            let note = format!(
                "not used for the range, because {name} has none, or holds a value that does not \
                 start with its date. Apply the index advice, and store one format."
            );
            executor.explain("sort index", &note);
        }
        let tests = vec![(index, test.clone())];
        guards.push(Guard { tests, condition });
    }
    Ok(guards)
}
