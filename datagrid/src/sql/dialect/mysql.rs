//! The dialect of MariaDB and MySQL.
//!
//! Diesel's `Mysql` backend can be connected to either server, so SQL that differs between them is
//! written in executable comments. Only MariaDB runs `/*M! ... */`, and only MySQL runs `/*!50708
//! ... */`.

use std::time::Duration;

use diesel::result::DatabaseErrorInformation;

use super::{
    Capabilities, Dialect, ErrorClass, Family, Rendered, SearchMethod, Transaction, ascii_like,
    backend, unfolded, without_ligatures,
};
use crate::{
    column::row::MatchPosition,
    sql::{
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
    text::Folding,
};

struct MysqlLike {
    /// Whether the server is sure to be MariaDB.
    is_mariadb: bool,
    render: fn(&Sql) -> Rendered,
    bound_values: fn(&Sql, &mut ()) -> Option<String>,
}

#[cfg(feature = "mariadb")]
backend!(
    diesel::mariadb::Mariadb,
    MysqlLike {
        is_mariadb: true,
        render: super::render::<Self>,
        bound_values: super::bound_values::<Self>
    }
);
#[cfg(feature = "mysql")]
backend!(
    diesel::mysql::Mysql,
    MysqlLike {
        is_mariadb: false,
        render: super::render::<Self>,
        bound_values: super::bound_values::<Self>
    }
);

const CAPABILITIES: Capabilities = Capabilities {
    family: Family::Mysql,
    nulls_lowest: true,
    nulls_clause: false,
    indexes_any_nulls: false,
    seeks_row_values: false,
    binary_decimals: false,
    fence: " LIMIT 18446744073709551615",
    explain: "EXPLAIN FORMAT=JSON ",
    list: ["GROUP_CONCAT(", " ORDER BY ", " SEPARATOR '\u{1f}')"],
};

/// Overrides the settings that would let a statement wait for a lock beyond its time limit, or
/// truncate a result or a list.
///
/// A sort compares only the start of each text, and how much depends on the plan. We raise
/// `max_sort_length` enough to cover the whole of any column that can be indexed. The sort buffer
/// grows by the same factor over its default, or a sort by many texts would no longer fit in it.
fn settings(timeout: Duration) -> String {
    let seconds = super::milliseconds(timeout).div_ceil(1000);
    format!(
        "lock_wait_timeout = {seconds}, sql_select_limit = 18446744073709551615, \
         group_concat_max_len = 1073741824, max_sort_length = GREATEST(@@max_sort_length, 4096), \
         sort_buffer_size = GREATEST(@@sort_buffer_size, 8388608)"
    )
}

/// Converts `text` to UTF-8. Comparing a column in another character set fails if the search term
/// has characters outside that set.
fn unicode(text: &Sql) -> Sql {
    sql!["CONVERT(", text, " USING utf8mb4)"]
}

fn regexp(text: &Sql, pattern: String) -> Sql {
    sql![
        unicode(text),
        " COLLATE utf8mb4_bin REGEXP ",
        Bind::Text(pattern)
    ]
}

impl Dialect for MysqlLike {
    fn capabilities(&self) -> &'static Capabilities {
        &CAPABILITIES
    }

    fn render(&self, sql: &Sql) -> Rendered {
        (self.render)(sql)
    }

    fn bound_values(&self, sql: &Sql) -> Option<String> {
        (self.bound_values)(sql, &mut ())
    }

    /// MySQL has no settings for one statement, so there we change the session's and restore them.
    fn transaction(&self, timeout: Duration) -> Transaction {
        let begin = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; START TRANSACTION READ ONLY";
        if self.is_mariadb {
            return Transaction {
                begin: begin.to_owned(),
                nested: None,
                reset: None,
            };
        }
        let apply = format!(
            "SET @datagrid = 1 /*!50708 , @datagrid_time = @@max_execution_time, @datagrid_wait = \
             @@lock_wait_timeout, @datagrid_rows = @@sql_select_limit, @datagrid_list = \
             @@group_concat_max_len, @datagrid_sort = @@max_sort_length, @datagrid_buffer = \
             @@sort_buffer_size, max_execution_time = {}, {} */",
            super::milliseconds(timeout),
            settings(timeout)
        );
        let reset = "SET @datagrid = NULL /*!50708 , max_execution_time = @datagrid_time, \
            lock_wait_timeout = @datagrid_wait, sql_select_limit = @datagrid_rows, \
            group_concat_max_len = @datagrid_list, max_sort_length = @datagrid_sort, \
            sort_buffer_size = @datagrid_buffer */";
        Transaction {
            begin: format!("{apply}; {begin}"),
            nested: Some(apply),
            reset: Some(reset),
        }
    }

    fn limited(&self, statement: Sql, timeout: Duration) -> Sql {
        let seconds = super::milliseconds(timeout) as f64 / 1000.0;
        let prefix = format!(
            "/*M! SET STATEMENT max_statement_time = {seconds}, {}, default_regex_flags = 0 FOR \
             */ ",
            settings(timeout)
        );
        sql![Sql::trusted(prefix), statement]
    }

    fn classify_error(&self, error: &dyn DatabaseErrorInformation) -> ErrorClass {
        let message = error.message().to_ascii_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        let state = error.sqlstate();
        let state = state.as_ref().map_or("", |state| state.as_str());
        // A killed connection has the same state as a timeout, so its message is checked first.
        if says(&["connection was killed", "lost connection", "gone away"]) {
            ErrorClass::Transient
        } else if state == "70100"
            || says(&["maximum statement execution time", "lock wait timeout"])
        {
            ErrorClass::Timeout
        } else if says(&["regex error", "from regexp", "regular expression"]) {
            ErrorClass::Pattern
        } else if state.starts_with("08") {
            ErrorClass::Transient
        } else {
            ErrorClass::Other
        }
    }

    fn value(&self, text: &str, storage: Storage) -> Sql {
        let cast = |name| sql!["CAST(", Bind::text(text), " AS ", name, ")"];
        let as_decimal = || {
            // A DECIMAL has 65 digits in all, so the fraction takes only as many as it needs.
            let places = text
                .split_once('.')
                .map_or(0, |(_, fraction)| fraction.len().min(30));
            cast(sql!["DECIMAL(65, ", places, ")"])
        };
        let as_text = || {
            // One of MariaDB's SQL modes reads a bound empty string as NULL.
            if text.is_empty() {
                sql!["SPACE(0)"]
            } else {
                sql![Bind::text(text)]
            }
        };
        let integer = || text.parse().ok().map(|whole| sql![Bind::Int(whole)]);
        let float = || text.parse().ok().map(|float| sql![Bind::Float(float)]);
        match storage {
            Storage::Bool => integer().unwrap_or_else(as_text),
            Storage::Integer => integer().unwrap_or_else(as_decimal),
            Storage::Float4 | Storage::Float8 => float().unwrap_or_else(as_text),
            Storage::Decimal => as_decimal(),
            Storage::Date => cast(sql!["DATE"]),
            Storage::Time => cast(sql!["TIME(6)"]),
            Storage::Timestamp | Storage::Timestamptz => cast(sql!["DATETIME(6)"]),
            Storage::Text | Storage::Uuid | Storage::Array | Storage::Other => as_text(),
        }
    }

    /// These need converting because a BIT column's text is raw bytes, and a number or a date may
    /// be stored in a wider type than is declared.
    fn as_loaded(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            Storage::Bool => sql!["(", expression, " <> 0)"],
            Storage::Integer => sql!["(", expression, " + 0)"],
            Storage::Float8 => sql!["CAST(", expression, " AS DOUBLE)"],
            Storage::Date => sql!["CAST(", expression, " AS DATE)"],
            Storage::Float4
            | Storage::Decimal
            | Storage::Text
            | Storage::Uuid
            | Storage::Time
            | Storage::Timestamp
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => expression,
        }
    }

    /// This checks only the value. `run::inspect::mysql` checks the column's real type before any
    /// seek.
    fn round_trips(&self, expression: &Sql, storage: Storage) -> Sql {
        let is_safe = match storage {
            // A sort looks only at the start of a long text, and a comparison at all of it.
            Storage::Text => sql!["OCTET_LENGTH(", expression, ") * 8 <= @@max_sort_length"],
            // A day or month of zero cannot be bound.
            Storage::Date => sql!["MONTH(", expression, ") * DAY(", expression, ") > 0"],
            // When clocks go back, a local time can stand for two instants, so the time zone must
            // be a fixed offset.
            Storage::Timestamp => sql![
                self.round_trips(expression, Storage::Date),
                " AND @@time_zone LIKE '%:%'"
            ],
            Storage::Bool
            | Storage::Integer
            | Storage::Float4
            | Storage::Float8
            | Storage::Decimal
            | Storage::Uuid
            | Storage::Time
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => return sql!["1=1"],
        };
        sql!["(", expression, " IS NULL OR ", is_safe, ")"]
    }

    fn as_text(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            // A FLOAT's own text has six digits, and that of a DOUBLE(8, 2) is rounded too.
            Storage::Float4 | Storage::Float8 => {
                sql!["CAST(CAST(", expression, " AS DOUBLE) AS CHAR)"]
            }
            Storage::Bool
            | Storage::Integer
            | Storage::Decimal
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Time
            | Storage::Timestamp
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => sql!["CAST(", expression, " AS CHAR)"],
        }
    }

    fn exact(&self, text: Sql) -> Sql {
        sql!["CAST(", unicode(&text), " AS BINARY)"]
    }

    /// This is possible only for ASCII values, since others may not fit the column's character set.
    fn may_be_one_of(&self, text: &Sql, values: &[&str]) -> Option<Sql> {
        let list = Sql::join(
            values.iter().map(|value| self.value(value, Storage::Text)),
            ", ",
        );
        values
            .iter()
            .all(|value| value.is_ascii())
            .then(|| sql![text, " IN (", list, ")"])
    }

    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql {
        // This removes trailing zeros from the fraction of a second, as the displayed text does.
        let trimmed = |text| sql!["TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ", text, "))"];
        let as_char = |expression| sql!["CAST(", expression, " AS CHAR)"];
        let rounded = |number: Sql, scale: u8| {
            as_char(sql![
                "CAST(",
                number,
                " AS DECIMAL(65, ",
                usize::from(scale),
                "))"
            ])
        };
        match storage {
            Storage::Time => trimmed(sql!["TIME_FORMAT(", expression, ", '%H:%i:%s.%f')"]),
            Storage::Timestamp => trimmed(sql![
                "DATE_FORMAT(",
                expression,
                ", '%Y-%m-%dt%H:%i:%s.%f')"
            ]),
            Storage::Float4 => match scale {
                Some(scale) => rounded(as_char(expression), scale),
                None => as_char(expression),
            },
            Storage::Float8 => match scale {
                Some(scale) => rounded(expression, scale),
                None => self.as_text(expression, storage),
            },
            Storage::Bool
            | Storage::Integer
            | Storage::Decimal
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Timestamptz
            | Storage::Array
            | Storage::Other => match scale {
                Some(scale) => rounded(expression, scale),
                None => as_char(self.as_loaded(expression, storage)),
            },
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        super::decode_entities(sql![
            "REGEXP_REPLACE(",
            unicode(&markup),
            ", '<[^>]*>', SPACE(0))"
        ])
    }

    /// No collation folds text as the browser does, so we use a regular expression.
    ///
    /// On MariaDB that costs less than even checking whether a cell is ASCII. MySQL uses LIKE for
    /// ASCII cells. So does MariaDB when a long needle is split into several patterns, because
    /// those can match at separate places and LIKE cannot.
    fn contains_folded(
        &self,
        text: Sql,
        anchor: MatchPosition,
        needle: &str,
        folding: Folding,
        _: SearchMethod,
    ) -> Sql {
        let patterns = unfolded::patterns(anchor, needle, folding, unfolded::PCRE_END);
        let spelt_out = without_ligatures(unicode(&text), needle, folding);
        let is_whole = patterns.len() == 1;
        let matches = Sql::join(
            patterns
                .into_iter()
                .map(|pattern| regexp(&spelt_out, pattern)),
            " AND ",
        );
        if self.is_mariadb && is_whole {
            return matches;
        }
        let unicode = unicode(&text);
        let when_ascii = if needle.is_ascii() {
            ascii_like(
                sql![&unicode, " COLLATE utf8mb4_general_ci"],
                anchor,
                needle,
                &matches,
            )
        } else {
            sql!["FALSE"]
        };
        sql![
            "CASE WHEN OCTET_LENGTH(",
            &unicode,
            ") = CHAR_LENGTH(",
            text,
            ") THEN ",
            when_ascii,
            " ELSE ",
            matches,
            " END"
        ]
    }

    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql {
        regexp(
            &text,
            super::regex::write_for_backtracking::<unfolded::Unfolded>(&pattern.tree),
        )
    }
}
