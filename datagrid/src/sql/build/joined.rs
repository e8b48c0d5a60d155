//! Writes the statements that read a joined table by itself, and the page that is sorted by one.
//!
//! A statement on a joined table alone is outside the scope. Its result is only ever used to leave
//! out rows or tests that could not have matched.

use super::{Builder, JoinOrder, Ordering, Window};
use crate::{
    query::{Node, Test},
    sql::{
        dialect::recheck,
        rendered::{Path, TableName},
        statement::{Bind, Sql, sql},
        storage::Storage,
    },
};

/// A value of the first sort column, at which a bounded sort stops.
pub(in crate::sql) struct Bound {
    /// Selects the keys of at least the rows that sort before the value.
    pub(in crate::sql) leading: Sql,
    /// A condition that a row has the value.
    pub(in crate::sql) ties: Sql,
    /// A condition that a row does not sort after the value. It is empty if no leading row can.
    pub(in crate::sql) is_within: Sql,
}

impl<'a> Builder<'a> {
    /// The joins that lead to the selected expression `at`, if it is a plain column of a joined
    /// table.
    pub(in crate::sql) fn path_to(&self, at: usize) -> Option<Path<'a>> {
        let layout = &self.model.layout;
        let column = layout.names[at].as_ref()?;
        let path = self.model.joins()?.path_to(column)?;
        layout.guards[at].is_empty().then_some(path)
    }

    /// Selects one value for each of `tables`, which is NULL unless it has more than `rows` rows.
    pub(in crate::sql) fn have_more_rows(&self, tables: &[&TableName], rows: u64) -> Sql {
        let has_more = tables.iter().map(|table| {
            let table = Sql::trusted(table.qualified());
            sql![
                "(SELECT 'y' FROM ",
                table,
                " LIMIT 1 OFFSET ",
                Bind::count(rows),
                ")"
            ]
        });
        sql!["SELECT ", Sql::join(has_more, ", ")]
    }

    /// The condition for a test on one column, as [`joined_keys`] takes it.
    pub(in crate::sql) fn test_alone(&self, column: usize, test: &Test, indexed: &[usize]) -> Sql {
        self.condition_with_indexes(&Node::Test(column, test.clone()), indexed, &[])
    }

    /// For each of `lookups`, selects its number with at most `limit` of its [`joined_keys`].
    pub(in crate::sql) fn partners(&self, lookups: &[(&Path<'_>, Sql)], limit: usize) -> Sql {
        let each = lookups.iter().enumerate().map(|(number, (path, test))| {
            let key = self.dialect.as_text(sql!["p.k"], Storage::Text);
            let keys = sql![joined_keys(path, test), " LIMIT ", limit];
            sql!["SELECT '", number, "', ", key, " FROM (", keys, ") p"]
        });
        Sql::join(each, " UNION ALL ")
    }

    /// Bounds a sort at the last row of `window`, among those that pass `condition`.
    pub(in crate::sql) fn bound_by_window(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
    ) -> Bound {
        let (first, _) = ordering.split_first();
        let subject = Sql::join(self.subjects(&first), ", ");
        let value = sql![
            self.select(subject.clone(), condition),
            self.order_by(&first),
            window.last_row().clause()
        ];
        Bound {
            leading: self.keys_up_to(condition, &first, window, JoinOrder::Any),
            ties: sql![subject, " = (", value, ")"],
            is_within: sql![],
        }
    }

    /// Selects, as text, at most `limit` of the [`joined_keys`] that pass `ties`.
    pub(in crate::sql) fn tied_partners(&self, path: &Path<'_>, ties: &Sql, limit: usize) -> Sql {
        let key = Sql::trusted(path.start().key.qualified());
        let key = self.dialect.as_text(key, Storage::Text);
        sql!["SELECT ", key, from_path(path, ties), " LIMIT ", limit]
    }

    /// Selects the keys of the rows up to the end of `window`.
    pub(in crate::sql) fn keys_up_to(
        &self,
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
        joins: JoinOrder,
    ) -> Sql {
        let from_start = Window {
            offset: 0,
            limit: window.end(),
        };
        sql![
            self.ordered_keys(condition, ordering, joins),
            from_start.clause()
        ]
    }

    /// Selects a page from the rows whose keys either of two statements selects.
    pub(in crate::sql) fn bounded_page(
        &self,
        [leading, tied]: [Sql; 2],
        condition: &Sql,
        ordering: &Ordering,
        window: Window,
    ) -> Sql {
        let is_candidate = sql![
            "(",
            self.key_list(),
            ") IN (SELECT * FROM (SELECT * FROM (",
            leading,
            ") k UNION ALL SELECT * FROM (",
            tied,
            ") k) c)"
        ];
        self.page(&is_candidate.and(&recheck_all(condition)), ordering, window)
    }
}

/// Selects the keys by which the first table reaches the joined rows that pass `condition`.
pub(in crate::sql) fn joined_keys(path: &Path<'_>, condition: &Sql) -> Sql {
    let key = Sql::trusted(path.start().key.qualified());
    sql!["SELECT ", key, " AS k", from_path(path, condition)]
}

fn from_path(path: &Path<'_>, condition: &Sql) -> Sql {
    sql![" FROM ", Sql::trusted(path.source()), " WHERE ", condition]
}

/// Like [`recheck`], for a condition that may be empty.
fn recheck_all(condition: &Sql) -> Sql {
    if condition.is_empty() {
        sql![]
    } else {
        recheck(condition.clone())
    }
}
