//! The work behind a selection, with the row type erased.
//!
//! Confirming reads the selected rows once and keeps their keys. Batches then come from those keys.
//! Running the filter again for each batch would be wrong, because the handler's own writes, and
//! other people's, change which rows match.

use std::collections::HashSet;

use serde_json::Value;

use super::{
    count::{changed, check_count},
    spool::{KeyReader, KeyWriter},
};
use crate::{
    Kind, Request,
    column::{Sort, odd_row::OddRow, row::AnyRow},
    error::{Error, Result},
    grid::{AnyGrid, AnyScope, Rows, any_reader::ReadFuture, grid_view::GridView},
    protocol::request::Picks,
    query::{
        CheckedQuery, View,
        fetch::{Fetch, Part, Row, Sink},
        key::{Key, typed_part},
    },
};

/// The number of values in the keys of one batch. Every database can bind that many.
const BATCH_VALUES: usize = 1_000;

/// A [`Selection`](super::Selection) without its types.
#[derive(Clone)]
pub struct AnySelection {
    grid: AnyGrid,
    scope: AnyScope,
    request: Request,
    pub(super) picks: Picks,
}

/// The keys of a confirmed selection that have not been handed out yet.
pub(super) struct Batches {
    pub(super) selection: AnySelection,
    keys: KeyReader,
    /// The kind of each part of the key.
    kinds: Vec<Kind>,
}

#[doc(hidden)]
impl AnyGrid {
    pub fn selection(&self, request: &Request, scope: AnyScope) -> Result<AnySelection> {
        Ok(AnySelection {
            picks: request.required_picks(&self.limits)?,
            grid: self.clone(),
            scope,
            request: request.clone(),
        })
    }
}

impl AnySelection {
    /// Reads the keys of the selected rows, and checks their number.
    pub(super) fn confirm<'f>(&'f self, mut rows: Rows<'f>) -> ReadFuture<'f, Batches> {
        self.grid.traced("confirm", async move {
            let grid_view = GridView::new(&self.grid, &self.scope, &rows, &self.request)?;
            let fetch = self.fetch(&grid_view, &mut rows).await?;
            let view = &grid_view.view;
            let mut collector = KeyCollector {
                view,
                keys: KeyWriter::new(),
                last: None,
                count: 0,
                picks: &self.picks,
            };
            grid_view.scan(&mut rows, &fetch, &mut collector).await?;
            check_count(self.picks.count, collector.count)?;
            Ok(Batches {
                selection: self.clone(),
                keys: collector.keys.finish()?,
                kinds: view.key.iter().map(|at| view.column(*at).kind).collect(),
            })
        })
    }

    /// Returns the selected ones of `rows`, which are in memory, after checking their number.
    pub(super) fn confirm_in_memory<'f, 'r: 'f>(
        &'f self,
        mut rows: Rows<'r>,
    ) -> ReadFuture<'f, Vec<Row<'r>>> {
        self.grid.traced("confirm", async move {
            rows.restrict(&self.scope);
            let grid_view = GridView::new(&self.grid, &self.scope, &rows, &self.request)?;
            let fetch = self.fetch(&grid_view, &mut rows).await?;
            let found = grid_view.read(&mut rows, &fetch, None).await?.rows;
            check_count(self.picks.count, found.len() as u64)?;
            Ok(found)
        })
    }

    /// Returns the fetch of all the selected rows, in the order of their keys.
    async fn fetch<'v>(
        &self,
        grid_view: &'v GridView<'_>,
        rows: &mut Rows<'_>,
    ) -> Result<Fetch<'v>> {
        let (requested, _) = grid_view.fetch_for_request(rows, &self.request).await?;
        let mut fetch = Fetch {
            max_rows: u64::MAX,
            query: CheckedQuery {
                filter: requested.query.filter,
                order: key_order(&grid_view.view),
                ..CheckedQuery::default()
            },
            ..requested
        };
        fetch = fetch.only(Part::Rows);
        // A request that names no key has not yet shown whether the key's type masks its value.
        if let Rows::Database(database) = rows {
            database.verify(&fetch, &grid_view.run_options()).await?;
        }
        grid_view.view.require_key()?;
        Ok(fetch)
    }
}

