//! SQLite's search index: an FTS5 trigram table of folded text, kept current by triggers.
//!
//! It only shortlists rows. The ordinary condition still decides, so the index needs to find at
//! least the right rows, not exactly them. The triggers fold in plain SQL, through a table of
//! characters, so that any program can write to the database.

use unicode_normalization::char::canonical_combining_class;

use super::{
    IndexAdvice,
    table::{Table, fingerprint},
};
use crate::{
    query::{Node, Test},
    sql::{
        build::Builder,
        dialect::Family,
        fragment::{Bind, Sql, sql},
    },
    text::unfold::FOLDS,
};

/// A trigram index finds nothing shorter.
const SHORTEST: usize = 3;
const TRIGGERS: [&str; 3] = ["insert", "update", "delete"];

/// The name says which columns the index holds, so a grid whose columns have changed does not
/// find it, rather than finding too little in it.
fn name(table: &Table) -> String {
    let columns = table.key.iter().chain(table.searched.iter().map(|(_, column)| column));
    let columns: Vec<&str> = columns.map(|column| column.plain.as_str()).collect();
    table.object(&format!("search_v1_{:08x}", fingerprint(&columns.join(","))))
}

fn is_possible(table: &Table) -> bool {
    table.key_is_one_integer && table.schema.is_empty()
}

/// Hangul would make the table of characters five times as long, and NFD can reorder marks. Both
/// are indexed as they come, and never looked up.
fn is_indexed(c: char) -> bool {
    !('\u{1100}'..='\u{11ff}').contains(&c) && canonical_combining_class(c) == 0
}

