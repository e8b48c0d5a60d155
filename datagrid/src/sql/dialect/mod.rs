//! What differs between databases, one file for each.

#[cfg(any(feature = "mysql", feature = "mariadb"))]
mod mysql;
#[cfg(feature = "postgres")]
mod postgres;
pub(super) mod postgres_text;
mod regex;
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
    text::ENTITIES,
};

/// A Diesel backend that grids run on: `Sqlite`, `Pg`, `Mysql` or `Mariadb`, each with the feature
/// of its name. It cannot be implemented elsewhere.
#[diagnostic::on_unimplemented(
    message = "datagrid is built without support for `{Self}`",
    note = "turn on its feature: `sqlite`, `postgres`, `mysql` or `mariadb`"
)]
pub trait Backend: diesel::backend::Backend + Send + Sync + 'static {
    #[doc(hidden)]
    const __DIALECT: DialectOf;
    #[doc(hidden)]
    fn __bind<'b>(bind: &'b Bind, out: AstPass<'_, 'b, Self>) -> QueryResult<()>;
    /// A value selected through [`Dialect::as_text`].
    #[doc(hidden)]
    fn __read(value: Self::RawValue<'_>) -> deserialize::Result<String>;
}

pub struct DialectOf(pub(super) &'static dyn Dialect);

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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Sqlite,
    Postgres,
    Mysql,
}

/// The differences that are plain facts.
pub(super) struct Capabilities {
    pub(super) family: Family,
    /// Whether NULL sorts lowest unless told otherwise.
    pub(super) nulls_lowest: bool,
    /// Whether it has `NULLS FIRST` and `NULLS LAST`.
    pub(super) nulls_clause: bool,
    /// Whether an ordinary index serves either placement of NULL.
    pub(super) indexes_any_nulls: bool,
    /// Whether `(a, b) > (?, ?)` seeks in an index better than the same spelt out.
    pub(super) seeks_row_values: bool,
    pub(super) binary_decimals: bool,
    /// Ends a subquery so that the outer ORDER BY cannot be pushed into it.
    pub(super) fence: &'static str,
    pub(super) explain: &'static str,
    /// Around and between two copies of the item, for [`list`](crate::list()).
    pub(super) list: [&'static str; 3],
}

#[derive(PartialEq)]
pub(super) struct Rendered {
    pub(super) text: String,
    pub(super) binds: String,
}

/// The SQL around a request, which reads one snapshot and is always rolled back.
pub(super) struct Transaction {
    pub(super) begin: String,
    /// Run instead, in a savepoint, when the caller has a transaction open.
    pub(super) nested: Option<String>,
    /// Undoes what the rollback does not.
    pub(super) reset: Option<&'static str>,
}

/// What to favour in a search for text. All find the same rows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Approach {
    Scan,
    /// Use the expression that version 1 of the Postgres search index is built on.
    IndexV1,
    /// Use the expression that version 2 of the Postgres search index is built on.
    IndexV2,
    /// There are so many needles that a pattern for each would be compiled again at every row.
    NoPatterns,
}

pub(super) enum Fault {
    Timeout,
    /// The database's regex engine found a pattern too large.
    Pattern,
    /// Worth trying again.
    Transient,
    Other,
}

pub(super) trait Dialect: Sync {
    fn capabilities(&self) -> &'static Capabilities;

    fn render(&self, sql: &Sql) -> Rendered;

    /// The values that `sql` binds, exactly as the database would receive them, or `None` if one of
    /// them cannot be serialised. Their own `Debug` text would not do, since it may hide them.
    fn bound_values(&self, sql: &Sql) -> Option<String>;

    fn transaction(&self, timeout: Duration) -> Transaction;

    /// `statement` with its time limit, where that is set for each statement.
    fn limited(&self, statement: Sql, _timeout: Duration) -> Sql {
        statement
    }

    fn fault(&self, error: &dyn DatabaseErrorInformation) -> Fault;

    /// Binds text from [`Storage::write`] or [`as_text`](Self::as_text) as a value of the column's type.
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

    /// The value as Diesel reads it, where the column's real type can hold more than the declared one.
    fn as_loaded(&self, expression: Sql, _storage: Storage) -> Sql {
        expression
    }

