//! Version 1 of the search index. It is no longer created, but databases still have it.

use super::{Trigger, each_column, folded, search_index_name};
use crate::sql::{
    index::{IndexAdvice, IndexedTable},
    statement::{Bind, Sql, sql},
};

pub(super) fn name(table: &IndexedTable<'_>) -> String {
    search_index_name(table, "v1")
}

/// The triggers exactly as version 1 created them.
pub(super) fn triggers(table: &IndexedTable<'_>) -> Vec<Trigger> {
    let (index, source, key) = (
        name(table),
        &table.name.name.quoted,
        &table.key[0].name.quoted,
    );
    let fields = each_column(table, ", ", |number, _| format!("c{number}"));
    let values = each_column(table, ", ", |_, column| {
        folded(&format!("new.{column}"), &index)
    });
    let remove = |row: &str| format!("DELETE FROM {index} WHERE rowid = {row}.{key};");
    let add = format!(
        "{} INSERT INTO {index} (rowid, {fields}) VALUES (new.{key}, {values});",
        remove("new")
    );
    let columns = each_column(table, ", ", |_, column| column.to_owned());
    let update = format!("AFTER UPDATE OF {key}, {columns} ON {source}");
    vec![
        Trigger::new(&index, "insert", &format!("AFTER INSERT ON {source}"), &add),
        Trigger::new(
            &index,
            "update",
            &update,
            &format!("{} {add}", remove("old")),
        ),
        Trigger::new(
            &index,
            "delete",
            &format!("AFTER DELETE ON {source}"),
            &remove("old"),
        ),
    ]
}

/// Adds the statements that drop a version 1 index.
pub(super) fn remove(advice: &mut IndexAdvice, table: &IndexedTable<'_>) {
    let index = format!("{}{}", table.name.schema_prefix(), name(table));
    advice.note(
        "The search index that this one replaces, if you applied an earlier version's advice.",
    );
    for trigger in triggers(table) {
        advice.run(&format!(
            "DROP TRIGGER IF EXISTS {}{}",
            table.name.schema_prefix(),
            trigger.name
        ));
    }
    advice.run(&format!(
        "DROP TABLE IF EXISTS {index}; DROP TABLE IF EXISTS {index}_folds"
    ));
}

/// Selects a row if the version 1 triggers can keep the index current for this table. They need a
/// unique key, and do not fire when a generated column changes.
pub(super) fn is_sound(table: &IndexedTable<'_>) -> Sql {
    let (source, key) = (
        sql![Bind::text(&table.name.name.plain)],
        sql![Bind::text(&table.key[0].name.plain)],
    );
    let columns = table
        .key
        .iter()
        .chain(table.searched.iter().map(|(_, column)| column));
    let columns = Sql::join(
        columns.map(|column| sql![Bind::text(&column.name.plain)]),
        ", ",
    );
    let primary_key = sql![
        "SELECT group_concat(name) FROM pragma_table_info(",
        &source,
        ") WHERE pk > 0"
    ];
    let unique_keys = sql![
        "SELECT (SELECT group_concat(coalesce(name, '')) FROM pragma_index_info(i.name)) FROM \
         pragma_index_list(",
        &source,
        ") i WHERE i.`unique` AND NOT i.partial"
    ];
    let generated = sql![
        "SELECT 1 FROM pragma_table_xinfo(",
        source,
        ") WHERE hidden > 1 AND name COLLATE NOCASE IN (",
        columns,
        ")"
    ];
    sql![
        "SELECT 1 WHERE ",
        key,
        " COLLATE NOCASE IN (",
        primary_key,
        " UNION ALL ",
        unique_keys,
        ") AND NOT EXISTS (",
        generated,
        ") AND EXISTS (SELECT 1 FROM ",
        Sql::trusted(name(table)),
        "_folds)"
    ]
}
