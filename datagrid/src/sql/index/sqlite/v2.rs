//! Version 2 of the search index.
//!
//! It has one entry for each value of the key. After a write, a trigger rebuilds that entry from
//! the table itself. The entry is therefore right even if the key repeats, a column is generated,
//! or another trigger changes the row. The names start with `__`, which `diesel print-schema`
//! skips.

use std::sync::LazyLock;

use super::{Trigger, create_index, folded, search_index_name};
use crate::{
    sql::{
        dialect::Family,
        index::{IndexAdvice, IndexedTable, comma_separated, digits, literal},
        rendered::ColumnName,
        statement::{Sql, sql},
    },
    text::index_fold::fold_for_index,
};

/// Every character that the index folds, with what it becomes. Hangul would make the list five
/// times as long, so it is indexed as it comes and never looked up.
pub(super) static FOLDS: LazyLock<Vec<(char, String)>> = LazyLock::new(|| {
    let characters = ('\0'..'\u{ac00}').chain('\u{d7a4}'..'\u{30000}');
    let pairs = characters.map(|c| (c, fold_for_index(c.encode_utf8(&mut [0; 4]))));
    pairs
        .filter(|(c, folded)| !folded.chars().eq([*c]))
        .collect()
});

/// The field that holds the [digits] of the columns that are not text.
pub(super) const DIGITS: &str = "d";

pub(super) fn name(table: &IndexedTable<'_>) -> String {
    let formulas = fields(table).into_iter().skip(table.searched.len());
    let formulas: String = formulas.map(|(_, value)| value).collect();
    format!("__{}", search_index_name(table, "v2", &formulas))
}

/// The name of each field, with its value for the row `t` before folding.
fn fields(table: &IndexedTable<'_>) -> Vec<(String, String)> {
    let spell = |column: &ColumnName| format!("t.{}", column.name.quoted);
    let texts = table.texts().enumerate();
    let texts = texts.map(|(number, (_, text))| (format!("c{number}"), text.write(spell)));
    let digits = (!table.digits.is_empty()).then(|| {
        (
            DIGITS.to_owned(),
            digits::text(&table.digits, Family::Sqlite, spell),
        )
    });
    texts.chain(digits).collect()
}

fn field_list(table: &IndexedTable<'_>) -> String {
    comma_separated(fields(table).into_iter().map(|(field, _)| field))
}

/// The field list and SELECT of an INSERT that indexes the rows `t` of `source`. `condition`
/// restricts those rows, and must be empty or end with `AND`.
fn entries(table: &IndexedTable<'_>, source: &str, condition: &str) -> String {
    let (index, key, fields) = (name(table), &table.key[0].name.quoted, fields(table));
    let texts = comma_separated(fields.iter().map(|(field, _)| {
        let value = format!("r.{field}");
        let text = if field == DIGITS {
            value
        } else {
            folded(&value, &index)
        };
        format!("group_concat({text}, ' ')")
    }));
    // The columns get aliases here, because RENAME COLUMN cannot rewrite a name inside the folding
    // query. The cast is for text that is stored as a blob, which would otherwise not be folded.
    let aliased = comma_separated(
        fields
            .iter()
            .map(|(field, value)| format!("CAST({value} AS TEXT) AS {field}")),
    );
    let rows = format!(
        "SELECT t.{key} AS id, {aliased} FROM {source} t WHERE {condition}typeof(t.{key}) = \
         'integer'"
    );
    let fields = field_list(table);
    format!("(rowid, {fields}) SELECT r.id, {texts}\n  FROM ({rows}) r GROUP BY r.id")
}

/// A condition that an update has changed a column that the index reads.
fn has_changed(table: &IndexedTable<'_>) -> String {
    let mut tests = Vec::new();
    for (_, text) in table.texts() {
        let names = text.columns().map(|column| &column.name.quoted);
        tests.extend(
            names.map(|name| format!("CAST(old.{name} AS BLOB) IS NOT CAST(new.{name} AS BLOB)")),
        );
    }
    // The text of a float is rounded, but `quote` writes it in full.
    for column in table
        .digits
        .iter()
        .flat_map(|digits| digits.formula.columns())
    {
        let name = &column.name.quoted;
        let test = format!("quote(old.{name}) <> quote(new.{name})");
        if !tests.contains(&test) {
            tests.push(test);
        }
    }
    tests.join(" OR ")
}

