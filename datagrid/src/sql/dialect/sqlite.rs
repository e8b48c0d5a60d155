//! The SQLite dialect. For what SQLite cannot do in SQL, it calls
//! [functions](super::sqlite_functions) that are written in Rust.

use std::time::Duration;

use diesel::{
    deserialize,
    result::DatabaseErrorInformation,
    sqlite::{Sqlite, SqliteType, SqliteValue},
};

use super::{
    Capabilities, Dialect, ErrorClass, Family, Rendered, SearchMethod, Transaction, ascii_like,
    backend, like,
};
use crate::{
    column::{Cell, row::MatchPosition},
    sql::{
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
    text::Folding,
};

struct SqliteDialect;

backend!(Sqlite, SqliteDialect, read);

/// Reads a value as text. We format floats ourselves, because SQLite's text for them can lose
/// digits.
fn read(mut value: SqliteValue<'_, '_, '_>) -> deserialize::Result<String> {
    Ok(match value.value_type() {
        Some(SqliteType::Double) => float_text(value.read_double()),
        _ => value.read_text().to_owned(),
    })
}

/// Formats a float so that it binds back as the same value. From 2^53 on, its plain digits would be
/// parsed as a slightly different integer, so we use an exponent.
fn float_text(value: f64) -> String {
    const EXACT_INTEGERS: f64 = (1_u64 << 53) as f64;
    if value.abs() < EXACT_INTEGERS {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

/// Chooses between two expressions. Most text is ASCII, and for that we avoid a call into Rust.
fn by_script(text: &Sql, if_ascii: Sql, otherwise: Sql) -> Sql {
    let is_ascii = sql!["length(", text, ") = length(CAST(", text, " AS BLOB))"];
    sql![
        "CASE WHEN ",
        is_ascii,
        " THEN ",
        if_ascii,
        " ELSE ",
        otherwise,
        " END"
    ]
}

impl Dialect for SqliteDialect {
    fn capabilities(&self) -> &'static Capabilities {
        &Capabilities {
            family: Family::Sqlite,
            nulls_lowest: true,
            nulls_clause: true,
            indexes_any_nulls: true,
            seeks_row_values: false,
            binary_decimals: true,
            fence: " LIMIT -1 OFFSET 0",
            explain: "EXPLAIN QUERY PLAN ",
            list: ["group_concat(", ", char(31) ORDER BY ", ")"],
        }
    }

    fn render(&self, sql: &Sql) -> Rendered {
        super::render::<Sqlite>(sql)
    }

    fn bound_values(&self, sql: &Sql) -> Option<String> {
        super::bound_values::<Sqlite>(sql, &mut ())
    }

    fn transaction(&self, _: Duration) -> Transaction {
        Transaction {
            begin: "BEGIN".to_owned(),
            nested: None,
            reset: None,
        }
    }

    fn classify_error(&self, error: &dyn DatabaseErrorInformation) -> ErrorClass {
        match error.message() {
            "interrupted" => ErrorClass::Timeout,
            message if message.starts_with("database") && message.contains("is locked") => {
                ErrorClass::Transient
            }
            _ => ErrorClass::Other,
        }
    }

    fn value(&self, text: &str, storage: Storage) -> Sql {
        if storage.is_numeric() {
            if let Ok(whole) = text.parse() {
                return sql![Bind::Int(whole)];
            }
            if let Ok(float) = text.parse() {
                return sql![Bind::Float(float)];
            }
        }
        sql![Bind::text(text)]
    }

    /// The cast makes SQLite compare as numbers, also in a column that stores them as text.
    fn operand(&self, _: &Sql, value: &Cell<'_>, storage: Storage) -> Sql {
        let bound = self.comparable(self.value(&storage.write(value), storage), storage);
        if storage.is_numeric() {
            sql!["CAST(", bound, " AS NUMERIC)"]
        } else {
            bound
        }
    }

    /// A list after IN would undo the cast in [`operand`](Self::operand), but a subquery keeps it.
    fn is_among(&self, column: &Sql, values: &[Cell<'_>], storage: Storage) -> Sql {
        let subject = self.comparable(column.clone(), storage);
        let operands = || {
            values
                .iter()
                .map(|value| self.operand(column, value, storage))
        };
        if values.len() == 1 || !storage.is_numeric() {
            let operator = if values.len() == 1 { " = (" } else { " IN (" };
            return sql![subject, operator, Sql::join(operands(), ", "), ")"];
        }
        sql![
            subject,
            " IN (SELECT CAST(column1 AS NUMERIC) FROM (VALUES (",
            Sql::join(operands(), "), ("),
            ")))"
        ]
    }

    fn as_loaded(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            Storage::Bool => sql!["(CAST(", expression, " AS INTEGER) <> 0)"],
            Storage::Integer => sql!["CAST(", expression, " AS INTEGER)"],
            Storage::Float4 | Storage::Float8 | Storage::Decimal => {
                sql!["CAST(", expression, " AS REAL)"]
            }
            Storage::Date => sql!["CAST(", expression, " AS TEXT)"],
            Storage::Text
            | Storage::Uuid
            | Storage::Time
            | Storage::Timestamp
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => expression,
        }
    }

    /// In SQLite any column can hold any type, so we check the type of each value.
    fn round_trips(&self, expression: &Sql, storage: Storage) -> Sql {
        let types = if storage.is_numeric() {
            "'integer', 'real'"
        } else {
            "'text'"
        };
        sql!["typeof(", expression, ") IN ('null', ", types, ")"]
    }

    fn as_text(&self, expression: Sql, _: Storage) -> Sql {
        expression
    }

    /// SQLite stores times as text, with a `T` or a space and any number of trailing zeros, so they
    /// must be normalised.
    fn comparable(&self, expression: Sql, storage: Storage) -> Sql {
        if storage.has_time() {
            self.shown(expression, storage, None)
        } else {
            expression
        }
    }

    fn exact(&self, text: Sql) -> Sql {
        sql!["CAST(", text, " AS TEXT) COLLATE BINARY"]
    }

    /// Diesel also reads a stored number or blob as text, so each value is looked for in those
    /// forms too.
    fn may_be_one_of(&self, text: &Sql, values: &[&str]) -> Option<Sql> {
        let mut forms = Vec::new();
        for value in values {
            forms.extend([
                sql![Bind::text(*value)],
                sql!["CAST(", Bind::text(*value), " AS BLOB)"],
            ]);
            match value.parse() {
                Ok(whole) => forms.push(sql![Bind::Int(whole)]),
                // A float's text may be rounded, so we cannot tell which floats have this one.
                Err(_) if value.parse::<f64>().is_ok() => return None,
                Err(_) => {}
            }
        }
        Some(sql![text, " IN (", Sql::join(forms, ", "), ")"])
    }

    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql {
        let scale = scale.map_or(sql!["NULL"], |scale| sql![usize::from(scale)]);
        match storage {
            Storage::Float4 => sql!["datagrid_number(", expression, ", ", scale, ", 1)"],
            Storage::Float8 | Storage::Decimal => {
                sql!["datagrid_number(", expression, ", ", scale, ", 0)"]
            }
            Storage::Time => sql!["datagrid_time(", expression, ")"],
            Storage::Timestamp => sql!["datagrid_datetime(", expression, ", 0)"],
            Storage::Timestamptz => sql!["datagrid_datetime(", expression, ", 1)"],
            Storage::Bool
            | Storage::Integer
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Array
            | Storage::Other => sql!["CAST(", self.as_loaded(expression, storage), " AS TEXT)"],
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        sql!["datagrid_plain(", markup, ")"]
    }

    fn contains_folded(
        &self,
        text: Sql,
        anchor: MatchPosition,
        needle: &str,
        folding: Folding,
        _: SearchMethod,
    ) -> Sql {
        // Calling `lower` would double the cost of a scan. LIKE already ignores ASCII case unless
        // `PRAGMA case_sensitive_like` is on, so we call it only then.
        let if_ascii = sql![
            "CASE WHEN 'a' LIKE 'A' THEN CAST(",
            &text,
            " AS TEXT) ELSE lower(",
            &text,
            ") END"
        ];
        let letters = usize::from(folding == Folding::Letters);
        let folded = sql!["datagrid_search_fold(", &text, ", ", letters, ")"];
        let exact = like(folded, anchor, needle);
        by_script(&text, ascii_like(if_ascii, anchor, needle, &exact), exact)
    }

    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql {
        let folded = by_script(
            &text,
            sql!["lower(", &text, ")"],
            sql!["datagrid_fold(", &text, ")"],
        );
        sql![
            "datagrid_regexp(",
            Bind::text(pattern.regex.as_str()),
            ", ",
            folded,
            ")"
        ]
    }
}
