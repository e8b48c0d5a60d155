//! Writes statements that tell MariaDB and MySQL in which order to join their tables.
//!
//! Their planners choose that order without regard to LIMIT. They start from a small table, and then
//! have to join and sort every row in order to return a few.

use super::{Builder, Ordering, Window, joined::Bound};
use crate::sql::{
    dialect::Family,
    rendered::{Path, Token, tokens},
    statement::{Sql, sql},
};

/// The order in which a statement joins the model's tables.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql) enum JoinOrder {
    /// The database chooses.
    Any,
    /// It starts from the grid's own table, and can stop once the page is full.
    AsWritten,
}

impl JoinOrder {
    /// What goes before the select list.
    pub(super) fn modifier(self) -> Sql {
        match self {
            Self::Any => sql![],
            Self::AsWritten => sql!["STRAIGHT_JOIN "],
        }
    }
}

impl Builder<'_> {
    /// The join order for a page in `ordering`, given that many of the rows in the scope match.
    ///
    /// If the scope is decided by a joined table, its rows may be rare in the grid's own, and the
    /// database may do better to start from there.
    pub(in crate::sql) fn join_order(&self, ordering: &Ordering) -> JoinOrder {
        let is_mysql = self.dialect.capabilities().family == Family::Mysql;
        if is_mysql && self.sorts_by_own_table(ordering) && !self.restricts_joined_table() {
            JoinOrder::AsWritten
        } else {
            JoinOrder::Any
        }
    }

    fn sorts_by_own_table(&self, ordering: &Ordering) -> bool {
        self.model.joins().is_some_and(|joins| {
            let mut columns = ordering.selected().map(|at| &self.model.layout.names[at]);
            let is_own = |column: &Option<_>| column.as_ref().is_some_and(|c| joins.first.owns(c));
            !joins.joins.is_empty() && columns.all(is_own)
        })
    }

    /// Whether the model's own filter or the scope names a joined table.
    fn restricts_joined_table(&self) -> bool {
        let text = self.dialect.render(&self.select(sql!["1"], &sql![])).text;
        let tokens = tokens(&text);
        let mut filter = tokens
            .iter()
            .skip_while(|token| !token.is_one_of(&["where"]));
        let joins = self.model.joins().map_or(&[][..], |joins| &joins.joins);
        filter.any(|token| {
            let mut names = joins.iter().map(|join| &join.key.owner);
            names.any(|owner| {
                owner
                    .last()
                    .is_some_and(|name| *token == Token::Quoted(&name.quoted))
            })
        })
    }

    /// Selects `list` from a window of the rows that have a partner at the end of `path`, in the order
    /// of the first sort term. It ignores the scope, the filter and the other joins.
    fn in_partners_order(
        &self,
        list: Sql,
        path: &Path<'_>,
        ordering: &Ordering,
        window: Window,
    ) -> Sql {
        let (first, _) = ordering.split_first();
        let source = self
            .model
            .joins()
            .map(|joins| path.source_from_end(&joins.first));
        sql![
            "SELECT ",
            list,
            " FROM ",
            Sql::trusted(source.unwrap_or_default()),
            " AND ",
            Sql::join(self.subjects(&first), ", "),
            " IS NOT NULL",
            self.order_by(&first),
            window.clause()
        ]
    }

    /// Bounds a sort at the last of the first `reach` rows that have a partner at the end of `path`.
    ///
    /// The model's query cannot be made to start from the sorted table, so this joins the tables by
    /// their equalities alone. It can therefore reach a row by a partner that the row does not have in
    /// the grid, such as a name in another language, and whose real value lies beyond the bound.
    pub(in crate::sql) fn bound_by_partners(
        &self,
        path: &Path<'_>,
        ordering: &Ordering,
        reach: u64,
    ) -> Bound {
        let subject = Sql::join(self.subjects(&ordering.split_first().0), ", ");
        let reached = Window {
            offset: 0,
            limit: reach,
        };
        let value = self.in_partners_order(subject.clone(), path, ordering, reached.last_row());
        let up_to = if ordering.starts_descending() {
            " >= ("
        } else {
            " <= ("
        };
        Bound {
            leading: self.in_partners_order(self.aliased_key(), path, ordering, reached),
            ties: sql![&subject, " = (", &value, ")"],
            is_within: sql![subject, up_to, value, ")"],
        }
    }
}
