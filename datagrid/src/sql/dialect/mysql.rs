//! MariaDB and MySQL.
//!
//! Diesel's `Mysql` backend can be connected to either server, so whatever differs between them
//! stands in executable comments. Only MariaDB runs `/*M! ... */`, and only MySQL runs `/*!50708 ... */`.

use std::time::Duration;

use diesel::result::DatabaseErrorInformation;

use super::{
    Approach, Capabilities, Dialect, Family, Fault, Rendered, Transaction, backend, like, unfolded,
};
use crate::{
    column::row::MatchPosition,
    sql::{
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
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

/// Overrides the settings that would let a statement wait for a lock beyond its time limit, or cut
/// a result or a list short.
///
/// A sort compares only the start of each text, and how much of it depends on the plan. With this
/// length it compares all of any column that can be indexed.
fn settings(timeout: Duration) -> String {
    let seconds = super::milliseconds(timeout).div_ceil(1000);
    format!(
        "lock_wait_timeout = {seconds}, sql_select_limit = 18446744073709551615, group_concat_max_len = 1073741824, \
         max_sort_length = GREATEST(@@max_sort_length, 4096)"
    )
}

/// A column may have any character set, and would then refuse some needles.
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
            "SET @datagrid = 1 /*!50708 , @datagrid_time = @@max_execution_time, @datagrid_wait = @@lock_wait_timeout, \
             @datagrid_rows = @@sql_select_limit, @datagrid_list = @@group_concat_max_len, @datagrid_sort = @@max_sort_length, \
             max_execution_time = {}, {} */",
            super::milliseconds(timeout),
            settings(timeout)
        );
        let reset = "SET @datagrid = NULL /*!50708 , max_execution_time = @datagrid_time, lock_wait_timeout = @datagrid_wait, \
                     sql_select_limit = @datagrid_rows, group_concat_max_len = @datagrid_list, max_sort_length = @datagrid_sort */";
        Transaction {
            begin: format!("{apply}; {begin}"),
            nested: Some(apply),
            reset: Some(reset),
        }
    }

    fn limited(&self, statement: Sql, timeout: Duration) -> Sql {
        let seconds = super::milliseconds(timeout) as f64 / 1000.0;
        let prefix = format!(
            "/*M! SET STATEMENT max_statement_time = {seconds}, {}, default_regex_flags = 0 FOR */ ",
            settings(timeout)
        );
        sql![Sql::trusted(prefix), statement]
    }

    fn fault(&self, error: &dyn DatabaseErrorInformation) -> Fault {
        let message = error.message().to_ascii_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        let state = error.sqlstate();
        match state.as_ref().map_or("", |state| state.as_str()) {
            _ if says(&["connection was killed", "lost connection", "gone away"]) => {
                Fault::Transient
            }
            "70100" => Fault::Timeout,
            _ if says(&["maximum statement execution time", "lock wait timeout"]) => Fault::Timeout,
            _ if says(&["regex error", "from regexp", "regular expression"]) => Fault::Pattern,
            state if state.starts_with("08") => Fault::Transient,
            _ => Fault::Other,
        }
    }

    fn value(&self, text: &str, storage: Storage) -> Sql {
        let cast = |name| sql!["CAST(", Bind::text(text), " AS ", name, ")"];
        match (storage, text.parse(), text.parse()) {
            (Storage::Bool | Storage::Integer, Ok(whole), _) => sql![Bind::Int(whole)],
            (Storage::Float4 | Storage::Float8, _, Ok(float)) => sql![Bind::Float(float)],
            (Storage::Integer | Storage::Decimal, ..) => {
                // Of 65 digits, the fraction takes only those that it needs.
                let places = text
                    .split_once('.')
                    .map_or(0, |(_, fraction)| fraction.len().min(30));
                cast(sql!["DECIMAL(65, ", places, ")"])
            }
            (Storage::Date, ..) => cast(sql!["DATE"]),
            (Storage::Time, ..) => cast(sql!["TIME(6)"]),
            (Storage::Timestamp | Storage::Timestamptz, ..) => cast(sql!["DATETIME(6)"]),
            // One of MariaDB's modes reads a bound empty text as NULL.
            _ if text.is_empty() => sql!["SPACE(0)"],
            _ => sql![Bind::text(text)],
        }
    }

    /// A BIT column's own text is raw bytes, and a number or a date may be stored in a wider type.
    fn as_loaded(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            Storage::Bool => sql!["(", expression, " <> 0)"],
            Storage::Integer => sql!["(", expression, " + 0)"],
            Storage::Float8 => sql!["CAST(", expression, " AS DOUBLE)"],
            Storage::Date => sql!["CAST(", expression, " AS DATE)"],
            _ => expression,
        }
    }

    /// The real type is not known here: `run::inspect::mysql` looks it up before any seek.
    fn round_trips(&self, expression: &Sql, storage: Storage) -> Sql {
        let holds = match storage {
            // A sort looks only at the start of a long text, and a comparison at all of it.
            Storage::Text => sql!["OCTET_LENGTH(", expression, ") * 8 <= @@max_sort_length"],
            // A day or month of zero cannot be bound.
            Storage::Date => sql!["MONTH(", expression, ") * DAY(", expression, ") > 0"],
            // Where clocks go back, one hour's texts stand for two instants each.
            Storage::Timestamp => sql![
                self.round_trips(expression, Storage::Date),
                " AND @@time_zone LIKE '%:%'"
            ],
            _ => return sql!["1=1"],
        };
        sql!["(", expression, " IS NULL OR ", holds, ")"]
    }

    fn as_text(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            // A FLOAT's own text has six digits, and that of a DOUBLE(8, 2) is rounded too.
            Storage::Float4 | Storage::Float8 => {
                sql!["CAST(CAST(", expression, " AS DOUBLE) AS CHAR)"]
            }
            _ => sql!["CAST(", expression, " AS CHAR)"],
        }
    }

    fn exact(&self, text: Sql) -> Sql {
        sql!["CAST(", unicode(&text), " AS BINARY)"]
    }

    /// Only ASCII is sure to fit the column's character set.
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
        let trimmed = |text| sql!["TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ", text, "))"];
        match (storage, scale) {
            (Storage::Time, _) => trimmed(sql!["TIME_FORMAT(", expression, ", '%H:%i:%s.%f')"]),
            (Storage::Timestamp, _) => trimmed(sql![
                "DATE_FORMAT(",
                expression,
                ", '%Y-%m-%dt%H:%i:%s.%f')"
            ]),
            (Storage::Float4, None) => sql!["CAST(", expression, " AS CHAR)"],
            (Storage::Float4, Some(_)) => self.shown(
                sql!["CAST(", expression, " AS CHAR)"],
                Storage::Decimal,
                scale,
            ),
            (_, Some(scale)) => sql![
                "CAST(CAST(",
                expression,
                " AS DECIMAL(65, ",
                usize::from(scale),
                ")) AS CHAR)"
            ],
            (Storage::Float8, None) => self.as_text(expression, storage),
            _ => sql!["CAST(", self.as_loaded(expression, storage), " AS CHAR)"],
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        super::decode_entities(sql![
            "REGEXP_REPLACE(",
            unicode(&markup),
            ", '<[^>]*>', SPACE(0))"
        ])
    }

    /// No collation folds as the browser does, so a pattern does it. On MariaDB that costs less than
    /// even asking whether a cell is ASCII. A needle in pieces is exact only by LIKE.
    fn holds(&self, text: Sql, anchor: MatchPosition, needle: &str, _: Approach) -> Sql {
        let patterns = unfolded::patterns(anchor, needle, unfolded::PCRE_END);
        let is_whole = patterns.len() == 1;
        let matches = Sql::join(
            patterns.into_iter().map(|pattern| regexp(&text, pattern)),
            " AND ",
        );
        if self.is_mariadb && is_whole {
            return matches;
        }
        let unicode = unicode(&text);
        let when_ascii = match needle.is_ascii() {
            true => like(
                sql![&unicode, " COLLATE utf8mb4_general_ci"],
                anchor,
                needle,
            ),
            false => sql!["FALSE"],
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
