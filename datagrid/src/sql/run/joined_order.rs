//! Carries out the bounded sort, for a page that is sorted by a column of a joined table.

use super::{catalog, execute::Executor, inspect::mysql, partners::MAX_KEYS, plan};
use crate::{
    error::Result,
    sql::{
        build::{Builder, JoinOrder, Ordering, Window, joined_keys},
        connection::LoadedRow,
        dialect::{Family, recheck},
        rendered::Path,
        statement::{Sql, sql},
    },
};

/// A sort by a joined column, with the indexes that let the database read rows in its order.
pub(super) struct JoinedOrder<'a> {
    path: Path<'a>,
    /// A condition that every row passes, and that lets Postgres use our partial indexes.
    fits_indexes: Sql,
}

impl<'a> JoinedOrder<'a> {
    /// Returns `None` if `ordering` does not start with a joined column, or an index is missing.
    pub(super) async fn find(
        executor: &mut Executor<'_>,
        builder: &Builder<'a>,
        ordering: &Ordering,
    ) -> Result<Option<Self>> {
        let first = ordering
            .first()
            .filter(|_| ordering.starts_with_stored_value());
        let Some((first, path)) = first.and_then(|at| Some((at, builder.path_to(at)?))) else {
            return Ok(None);
        };
        let sorted = &builder.model.layout.names[first];
        if executor.dialect.capabilities().family == Family::Mysql
            && !mysql::ties_only_if_equal(executor, builder, first).await?
        {
            return Ok(None);
        }
        let foreign_keys = path.steps.iter().map(|join| &join.foreign_key);
        let mut fits_indexes = sql![];
        for column in foreign_keys.chain(sorted).collect::<Vec<_>>() {
            if let Some(fits) = catalog::fits_partial_index(executor, builder, column).await? {
                fits_indexes = fits_indexes.and(&fits);
            } else if !catalog::leads_an_index(executor, builder, column).await? {
                let name = column.qualified();
                let note = format!("not used, because {name} has none. Apply the index advice.");
                executor.explain("sort index", &note);
                return Ok(None);
            }
        }
        Ok(Some(Self { path, fits_indexes }))
    }

    /// Reads `window` of the rows that pass `condition`, none of which may have NULL in the first sort
    /// column. It returns `None` if they cannot be found for certain in this way.
    pub(super) async fn page(
        &self,
        executor: &mut Executor<'_>,
        builder: &Builder<'_>,
        (condition, ordering): (&Sql, &Ordering),
        window: Window,
    ) -> Result<Option<Vec<LoadedRow>>> {
        let family = executor.dialect.capabilities().family;
        let condition = &condition.and(&self.fits_indexes);
        // The scope is repeated with the condition, and only its rendered SQL shows its size.
        let rendered = executor.dialect.render(&builder.count(condition)).text;
        if !plan::may_repeat(rendered.matches(['?', '$']).count()) {
            return Ok(None);
        }
        let (first, rest) = ordering.split_first();
        let (leading, ties) = if family == Family::Mysql {
            // The model's query cannot be made to start from the sorted table. So we read that table
            // and the grid's own without the rest, and allow for rows that are not in the grid.
            let reach = plan::reach_for(window);
            (
                builder.reached_keys(&self.path, ordering, reach),
                builder.ties_with_reached(&self.path, ordering, reach),
            )
        } else {
            (
                builder.keys_up_to(condition, &first, window, JoinOrder::Any),
                builder.ties_with_last(condition, ordering, window),
            )
        };
        let limit = if family == Family::Postgres {
            MAX_KEYS + 1
        } else {
            2
        };
        let statement = builder.tied_partners(&self.path, &ties, limit);
        let partners = executor.values("tied partners", statement).await?;

        let join = self.path.start();
        let has_tied_partner = match family {
            // There is no last row, so the page holds all that remain.
            _ if partners.is_empty() => Some(sql!["1=0"]),
            Family::Postgres if partners.len() > MAX_KEYS => None,
            Family::Postgres => {
                let keys: Vec<String> = partners
                    .into_iter()
                    .filter_map(|mut row| row[0].take())
                    .collect();
                catalog::postgres_is_among(executor, builder, join, &keys).await?
            }
            Family::Sqlite if !catalog::sqlite_compares_alike(executor, join).await? => None,
            // With one partner, the foreign key's index has its rows in the order of the key.
            Family::Sqlite | Family::Mysql => (partners.len() == 1).then(|| {
                let foreign_key = Sql::trusted(join.foreign_key.qualified());
                sql![foreign_key, " = (", joined_keys(&self.path, &ties), ")"]
            }),
        };
        let (tied, joins) = match has_tied_partner {
            Some(shortlist) => (shortlist.and(&recheck(ties)), builder.join_order(&rest)),
            None => (ties, JoinOrder::Any),
        };
        let tied = builder.keys_up_to(&condition.and(&tied), &rest, window, joins);
        let statement = builder.bounded_page([leading, tied], condition, ordering, window);
        let rows = executor.rows("bounded sort", statement).await?;
        // On MariaDB and MySQL, the rows that were reached may have been too few.
        let is_whole = family != Family::Mysql || rows.len() as u64 == window.limit;
        Ok(is_whole.then_some(rows))
    }
}
