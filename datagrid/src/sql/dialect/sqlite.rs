//! SQLite. What it cannot do in SQL, [functions](super::sqlite_functions) written in Rust do.

use std::time::Duration;

use diesel::{
    deserialize,
    result::DatabaseErrorInformation,
    sqlite::{Sqlite, SqliteType, SqliteValue},
};

use super::{Approach, Dialect, Family, Fault, Rendered, Traits, Transaction, backend, like};
use crate::{
    column::row::Anchor,
    sql::{
        fragment::{Bind, Sql, sql},
        storage::Storage,
    },
};

struct Lite;

backend!(Sqlite, Lite, read);

/// SQLite's own text for a float can lose digits.
fn read(mut value: SqliteValue<'_, '_, '_>) -> deserialize::Result<String> {
    Ok(match value.value_type() {
        Some(SqliteType::Double) => value.read_double().to_string(),
        _ => value.read_text().to_owned(),
    })
}

/// ASCII text, which is most text, does not pay for a call into Rust.
fn folded(text: &Sql, if_ascii: Sql) -> Sql {
    let is_ascii = sql!["length(", text, ") = length(CAST(", text, " AS BLOB))"];
    sql!["CASE WHEN ", is_ascii, " THEN ", if_ascii, " ELSE datagrid_fold(", text, ") END"]
}

impl Dialect for Lite {
    fn traits(&self) -> &'static Traits {
        &Traits {
            family: Family::Sqlite,
            nulls_lowest: true,
            nulls_clause: true,
            indexes_any_nulls: true,
            seeks_row_values: false,
            has_cursors: false,
            has_if_exists: true,
            steps: true,
            binary_decimals: true,
            fence: " LIMIT -1 OFFSET 0",
            explain: "EXPLAIN QUERY PLAN ",
            list: ["group_concat(", ", char(31) ORDER BY ", ")"],
        }
    }

    fn render(&self, sql: &Sql) -> Rendered {
        super::render::<Sqlite>(sql)
    }

    fn transaction(&self, _: Duration) -> Transaction {
        Transaction { begin: "BEGIN".to_owned(), nested: None, reset: None }
    }

    fn fault(&self, error: &dyn DatabaseErrorInformation) -> Fault {
        match error.message() {
            "interrupted" => Fault::Timeout,
            message if message.starts_with("database") && message.contains("is locked") => Fault::Transient,
            _ => Fault::Other,
        }
    }

    fn value(&self, text: &str, storage: Storage) -> Sql {
        let is_number =
            matches!(storage, Storage::Bool | Storage::Integer | Storage::Float4 | Storage::Float8 | Storage::Decimal);
        let number = text.parse().map(Bind::Int).or_else(|_| text.parse().map(Bind::Float));
        sql![number.ok().filter(|_| is_number).unwrap_or_else(|| Bind::text(text))]
    }

    fn as_text(&self, expression: Sql, _: Storage) -> Sql {
        expression
    }

    /// A time is text here, with a `T` or a space and any number of trailing zeros.
    fn comparable(&self, expression: Sql, storage: Storage) -> Sql {
        if storage.has_time() { self.shown(expression, storage, None) } else { expression }
    }

    fn exact(&self, text: Sql) -> Sql {
        sql![text, " COLLATE BINARY"]
    }

    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql {
        let scale = scale.map_or(sql!["NULL"], |scale| sql![usize::from(scale)]);
        match storage {
            Storage::Float4 => sql!["datagrid_number(", expression, ", ", scale, ", 1)"],
            Storage::Float8 | Storage::Decimal => sql!["datagrid_number(", expression, ", ", scale, ", 0)"],
            Storage::Time => sql!["datagrid_time(", expression, ")"],
            Storage::Timestamp => sql!["datagrid_datetime(", expression, ", 0)"],
            Storage::Timestamptz => sql!["datagrid_datetime(", expression, ", 1)"],
            _ => sql!["CAST(", expression, " AS TEXT)"],
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        sql!["datagrid_plain(", markup, ")"]
    }

    fn holds(&self, text: Sql, anchor: Anchor, needle: &str, _: Approach) -> Sql {
        // `lower` would double a scan's cost, and LIKE needs it only under `PRAGMA case_sensitive_like`.
        let if_ascii = sql!["CASE WHEN 'a' LIKE 'A' THEN CAST(", &text, " AS TEXT) ELSE lower(", &text, ") END"];
        like(folded(&text, if_ascii), anchor, needle)
    }

    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql {
        let folded = folded(&text, sql!["lower(", &text, ")"]);
        sql!["datagrid_regexp(", Bind::text(pattern.regex.as_str()), ", ", folded, ")"]
    }
}
