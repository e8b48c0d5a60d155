//! Counts, facets and totals, and how their results are read.

use super::Builder;
use crate::{
    column::{Cell, Kind, row::Total},
    query::fetch::{FacetOption, summed},
    sql::{
        statement::{Sql, sql},
        storage::Storage,
    },
};

fn number(value: Option<&Option<String>>) -> u64 {
    value
        .and_then(|value| value.as_ref()?.parse().ok())
        .unwrap_or(0)
}

/// Not NULL for the rows that pass.
fn mark(condition: &Sql) -> Sql {
    if condition.is_empty() {
        sql!["1"]
    } else {
        sql!["CASE WHEN ", condition, " THEN 1 END"]
    }
}

impl Builder<'_> {
    fn counted(&self, what: Sql) -> Sql {
        self.dialect
            .as_text(sql!["count(", what, ")"], Storage::Integer)
    }

    pub(in crate::sql) fn count(&self, condition: &Sql) -> Sql {
        self.select(self.counted(sql!["*"]), condition)
    }

    /// Counts the different keys among the rows that pass `condition`.
    pub(in crate::sql) fn count_keys(&self, condition: &Sql) -> Sql {
        let key = Sql::join(
            self.model
                .key
                .iter()
                .map(|at| sql![self.expression(*at), " AS k", *at]),
            ", ",
        );
        sql![
            "SELECT ",
            self.counted(sql!["*"]),
            " FROM (",
            self.select(sql!["DISTINCT ", key], condition),
            ") k"
        ]
    }

    /// How many of the first `rows` rows pass.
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

    /// A column's most frequent values, each with its number in all rows and under `condition`.
    pub(in crate::sql) fn facet(&self, index: usize, condition: &Sql, options: usize) -> Sql {
        let (value, storage) = match (
            self.view.column(index).kind,
            self.model.column(index).storage,
        ) {
            (Kind::Enum, _) => (self.rank(index, self.column(index)), Storage::Integer),
            (Kind::Text, storage) => (self.dialect.exact(self.column(index)), storage),
            (_, storage) => (self.dialect.as_loaded(self.column(index), storage), storage),
        };
        let marked = self.select(sql![value, " AS v, ", mark(condition), " AS m"], &sql![]);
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

    pub(in crate::sql) fn read_facet(
        &self,
        index: usize,
        rows: &[Vec<Option<String>>],
    ) -> Vec<FacetOption> {
        let labels = self.ranked_labels(index);
        let option = |row: &Vec<Option<String>>| {
            let value = match (self.view.column(index).kind, row.first()) {
                (Kind::Enum, Some(Some(_))) => labels
                    .get(number(row.first()) as usize)
                    .map_or(Cell::Null, |(_, label)| Cell::text(*label)),
                (_, value) => self.read_cell(index, value),
            };
            FacetOption {
                value,
                total: number(row.get(1)),
                count: number(row.get(2)),
            }
        };
        rows.iter().map(option).collect()
    }

    /// Two values for each column: its aggregate and the number of values in it.
    pub(in crate::sql) fn totals(&self, totals: &[(usize, Total)], condition: &Sql) -> Sql {
        let pairs = totals.iter().map(|&(index, total)| {
            let storage = self.model.column(index).storage;
            let column = self.dialect.as_loaded(self.column(index), storage);
            let aggregate = match total {
                Total::Min => sql![
                    "min(",
                    self.dialect.comparable(column.clone(), storage),
                    ")"
                ],
                Total::Max => sql![
                    "max(",
                    self.dialect.comparable(column.clone(), storage),
                    ")"
                ],
                // Postgres would add `real`s in single precision.
                Total::Sum | Total::Avg if storage == Storage::Float4 => {
                    sql!["sum(", &column, " * 1.0)"]
                }
                Total::Sum | Total::Avg => sql!["sum(", &column, ")"],
            };
            sql![
                self.dialect.as_text(aggregate, storage),
                ", ",
                self.counted(column)
            ]
        });
        self.select(Sql::join(pairs, ", "), condition)
    }

    pub(in crate::sql) fn read_totals(
        &self,
        totals: &[(usize, Total)],
        row: &[Option<String>],
    ) -> Vec<(usize, Cell<'static>)> {
        let read = |(&(index, total), pair): (&(usize, Total), &[Option<String>])| {
            let cell = match (total, pair[0].as_deref().unwrap_or("0").parse()) {
                (Total::Min | Total::Max, _) => self.read_cell(index, pair.first()),
                (_, Ok(sum)) => summed(self.view.column(index), total, sum, number(pair.get(1))),
                // Infinity or NaN.
                (_, Err(_)) => Cell::Null,
            };
            (index, cell)
        };
        totals.iter().zip(row.chunks(2)).map(read).collect()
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
