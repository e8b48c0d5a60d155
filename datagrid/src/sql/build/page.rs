//! Writes the statements that select rows. `run::plan` explains when each one is used.

use super::{Builder, JoinOrder, Ordering, derived};
use crate::{
    column::row::Total,
    sql::{
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
};

/// A range of rows: skip `offset` of them, and then take at most `limit`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sql) struct Window {
    pub(in crate::sql) offset: u64,
    pub(in crate::sql) limit: u64,
}

impl Window {
    /// The number of rows up to and including the window's last.
    pub(in crate::sql) fn end(self) -> u64 {
        self.offset.saturating_add(self.limit)
    }

    pub(super) fn last_row(self) -> Self {
        Self {
            offset: self.end().saturating_sub(1),
            limit: 1,
        }
    }

    pub(super) fn clause(self) -> Sql {
        sql![
            " LIMIT ",
            Bind::count(self.limit),
            " OFFSET ",
            Bind::count(self.offset)
        ]
    }
}

impl Builder<'_> {
    /// The select list from which Diesel loads the model's struct, and then the stored value of each
    /// watched column as text.
    pub(super) fn fields(&self, selected: impl Fn(usize) -> Sql) -> Sql {
        let stored = self.watched.iter().map(|index| {
            let storage = match self.model.column(*index).storage {
                // `column_with` joins an array's items.
                Storage::Array => Storage::Text,
                storage => storage,
            };
            self.dialect
                .as_text(self.column_with(*index, &selected), storage)
        });
        Sql::join((0..self.model.width).map(&selected).chain(stored), ", ")
    }

    pub(super) fn loaded_fields(&self) -> Sql {
        self.fields(|at| self.loaded(at))
    }

    /// Selects up to `limit` rows that pass `condition`, in any order.
    pub(in crate::sql) fn any_rows(&self, condition: &Sql, limit: usize) -> Sql {
        sql![
            self.select(self.loaded_fields(), condition),
            " LIMIT ",
            limit
        ]
    }

    /// Selects up to `limit` rows in which `column` is not NULL.
    pub(in crate::sql) fn rows_with_value(
        &self,
        column: usize,
        ordering: Option<&Ordering>,
        limit: usize,
    ) -> Sql {
        let has_value = sql![self.column(column), " IS NOT NULL"];
        let rows = self.select(self.loaded_fields(), &has_value);
        sql![
            rows,
            ordering.map_or(sql![], |ordering| self.order_by(ordering)),
            " LIMIT ",
            limit
        ]
    }

    /// Selects every row that passes `condition`, in order.
    pub(in crate::sql) fn rows(&self, condition: &Sql, ordering: &Ordering) -> Sql {
        sql![
            self.select(self.loaded_fields(), condition),
            self.order_by(ordering)
        ]
    }

    /// Selects a window of rows with LIMIT and OFFSET.
    pub(in crate::sql) fn page(&self, condition: &Sql, ordering: &Ordering, window: Window) -> Sql {
        self.page_joined(condition, ordering, window, JoinOrder::Any)
    }

    /// Like [`page`](Self::page), with the tables joined in the given order.
    pub(in crate::sql) fn page_joined(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
        joins: JoinOrder,
    ) -> Sql {
        let rows = self.select(sql![joins.modifier(), self.loaded_fields()], condition);
        sql![rows, self.order_by(ordering), window.clause()]
    }

    /// Like [`page`](Self::page) on Postgres, for a window within the `first` rows. The planner then
    /// knows that few rows are wanted, even if it is not told the window.
    pub(in crate::sql) fn page_of_first(
        &self,
        first: u64,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
    ) -> Sql {
        let rows = sql![self.rows(condition, ordering), " LIMIT ", first as usize];
        // The subqueries hide the window from every plan, so that Postgres settles on one.
        let [limit, offset] = [window.limit, window.offset].map(Bind::count);
        sql![
            "SELECT * FROM (",
            rows,
            ") p LIMIT (SELECT ",
            limit,
            ") OFFSET (SELECT ",
            offset,
            ")"
        ]
    }

    /// A page whose rows each end with their [`Position`](super::order::Position).
    pub(in crate::sql) fn page_with_positions(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
    ) -> Sql {
        let list = sql![
            self.loaded_fields(),
            ", ",
            self.position(ordering, &self.subjects(ordering))
        ];
        sql![
            self.select(list, condition),
            self.order_by(ordering),
            window.clause()
        ]
    }

    /// The parts of the key, separated by commas.
    pub(super) fn key_list(&self) -> Sql {
        Sql::join(self.model.key.iter().map(|at| self.expression(*at)), ", ")
    }

    /// The key as a select list, for a subquery.
    pub(super) fn aliased_key(&self) -> Sql {
        let parts = self.model.key.iter().enumerate();
        let parts = parts.map(|(part, at)| sql![self.expression(*at), " AS k", part]);
        Sql::join(parts, ", ")
    }

    /// Selects only the keys, in order. The statement still contains every expression that decides
    /// which rows there are and how they sort.
    pub(in crate::sql) fn ordered_keys(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        joins: JoinOrder,
    ) -> Sql {
        let list = sql![joins.modifier(), self.aliased_key()];
        sql![self.select(list, condition), self.order_by(ordering)]
    }

    /// Selects a page by a deferred join. It skips over keys, which an index can supply, and
    /// fetches whole rows only for the page.
    pub(in crate::sql) fn deferred_page(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
        joins: JoinOrder,
    ) -> Sql {
        let keys = sql![
            self.ordered_keys(condition, ordering, joins),
            window.clause()
        ];
        // MariaDB does not allow LIMIT directly inside IN, so there is a second subquery.
        self.rows(
            &sql!["(", self.key_list(), ") IN (SELECT * FROM (", keys, ") k)"],
            ordering,
        )
    }

    /// Selects a page in one scan, which finds all matches and then sorts them. Each row ends with
    /// the [`summary`](Self::summary) of the matches.
    pub(in crate::sql) fn counted_page(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
        totals: &[(usize, Total)],
    ) -> Sql {
        let matches = self.select(self.aliased(|at| self.loaded(at)), condition);
        let from = sql![" FROM (", matches, self.dialect.capabilities().fence, ") g"];
        sql![
            "SELECT ",
            self.fields(derived),
            ", ",
            self.summary_of_derived(totals),
            from,
            self.order_by_derived(ordering),
            window.clause()
        ]
    }

    /// Selects the seek anchors, which are the positions of every `stride`th row.
    pub(in crate::sql) fn anchors(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        stride: usize,
    ) -> Sql {
        let subjects = self.subjects(ordering);
        let named = subjects
            .iter()
            .enumerate()
            .map(|(at, subject)| sql![subject, " AS p", at]);
        let number = sql!["row_number() OVER (", self.order_by(ordering), ") AS n"];
        let numbered = self.select(Sql::join(named.chain([number]), ", "), condition);
        let position = self.position(
            ordering,
            &(0..subjects.len())
                .map(|at| sql!["a.p", at])
                .collect::<Vec<_>>(),
        );
        sql![
            "SELECT ",
            position,
            " FROM (",
            numbered,
            ") a WHERE a.n % ",
            stride,
            " = 0 ORDER BY a.n"
        ]
    }
}