    /// A condition that is true if a seek can continue from this value. Reading it with
    /// [`as_text`](Self::as_text) and binding it with [`value`](Self::value) must then give a value
    /// that compares exactly as the original sorts.
    fn round_trips(&self, expression: &Sql, storage: Storage) -> Sql;

    /// For reading any value back, without loss.
    fn as_text(&self, expression: Sql, storage: Storage) -> Sql;

    /// For comparing by value, where one value can be stored in several ways.
    fn comparable(&self, expression: Sql, _storage: Storage) -> Sql {
        expression
    }

    /// For telling texts apart that the column's collation holds equal.
    fn exact(&self, text: Sql) -> Sql;

    /// A looser form of [`is_one_of`](Self::is_one_of) that an index on the column can serve.
    fn may_be_one_of(&self, text: &Sql, values: &[&str]) -> Option<Sql>;

    /// Whether `text` is exactly one of `values`, whatever the column's collation.
    fn is_one_of(&self, text: &Sql, values: &[&str]) -> Sql {
        /// The looser form binds the values again, and databases limit the number of bound values.
        const MAX_REPEATED: usize = 1_000;
        let list = Sql::join(
            values.iter().map(|value| self.value(value, Storage::Text)),
            ", ",
        );
        let is_exact = sql![self.exact(text.clone()), " IN (", list, ")"];
        match (values.len() <= MAX_REPEATED)
            .then(|| self.may_be_one_of(text, values))
            .flatten()
        {
            Some(is_candidate) => sql![is_candidate, " AND ", recheck(is_exact)],
            None => is_exact,
        }
    }

    /// The folded text that the table shows for a number, a date, a time or a UUID.
    fn shown(&self, expression: Sql, storage: Storage, scale: Option<u8>) -> Sql;

    fn without_markup(&self, markup: Sql) -> Sql;

    /// Whether `text`, once folded, holds the folded `needle`.
    fn holds(&self, text: Sql, anchor: MatchPosition, needle: &str, approach: Approach) -> Sql;

    /// Whether `text`, once folded, matches.
    #[cfg(feature = "regex")]
    fn matches(&self, text: Sql, pattern: &crate::query::pattern::Pattern) -> Sql;
}

fn render<DB: Backend<QueryBuilder: Default> + Default>(sql: &Sql) -> Rendered {
    use std::fmt::Write;

    let mut text = String::new();
    // A query that Diesel cannot render fails again, with its reason, when it is run.
    let _ = write!(text, "{}", diesel::debug_query::<DB, _>(sql));
    let binds = text.split_off(text.find(" -- binds: ").unwrap_or(text.len()));
    Rendered { text, binds }
}

/// Serialises the values that `sql` binds, and describes the bytes.
fn bound_values<DB>(sql: &Sql, types: &mut DB::MetadataLookup) -> Option<String>
where
    DB: Backend + Default,
    for<'b> DB::BindCollector<'b>: Default + std::fmt::Debug,
{
    let (backend, mut collector) = (DB::default(), DB::BindCollector::default());
    sql.collect_binds(&mut collector, types, &backend).ok()?;
    Some(format!("{collector:?}"))
}

/// Wraps a condition that confirms what a looser one has already narrowed down. A planner expects
/// nearly every row to pass this form, so it does not count the same narrowing twice.
fn recheck(condition: Sql) -> Sql {
    sql!["CASE WHEN ", condition, " THEN 1 END IS NOT NULL"]
}

/// `!` is the escape character because it needs no escaping in any dialect's string literal.
pub(super) fn like(text: Sql, anchor: MatchPosition, needle: &str) -> Sql {
    let escaped = needle
        .replace('!', "!!")
        .replace('%', "!%")
        .replace('_', "!_");
    let open = |anchored| if anchored { "" } else { "%" };
    let pattern = [open(anchor.at_start()), &escaped, open(anchor.at_end())].concat();
    sql![text, " LIKE ", Bind::Text(pattern), " ESCAPE '!'"]
}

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

/// Zero would mean no limit, and no database takes more than 31 bits.
fn milliseconds(timeout: Duration) -> u128 {
    timeout.as_millis().clamp(1, i32::MAX as u128)
}