impl Batches {
    fn next(&mut self) -> Result<Vec<Key>> {
        self.keys.take(BATCH_VALUES.div_ceil(self.kinds.len()))
    }

    /// Returns the next keys as JSON: a key's only part, or else a list of its parts.
    pub(super) fn next_keys(&mut self) -> Result<Vec<Value>> {
        if self.kinds.contains(&Kind::Enum) {
            return Err(Error::internal(
                "a key with an enum is known only by its label: use `next_rows`, not `next_keys`",
            ));
        }
        let keys = self.next()?;
        let typed = |key: Key| {
            let parts = self.kinds.iter().zip(key);
            let parts: Vec<Value> = parts.map(|(kind, part)| typed_part(*kind, part)).collect();
            <[Value; 1]>::try_from(parts).map_or_else(Value::Array, |[only]| only)
        };
        Ok(keys.into_iter().map(typed).collect())
    }

    /// Loads the rows of the next keys, inside the scope but whether or not they still match.
    pub(super) fn next_rows<'f>(&'f mut self, mut rows: Rows<'f>) -> ReadFuture<'f, Vec<Row<'f>>> {
        let keys = self.next();
        let AnySelection {
            grid,
            scope,
            request,
            ..
        } = &self.selection;
        grid.traced("batch", async move {
            let keys = keys?;
            let grid_view = GridView::new(grid, scope, &rows, request)?;
            let view = &grid_view.view;
            let Rows::Database(database) = &mut rows else {
                return Err(Error::internal("only a database is read in batches"));
            };
            if keys.is_empty() {
                return Ok(Vec::new());
            }
            let query = CheckedQuery {
                filter: view.having_keys(&keys),
                order: key_order(view),
                // One row more than there are keys is enough to show that a key repeats.
                limit: Some(keys.len() as u64 + 1),
                ..CheckedQuery::default()
            };
            let fetch = grid_view.fetch_for_query(query, Vec::new());
            let found = database.load(&fetch, &grid_view.run_options()).await?;
            found.iter().try_for_each(|row| check_loaded(row.get()))?;
            // A database can equate keys that differ in Rust, so each row is checked here too.
            let mut wanted: HashSet<Key> = keys.into_iter().collect();
            let are_wanted = found
                .iter()
                .all(|row| wanted.remove(&key_of(view, row.get())));
            if are_wanted && wanted.is_empty() {
                Ok(found)
            } else {
                Err(changed())
            }
        })
    }
}

/// Fails if Diesel could not load `row`. Leaving it out would give the handler fewer rows than it
/// was promised, and the value that failed may be its key.
fn check_loaded(row: &dyn AnyRow) -> Result<()> {
    match OddRow::of(row) {
        Some(_) => Err(Error::refused(
            "One of the selected rows has a value that cannot be read.",
        )),
        None => Ok(()),
    }
}

fn key_order(view: &View<'_>) -> Vec<Sort> {
    let ascending = |column: &usize| Sort {
        column: *column,
        descending: false,
    };
    view.key.iter().map(ascending).collect()
}

fn key_of(view: &View<'_>, row: &dyn AnyRow) -> Key {
    let mut cells = Vec::new();
    row.read(&mut cells);
    view.key_of(&cells)
}

/// Keeps the key of each row that it is given. The rows must come in the order of their keys.
struct KeyCollector<'v> {
    view: &'v View<'v>,
    keys: KeyWriter,
    last: Option<Key>,
    count: u64,
    picks: &'v Picks,
}

impl Sink for KeyCollector<'_> {
    /// The handler's transaction may have any isolation level, and the count is checked anyway.
    fn tolerates_changes(&self) -> bool {
        true
    }

    fn needs_exact_keys(&self) -> bool {
        true
    }

    fn push(&mut self, row: &dyn AnyRow) -> Result<()> {
        check_loaded(row)?;
        let key = key_of(self.view, row);
        if self.last.as_ref() == Some(&key) {
            return Err(Error::internal(format!(
                "two rows of `{}` have the same key, so one cannot be selected without the other",
                self.view.schema.name
            )));
        }
        // The database compared stored keys, but the person chose by the keys that were shown.
        if self.count == self.picks.count || !self.picks.includes(&key) {
            return Err(changed());
        }
        self.keys.push(&key)?;
        self.count += 1;
        self.last = Some(key);
        Ok(())
    }
}