pub(super) fn advise(advice: &mut IndexAdvice, table: &Table) {
    if !is_possible(table) {
        return advice
            .note("A search index needs a key of one integer column in the main schema, so a search scans the table.");
    }
    let (index, source, key) = (name(table), &table.name.quoted, &table.key[0].quoted);
    let list = |each: &dyn Fn(usize, &str) -> String| {
        table
            .searched
            .iter()
            .enumerate()
            .map(|(at, (_, column))| each(at, &column.quoted))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let fields = list(&|at, _| format!("c{at}"));
    let folded = |row: &str| list(&|_, column| folded(&format!("{row}.{column}"), &index));
    let remove = |row: &str| format!("DELETE FROM {index} WHERE rowid = {row}.{key};");
    let add = format!("{} INSERT INTO {index} (rowid, {fields}) VALUES (new.{key}, {});", remove("new"), folded("new"));

    advice
        .note("The search index. It makes writes to these columns slower. Run this again after rebuilding the table.");
    advice.up += &format!("DROP TABLE IF EXISTS {index};\nDROP TABLE IF EXISTS {index}_folds;\n");
    advice.add(
        &format!("CREATE TABLE {index}_folds (source TEXT PRIMARY KEY, folded TEXT NOT NULL) WITHOUT ROWID"),
        &format!("DROP TABLE IF EXISTS {index}_folds"),
    );
    advice.up +=
        &format!("INSERT INTO {index}_folds SELECT key, value FROM json_each('{}');\n", folds().replace('\'', "''"));
    advice.add(
        &format!(
            "CREATE VIRTUAL TABLE {index} USING fts5({fields}, tokenize = 'trigram case_sensitive 1', columnsize = 0)"
        ),
        &format!("DROP TABLE IF EXISTS {index}"),
    );
    advice.up += &format!("INSERT INTO {index} (rowid, {fields}) SELECT t.{key}, {} FROM {source} t;\n", folded("t"));
    let changed = format!("UPDATE OF {key}, {}", list(&|_, column| column.to_owned()));
    let events = [("INSERT", add.clone()), (&changed, format!("{} {add}", remove("old"))), ("DELETE", remove("old"))];
    for (trigger, (event, body)) in TRIGGERS.iter().zip(events) {
        let up =
            format!("CREATE TRIGGER IF NOT EXISTS {index}_{trigger} AFTER {event} ON {source} BEGIN\n  {body}\nEND");
        advice.add(&up, &format!("DROP TRIGGER IF EXISTS {index}_{trigger}"));
    }
}

fn folds() -> String {
    let kept = FOLDS.iter().filter(|(source, _)| !('\u{ac00}'..='\u{d7a3}').contains(*source));
    let pairs = kept.map(|(source, folded)| (source.to_string(), folded.iter().collect::<String>().into()));
    serde_json::Value::Object(pairs.collect()).to_string()
}

/// `substr` walks its text from the start, so a long cell is taken 256 characters at a time.
fn folded(text: &str, index: &str) -> String {
    format!(
        "\n  CASE WHEN length({text}) = length(CAST({text} AS BLOB)) THEN lower({text}) ELSE (\
         WITH RECURSIVE at(i, rest) AS (SELECT 1, substr({text}, 1, 256) UNION ALL \
         SELECT i + 1, CASE WHEN i % 256 THEN substr(rest, 2) ELSE substr({text}, i + 1, 256) END FROM at WHERE rest <> '') \
         SELECT group_concat(coalesce((SELECT f.folded FROM {index}_folds f WHERE f.source = substr(at.rest, 1, 1)), substr(at.rest, 1, 1)), '') FROM at) END"
    )
}

pub(in crate::sql) struct Shortlist {
    /// Gives 1 if the index and its triggers exist. Rebuilding a table drops its triggers.
    pub(in crate::sql) is_present: Sql,
    pub(in crate::sql) condition: Sql,
}

/// `None` where the index cannot narrow `filter`: short terms, negations, terms that a number or
/// a date may hold, and every database but SQLite.
pub(in crate::sql) fn shortlist(builder: &Builder<'_>, filter: &Node) -> Option<Shortlist> {
    let model = builder.model;
    if model.dialect.traits().family != Family::Sqlite || !filter.reads_text() {
        return None;
    }
    let table = Table::of(model, builder.view.schema).filter(is_possible)?;
    let (query, index) = (query(filter, &table, 0)?, name(&table));
    let objects = TRIGGERS.iter().map(|trigger| format!("{index}_{trigger}")).chain([index.clone()]);
    let objects = Sql::join(objects.map(|object| sql![Bind::Text(object)]), ", ");
    let index = Sql::trusted(index);
    Some(Shortlist {
        is_present: sql!["SELECT count(*) = 4 FROM sqlite_master WHERE name IN (", objects, ")"],
        condition: sql![
            builder.expression(model.key[0]),
            " IN (SELECT rowid FROM ",
            &index,
            " WHERE ",
            &index,
            " MATCH ",
            Bind::Text(query),
            ")"
        ],
    })
}

/// An FTS5 query for at least the rows that pass `node`.
fn query(node: &Node, table: &Table, depth: usize) -> Option<String> {
    /// Keeps the query within FTS5's limits on depth and worth its cost.
    const MOST_PARTS: usize = 8;
    const DEEPEST: usize = 3;
    let joined = |parts: Vec<String>, operator| (!parts.is_empty()).then(|| format!("({})", parts.join(operator)));
    let phrases = |columns: &str, needle: &str| {
        let runs = needle.split(|c| !is_indexed(c)).filter(|run| run.chars().count() >= SHORTEST);
        joined(
            runs.take(MOST_PARTS).map(|run| format!("{{{columns}}}: \"{}\"", run.replace('"', "\"\""))).collect(),
            " AND ",
        )
    };
    let text_test = |node: &'_ Node| match node {
        Node::Test(column, Test::Text(_, needle)) => {
            let at = table.searched.iter().position(|(index, _)| index == column)?;
            Some((format!("c{at}"), needle.clone()))
        }
        _ => None,
    };
    match node {
        _ if depth > DEEPEST => None,
        Node::All(parts) => {
            joined(parts.iter().filter_map(|part| query(part, table, depth + 1)).take(MOST_PARTS).collect(), " AND ")
        }
        Node::Any(parts) => match parts.iter().map(text_test).collect::<Option<Vec<_>>>() {
            // One term over several columns is one lookup.
            Some(tests) if tests.iter().all(|(_, needle)| *needle == tests[0].1) => {
                let columns: Vec<&str> = tests.iter().map(|(column, _)| column.as_str()).collect();
                phrases(&columns.join(" "), &tests.first()?.1)
            }
            _ if parts.len() > MOST_PARTS => None,
            _ => joined(parts.iter().map(|part| query(part, table, depth + 1)).collect::<Option<_>>()?, " OR "),
        },
        _ => text_test(node).and_then(|(column, needle)| phrases(&column, &needle)),
    }
}
