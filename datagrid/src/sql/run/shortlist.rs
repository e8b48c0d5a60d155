//! Narrows a search down on SQLite, MariaDB and MySQL, by a condition on the grid's own table that
//! goes before the ordinary one. Postgres derives such a condition from the guards by itself.

use super::{catalog, execute::Executor, obstacle::Reach, partners::Partners, plan};
use crate::{
    error::Result,
    query::{Node, Test},
    sql::{
        build::{Builder, Guard, joined_keys},
        dialect::Family,
        index::{
            IndexedTable,
            sqlite::{catalog as search_catalog, lookup::Lookup},
        },
        statement::{Sql, sql},
    },
};

/// What a shortlist can be drawn from.
pub(super) struct Sources<'s> {
    builder: &'s Builder<'s>,
    partners: Vec<&'s Partners<'s>>,
    guards: &'s [Guard],
}

impl<'s> Sources<'s> {
    pub(super) async fn find(
        executor: &mut Executor<'_>,
        builder: &'s Builder<'s>,
        found: &'s [Partners<'s>],
        guards: &'s [Guard],
    ) -> Result<Self> {
        let is_sqlite = executor.dialect.capabilities().family == Family::Sqlite;
        let mut partners = Vec::new();
        for one in found {
            if !is_sqlite || catalog::sqlite_compares_alike(executor, one.path.start()).await? {
                partners.push(one);
            }
        }
        Ok(Self {
            builder,
            partners,
            guards,
        })
    }

    /// A condition that a row's foreign key leads to a partner that passes `test`.
    fn has_partner(&self, column: usize, test: &Test) -> Option<Sql> {
        let mut partners = self.partners.iter();
        let path = &partners
            .find(|found| found.column == column && found.test == test)?
            .path;
        let keys = joined_keys(path, &self.builder.test_alone(column, test, &[]));
        let foreign_key = Sql::trusted(path.start().foreign_key.qualified());
        Some(sql![foreign_key, " IN (", keys, ")"])
    }

    fn as_it_is(&self, column: usize, test: &Test) -> Sql {
        let node = Node::Test(column, test.clone());
        self.builder.condition_with_indexes(&node, &[], self.guards)
    }

    /// A condition that lets a scan drop most rows before it joins them. It repeats each term that is
    /// looked for in several tables, with the foreign keys standing in for the joined columns.
    pub(super) fn before_joins(&self, filter: &Node) -> Sql {
        let reads_partner = |node: &Node| {
            let mut found = false;
            node.each_test(&mut |column, test| found |= self.has_partner(column, test).is_some());
            found
        };
        match filter {
            Node::All(parts) => parts
                .iter()
                .fold(sql![], |all, part| all.and(&self.before_joins(part))),
            Node::Any(_) if reads_partner(filter) => self.without_joins(filter).unwrap_or(sql![]),
            Node::Any(_) | Node::Not(_) | Node::Test(..) => sql![],
        }
    }

    /// A condition that every row passing `node` passes, and that names no plain joined column.
    fn without_joins(&self, node: &Node) -> Option<Sql> {
        match node {
            Node::All(parts) => parts.iter().find_map(|part| self.without_joins(part)),
            Node::Any(parts) => {
                let parts: Option<Vec<Sql>> =
                    parts.iter().map(|part| self.without_joins(part)).collect();
                Some(sql!["(", Sql::join(parts?, " OR "), ")"])
            }
            Node::Not(_) => None,
            Node::Test(column, test) => {
                match self.builder.path_to(self.builder.model.columns[*column]) {
                    Some(_) => self.has_partner(*column, test),
                    None => Some(self.as_it_is(*column, test)),
                }
            }
        }
    }

    /// A condition on `table` that an ordinary index can serve, and that every row passing `test`
    /// passes.
    fn ordinary(&self, table: &IndexedTable<'_>, column: usize, test: &Test) -> Option<Sql> {
        if !table.holds(self.builder.model, column) {
            return self.has_partner(column, test);
        }
        let reads_text = Node::Test(column, test.clone()).reads_text();
        (!reads_text).then(|| self.as_it_is(column, test))
    }

    /// A condition that narrows the rows down through SQLite's indexes, which is empty if nothing can.
    /// It records in `reach` what it could draw on.
    ///
    /// The search index is checked in each request's own snapshot, because any program may have
    /// altered the table since the last request.
    pub(super) async fn through_indexes(
        &self,
        executor: &mut Executor<'_>,
        table: &IndexedTable<'_>,
        filter: &Node,
        reach: &mut Reach,
    ) -> Result<Sql> {
        let may_repeat = plan::may_repeat(filter.weight());
        let through = |lookup: Lookup<'_>| {
            lookup.shortlist(filter, &|column, test| {
                self.ordinary(table, column, test).filter(|_| may_repeat)
            })
        };
        let tests = self
            .partners
            .iter()
            .map(|found| (found.column, found.test.clone()));
        reach.partners = tests.collect();
        let Some(entries) = search_catalog::entries(table) else {
            // `IN` would not find a NULL key. The search index's own check rules those out.
            let model = self.builder.model;
            if model.key.iter().any(|at| model.selected[*at].nullable) {
                return Ok(sql![]);
            }
            return Ok(through(Lookup::without_search_index(table)));
        };
        reach.columns = table.searched_columns().collect();
        if through(Lookup::new(table, None)).is_empty() {
            return Ok(sql![]);
        }
        let problem = match search_catalog::check(table, &executor.probe(entries).await?) {
            Ok(()) => match executor
                .probe(search_catalog::is_sound(table))
                .await?
                .first()
            {
                Some(row) => return Ok(through(Lookup::new(table, row[0].as_deref()))),
                None => "it is incomplete, or does not suit the table's key or columns",
            },
            Err(problem) => problem,
        };
        tracing::warn!(
            problem,
            "the search index is not used, so the table is scanned: apply `Grid::index_advice`"
        );
        executor.explain(
            "search index",
            &format!("not used, because {problem}. Apply the index advice."),
        );
        Ok(sql![])
    }
}