/// The triggers that keep the index current. Users' databases hold this text, so it must not
/// change.
pub(super) fn triggers(table: &IndexedTable<'_>) -> Vec<Trigger> {
    let (index, source, key) = (
        name(table),
        &table.name.name.quoted,
        &table.key[0].name.quoted,
    );
    let rebuild = |row: &str| {
        let is_integer = format!("typeof({row}.{key}) = 'integer'");
        let entry = entries(
            table,
            source,
            &format!("{is_integer} AND t.{key} = {row}.{key} AND "),
        );
        format!(
            "DELETE FROM {index} WHERE {is_integer} AND rowid = {row}.{key};\n  INSERT INTO \
             {index} {entry};"
        )
    };
    let key_changed = format!("quote(old.{key}) <> quote(new.{key})");
    let text_changed = has_changed(table);

    // OR REPLACE deletes the rows that clash on a unique column, and fires no trigger for them. So
    // we note those rows before the write, and afterwards remove the entries of any that are gone.
    let clashes = table.searched.iter().enumerate().map(|(number, (_, column))| {
        let column = &column.name.quoted;
        format!(
            "\n  SELECT t.{key} FROM {index}_notes n CROSS JOIN {source} t WHERE n.name = 'unique \
             c{number}' AND t.{column} = new.{column}"
        )
    });
    let mut note_clashes = format!("DELETE FROM {index}_clashes;");
    if !table.searched.is_empty() {
        let clashes = clashes.collect::<Vec<_>>().join(" UNION ALL ");
        note_clashes += &format!(" INSERT INTO {index}_clashes {clashes};");
    }
    let remove_replaced = format!(
        "DELETE FROM {index} WHERE rowid IN (SELECT c.id FROM {index}_clashes c WHERE NOT EXISTS \
         (SELECT 1 FROM {source} t WHERE t.{key} = c.id));"
    );
    let add = format!("{remove_replaced}\n  {}", rebuild("new"));

    let trigger = |suffix, event: String, body: &str| Trigger::new(&index, suffix, &event, body);
    vec![
        trigger(
            "before_insert",
            format!("BEFORE INSERT ON {source}"),
            &note_clashes,
        ),
        trigger(
            "before_update",
            format!("BEFORE UPDATE ON {source} WHEN {text_changed}"),
            &note_clashes,
        ),
        trigger("insert", format!("AFTER INSERT ON {source}"), &add),
        trigger(
            "update",
            format!("AFTER UPDATE ON {source} WHEN {key_changed} OR {text_changed}"),
            &add,
        ),
        trigger(
            "rekey",
            format!("AFTER UPDATE ON {source} WHEN {key_changed}"),
            &rebuild("old"),
        ),
        trigger(
            "delete",
            format!("AFTER DELETE ON {source}"),
            &rebuild("old"),
        ),
    ]
}

