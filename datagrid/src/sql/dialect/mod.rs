//! The SQL that differs between databases. Each database implements [`Dialect`] in its own file.

#[cfg(any(feature = "mysql", feature = "mariadb"))]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
pub(super) mod postgres_text;
mod regex;
pub(super) mod sort_key;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "sqlite")]
pub(super) mod sqlite_functions;
mod unfolded;

use std::time::Duration;

use diesel::{
    QueryResult, deserialize,
    query_builder::{AstPass, QueryFragment},
    result::DatabaseErrorInformation,
};

use super::{
    statement::{Bind, Sql, sql},
    storage::Storage,
};
use crate::{
    column::{Cell, row::MatchPosition},
    text::{ENTITIES, Folding, has_ascii_shapes, unfold::Unfolding},
};

/// A Diesel backend that grids run on: `Sqlite`, `Pg`, `Mysql` or `Mariadb`, each with the feature
/// of its name. It cannot be implemented elsewhere.
#[diagnostic::on_unimplemented(
    message = "datagrid is built without support for `{Self}`",
    note = "turn on its feature: `sqlite`, `postgres`, `mysql` or `mariadb`"
)]
/// A Diesel backend that grids can run on: `Sqlite`, `Pg`, `Mysql` or `Mariadb`.
///
/// Each needs its Cargo feature: `sqlite`, `postgres`, `mysql` or `mariadb`. The trait cannot be
/// implemented outside this crate.
pub trait Backend: diesel::backend::Backend + Send + Sync + 'static {
    #[doc(hidden)]
    const __DIALECT: DialectOf;
    #[doc(hidden)]
    fn __bind<'b>(bind: &'b Bind, out: AstPass<'_, 'b, Self>) -> QueryResult<()>;
    /// Reads a value that was selected through [`Dialect::as_text`].
    #[doc(hidden)]
    fn __read(value: Self::RawValue<'_>) -> deserialize::Result<String>;
}

/// Lets the public [`Backend`] trait carry the private [`Dialect`].
pub struct DialectOf(pub(super) &'static dyn Dialect);

/// Implements [`Backend`] from a dialect and, optionally, a function that reads a value as text.
macro_rules! backend {
    ($backend:ty, $dialect:expr) => {
        backend!(
            $backend,
            $dialect,
            <String as diesel::deserialize::FromSql<diesel::sql_types::Text, Self>>::from_sql
        );
    };
    ($backend:ty, $dialect:expr, $read:expr) => {
        impl super::Backend for $backend {
            const __DIALECT: super::DialectOf = super::DialectOf(&$dialect);

            fn __bind<'b>(
                bind: &'b Bind,
                mut out: diesel::query_builder::AstPass<'_, 'b, Self>,
            ) -> diesel::QueryResult<()> {
                use diesel::sql_types::{BigInt, Double, Text};
                match bind {
                    Bind::Text(value) => out.push_bind_param::<Text, _>(value),
                    Bind::Int(value) => out.push_bind_param::<BigInt, _>(value),
                    Bind::Float(value) => out.push_bind_param::<Double, _>(value),
                }
            }

            fn __read(value: Self::RawValue<'_>) -> diesel::deserialize::Result<String> {
                $read(value)
            }
        }
    };
}

#[allow(unused_imports, reason = "unused when no backend is enabled")]
use backend;

/// The kind of database. MariaDB and MySQL are one family.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Sqlite,
    Postgres,
    Mysql,
}

/// The differences between databases that can be stated as constants.
pub(super) struct Capabilities {
    pub(super) family: Family,
    /// Whether NULL sorts lowest unless told otherwise.
    pub(super) nulls_lowest: bool,
    /// Whether it has `NULLS FIRST` and `NULLS LAST`.
    pub(super) nulls_clause: bool,
    /// Whether an ordinary index serves either placement of NULL.
    pub(super) indexes_any_nulls: bool,
    /// Whether `(a, b) > (?, ?)` uses an index better than the equivalent with AND and OR.
    pub(super) seeks_row_values: bool,
    /// Whether decimals are stored as binary floats, and so are not exact.
    pub(super) binary_decimals: bool,
    /// Ends a subquery so that the outer ORDER BY cannot be pushed into it.
    pub(super) fence: &'static str,
    /// The prefix that makes a statement return its query plan.
    pub(super) explain: &'static str,
    /// The SQL before, between and after the two copies of the item in [`list`](crate::list()). The
    /// first copy is aggregated, and the second is sorted by.
    pub(super) list: [&'static str; 3],
}

/// A statement's SQL text, and Diesel's debug text for its bound values.
#[derive(PartialEq)]
pub(super) struct Rendered {
    pub(super) text: String,
    pub(super) binds: String,
}

/// The SQL that starts and ends a request's transaction, which is always rolled back.
pub(super) struct Transaction {
    pub(super) begin: String,
    /// What to run in place of `begin`, inside a savepoint, if the application has a transaction
    /// open.
    pub(super) nested: Option<String>,
    /// Restores the session settings that a rollback does not.
    pub(super) reset: Option<&'static str>,
}

/// How to write a text search. Only Postgres tells the methods apart, and all but the last find the
/// same rows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SearchMethod {
    /// Use whatever is fastest when every row is tested.
    Scan,
    /// Confirm the candidates that version 2 of the Postgres search index has found.
    IndexV2,
    /// Avoid regular expressions. There are more search terms than Postgres caches patterns for, so
    /// each would be compiled again for every row.
    NoPatterns,
    /// Find most of the matches as cheaply as possible, for an estimate.
    Rough,
}

