//! Turns a filter into a shortlist of keys, from the search index and from ordinary indexes.

use std::collections::{BTreeMap, BTreeSet};

use unicode_normalization::char::canonical_combining_class;

use super::v2;
use crate::{
    query::{Node, Test},
    sql::{
        index::{IndexedTable, digits},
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
/// The most lists of keys that are united for one term.
const MAX_UNIONS: usize = 32;

/// Gives a condition on the grid's own table that an ordinary index can serve, and that every row
/// passing a test on a column passes.
pub(in crate::sql) type Ordinary<'a> = &'a dyn Fn(usize, &Test) -> Option<Sql>;

/// Writes shortlists for one table.
pub(in crate::sql) struct Lookup<'a> {
    table: &'a IndexedTable<'a>,
    /// The grid's text columns in the order of the search index's fields, if it can be used.
    texts: Option<Vec<usize>>,
    /// Whether the index folds other characters than this build does, as it would after an update
    /// of Unicode. The two still agree on which characters fold to ASCII.
    has_other_folds: bool,
}

impl<'a> Lookup<'a> {
    /// `folds` is the value that [`v2::is_sound`] selected: the number of characters that the stored
    /// index folds.
    pub(in crate::sql) fn new(table: &'a IndexedTable<'a>, folds: Option<&str>) -> Self {
        let differs = |folds: &str| folds != v2::FOLDS.len().to_string();
        Self {
            table,
            texts: Some(table.texts().map(|(index, _)| index).collect()),
            has_other_folds: folds.is_some_and(differs),
        }
    }

    /// For a table that has no search index, or one that cannot be trusted.
    pub(in crate::sql) fn without_search_index(table: &'a IndexedTable<'a>) -> Self {
        Self {
            table,
            texts: None,
            has_other_folds: false,
        }
    }

    /// A condition that every row matching `filter` passes, though others may pass too.
    ///
    /// It is empty where nothing can narrow the filter: for short terms, negations, and terms that
    /// are also looked for in a column that no index holds.
    pub(in crate::sql) fn shortlist(&self, filter: &Node, ordinary: Ordinary<'_>) -> Sql {
        let [key] = self.table.key[..] else {
            return sql![];
        };
        let parts = match filter {
            Node::All(parts) => &parts[..],
            Node::Any(_) | Node::Not(_) | Node::Test(..) => std::slice::from_ref(filter),
        };
        // The terms that the search index finds by itself share one lookup.
        let others = parts
            .iter()
            .filter(|part| part.reads_text() && self.query(part, 1).is_none())
            .filter_map(|part| self.keys(part, ordinary));
        let lists = self
            .matches(filter)
            .into_iter()
            .chain(others.take(MAX_PARTS));
        let key = Sql::trusted(key.source.qualified());
        Sql::join(lists.map(|keys| sql![&key, " IN (", keys, ")"]), " AND ")
    }

    /// Selects the keys of at least the rows that pass `node`.
    fn keys(&self, node: &Node, ordinary: Ordinary<'_>) -> Option<Sql> {
        if let Some(keys) = self.matches(node) {
            return Some(keys);
        }
        match node {
            Node::All(parts) => parts.iter().find_map(|part| self.keys(part, ordinary)),
            Node::Any(parts) => {
                let (searched, others): (Vec<Node>, Vec<Node>) = parts
                    .iter()
                    .cloned()
                    .partition(|part| self.query(part, 1).is_some());
                if others.len() > MAX_UNIONS {
                    return None;
                }
                let mut lists = Vec::new();
                if !searched.is_empty() {
                    lists.push(self.matches(&Node::any(searched))?);
                }
                for part in &others {
                    lists.push(sql!["SELECT * FROM (", self.keys(part, ordinary)?, ")"]);
                }
                (!lists.is_empty()).then(|| Sql::join(lists, " UNION ALL "))
            }
            Node::Not(_) => None,
            Node::Test(column, test) => {
                let (key, table) = (
                    self.table.key[0].source.qualified(),
                    self.table.name.aliased(),
                );
                let rows = Sql::trusted(format!("SELECT {key} FROM {table} WHERE "));
                Some(sql![rows, ordinary(*column, test)?])
            }
        }
    }

    /// Selects from the search index the keys of at least the rows that pass `node`.
    fn matches(&self, node: &Node) -> Option<Sql> {
        let query = Bind::Text(self.query(node, 0)?);
        let (schema, index) = (self.table.name.schema_prefix(), v2::name(self.table));
        let rows = format!("SELECT rowid FROM {schema}{index} WHERE {index} MATCH ");
        Some(sql![Sql::trusted(rows), query])
    }

    /// An FTS5 query for at least the rows that pass `node`.
    fn query(&self, node: &Node, depth: usize) -> Option<String> {
        if depth > MAX_DEPTH || self.texts.is_none() {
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
            Node::Test(..) => self.any_of(std::slice::from_ref(node), depth),
        }
    }

    /// An FTS5 query for at least the rows that pass one of `parts`. It needs a query for every
    /// part.
    fn any_of(&self, parts: &[Node], depth: usize) -> Option<String> {
        // One term that is searched for in several columns needs only one lookup.
        let mut fields = BTreeMap::<&str, Vec<String>>::new();
        let mut queries = BTreeSet::new();
        for part in parts {
            match part {
                Node::Test(column, Test::Text(_, needle)) if self.table.has_digits(*column) => {
                    let terms = [&digits::of_needle(needle)?, digits::UNKNOWN];
                    queries.extend(terms.map(|term| format!("{}: \"{term}\"", v2::DIGITS)));
                }
                Node::Test(column, Test::Text(_, needle)) => {
                    let number = self
                        .texts
                        .as_ref()?
                        .iter()
                        .position(|index| index == column)?;
                    fields.entry(needle).or_default().push(format!("c{number}"));
                }
                Node::Test(..) => return None,
                Node::All(_) | Node::Any(_) | Node::Not(_) => {
                    queries.insert(self.query(part, depth + 1)?);
                }
            }
        }
        for (needle, fields) in fields {
            queries.insert(self.phrases(&fields.join(" "), needle)?);
        }
        if queries.len() > MAX_PARTS {
            return None;
        }
        joined(queries.into_iter().collect(), " OR ")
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