/// Adds the statements that build the index, and those that drop it.
pub(super) fn create(advice: &mut IndexAdvice, table: &IndexedTable<'_>) {
    advice.note(
        "The search index. It makes writes to these columns slower, and SQLite cannot give it without these limits:
         - A program that writes to the table needs SQLite 3.34 or later, built with FTS5. Before 3.44 it also
           needs PRAGMA trusted_schema = ON, the default. Otherwise its writes fail. It must not disable triggers.
         - After the table is renamed or rebuilt, searches scan it until you run this again. After the grid's
           searchable columns change, run the old down.sql and then the new advice.
         - It holds a copy of the text. If OR REPLACE deletes a row through a unique index that is not on just one of
           these columns, the copy stays until you run this again, unless PRAGMA recursive_triggers is on.
           No search finds it.",
    );
    let (schema, triggers) = (table.name.schema_prefix(), triggers(table));
    let (index, key) = (
        format!("{schema}{}", name(table)),
        &table.key[0].name.quoted,
    );

    let drop_triggers = triggers
        .iter()
        .map(|trigger| format!("DROP TRIGGER IF EXISTS {schema}{}", trigger.name));
    let drop_tables = ["", "_folds", "_notes", "_clashes"]
        .map(|suffix| format!("DROP TABLE IF EXISTS {index}{suffix}"));
    let drop_all = drop_triggers
        .chain(drop_tables)
        .collect::<Vec<_>>()
        .join(";\n");
    advice.run(&drop_all);
    // The triggers need an index on the key. The second index lets [`is_sound`] quickly find keys
    // that are not integers, which cannot have an entry.
    create_index(
        advice,
        table,
        &format!("{}_key", name(table)),
        &format!("({key})"),
    );
    create_index(
        advice,
        table,
        &format!("{}_odd", name(table)),
        &format!("({key}) WHERE typeof({key}) <> 'integer'"),
    );
    advice.undo(&drop_all);

    let folds = FOLDS
        .iter()
        .map(|(source, folded)| (source.to_string(), folded.as_str().into()));
    let folds = literal(&serde_json::Value::Object(folds.collect()).to_string());
    advice.run(&format!(
        "CREATE TABLE {index}_folds (source TEXT PRIMARY KEY, folded TEXT NOT NULL) WITHOUT ROWID"
    ));
    advice.run(&format!(
        "INSERT INTO {index}_folds SELECT key, value FROM json_each({folds})"
    ));
    advice.run(&format!("CREATE TABLE {index}_clashes (id)"));
    advice.run(&format!(
        "CREATE TABLE {index}_notes (name TEXT PRIMARY KEY, value) WITHOUT ROWID"
    ));
    if !table.searched.is_empty() {
        advice.run(&note_unique_columns(table, &index));
    }
    let fields = field_list(table);
    advice.run(&format!(
        "CREATE VIRTUAL TABLE {index} USING fts5({fields}, tokenize = 'trigram case_sensitive 1', \
         columnsize = 0)"
    ));
    // The triggers come before the rows, so that a write between two statements is not missed.
    for trigger in &triggers {
        advice.run(&format!(
            "CREATE TRIGGER {schema}{} {}",
            trigger.name, trigger.definition
        ));
    }
    advice.run(&format!(
        "INSERT OR REPLACE INTO {index} {}",
        entries(table, &table.name.qualified(), "")
    ));
    // This comes last, so that an index whose build broke off is not used.
    advice.run(&format!(
        "INSERT INTO {index}_notes VALUES ('folds', {})",
        FOLDS.len()
    ));
}

/// Records which of the searched columns have a unique index of their own.
fn note_unique_columns(table: &IndexedTable<'_>, index: &str) -> String {
    let schema = table
        .name
        .schema
        .as_ref()
        .map_or("NULL".to_owned(), |schema| literal(&schema.plain));
    let columns = table.searched.iter().enumerate();
    let columns = columns.map(|(number, (_, column))| {
        format!("('unique c{number}', {})", literal(&column.name.plain))
    });
    format!(
        "INSERT INTO {index}_notes SELECT column1, 1 FROM (VALUES {}) WHERE column2 COLLATE \
         NOCASE IN (\n  SELECT (SELECT group_concat(coalesce(name, '')) FROM \
         pragma_index_info(i.name, {schema}))\n  FROM pragma_index_list({}, {schema}) i WHERE \
         i.`unique` AND NOT i.partial)",
        columns.collect::<Vec<_>>().join(", "),
        literal(&table.name.name.plain),
    )
}

/// Selects the number of characters that the index folds, if it was built to the end and has an
/// entry for every row.
pub(in crate::sql) fn is_sound(table: &IndexedTable<'_>) -> Sql {
    sql![Sql::trusted(format!(
        "SELECT value FROM {}{}_notes WHERE name = 'folds' AND NOT EXISTS (SELECT 1 FROM {} WHERE \
         typeof({}) <> 'integer')",
        table.name.schema_prefix(),
        name(table),
        table.name.qualified(),
        table.key[0].name.quoted,
    ))]
}