/// What a database error means for the request.
pub(super) enum ErrorClass {
    Timeout,
    /// The database's regex engine found a pattern too large.
    Pattern,
    /// The failure is temporary, such as a lost connection, so the request may be tried again.
    Transient,
    Other,
}

/// Writes the SQL that differs between databases.
pub(super) trait Dialect: Sync {
    fn capabilities(&self) -> &'static Capabilities;

    fn render(&self, sql: &Sql) -> Rendered;

    /// The values that `sql` binds, exactly as the database would receive them, or `None` if one of
    /// them cannot be serialised. Their own `Debug` text would not do, since it may hide them.
    fn bound_values(&self, sql: &Sql) -> Option<String>;

    /// The SQL for a request's transaction, in which each statement may take `timeout`.
    fn transaction(&self, timeout: Duration) -> Transaction;

    /// Adds the time limit to `statement`, on databases that set it for each statement.
    fn limited(&self, statement: Sql, _timeout: Duration) -> Sql {
        statement
    }

    fn classify_error(&self, error: &dyn DatabaseErrorInformation) -> ErrorClass;

    /// Binds text from [`Storage::write`] or [`as_text`](Self::as_text) as a value of the column's
    /// type.
    fn value(&self, text: &str, storage: Storage) -> Sql;

    /// A value to compare with [`comparable`](Self::comparable) of `column`. The comparison must
    /// hold by value, even where the column's real type is not the declared one.
    fn operand(&self, _column: &Sql, value: &Cell<'_>, storage: Storage) -> Sql {
        self.comparable(self.value(&storage.write(value), storage), storage)
    }

