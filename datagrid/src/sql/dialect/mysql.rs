//! MariaDB and MySQL. They differ here in how a statement's time is limited, and in a search's speed.

use std::time::Duration;

use diesel::result::DatabaseErrorInformation;

use super::{Approach, Dialect, Family, Fault, Rendered, Traits, Transaction, backend, like, unfolded};
use crate::{
    column::row::Anchor,
    sql::{
        fragment::{Bind, Sql, sql},
        storage::Storage,
    },
};

struct MysqlLike {
    is_mariadb: bool,
    render: fn(&Sql) -> Rendered,
}

#[cfg(feature = "mariadb")]
backend!(diesel::mariadb::Mariadb, MysqlLike { is_mariadb: true, render: super::render::<Self> });
#[cfg(feature = "mysql")]
backend!(diesel::mysql::Mysql, MysqlLike { is_mariadb: false, render: super::render::<Self> });

const MARIADB: Traits = Traits {
    family: Family::Mysql,
    nulls_lowest: true,
    nulls_clause: false,
    indexes_any_nulls: false,
    seeks_row_values: false,
    has_cursors: false,
    has_if_exists: true,
    steps: false,
    binary_decimals: false,
    fence: " LIMIT 18446744073709551615",
    explain: "EXPLAIN FORMAT=JSON ",
    list: ["GROUP_CONCAT(", " ORDER BY ", " SEPARATOR '\u{1f}')"],
};

/// A column may have any character set, and would then refuse some needles.
fn unicode(text: &Sql) -> Sql {
    sql!["CONVERT(", text, " USING utf8mb4)"]
}

fn regexp(text: &Sql, pattern: String) -> Sql {
    sql![unicode(text), " COLLATE utf8mb4_bin REGEXP ", Bind::Text(pattern)]
}

impl Dialect for MysqlLike {
    fn traits(&self) -> &'static Traits {
        if self.is_mariadb { &MARIADB } else { &Traits { has_if_exists: false, ..MARIADB } }
    }

    fn render(&self, sql: &Sql) -> Rendered {
        (self.render)(sql)
    }

    fn transaction(&self, timeout: Duration) -> Transaction {
        let begin = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; START TRANSACTION READ ONLY";
        if self.is_mariadb {
            return Transaction { begin: begin.to_owned(), nested: None, reset: None };
        }
        let limit = format!(
            "SET @datagrid_limit = @@max_execution_time, max_execution_time = {}",
            super::milliseconds(timeout)
        );
        Transaction {
            begin: format!("{limit}; {begin}"),
            nested: Some(limit),
            reset: Some("SET max_execution_time = @datagrid_limit"),
        }
    }

    fn limited(&self, statement: Sql, timeout: Duration) -> Sql {
        if !self.is_mariadb {
            return statement;
        }
        let seconds = super::milliseconds(timeout) as f64 / 1000.0;
        sql![Sql::trusted(format!("SET STATEMENT max_statement_time = {seconds} FOR ")), statement]
    }

    fn fault(&self, error: &dyn DatabaseErrorInformation) -> Fault {
        let message = error.message().to_ascii_lowercase();
        let says = |phrases: &[&str]| phrases.iter().any(|phrase| message.contains(phrase));
        let state = error.sqlstate();
        match state.as_ref().map_or("", |state| state.as_str()) {
            _ if says(&["connection was killed", "lost connection", "gone away"]) => Fault::Transient,
            "70100" => Fault::Timeout,
            _ if says(&["maximum statement execution time"]) => Fault::Timeout,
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
                let places = text.split_once('.').map_or(0, |(_, fraction)| fraction.len().min(30));
                cast(sql!["DECIMAL(65, ", places, ")"])
            }
            (Storage::Date, ..) => cast(sql!["DATE"]),
            (Storage::Time, ..) => cast(sql!["TIME(6)"]),
            (Storage::Timestamp | Storage::Timestamptz, ..) => cast(sql!["DATETIME(6)"]),
            _ => sql![Bind::text(text)],
        }
    }

    fn as_text(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            // A FLOAT's own text has six digits.
            Storage::Float4 => sql!["CAST(CAST(", expression, " AS DOUBLE) AS CHAR)"],
            _ => sql!["CAST(", expression, " AS CHAR)"],
        }
    }

    fn exact(&self, text: Sql) -> Sql {
        sql!["CAST(", unicode(&text), " AS BINARY)"]
    }

    fn is_one_of(&self, text: Sql, values: &[&str]) -> Sql {
        let list = Sql::join(values.iter().map(|value| sql![Bind::text(*value)]), ", ");
        let exact = sql![self.exact(text.clone()), " IN (", &list, ")"];
        // The plain form can use an index, but only ASCII is sure to fit the column's character set.
        if values.iter().all(|value| value.is_ascii()) { sql![text, " IN (", list, ") AND ", exact] } else { exact }
    }

    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql {
        let trimmed = |text| sql!["TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ", text, "))"];
        match (storage, scale) {
            (Storage::Time, _) => trimmed(sql!["TIME_FORMAT(", expression, ", '%H:%i:%s.%f')"]),
            (Storage::Timestamp, _) => trimmed(sql!["DATE_FORMAT(", expression, ", '%Y-%m-%dt%H:%i:%s.%f')"]),
            (Storage::Float4, Some(_)) => self.shown(sql!["CAST(", expression, " AS CHAR)"], Storage::Decimal, scale),
            (_, Some(scale)) => sql!["CAST(CAST(", expression, " AS DECIMAL(65, ", usize::from(scale), ")) AS CHAR)"],
            _ => sql!["CAST(", expression, " AS CHAR)"],
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        super::decode_entities(sql!["REGEXP_REPLACE(", unicode(&markup), ", '<[^>]*>', '')"])
    }

    /// No collation folds as the browser does, so a pattern does it. On MariaDB that costs less than
    /// even asking whether a cell is ASCII. A needle in pieces is exact only by LIKE.
    fn holds(&self, text: Sql, anchor: Anchor, needle: &str, _: Approach) -> Sql {
        let patterns = unfolded::patterns(anchor, needle, unfolded::PCRE_END);
        let is_whole = patterns.len() == 1;
        let matches = Sql::join(patterns.into_iter().map(|pattern| regexp(&text, pattern)), " AND ");
        if self.is_mariadb && is_whole {
            return matches;
        }
        let unicode = unicode(&text);
        let when_ascii = match needle.is_ascii() {
            true => like(sql![&unicode, " COLLATE utf8mb4_general_ci"], anchor, needle),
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
        regexp(&text, super::regex::write::<unfolded::Unfolded>(&pattern.tree))
    }
}
