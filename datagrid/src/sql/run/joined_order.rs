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
    /// Returns `None` if `ordering` does not start with a joined column, or no index can serve it.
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
        let is_mysql = executor.dialect.capabilities().family == Family::Mysql;
        if is_mysql && !mysql::ties_only_if_equal(executor, builder, first).await? {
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
        // On MariaDB and MySQL the bound is found among the rows with a value, and would skip NULLs.
        if is_mysql && has_undeclared_null(executor, builder, first).await? {
            return Ok(None);
        }
        Ok(Some(Self { path, fits_indexes }))
    }

    /// Whether a row can be in the grid without a partner in the sorted table.
    pub(super) fn may_lack_partner(&self) -> bool {
        self.path.steps.iter().any(|join| join.is_outer)
    }

    /// Reads `window` of the rows that pass `condition`. It returns `None` if they cannot be found for
    /// certain in this way.
    pub(super) async fn page(
        &self,
        executor: &mut Executor<'_>,
        builder: &Builder<'_>,
        (condition, ordering): (&Sql, &Ordering),
        window: Window,
    ) -> Result<Option<Vec<LoadedRow>>> {
        let condition = &condition.and(&self.fits_indexes);
        // The scope is repeated with the condition, and only its rendered SQL shows its size.
        let rendered = executor.dialect.render(&builder.count(condition)).text;
        if !plan::may_repeat(rendered.matches(['?', '$']).count()) {
            return Ok(None);
        }
        let is_mysql = executor.dialect.capabilities().family == Family::Mysql;
        let bound = if is_mysql {
            builder.bound_by_partners(&self.path, ordering, plan::reach_for(window))
        } else {
            builder.bound_by_window(condition, ordering, window)
        };
        let Some((is_tied, joins)) = self.tied(executor, builder, ordering, bound.ties).await?
        else {
            return Ok(None);
        };
        let (_, rest) = ordering.split_first();
        let tied = builder.keys_up_to(&condition.and(&is_tied), &rest, window, joins);
        let within = condition.and(&bound.is_within);
        let statement = builder.bounded_page([bound.leading, tied], &within, ordering, window);
        let rows = executor.rows("bounded sort", statement).await?;
        // A bound that ignores the filter and the scope may leave too few rows.
        let is_whole = !is_mysql || rows.len() as u64 == window.limit;
        Ok(is_whole.then_some(rows))
    }

    /// A form of the condition `ties` that an index can serve, with the join order that suits it.
    ///
    /// It is `None` if nothing ties with the bound. There are then too few rows to reach it, or it is
    /// a NULL in a column that the schema says has none.
    async fn tied(
        &self,
        executor: &mut Executor<'_>,
        builder: &Builder<'_>,
        ordering: &Ordering,
        ties: Sql,
    ) -> Result<Option<(Sql, JoinOrder)>> {
        let family = executor.dialect.capabilities().family;
        // Postgres takes a list of partners. The others gain only if there is just one, whose rows
        // the foreign key's index then has in the order of the key.
        let most_partners = if family == Family::Postgres {
            MAX_KEYS
        } else {
            1
        };
        let statement = builder.tied_partners(&self.path, &ties, most_partners + 1);
        let partners = executor.values("tied partners", statement).await?;
        if partners.is_empty() {
            return Ok(None);
        }

        let join = self.path.start();
        let has_tied_partner = match family {
            _ if partners.len() > most_partners => None,
            Family::Postgres => {
                let keys: Vec<String> = partners.into_iter().flatten().flatten().collect();
                catalog::postgres_is_among(executor, builder, join, &keys).await?
            }
            Family::Sqlite if !catalog::sqlite_compares_alike(executor, join).await? => None,
            Family::Sqlite | Family::Mysql => {
                let foreign_key = Sql::trusted(join.foreign_key.qualified());
                Some(sql![
                    foreign_key,
                    " = (",
                    joined_keys(&self.path, &ties),
                    ")"
                ])
            }
        };
        let (_, rest) = ordering.split_first();
        Ok(Some(match has_tied_partner {
            Some(shortlist) => (shortlist.and(&recheck(ties)), builder.join_order(&rest)),
            None => (ties, JoinOrder::Any),
        }))
    }
}

/// Whether the selected expression `at` is NULL in some row, though the schema says that it never is.
async fn has_undeclared_null(
    executor: &mut Executor<'_>,
    builder: &Builder<'_>,
    at: usize,
) -> Result<bool> {
    let selected = &builder.model.selected[at];
    if selected.nullable {
        return Ok(false);
    }
    let statement = builder.count_up_to(&sql![&selected.expression, " IS NULL"], 1);
    Ok(executor.count("find null", statement).await? > 0)
}