    /// Whether `column` equals one of `values`, which are not text.
    fn is_among(&self, column: &Sql, values: &[Cell<'_>], storage: Storage) -> Sql {
        let operands = values
            .iter()
            .map(|value| self.operand(column, value, storage));
        sql![
            self.comparable(column.clone(), storage),
            " IN (",
            Sql::join(operands, ", "),
            ")"
        ]
    }

    /// The value as Diesel reads it, where the column's real type can hold more than the declared
    /// one.
    fn as_loaded(&self, expression: Sql, _storage: Storage) -> Sql {
        expression
    }

    /// A condition that is true if a seek can continue from this value. Reading it with
    /// [`as_text`](Self::as_text) and binding it with [`value`](Self::value) must then give a value
    /// that compares exactly as the original sorts.
    fn round_trips(&self, expression: &Sql, storage: Storage) -> Sql;

    /// Converts a value so that it can be read as text without losing precision.
    fn as_text(&self, expression: Sql, storage: Storage) -> Sql;

    /// Normalises a value for comparison, on databases that can store one value in several ways.
    fn comparable(&self, expression: Sql, _storage: Storage) -> Sql {
        expression
    }

    /// Makes `text` compare byte by byte, even if its collation ignores case or accents.
    fn exact(&self, text: Sql) -> Sql;

    /// Like [`exact`](Self::exact), but with the trailing spaces that Diesel loads from a `char(n)`.
    fn padded(&self, text: &Sql) -> Sql {
        self.exact(text.clone())
    }

    /// A looser form of [`is_one_of`](Self::is_one_of) that an index on the column can serve. It is
    /// `None` if no such form is sure to pass every matching row.
    fn may_be_one_of(&self, text: &Sql, values: &[&str]) -> Option<Sql>;

    /// Whether `text` is exactly one of `values`, whatever the column's collation.
    fn is_one_of(&self, text: &Sql, values: &[&str]) -> Sql {
        /// The looser form binds the values again, and databases limit the number of bound values.
        const MAX_REPEATED: usize = 1_000;
        let list = Sql::join(
            values.iter().map(|value| self.value(value, Storage::Text)),
            ", ",
        );
        let is_padded = values.iter().any(|value| value.ends_with(' '));
        let subject = if is_padded {
            self.padded(text)
        } else {
            self.exact(text.clone())
        };
        let is_exact = sql![subject, " IN (", list, ")"];
        if values.len() > MAX_REPEATED {
            return is_exact;
        }
        match self.may_be_one_of(text, values) {
            Some(is_candidate) => sql![is_candidate, " AND ", recheck(is_exact)],
            None => is_exact,
        }
    }

    /// The folded text that the table shows for a number, a date, a time or a UUID.
    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql;

    /// Removes HTML tags from `markup`, and decodes the common entities.
    fn without_markup(&self, markup: Sql) -> Sql;

    /// A condition that `text`, once folded, contains `needle` at `anchor`. The needle is already
    /// folded.
    fn contains_folded(
        &self,
        text: Sql,
        anchor: MatchPosition,
        needle: &str,
        folding: Folding,
        method: SearchMethod,
    ) -> Sql;

    /// A condition that `text`, once folded, matches `pattern`.
    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql;
}

fn render<DB: Backend<QueryBuilder: Default> + Default>(sql: &Sql) -> Rendered {
    use std::fmt::Write;

    let mut text = String::new();
    // A query that Diesel cannot render fails again, with its reason, when it is run.
    let _ = write!(text, "{}", diesel::debug_query::<DB, _>(&sql.assemble()));
    let binds = text.split_off(text.find(" -- binds: ").unwrap_or(text.len()));
    Rendered { text, binds }
}

/// Serialises the values that `sql` binds, and describes the bytes.
fn bound_values<DB>(sql: &Sql, types: &mut DB::MetadataLookup) -> Option<String>
where
    DB: Backend + Default,
    for<'b> DB::BindCollector<'b>: Default + std::fmt::Debug,
{
    let (backend, sql) = (DB::default(), sql.assemble());
    let mut collector = DB::BindCollector::default();
    sql.collect_binds(&mut collector, types, &backend).ok()?;
    Some(format!("{collector:?}"))
}

/// Wraps a condition that confirms what a looser one has already narrowed down. A planner expects
/// nearly every row to pass this form, so it does not count the same narrowing twice.
pub(super) fn recheck(condition: Sql) -> Sql {
    sql!["CASE WHEN ", condition, " THEN 1 END IS NOT NULL"]
}

/// A LIKE condition that `text` contains `needle` at `anchor`. The escape character is `!`, because
/// it needs no escaping in any database's string literals.
pub(super) fn like(text: Sql, anchor: MatchPosition, needle: &str) -> Sql {
    sql![
        text,
        " LIKE ",
        Bind::Text(like_pattern(anchor, needle)),
        " ESCAPE '!'"
    ]
}

fn like_pattern(anchor: MatchPosition, needle: &str) -> String {
    let escaped = needle
        .replace('!', "!!")
        .replace('%', "!%")
        .replace('_', "!_");
    let open = |anchored| if anchored { "" } else { "%" };
    [open(anchor.at_start()), &escaped, open(anchor.at_end())].concat()
}

/// A fast search in ASCII `text`, which must be in lower case or be compared without case.
///
/// A space in the needle also matches a tab, and an apostrophe a backtick. LIKE lets any character
/// pass in those places, and the slower `exact` condition then checks the few cells that remain.
fn ascii_like(text: Sql, anchor: MatchPosition, needle: &str, exact: &Sql) -> Sql {
    if !needle.contains(has_ascii_shapes) {
        return like(text, anchor, needle);
    }
    let pattern = Bind::Text(like_pattern(anchor, needle).replace(has_ascii_shapes, "_"));
    sql![
        "CASE WHEN ",
        text,
        " LIKE ",
        pattern,
        " ESCAPE '!' THEN ",
        exact,
        " END"
    ]
}

/// Spells out the ligatures in `text`, such as `ß`, that could be part of a match for `needle`.
fn without_ligatures(text: Sql, needle: &str, folding: Folding) -> Sql {
    let ligatures = Unfolding::of(folding).ligatures_for(needle);
    ligatures.fold(text, |text, (ligature, spelling)| {
        sql![
            "replace(",
            text,
            ", ",
            Bind::text(ligature),
            ", ",
            Bind::text(spelling),
            ")"
        ]
    })
}

/// Replaces the HTML entities in `text` by the characters that they stand for.
fn decode_entities(text: Sql) -> Sql {
    ENTITIES.iter().fold(text, |text, (entity, plain)| {
        sql![
            "replace(",
            text,
            ", '",
            *entity,
            "', '",
            if *plain == "'" { "''" } else { *plain },
            "')"
        ]
    })
}

/// The timeout in milliseconds, within the range that databases accept. Zero would mean no limit,
/// and none takes more than 31 bits.
fn milliseconds(timeout: Duration) -> u128 {
    timeout.as_millis().clamp(1, i32::MAX as u128)
}
