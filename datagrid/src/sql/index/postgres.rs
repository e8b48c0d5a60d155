//! The advice for Postgres, and the conditions that let a query use those indexes.
//!
//! A B-tree entry holds about 2,700 bytes, so an ordinary index on text makes the write of a
//! longer value fail. Our sort indexes on text are therefore partial: they leave long rows out, and
//! a second, normally empty index lists those. A query uses the sort index only after it has seen
//! that there are none.

use super::{
    IndexAdvice, SORT_NOTE, comma_separated, literal,
    table::{IndexedTable, TableColumn, column_list},
};
use crate::sql::{
    build::Builder,
    dialect::{Family, postgres_text::folded_for_index},
    model::Model,
    statement::{Bind, Sql, sql},
    storage::Storage,
};

/// A row is long if the texts in its index entry have more bytes than this. It is part of the
/// indexes' definition, so it must not change.
const MAX_BYTES: usize = 2_000;
/// A row fits the sort index if its [`length_flag`] passes this test, and is long if it passes the
/// other. They have this form because the planner then expects nearly all rows, and nearly none.
const FITS: &str = " <> 1";
const IS_LONG: &str = " = 1";

/// Whether the column's values can be of any length.
fn is_unbounded(column: &TableColumn<'_>) -> bool {
    match column.storage {
        Storage::Text | Storage::Other => true,
        Storage::Bool
        | Storage::Integer
        | Storage::Float4
        | Storage::Float8
        | Storage::Decimal
        | Storage::Uuid
        | Storage::Date
        | Storage::Time
        | Storage::Timestamp
        | Storage::Timestamptz
        | Storage::Array => false,
    }
}

