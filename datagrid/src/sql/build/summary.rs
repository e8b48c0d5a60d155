//! Writes the statements for counts, facets and totals, and reads their results.

use super::{Builder, derived};
use crate::{
    column::{Cell, Kind, row::Total},
    query::fetch::{FacetOption, summed},
    sql::{
        dialect::Family,
        statement::{Sql, sql},
        storage::Storage,
    },
};

/// Parses a count. A missing value is zero.
fn number(value: Option<&Option<String>>) -> u64 {
    value
        .and_then(|value| value.as_ref()?.parse().ok())
        .unwrap_or(0)
}

/// An expression that is NULL unless the row passes `condition`, so that `count` of it counts the
/// passing rows.
fn mark(condition: &Sql) -> Sql {
    if condition.is_empty() {
        sql!["1"]
    } else {
        sql!["CASE WHEN ", condition, " THEN 1 END"]
    }
}

impl Builder<'_> {
    /// Writes `count(what)`, selected as text.
    fn counted(&self, what: Sql) -> Sql {
        self.dialect
            .as_text(sql!["count(", what, ")"], Storage::Integer)
    }

    pub(in crate::sql) fn count(&self, condition: &Sql) -> Sql {
        self.select(self.counted(sql!["*"]), condition)
    }

    /// Counts the rows that pass `condition`, but stops at `limit`.
    pub(in crate::sql) fn count_up_to(&self, condition: &Sql, limit: u64) -> Sql {
        let rows = self.select(sql!["1 AS m"], condition);
        let count = self.counted(sql!["*"]);
        sql![
            "SELECT ",
            count,
            " FROM (",
            rows,
            " LIMIT ",
            limit as usize,
            ") c"
        ]
    }

    /// Counts the different keys among the rows that pass `condition`.
    pub(in crate::sql) fn count_keys(&self, condition: &Sql) -> Sql {
        sql![
            "SELECT ",
            self.counted(sql!["*"]),
            " FROM (",
            self.select(sql!["DISTINCT ", self.aliased_key()], condition),
            ") k"
        ]
    }

    /// Counts how many of the first `rows` rows pass `condition`, in whatever order the database
    /// reads them.
    pub(in crate::sql) fn sample(&self, condition: &Sql, rows: usize) -> Sql {
        let marked = self.select(sql![mark(condition), " AS m"], &sql![]);
        sql![
            "SELECT ",
            self.counted(sql!["s.m"]),
            " FROM (",
            marked,
            " LIMIT ",
            rows,
            ") s"
        ]
    }

    /// Selects a column's most frequent values, up to `options` of them. Each comes with the number
    /// of rows that have it among those that pass `within`, and how many of them pass `condition`.
    pub(in crate::sql) fn facet(
        &self,
        index: usize,
        within: &Sql,
        condition: &Sql,
        options: usize,
    ) -> Sql {
        let (column, storage) = (self.column(index), self.model.column(index).storage);
        let (value, storage) = match self.view.column(index).kind {
            Kind::Enum => (self.rank(index, column), Storage::Integer),
            Kind::Text => (self.dialect.exact(column), storage),
            Kind::Integer
            | Kind::Float
            | Kind::Decimal
            | Kind::Boolean
            | Kind::Date
            | Kind::Time
            | Kind::DateTime
            | Kind::Timestamp
            | Kind::Uuid
            | Kind::List
            | Kind::Json
            | Kind::Binary => (
                self.dialect
                    .as_loaded(self.unless_odd(index, column), storage),
                storage,
            ),
        };
        let marked = self.select(sql![value, " AS v, ", mark(condition), " AS m"], within);
        let list = Sql::join(
            [
                self.dialect.as_text(sql!["f.v"], storage),
                self.counted(sql!["*"]),
                self.counted(sql!["f.m"]),
            ],
            ", ",
        );
        sql![
            "SELECT ",
            list,
            " FROM (",
            marked,
            ") f GROUP BY f.v ORDER BY count(*) DESC, f.v LIMIT ",
            options
        ]
    }

    /// Reads the result of [`facet`](Self::facet).
    pub(in crate::sql) fn read_facet(
        &self,
        index: usize,
        rows: &[Vec<Option<String>>],
    ) -> Vec<FacetOption> {
        let labels = self.ranked_labels(index);
        let option = |row: &Vec<Option<String>>| {
            let is_enum = self.view.column(index).kind == Kind::Enum;
            let value = if is_enum && row.first().is_some_and(Option::is_some) {
                // The statement selected the label's rank.
                labels
                    .get(number(row.first()) as usize)
                    .map_or(Cell::Null, |label| Cell::text(*label))
            } else {
                self.read_cell(index, row.first())
            };
            FacetOption {
                value,
                total: number(row.get(1)),
                count: number(row.get(2)),
            }
        };
        rows.iter().map(option).collect()
    }

    /// Selects the number of rows that pass `condition`, and then two values for each total: the
    /// aggregate, and the number of values that are not NULL. An average is selected as a sum, and
    /// divided when it is read.
    pub(in crate::sql) fn summary(&self, totals: &[(usize, Total)], condition: &Sql) -> Sql {
        self.select(
            self.aggregates(totals, |index| self.column(index), ""),
            condition,
        )
    }

    /// The select list of [`summary`](Self::summary) as window functions, for a statement that selects
    /// from a subquery of [`aliased`](Self::aliased) expressions.
    pub(super) fn summary_of_derived(&self, totals: &[(usize, Total)]) -> Sql {
        let column = |index: usize| self.guarded(self.model.columns[index], derived);
        self.aggregates(totals, column, " OVER ()")
    }

    fn aggregates(
        &self,
        totals: &[(usize, Total)],
        column: impl Fn(usize) -> Sql,
        over: &'static str,
    ) -> Sql {
        let count = |what| {
            self.dialect
                .as_text(sql!["count(", what, ")", over], Storage::Integer)
        };
        let pairs = totals.iter().map(|&(index, total)| {
            let storage = self.model.column(index).storage;
            let column = self
                .dialect
                .as_loaded(self.unless_odd(index, column(index)), storage);
            let extreme = |function, direction| {
                let value = self.dialect.comparable(column.clone(), storage);
                if over.is_empty() || self.dialect.capabilities().family != Family::Mysql {
                    return sql![function, "(", value, ")", over];
                }
                // For each row, MariaDB would search the whole window for its least or greatest.
                let order = sql![&value, " IS NULL, ", &value, direction];
                sql!["first_value(", value, ") OVER (ORDER BY ", order, ")"]
            };
            let aggregate = match total {
                Total::Min => extreme("min", " ASC"),
                Total::Max => extreme("max", " DESC"),
                // Postgres would add `real`s in single precision.
                Total::Sum | Total::Avg if storage == Storage::Float4 => {
                    sql!["sum(", &column, " * 1.0)", over]
                }
                Total::Sum | Total::Avg => sql!["sum(", &column, ")", over],
            };
            sql![
                self.dialect.as_text(aggregate, storage),
                ", ",
                count(column)
            ]
        });
        Sql::join([count(sql!["*"])].into_iter().chain(pairs), ", ")
    }

    /// Reads the totals from the result of [`summary`](Self::summary). An empty row stands for no matches.
    pub(in crate::sql) fn read_totals(
        &self,
        totals: &[(usize, Total)],
        row: &[Option<String>],
    ) -> Vec<(usize, Cell<'static>)> {
        let read = |(n, &(index, total)): (usize, &(usize, Total))| {
            let (value, count) = (row.get(1 + 2 * n), number(row.get(2 + 2 * n)));
            let cell = match (
                total,
                value.and_then(Option::as_deref).unwrap_or("0").parse(),
            ) {
                (Total::Min | Total::Max, _) => self.read_cell(index, value),
                (_, Ok(sum)) => summed(self.view.column(index), total, sum, count),
                // The sum is infinite or NaN.
                (_, Err(_)) => Cell::Null,
            };
            (index, cell)
        };
        totals.iter().enumerate().map(read).collect()
    }

    fn read_cell(&self, index: usize, value: Option<&Option<String>>) -> Cell<'static> {
        let read = |text: &String| {
            self.model
                .column(index)
                .storage
                .read(self.view.column(index).kind, text)
        };
        value.and_then(Option::as_ref).map_or(Cell::Null, read)
    }
}
