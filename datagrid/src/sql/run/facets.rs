//! Reads the options of a facet, with their counts.

use super::{execute::Executor, indexes::FilterSql};
use crate::{
    error::Result,
    query::fetch::{Facet, FacetFetch, FacetOption},
    sql::{
        build::Builder,
        statement::{Sql, sql},
    },
};

/// Reads one facet of a grid that has about `rows` rows.
///
/// One statement can give each option both of its numbers, but has to test every row. With a cache
/// or a search index we read them apart: the options are the same for every filter, and an index
/// can find the rows that a filter passes.
pub(super) async fn read(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    facet: &FacetFetch,
    (rows, max_options): (u64, usize),
) -> Result<Facet> {
    let filter = FilterSql::new(executor, builder, &facet.filter, rows).await?;
    let reads_apart = !filter.node.is_everything()
        && (executor.uses_cache() || (executor.options.search_index && filter.node.reads_text()));
    let mut reader = Reader {
        executor,
        builder,
        column: facet.column,
        // We ask for one option more than the limit, to learn whether the list was cut short.
        limit: max_options.saturating_add(1).min(1 << 30),
    };
    if reads_apart {
        let mut options = reader.options("facet", &sql![], &sql![]).await?;
        // The matches of a list that is cut short could be any number of other values.
        if options.len() <= max_options {
            let matches = reader
                .options("facet counts", &filter.indexed, &sql![])
                .await?;
            set_counts(&mut options, matches);
            return Ok(Facet::new(facet.column, options, max_options));
        }
    }
    let options = reader.options("facet", &sql![], &filter.plain).await?;
    Ok(Facet::new(facet.column, options, max_options))
}

struct Reader<'r, 'a> {
    executor: &'r mut Executor<'a>,
    builder: &'r Builder<'r>,
    column: usize,
    limit: usize,
}

impl Reader<'_, '_> {
    async fn options(
        &mut self,
        purpose: &'static str,
        within: &Sql,
        condition: &Sql,
    ) -> Result<Vec<FacetOption>> {
        let statement = self
            .builder
            .facet(self.column, within, condition, self.limit);
        let rows = self.executor.cached(purpose, statement).await?;
        Ok(self.builder.read_facet(self.column, &rows))
    }
}

/// Gives each of `options` its count from `matches`. The options may come from the cache, so a match
/// can have a value that they lack, or more rows than they know of.
fn set_counts(options: &mut Vec<FacetOption>, matches: Vec<FacetOption>) {
    FacetOption::sort_and_merge(options);
    for option in options.iter_mut() {
        option.count = 0;
    }
    for found in matches {
        match options.binary_search_by(|option| option.value.compare(&found.value)) {
            Ok(at) => {
                let option = &mut options[at];
                option.count += found.count;
                option.total = option.total.max(option.count);
            }
            Err(at) => options.insert(at, found),
        }
    }
    // A list that has grown too long loses its last options, so the rarest must come last.
    options.sort_by_key(|option| std::cmp::Reverse(option.total));
}
