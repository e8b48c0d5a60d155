//! Postgres 13 or later, in a UTF-8 database of any locale, with no extension.

use std::{collections::BTreeSet, time::Duration};

use diesel::{pg::Pg, result::DatabaseErrorInformation};

use super::{Approach, Dialect, Family, Fault, Rendered, Traits, Transaction, backend, like, regex, unfolded};
use crate::{
    column::row::Anchor,
    sql::{
        fragment::{Bind, Sql, sql},
        storage::Storage,
    },
    text::unfold,
};

struct Postgres;

backend!(Pg, Postgres);

/// `text` without accents, and lower-cased as far as ASCII goes. `lower` knows no more than that in
/// the C locale, so the needle spells out the other cases. A search index is on this expression.
fn folded(text: &Sql) -> Sql {
    let text = sql!["CAST(", text, " AS text)"];
    sql![
        "lower(CASE WHEN octet_length(",
        &text,
        ") = char_length(",
        &text,
        ") THEN ",
        &text,
        r" ELSE regexp_replace(normalize(",
        &text,
        r#", NFD) COLLATE "C", E'[\\u0300-\\u036f]', '', 'g') END COLLATE "C")"#,
    ]
}

/// Quicker to scan with than [`folded`], but no index serves it. Comparing with 1 tells the planner
/// to expect few rows: for a bare CASE it expects half, and then does not scan in parallel.
fn scans_for(text: &Sql, anchor: Anchor, ascii_needle: &str) -> Sql {
    let text = sql!["CAST(", text, r#" AS text) COLLATE "C""#];
    let pattern = Bind::Text(unfolded::patterns(anchor, ascii_needle, "$").concat());
    sql![
        "CASE WHEN CASE WHEN octet_length(",
        &text,
        ") = char_length(",
        &text,
        ") THEN ",
        like(sql!["lower(", &text, ")"], anchor, ascii_needle),
        " ELSE ",
        text,
        " ~ ",
        pattern,
        " END THEN 1 END = 1",
    ]
}

impl Dialect for Postgres {
    fn traits(&self) -> &'static Traits {
        &Traits {
            family: Family::Postgres,
            nulls_lowest: false,
            nulls_clause: true,
            indexes_any_nulls: false,
            seeks_row_values: true,
            has_cursors: true,
            has_if_exists: true,
            steps: false,
            binary_decimals: false,
            fence: " OFFSET 0",
            explain: "EXPLAIN ",
            list: ["string_agg(", ", chr(31) ORDER BY ", ")"],
        }
    }

    fn render(&self, sql: &Sql) -> Rendered {
        super::render::<Pg>(sql)
    }

    /// Only `SET LOCAL`, so nothing outlives the rollback, even behind a transaction pooler.
    fn transaction(&self, timeout: Duration) -> Transaction {
        let settings = format!(
            "SET LOCAL statement_timeout = {}; SET LOCAL datestyle = ISO; SET LOCAL jit = off",
            super::milliseconds(timeout)
        );
        let begin = format!("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {settings}");
        Transaction { begin, nested: Some(settings), reset: None }
    }

    fn fault(&self, error: &dyn DatabaseErrorInformation) -> Fault {
        let Some(state) = error.sqlstate() else {
            // The server gives every error a state, so this one is from a broken connection.
            return Fault::Transient;
        };
        match state.as_str() {
            "57014" => Fault::Timeout,
            "2201B" => Fault::Pattern,
            // A lost connection, a shutdown, too many connections, a conflict with a standby's replay.
            state if state.starts_with("08") || state.starts_with("57P") || matches!(state, "53300" | "40001") => {
                Fault::Transient
            }
            _ => Fault::Other,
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
            (Storage::Timestamptz, _) => "timestamptz",
        };
        sql!["CAST(", Bind::text(text), " AS ", name, ")"]
    }

    fn as_text(&self, expression: Sql, _: Storage) -> Sql {
        sql!["CAST(", expression, " AS text)"]
    }

    fn exact(&self, text: Sql) -> Sql {
        self.as_text(text, Storage::Text)
    }

    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql {
        let text = |expression| self.as_text(expression, storage);
        let rounded = |number: Sql| match scale {
            Some(scale) => text(sql!["round(", number, ", ", usize::from(scale), ")"]),
            None => text(number),
        };
        match storage {
            Storage::Decimal => rounded(expression),
            // Through its shortest text: a direct cast keeps 15 digits, and the text has exponents.
            Storage::Float4 | Storage::Float8 => rounded(sql!["CAST(", text(expression), " AS numeric)"]),
            Storage::Timestamp => sql!["replace(", text(expression), ", ' ', 't')"],
            Storage::Timestamptz => self.shown(sql![expression, " AT TIME ZONE 'UTC'"], Storage::Timestamp, None),
            _ => text(expression),
        }
    }

    fn without_markup(&self, markup: Sql) -> Sql {
        super::decode_entities(sql!["regexp_replace(", self.exact(markup), ", '<[^>]*>', '', 'g')"])
    }

    fn folded(&self, text: &Sql) -> Sql {
        folded(text)
    }

    fn holds(&self, text: Sql, anchor: Anchor, needle: &str, approach: Approach) -> Sql {
        /// Longer patterns cost more to compile than they save.
        const LONGEST_SCANNED: usize = 32;
        if approach == Approach::Scan && needle.is_ascii() && needle.len() <= LONGEST_SCANNED {
            return scans_for(&text, anchor, needle);
        }
        if needle.chars().all(|c| c.is_ascii() || unfold::other_cases(c).is_empty()) {
            return like(folded(&text), anchor, needle);
        }
        if approach == Approach::NoPatterns {
            let letters: BTreeSet<char> = needle.chars().filter(|c| !c.is_ascii()).collect();
            let cases = letters
                .into_iter()
                .flat_map(|lower| unfold::other_cases(lower).iter().map(move |other| (*other, lower)));
            let (from, to): (String, String) = cases.unzip();
            return like(
                sql!["translate(", folded(&text), ", ", Bind::Text(from), ", ", Bind::Text(to), ")"],
                anchor,
                needle,
            );
        }
        let any_case = |c: char| {
            let others = if c.is_ascii() { &[] } else { unfold::other_cases(c) };
            regex::class(&regex::ranges_of(others.iter().copied().chain([c])))
        };
        let (start, end) = (if anchor.at_start() { "^" } else { "" }, if anchor.at_end() { "$" } else { "" });
        let pattern = [start, &needle.chars().map(any_case).collect::<String>(), end].concat();
        sql![folded(&text), " ~ ", Bind::Text(pattern)]
    }

    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql {
        sql![folded(&text), " ~ ", Bind::Text(regex::write::<Self>(&pattern.tree))]
    }
}

#[cfg(feature = "regex")]
impl regex::Syntax for Postgres {
    const START: &'static str = "^";
    const END: &'static str = "$";

    fn literal(text: &str) -> String {
        text.chars().map(|c| regex::class(&[(c, c)])).collect()
    }

    fn class(class: &regex_syntax::hir::ClassUnicode) -> String {
        regex::class(&class.iter().map(|range| (range.start(), range.end())).collect::<Vec<_>>())
    }
}
