//! The dialect of Postgres 13 or later. It needs a UTF-8 database, but works in any locale and
//! without extensions.

use std::time::Duration;

use diesel::{
    pg::{Pg, PgMetadataLookup, PgTypeMetadata},
    result::DatabaseErrorInformation,
};
use jiff::{SignedDuration, civil, tz::Offset};

use super::{
    Capabilities, Dialect, ErrorClass, Family, Rendered, SearchMethod, Transaction, backend,
    postgres_text,
};
use crate::{
    column::{Cell, row::MatchPosition},
    sql::{
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
    text::Folding,
};

struct Postgres;

backend!(Pg, Postgres);

/// A type lookup that gives every custom type the same id. We serialise bound values only to use
/// their bytes in a cache key, so the real ids are not needed.
struct AnyType;

impl PgMetadataLookup for AnyType {
    fn lookup_type(&mut self, _: &str, _: Option<&str>) -> PgTypeMetadata {
        PgTypeMetadata::new(0, 0)
    }
}

/// The real type of `expression`. COALESCE turns a domain into its base type.
fn real_type(expression: &Sql) -> Sql {
    sql!["pg_typeof(COALESCE(", expression, ", NULL))"]
}

/// The text of a timestamp as Diesel would read it, whatever the session's time zone. Diesel reads
/// `timestamp` and `timestamptz` alike, so a column of either type may be declared as the other.
fn timestamp_text(expression: &Sql) -> Sql {
    sql![
        "CASE WHEN ",
        real_type(expression),
        " = 'timestamptz'::regtype THEN CAST(",
        expression,
        " AT TIME ZONE 'UTC' AS text) ELSE CAST(",
        expression,
        " AS text) END",
    ]
}

/// Writes `at` as a value of the column's real type, which may be `timestamp` or `timestamptz`.
///
/// Postgres gives an untyped literal the type of the other CASE branch, so we start from a literal
/// date and add an interval. The interval is in hours, because the length of a day depends on the
/// time zone.
fn timestamp_like(column: &Sql, at: civil::DateTime) -> Sql {
    let elapsed = at.duration_since(civil::date(2000, 1, 1).into());
    let (hours, rest) = (
        elapsed.as_hours(),
        elapsed - SignedDuration::from_hours(elapsed.as_hours()),
    );
    let interval = Bind::Text(format!(
        "{hours:+} hours {:+.9} seconds",
        rest.as_secs_f64()
    ));
    sql![
        "(CASE WHEN false THEN ",
        column,
        " ELSE '2000-01-01 00:00:00+00' END + CAST(",
        interval,
        " AS interval))"
    ]
}

impl Dialect for Postgres {
    fn capabilities(&self) -> &'static Capabilities {
        &Capabilities {
            family: Family::Postgres,
            nulls_lowest: false,
            nulls_clause: true,
            indexes_any_nulls: false,
            seeks_row_values: true,
            binary_decimals: false,
            fence: " OFFSET 0",
            explain: "EXPLAIN ",
            list: ["string_agg(", ", chr(31) ORDER BY ", ")"],
        }
    }

    fn render(&self, sql: &Sql) -> Rendered {
        super::render::<Pg>(sql)
    }

    fn bound_values(&self, sql: &Sql) -> Option<String> {
        super::bound_values::<Pg>(sql, &mut AnyType)
    }

    /// We use only `SET LOCAL`, so no setting outlives the rollback, even behind a transaction
    /// pooler.
    fn transaction(&self, timeout: Duration) -> Transaction {
        // `extra_float_digits` keeps a float's text from being rounded, and a
        // `gin_fuzzy_search_limit` other than zero would let an index drop matches.
        let settings = format!(
            "SET LOCAL statement_timeout = {}; SET LOCAL datestyle = ISO; SET LOCAL jit = off; \
             SET LOCAL extra_float_digits = 3; SET LOCAL gin_fuzzy_search_limit = 0",
            super::milliseconds(timeout)
        );
        let begin = format!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {settings}");
        Transaction {
            begin,
            nested: Some(settings),
            reset: None,
        }
    }

    fn classify_error(&self, error: &dyn DatabaseErrorInformation) -> ErrorClass {
        let Some(state) = error.sqlstate() else {
            // The server gives every error a state, so this one is from a broken connection.
            return ErrorClass::Transient;
        };
        match state.as_str() {
            // The statement was cancelled, or gave up waiting for a lock.
            "57014" | "55P03" => ErrorClass::Timeout,
            // The regular expression is invalid or too complex.
            "2201B" => ErrorClass::Pattern,
            // A lost connection, a shutdown, too many connections, a conflict with a standby's
            // replay.
            state
                if state.starts_with("08")
                    || state.starts_with("57P")
                    || matches!(state, "53300" | "40001") =>
            {
                ErrorClass::Transient
            }
            _ => ErrorClass::Other,
        }
    }

    fn value(&self, text: &str, storage: Storage) -> Sql {
        let name = match (storage, text.parse()) {
            (Storage::Integer, Ok(number)) => return sql![Bind::Int(number)],
            (Storage::Text | Storage::Array | Storage::Other, _) => return sql![Bind::text(text)],
            (Storage::Integer | Storage::Decimal, _) => "numeric",
            (Storage::Bool, _) => "boolean",
            (Storage::Float4, _) => "real",
            (Storage::Float8, _) => "double precision",
            (Storage::Uuid, _) => "uuid",
            (Storage::Date, _) => "date",
            (Storage::Time, _) => "time",
            (Storage::Timestamp, _) => "timestamp",
            (Storage::Timestamptz, _) => {
                return sql![
                    "(CAST(",
                    Bind::text(text),
                    " AS timestamp) AT TIME ZONE 'UTC')"
                ];
            }
        };
        sql!["CAST(", Bind::text(text), " AS ", name, ")"]
    }

    fn operand(&self, column: &Sql, value: &Cell<'_>, storage: Storage) -> Sql {
        match value {
            Cell::DateTime(at) => timestamp_like(column, *at),
            Cell::Instant(instant) => timestamp_like(column, Offset::UTC.to_datetime(*instant)),
            Cell::Null
            | Cell::Absent
            | Cell::Bool(_)
            | Cell::Int(_)
            | Cell::Float(_)
            | Cell::Decimal(_)
            | Cell::Text(_)
            | Cell::Date(_)
            | Cell::Time(_)
            | Cell::List(_)
            | Cell::Json(_)
            | Cell::Bytes(_) => self.value(&storage.write(value), storage),
        }
    }

    fn round_trips(&self, expression: &Sql, storage: Storage) -> Sql {
        let types = match storage {
            Storage::Bool => "bool",
            Storage::Integer => "int2,int4,int8",
            Storage::Float4 => "float4",
            Storage::Float8 => "float8",
            Storage::Decimal => "numeric",
            Storage::Text => "text,varchar",
            Storage::Uuid => "uuid",
            Storage::Date => "date",
            Storage::Time => "time",
            Storage::Timestamp => "timestamp",
            Storage::Timestamptz => "timestamptz",
            Storage::Array | Storage::Other => "",
        };
        sql![real_type(expression), " = ANY('{", types, "}'::regtype[])"]
    }

    fn as_text(&self, expression: Sql, storage: Storage) -> Sql {
        match storage {
            Storage::Timestamp | Storage::Timestamptz => timestamp_text(&expression),
            Storage::Bool
            | Storage::Integer
            | Storage::Float4
            | Storage::Float8
            | Storage::Decimal
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Time
            | Storage::Array
            | Storage::Other => sql!["CAST(", expression, " AS text)"],
        }
    }

    fn exact(&self, text: Sql) -> Sql {
        postgres_text::bytewise(&text)
    }

    /// A cast to text drops the padding, but `concat` keeps it.
    fn padded(&self, text: &Sql) -> Sql {
        sql![
            "(CASE WHEN ",
            text,
            " IS NOT NULL THEN concat(",
            text,
            r#") END COLLATE "C")"#
        ]
    }

    fn may_be_one_of(&self, text: &Sql, values: &[&str]) -> Option<Sql> {
        let padded = values.iter().filter(|value| value.ends_with(' '));
        let values = values
            .iter()
            .copied()
            .chain(padded.map(|value| value.trim_end_matches(' ')));
        let list = Sql::join(values.map(|value| sql![Bind::text(value)]), ", ");
        Some(sql!["CAST(", text, " AS text) IN (", list, ")"])
    }

    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql {
        let text = |expression| self.as_text(expression, storage);
        let rounded = |number: Sql| match scale {
            Some(scale) => text(sql!["round(", number, ", ", usize::from(scale), ")"]),
            None => text(number),
        };
        match storage {
            Storage::Decimal => rounded(expression),
            Storage::Float4 | Storage::Float8 => {
                // A direct cast would keep only 15 digits, so the number goes through its shortest
                // text. Postgres 13 cannot cast an infinity, and NaN is greater than infinity.
                let is_finite = sql!["abs(", &expression, ") < 'Infinity'"];
                let number = sql!["CAST(", text(expression), " AS numeric)"];
                sql!["CASE WHEN ", is_finite, " THEN ", rounded(number), " END"]
            }
            Storage::Timestamp | Storage::Timestamptz => {
                sql!["replace(", text(expression), ", ' ', 't')"]
            }
            Storage::Bool
            | Storage::Integer
            | Storage::Text
            | Storage::Uuid
            | Storage::Date
            | Storage::Time
            | Storage::Array
            | Storage::Other => self.exact(expression),
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        super::decode_entities(sql![
            "regexp_replace(",
            self.exact(markup),
            ", '<[^>]*>', '', 'g')"
        ])
    }

    fn contains_folded(
        &self,
        text: Sql,
        anchor: MatchPosition,
        needle: &str,
        folding: Folding,
        method: SearchMethod,
    ) -> Sql {
        postgres_text::contains_folded(&text, anchor, needle, folding, method)
    }

    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql {
        sql![
            postgres_text::folded(&text),
            " ~ ",
            Bind::Text(super::regex::write::<Self>(&pattern.tree))
        ]
    }
}

#[cfg(feature = "regex")]
impl super::regex::Syntax for Postgres {
    const START: &'static str = "^";
    const END: &'static str = "$";

    fn literal(text: &str) -> String {
        text.chars()
            .map(|c| super::regex::class(&[(c, c)]))
            .collect()
    }

    fn class(class: &regex_syntax::hir::ClassUnicode) -> String {
        super::regex::class(
            &class
                .iter()
                .map(|range| (range.start(), range.end()))
                .collect::<Vec<_>>(),
        )
    }
}