/// An expression that is 1 for a long row and 0 for any other. It is `None` if none of the index's
/// columns can be long.
fn length_flag(
    columns: &[TableColumn<'_>],
    expression: impl Fn(&TableColumn<'_>) -> Sql,
) -> Option<Sql> {
    let bytes = |column| {
        sql![
            "coalesce(octet_length(CAST(",
            expression(column),
            " AS text)), 0)"
        ]
    };
    let sum = Sql::join(
        columns
            .iter()
            .filter(|column| is_unbounded(column))
            .map(bytes),
        " + ",
    );
    (!sum.is_empty()).then(|| sql!["CASE WHEN ", sum, " > ", MAX_BYTES, " THEN 1 ELSE 0 END"])
}

fn bare_name(column: &TableColumn<'_>) -> Sql {
    Sql::trusted(column.name.quoted.clone())
}

fn long_rows_name(table: &IndexedTable<'_>, column: &TableColumn<'_>) -> String {
    table.object(&format!("long_v2_{}", column.name.plain))
}

fn search_name(table: &IndexedTable<'_>, column: &TableColumn<'_>) -> String {
    table.object(&format!("search_v2_{}", column.name.plain))
}

struct Index {
    name: String,
    /// Everything that follows the table's name in CREATE INDEX.
    definition: String,
}

pub(super) fn advise(advice: &mut IndexAdvice, table: &IndexedTable<'_>, model: &Model) {
    let render = |sql: &Sql| model.dialect.render(sql).text;
    let (mut sort_indexes, mut search_indexes, mut outdated) = (Vec::new(), Vec::new(), Vec::new());
    for column in &table.sorted {
        let (columns, plain_name) = (
            table.sort_index(*column),
            table.object(&format!("by_{}", column.name.plain)),
        );
        let Some(flag) = length_flag(&columns, bare_name).as_ref().map(render) else {
            sort_indexes.push(Index {
                name: plain_name,
                definition: format!("({})", column_list(&columns)),
            });
            continue;
        };
        sort_indexes.push(Index {
            name: table.object(&format!("by_v2_{}", column.name.plain)),
            definition: format!("({}) WHERE {flag}{FITS}", column_list(&columns)),
        });
        sort_indexes.push(Index {
            name: long_rows_name(table, column),
            definition: format!("((1)) WHERE {flag}{IS_LONG}"),
        });
        outdated.push(plain_name);
    }
    for (_, column) in &table.searched {
        let definition = format!(
            "USING gin (({}) gin_trgm_ops)",
            render(&folded_for_index(&bare_name(column)))
        );
        search_indexes.push(Index {
            name: search_name(table, column),
            definition,
        });
    }
    // Version 1 had one search index for every 32 columns.
    outdated.extend(
        (1..=table.searched.len().div_ceil(32))
            .map(|number| table.object(&format!("search_v1_{number}"))),
    );
    if sort_indexes.is_empty() && search_indexes.is_empty() {
        return;
    }

    advice.note(
        "This blocks writes to the table while it runs. For a busy table, use the statements in
         `IndexAdvice::concurrently`, which build the same indexes with CREATE INDEX CONCURRENTLY.
         An index that the real table or column does not allow is passed over with a warning.
         First, drop any index of the same name that is left from a failed build or a renamed table.",
    );
    let target = table.name.qualified();
    let oid = format!("{}::regclass", literal(&target));
    let names = sort_indexes
        .iter()
        .chain(&search_indexes)
        .map(|index| &index.name);
    run_both(
        advice,
        &drop_where(
            names,
            &oid,
            &format!("(NOT indisvalid OR indrelid <> {oid})"),
        ),
    );

    advice.note(SORT_NOTE);
    advice.note(&format!(
        "Those on text come in pairs, and leave out values of more than {MAX_BYTES} bytes, which Postgres could not
         otherwise store. While a column holds such a value, a sort by it reads the table."
    ));
    for index in &sort_indexes {
        create(advice, table, index);
    }
    if !search_indexes.is_empty() {
        advice.note("The search index. It makes writes to these columns slower.");
        run_both(advice, "CREATE EXTENSION IF NOT EXISTS pg_trgm");
        for index in &search_indexes {
            create(advice, table, index);
        }
    }
    // The planner has no statistics on the indexed expressions until then.
    run_both(advice, &format!("ANALYZE {target}"));

    if !outdated.is_empty() {
        advice.note("The indexes that these replace, if you applied an earlier version's advice.");
        advice.run(&drop_where(
            outdated.iter(),
            &oid,
            &format!("indrelid = {oid}"),
        ));
        let drop = |name| {
            format!(
                "DROP INDEX CONCURRENTLY IF EXISTS {}{name}",
                table.name.schema_prefix()
            )
        };
        advice.concurrently.extend(outdated.iter().map(drop));
    }
}

/// Adds a statement that does not block writes, and so serves both forms of the advice.
fn run_both(advice: &mut IndexAdvice, statement: &str) {
    advice.run(statement);
    advice.concurrently.push(statement.to_owned());
}

fn create(advice: &mut IndexAdvice, table: &IndexedTable<'_>, Index { name, definition }: &Index) {
    let index = format!(
        "IF NOT EXISTS {name} ON {} {definition}",
        table.name.qualified()
    );
    // The table may really be a view, and a column declared as text may really be an enum or JSON.
    let unfit = "wrong_object_type OR invalid_object_definition OR undefined_object";
    advice.run(&format!(
        "DO $datagrid$ BEGIN CREATE INDEX {index}; EXCEPTION WHEN {unfit} THEN RAISE WARNING \
         '{name}: %', SQLERRM; END $datagrid$"
    ));
    advice
        .concurrently
        .push(format!("CREATE INDEX CONCURRENTLY {index}"));
    advice.undo(&format!(
        "DROP INDEX IF EXISTS {}{name}",
        table.name.schema_prefix()
    ));
}

/// Drops those of the named indexes that are in the schema of the table `oid` and meet `condition`.
fn drop_where<'n>(names: impl Iterator<Item = &'n String>, oid: &str, condition: &str) -> String {
    let names = comma_separated(names.map(|name| literal(name)));
    let schema = format!("(SELECT relnamespace FROM pg_class WHERE oid = {oid})");
    format!(
        "DO $datagrid$ DECLARE old regclass; BEGIN FOR old IN\n  SELECT oid FROM pg_class JOIN \
         pg_index ON indexrelid = oid\n  WHERE relnamespace = {schema} AND {condition}\n  AND \
         relname IN ({names})\n\
         LOOP EXECUTE format('DROP INDEX %s', old); END LOOP; END $datagrid$"
    )
}

/// Selects the names of the table's indexes that are ready for use.
pub(in crate::sql) fn valid_indexes(table: &IndexedTable<'_>) -> Sql {
    sql![
        "SELECT CAST(relname AS text) FROM pg_class JOIN pg_index ON indexrelid = oid WHERE \
         indisvalid AND indrelid = to_regclass(",
        Bind::Text(table.name.qualified()),
        ")"
    ]
}

/// The grid's columns that have a version 2 search index, given the names of the table's indexes.
pub(in crate::sql) fn searchable_columns(table: &IndexedTable<'_>, indexes: &[&str]) -> Vec<usize> {
    let indexed = table
        .searched
        .iter()
        .filter(|(_, column)| indexes.contains(&search_name(table, column).as_str()));
    indexed.map(|(index, _)| *index).collect()
}

/// The SQL for using a partial sort index.
pub(in crate::sql) struct PartialSortIndex {
    /// Selects 0 if the indexes exist and no row is long. It reads the table only if they exist.
    pub(in crate::sql) count_long_rows: Sql,
    /// The index's own condition. Every row passes it if none is long.
    pub(in crate::sql) condition: Sql,
}

/// The partial index that the advice gives to a sort by the selected expression `first`, if any.
pub(in crate::sql) fn partial_sort_index(
    builder: &Builder<'_>,
    first: usize,
) -> Option<PartialSortIndex> {
    let table = IndexedTable::of(builder.model, builder.view.schema)?;
    let column = table
        .sorted
        .iter()
        .find(|column| column.selected == first)?;
    let columns = table.sort_index(*column);
    let long_rows = sql![
        "SELECT count(*) FROM ",
        Sql::trusted(table.name.qualified()),
        " WHERE ",
        length_flag(&columns, bare_name)?,
        IS_LONG
    ];
    let exists = sql![
        "EXISTS (",
        valid_indexes(&table),
        " AND relname = ",
        Bind::Text(long_rows_name(&table, column)),
        ")"
    ];
    Some(PartialSortIndex {
        count_long_rows: sql![
            "SELECT CAST(CASE WHEN ",
            exists,
            " THEN (",
            long_rows,
            ") END AS text)"
        ],
        condition: sql![
            length_flag(&columns, |column| builder.expression(column.selected))?,
            FITS
        ],
    })
}

/// A condition that lets a filter for exactly these `values` use the column's partial sort index.
/// Every row that has one of them passes it. It is empty where it would not help.
pub(in crate::sql) fn fits_sort_index(builder: &Builder<'_>, index: usize, values: &[&str]) -> Sql {
    let flag = || {
        let table = IndexedTable::of(builder.model, builder.view.schema)?;
        let column = table
            .sorted
            .iter()
            .find(|column| column.selected == builder.model.columns[index])?;
        let fits = values.iter().all(|value| value.len() <= MAX_BYTES)
            && !table.key.iter().any(is_unbounded);
        length_flag(&[*column], |column| builder.expression(column.selected)).filter(|_| fits)
    };
    if builder.model.dialect.capabilities().family != Family::Postgres {
        return sql![];
    }
    flag().map_or(sql![], |flag| sql![flag, FITS])
}
