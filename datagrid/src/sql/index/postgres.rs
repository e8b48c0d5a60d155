//! The advice for Postgres, and the conditions that let a query use those indexes.
//!
//! A B-tree entry holds about 2,700 bytes, so an ordinary index on text makes the write of a
//! longer value fail. Our sort indexes on text are therefore partial: they leave long rows out, and
//! a second, normally empty index lists those. A query uses the sort index only after it has seen
//! that there are none.

use std::collections::BTreeMap;

use super::{
    IndexAdvice, SORT_NOTE, comma_separated, digits, literal,
    table::{IndexedTable, TableColumn, column_list, fingerprint},
};
use crate::query::{Node, Test};
use crate::sql::{
    build::{Builder, Guard},
    dialect::{Family, postgres_text::folded_for_index},
    model::Model,
    rendered::{ColumnName, Form, Formula, TableName},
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

/// Installs `pg_trgm`, and fails if its operator class cannot be found. A database has an extension in
/// only one schema, so it goes into `public` instead of that of whichever tenant comes first.
const INSTALL_TRIGRAMS: &str = "DO $datagrid$ BEGIN
  IF 'public' = ANY(current_schemas(false)) THEN CREATE EXTENSION IF NOT EXISTS pg_trgm SCHEMA public;
  ELSE CREATE EXTENSION IF NOT EXISTS pg_trgm; END IF;
  IF NOT EXISTS (SELECT FROM pg_opclass WHERE opcname = 'gin_trgm_ops' AND pg_opclass_is_visible(oid)) THEN
    RAISE 'pg_trgm is in the schema %. Add that to the search_path for this migration.',
      (SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_trgm');
  END IF;
END $datagrid$";

/// Whether the column's values can be of any length.
fn is_unbounded(column: &TableColumn<'_>) -> bool {
    match column.storage {
        Storage::Text => true,
        Storage::Other => !column.is_native_enum,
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
    table.sort_object("long_v2", column)
}

fn qualified_name(column: &TableColumn<'_>) -> Sql {
    Sql::trusted(column.source.qualified())
}

fn bare(column: &ColumnName) -> String {
    column.name.quoted.clone()
}

fn search_name(table: &IndexedTable<'_>, text: &Formula) -> String {
    let purpose = match text.form {
        Form::Column => text.write(|column| column.name.plain.clone()),
        Form::Arithmetic | Form::Concatenation => format!("{:08x}", fingerprint(&text.write(bare))),
    };
    table.object(&format!("search_v2_{purpose}"))
}

/// The name of the index of digits says what it holds, so a grid whose columns have changed finds
/// none. That of a joined table is not advised, since a lookup there does not use it.
fn digits_index(table: &IndexedTable<'_>) -> Option<Index> {
    let text = digits::text(&table.digits, Family::Postgres, bare);
    (!table.digits.is_empty() && !table.is_joined()).then(|| Index {
        name: table.object(&format!("digits_v2_{:08x}", fingerprint(&text))),
        definition: format!("USING gin (({text}) gin_trgm_ops)"),
    })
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
        let (columns, plain_name) = (table.sort_index(*column), table.sort_object("by", column));
        let Some(flag) = length_flag(&columns, bare_name).as_ref().map(render) else {
            sort_indexes.push(Index {
                name: plain_name,
                definition: format!("({})", column_list(&columns)),
            });
            continue;
        };
        sort_indexes.push(Index {
            name: table.sort_object("by_v2", column),
            definition: format!("({}) WHERE {flag}{FITS}", column_list(&columns)),
        });
        sort_indexes.push(Index {
            name: long_rows_name(table, column),
            definition: format!("((1)) WHERE {flag}{IS_LONG}"),
        });
        // A sort key is longer than its text only by the padding of its numbers, for which an entry
        // has room.
        for (_, collated) in table
            .collated
            .iter()
            .filter(|(_, collated)| collated.column == *column)
        {
            sort_indexes.push(Index {
                name: collated.index_name(table),
                definition: format!("{} WHERE {flag}{FITS}", collated.on_postgres(table, model)),
            });
        }
        // We do not know the type of a foreign key that is not selected. If it is a number, the plain
        // index is another grid's, and is not outdated.
        let mut selected = model.layout.names.iter().flatten();
        outdated.extend(
            selected
                .any(|name| name == column.source)
                .then_some(plain_name),
        );
    }
    for (_, text) in table.texts() {
        let folded = render(&folded_for_index(&Sql::trusted(text.write(bare))));
        search_indexes.push(Index {
            name: search_name(table, &text),
            definition: format!("USING gin (({folded}) gin_trgm_ops)"),
        });
    }
    search_indexes.extend(digits_index(table));
    // Version 1 had one search index for every 32 columns.
    outdated.extend(
        (1..=table.searched.len().div_ceil(32))
            .map(|number| table.object(&format!("search_v1_{number}"))),
    );
    // Earlier versions advised nothing for a joined table.
    outdated.retain(|_| !table.is_joined());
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
    if !table.collated.is_empty() {
        advice.note(super::collated::NOTE);
    }
    for index in &sort_indexes {
        create(advice, table, index);
    }
    if !search_indexes.is_empty() {
        advice.note("The search index. It makes writes to these columns slower.");
        run_both(advice, INSTALL_TRIGRAMS);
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
    // A table can be joined twice.
    if advice.up.contains(&index) {
        return;
    }
    // The table may really be a view, and a column declared as text may really be an enum or JSON.
    let mut unfit =
        "wrong_object_type OR invalid_object_definition OR undefined_object OR undefined_function"
            .to_owned();
    // A joined table may belong to another role, as a table of users often does.
    if table.is_joined() {
        unfit += " OR insufficient_privilege";
    }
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

/// Selects the names of the tables' indexes that a search can use, as one text with separators.
///
/// Under row-level security it can use none: Postgres applies the policy before any function that
/// could leak a value, and counts LIKE among those.
pub(in crate::sql) fn valid_indexes(tables: &[TableName]) -> Sql {
    let oid = |table: &TableName| sql!["to_regclass(", Bind::Text(table.qualified()), ")"];
    sql![
        "SELECT string_agg((SELECT relname FROM pg_class WHERE oid = indexrelid), chr(31)) FROM \
         pg_index WHERE indisvalid AND NOT row_security_active(indrelid) AND indrelid IN (",
        Sql::join(tables.iter().map(oid), ", "),
        ")"
    ]
}

/// The grid's text columns that have a search index, given the names of the tables' indexes.
pub(in crate::sql) fn searchable_columns(
    tables: &[IndexedTable<'_>],
    indexes: &[String],
) -> Vec<usize> {
    let mut columns = Vec::new();
    for table in tables {
        let indexed = table
            .texts()
            .filter(|(_, text)| indexes.contains(&search_name(table, text)));
        columns.extend(indexed.map(|(index, _)| index));
    }
    columns
}

/// The grid's columns whose digits are indexed, given the names of the table's indexes.
pub(in crate::sql) fn columns_with_digits(
    table: &IndexedTable<'_>,
    indexes: &[String],
) -> Vec<usize> {
    let exists = digits_index(table).is_some_and(|index| indexes.contains(&index.name));
    let columns = table.digits.iter().filter(|_| exists);
    columns.map(|digits| digits.index).collect()
}

/// One guard for each term that `filter` looks for in `columns`, whose digits are indexed.
///
/// It is `None` for a long list of terms. Each guard works out all the digits of every row that any
/// of them finds, which soon costs more than a scan.
pub(in crate::sql) fn digit_guards(
    table: &IndexedTable<'_>,
    columns: &[usize],
    filter: &Node,
) -> Option<Vec<Guard>> {
    const MAX_TERMS: usize = 8;
    let mut terms = BTreeMap::<String, Vec<(usize, Test)>>::new();
    filter.each_test(&mut |column, test| {
        if let Test::Text(_, needle) = test
            && columns.contains(&column)
            && let Some(term) = digits::of_needle(needle)
        {
            terms.entry(term).or_default().push((column, test.clone()));
        }
    });
    let guard = |(term, tests): (String, _)| {
        let text = Sql::trusted(digits::text(
            &table.digits,
            Family::Postgres,
            ColumnName::qualified,
        ));
        let holds = |term: &str| sql!["(", &text, ") LIKE ", Bind::Text(format!("%{term}%"))];
        let may_be_unknown = table.digits.iter().any(digits::Digits::may_be_unknown);
        let unknown = may_be_unknown.then(|| holds(digits::UNKNOWN));
        let condition = Sql::join([holds(&term)].into_iter().chain(unknown), " OR ");
        Guard { tests, condition }
    };
    (terms.len() <= MAX_TERMS).then(|| terms.into_iter().map(guard).collect())
}

/// The SQL for using a partial sort index.
pub(in crate::sql) struct PartialSortIndex {
    /// Selects 0 if the indexes exist and no row is long. It reads the table only if they exist.
    pub(in crate::sql) count_long_rows: Sql,
    /// The index's own condition. Every row passes it if none is long.
    pub(in crate::sql) condition: Sql,
}

/// The partial index that the advice gives to `column` of `table`, if any.
pub(in crate::sql) fn partial_sort_index(
    table: &IndexedTable<'_>,
    column: &ColumnName,
) -> Option<PartialSortIndex> {
    let column = table.sorted.iter().find(|sorted| sorted.source == column)?;
    let columns = table.sort_index(*column);
    let long_rows = sql![
        "SELECT count(*) FROM ",
        Sql::trusted(table.name.qualified()),
        " WHERE ",
        length_flag(&columns, bare_name)?,
        IS_LONG
    ];
    let exists = sql![
        "EXISTS (SELECT FROM pg_index WHERE indisvalid AND indexrelid = to_regclass(",
        Bind::Text(table.name.schema_prefix() + &long_rows_name(table, column)),
        ") AND indrelid = to_regclass(",
        Bind::Text(table.name.qualified()),
        "))"
    ];
    Some(PartialSortIndex {
        count_long_rows: sql![
            "SELECT CAST(CASE WHEN ",
            exists,
            " THEN (",
            long_rows,
            ") END AS text)"
        ],
        condition: sql![length_flag(&columns, qualified_name)?, FITS],
    })
}

/// A condition that lets a filter for exactly these `values` use the partial sort index of the
/// grid's column `index`. Every row that has one of them passes it. It is empty where it would not
/// help.
pub(in crate::sql) fn fits_sort_index(builder: &Builder<'_>, index: usize, values: &[&str]) -> Sql {
    let model = builder.model;
    match &model.layout.names[model.columns[index]] {
        Some(column) if model.dialect.capabilities().family == Family::Postgres => {
            has_short_value(builder, column, values)
        }
        Some(_) | None => sql![],
    }
}

/// Like [`fits_sort_index`], for any plain column.
pub(in crate::sql) fn has_short_value(
    builder: &Builder<'_>,
    column: &ColumnName,
    values: &[impl AsRef<str>],
) -> Sql {
    let flag = || {
        let table = IndexedTable::holding(builder.model, builder.view.schema, column)?;
        let column = table.sorted.iter().find(|sorted| sorted.source == column)?;
        let fits = values.iter().all(|value| value.as_ref().len() <= MAX_BYTES)
            && !table.key.iter().any(is_unbounded);
        length_flag(&[*column], qualified_name).filter(|_| fits)
    };
    flag().map_or(sql![], |flag| sql![flag, FITS])
}
