//! Turns a filter into a lookup in the search index.

use unicode_normalization::char::canonical_combining_class;

use super::v2;
use crate::{
    query::{Node, Test},
    sql::{
        build::Builder,
        index::IndexedTable,
        statement::{Bind, Sql, sql},
    },
    text::index_fold::index_runs,
};

/// A trigram index cannot find text that is shorter than this.
const MIN_CHARS: usize = 3;
/// The most terms in one AND or OR. With [`MAX_DEPTH`], this keeps a query cheap and within the
/// limits of FTS5.
const MAX_PARTS: usize = 8;
const MAX_DEPTH: usize = 3;

/// Writes queries for one table's search index.
pub(in crate::sql) struct Lookup<'a> {
    table: &'a IndexedTable<'a>,
    /// Whether the index folds other characters than this build does, as it would after an update
    /// of Unicode. The two still agree on which characters fold to ASCII.
    has_other_folds: bool,
}

impl<'a> Lookup<'a> {
    /// `folds` is the value that [`v2::is_sound`] selected: the number of
    /// characters that the stored index folds.
    pub(in crate::sql) fn new(table: &'a IndexedTable<'a>, folds: Option<&str>) -> Self {
        let differs = |folds: &str| folds != v2::FOLDS.len().to_string();
        Self {
            table,
            has_other_folds: folds.is_some_and(differs),
        }
    }

    /// A condition that every row matching `filter` passes, though others may pass too.
    ///
    /// It is `None` where the index cannot narrow the filter: for short terms, negations, and terms
    /// that are also looked for in a column that the index does not hold.
    pub(in crate::sql) fn shortlist(&self, builder: &Builder<'_>, filter: &Node) -> Option<Sql> {
        let query = Bind::Text(self.query(filter, 0)?);
        let index = v2::name(self.table);
        let matches = format!(
            "SELECT rowid FROM {}{index} WHERE {index} MATCH ",
            self.table.name.schema_prefix()
        );
        Some(sql![
            builder.expression(builder.model.key[0]),
            " IN (",
            Sql::trusted(matches),
            query,
            ")"
        ])
    }

    /// An FTS5 query for at least the rows that pass `node`.
    fn query(&self, node: &Node, depth: usize) -> Option<String> {
        if depth > MAX_DEPTH {
            return None;
        }
        match node {
            Node::All(parts) => {
                // Leaving out a part of a conjunction only makes the shortlist longer.
                let queries = parts.iter().filter_map(|part| self.query(part, depth + 1));
                joined(queries.take(MAX_PARTS).collect(), " AND ")
            }
            Node::Any(parts) => self.any_of(parts, depth),
            Node::Not(_) => None,
            Node::Test(..) => self
                .text_test(node)
                .and_then(|(field, needle)| self.phrases(&field, needle)),
        }
    }

    /// An FTS5 query for at least the rows that pass one of `parts`. It needs a query for every
    /// part.
    fn any_of(&self, parts: &[Node], depth: usize) -> Option<String> {
        let tests: Option<Vec<_>> = parts.iter().map(|part| self.text_test(part)).collect();
        // One term that is searched for in several columns needs only one lookup.
        let same_needle =
            tests.filter(|tests| tests.iter().all(|(_, needle)| *needle == tests[0].1));
        if let Some(tests) = same_needle {
            let fields: Vec<&str> = tests.iter().map(|(field, _)| field.as_str()).collect();
            return self.phrases(&fields.join(" "), tests.first()?.1);
        }
        if parts.len() > MAX_PARTS {
            return None;
        }
        let queries = parts.iter().map(|part| self.query(part, depth + 1));
        joined(queries.collect::<Option<_>>()?, " OR ")
    }

    /// The index's field and the needle, if `node` looks for text in an indexed column.
    fn text_test<'n>(&self, node: &'n Node) -> Option<(String, &'n str)> {
        let Node::Test(column, Test::Text(_, needle)) = node else {
            return None;
        };
        let number = self
            .table
            .searched
            .iter()
            .position(|(index, _)| index == column)?;
        Some((format!("c{number}"), needle))
    }

    /// An FTS5 query for the parts of `needle` that the index can find in `fields`, if there are
    /// any.
    fn phrases(&self, fields: &str, needle: &str) -> Option<String> {
        // The triggers neither decompose Hangul nor put marks in order, so those are not looked up.
        let is_indexed = |c: char| {
            let is_hangul = ('\u{1100}'..='\u{11ff}').contains(&c);
            c.is_ascii()
                || !(is_hangul || canonical_combining_class(c) != 0 || self.has_other_folds)
        };
        let runs = index_runs(needle);
        let runs = runs.iter().flat_map(|run| run.split(|c| !is_indexed(c)));
        let phrases = runs
            .filter(|run| run.chars().count() >= MIN_CHARS)
            .map(|run| format!("{{{fields}}}: \"{}\"", run.replace('"', "\"\"")));
        joined(phrases.take(MAX_PARTS).collect(), " AND ")
    }
}

fn joined(parts: Vec<String>, operator: &str) -> Option<String> {
    (!parts.is_empty()).then(|| format!("({})", parts.join(operator)))
}
