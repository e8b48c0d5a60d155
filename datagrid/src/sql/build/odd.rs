//! Keeps filters, facets and totals in step with the cells, where a column holds odd values.
//!
//! A value that cannot be shown, such as a zero date or NaN, counts as NULL. Text in a number column
//! on SQLite counts as the number that Diesel makes of it.

use super::Builder;
use crate::{
    column::Kind,
    query::Test,
    sql::{
        dialect::{Family, recheck},
        statement::{Sql, sql},
        storage::Storage,
    },
};

impl Builder<'_> {
    /// A condition that `value`, from the column `index`, can be shown. It is `None` if every value
    /// can, or if SQL cannot tell.
    fn can_be_shown(&self, index: usize, value: &Sql) -> Option<Sql> {
        let kind = self.view.column(index).kind;
        if !kind.is_number() && !kind.is_temporal() {
            return None;
        }
        let (family, storage) = (
            self.dialect.capabilities().family,
            self.model.column(index).storage,
        );
        // Subtracting NaN or an infinity from itself does not give zero.
        let is_finite = || sql![value, " - ", value, " = 0"];
        match storage {
            Storage::Float4 | Storage::Float8 | Storage::Decimal => {
                (family != Family::Mysql).then(is_finite)
            }
            Storage::Date | Storage::Timestamp | Storage::Timestamptz => Some(match family {
                Family::Postgres => sql!["isfinite(", value, ")"],
                Family::Mysql => sql!["MONTH(", value, ") * DAY(", value, ") > 0"],
                // Without a modifier, older versions would let 30 February pass.
                Family::Sqlite if storage == Storage::Date => {
                    sql!["date(", value, ", '+0 days') = CAST(", value, " AS TEXT)"]
                }
                Family::Sqlite => sql![
                    self.dialect.comparable(value.clone(), storage),
                    " IS NOT NULL"
                ],
            }),
            Storage::Time => Some(match family {
                Family::Sqlite => sql![
                    self.dialect.comparable(value.clone(), storage),
                    " IS NOT NULL"
                ],
                Family::Postgres | Family::Mysql => {
                    sql![value, " BETWEEN '00:00:00' AND '23:59:59.999999'"]
                }
            }),
            Storage::Bool
            | Storage::Integer
            | Storage::Text
            | Storage::Uuid
            | Storage::Array
            | Storage::Other => None,
        }
    }

    /// `value`, from the column `index`, or NULL if it cannot be shown.
    pub(super) fn unless_odd(&self, index: usize, value: Sql) -> Sql {
        match self.can_be_shown(index, &value) {
            Some(can_be_shown) => sql!["(CASE WHEN ", can_be_shown, " THEN ", value, " END)"],
            None => value,
        }
    }

    /// Amends the `condition` for `test`, so that an odd value fares as NULL would. The condition
    /// itself stays as it is, so that an index can still serve it.
    pub(super) fn with_odd_as_null(&self, index: usize, test: &Test, condition: Sql) -> Sql {
        if !self.counts_odd_as_null {
            return condition;
        }
        let value = self.column(index);
        let is_null_test = matches!(test, Test::Null);
        if is_null_test && self.view.column(index).kind == Kind::Enum && self.has_labels(index) {
            let has_label = self.has_label(index, &value, &self.ranked_labels(index));
            return sql!["(", has_label, ") IS NOT TRUE"];
        }
        match self.can_be_shown(index, &value) {
            Some(can_be_shown) if is_null_test => sql!["(", can_be_shown, ") IS NOT TRUE"],
            Some(can_be_shown) if self.may_pass_odd_value(index, test) => {
                condition.and(&recheck(can_be_shown))
            }
            Some(_) | None => condition,
        }
    }

    /// Whether the plain condition for `test` could pass a value that cannot be shown.
    fn may_pass_odd_value(&self, index: usize, test: &Test) -> bool {
        let is_sqlite = self.dialect.capabilities().family == Family::Sqlite;
        if !self.view.column(index).kind.is_number() {
            // Our functions give NULL for a time that they cannot read.
            return !(is_sqlite && self.model.column(index).storage.has_time());
        }
        // The text of NaN or an infinity has no digits.
        !matches!(test, Test::Text(..)) && (!is_sqlite || self.odd_storage.contains(&index))
    }

    /// Selects a row if a number column on SQLite holds text or an infinity, or a date column a blob.
    /// Text sorts above every number and a blob above all text, so an index answers this at once.
    pub(in crate::sql) fn find_odd_storage(&self, index: usize) -> Sql {
        let value = self.column(index);
        let is_too_high = sql![&value, " >= CAST(9e999 AS REAL)"];
        let is_odd = match self.view.column(index).kind {
            Kind::Date => sql![value, " >= x''"],
            Kind::Integer => is_too_high,
            _ => sql![is_too_high, " OR ", value, " <= CAST(-9e999 AS REAL)"],
        };
        sql![self.select(sql!["1"], &is_odd), " LIMIT 1"]
    }

    /// Takes the columns that may hold values of another type.
    pub(in crate::sql) fn set_odd_storage(&mut self, columns: Vec<usize>) {
        self.odd_storage = columns;
    }

    /// The column `index` for comparing with a value. It is converted as Diesel would convert it
    /// only if it may hold values of another type, since no index serves that form.
    pub(super) fn compared(&self, index: usize) -> Sql {
        if self.odd_storage.contains(&index) {
            self.dialect
                .as_loaded(self.column(index), self.model.column(index).storage)
        } else {
            self.column(index)
        }
    }
}
