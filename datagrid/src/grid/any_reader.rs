//! The operations of a reader, with the row type erased.
//!
//! Each follows the same steps: build a [`GridView`] for the request, turn the request into a
//! [`Fetch`], run that on the database or in memory, and write the output.

use std::{io::Write, pin::Pin, time::Instant};

use tracing::{Instrument, field::Empty};

use super::{AnyGrid, AnyScope, grid_view::GridView, selection::Confirming};
use crate::{
    DataGrid, Explanation, Format, Html, PageOptions, Reply, Request,
    column::{odd_row::OddRow, row::AnyRow},
    error::{Error, ErrorKind, Result},
    page,
    protocol::{reply, request::ReplyShape},
    query::{
        Node,
        fetch::{Fetch, Fetched},
        typed::QueryParts,
    },
    sql::connection::Database,
};

/// The future of a reader's operation. It is boxed so that the engine is compiled in this crate and
/// not in each application.
pub(super) type ReadFuture<'f, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'f>>;

/// Where a reader gets its rows.
#[doc(hidden)]
pub enum Rows<'a> {
    Database(Database<'a>),
    Memory(Vec<&'a dyn AnyRow>),
}

#[doc(hidden)]
impl<'a> Rows<'a> {
    pub fn memory<R: DataGrid>(rows: impl IntoIterator<Item = &'a R>) -> Self {
        Self::Memory(rows.into_iter().map(|row| row as _).collect())
    }

    /// Applies the scope's restrictions that are closures, by dropping rows in memory.
    pub(super) fn restrict(&mut self, scope: &AnyScope) {
        if let Self::Memory(rows) = self {
            rows.retain(|row| scope.on_rows.iter().all(|allows| allows(*row)));
        }
    }
}

/// A [`Reader`](super::Reader) without its types.
pub struct AnyReader<'a> {
    grid: &'a AnyGrid,
    scope: AnyScope,
    rows: Rows<'a>,
}

/// The result of a fetch, and its totals as pairs of a column index and the text to show.
pub(super) type FetchedWithTotals<'a> = (Fetched<'a>, Vec<(usize, String)>);

#[doc(hidden)]
impl AnyGrid {
    pub fn reader<'a>(&'a self, rows: Rows<'a>) -> AnyReader<'a> {
        AnyReader {
            grid: self,
            scope: AnyScope::default(),
            rows,
        }
    }

    /// Runs `work` in a tracing span and logs how long it took. The span holds no search text and
    /// no values, because those may be private.
    pub(super) fn traced<'f, T>(
        &self,
        operation: &'static str,
        work: impl Future<Output = Result<T>> + Send + 'f,
    ) -> ReadFuture<'f, T> {
        let span = tracing::info_span!(
            "datagrid",
            grid = self.schema.name,
            operation,
            strategy = Empty,
            rows = Empty,
            filtered = Empty
        );
        let timed = async {
            let started = Instant::now();
            let result = work.await;
            let failure = result
                .as_ref()
                .err()
                .map(|error| tracing::field::debug(error.kind()));
            tracing::debug!(
                elapsed_ms = started.elapsed().as_secs_f64() * 1e3,
                failure,
                "finished"
            );
            result
        };
        Box::pin(timed.instrument(span))
    }
}

#[doc(hidden)]
impl<'a> AnyReader<'a> {
    /// The name of the row type, for `Debug` output.
    pub(super) fn row_name(&self) -> &str {
        self.grid.schema.name
    }

    /// Adds `scope` to the scopes given before. Restrictions that are closures are applied here, by
    /// dropping rows. The others become part of the query.
    pub fn scope(mut self, scope: AnyScope) -> Self {
        self.rows.restrict(&scope);
        self.scope.narrow(scope);
        self
    }

    pub fn reply(self, request: &'a Request) -> ReadFuture<'a, Reply> {
        self.grid.traced("reply", async move {
            self.build_reply(request, None)
                .await
                .map_err(|error| request.fail(error))
        })
    }

    pub fn json_rows(self, request: &'a Request) -> ReadFuture<'a, Reply> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        grid.traced("json_rows", async move {
            let grid_view = GridView::new(grid, &scope, &rows, request)?;
            let only_totals = Some(request.readable.total_columns(&grid_view.view)?);
            let answer = grid_view.answer(
                &mut rows,
                request,
                |mut fetch| {
                    fetch.only_totals.clone_from(&only_totals);
                    fetch
                },
                None,
            );
            let (fetch, _, fetched) = answer.await?;
            reply::plain::write(&fetch, &fetched, &scope.extra)
        })
    }

    pub fn explain(self, request: &'a Request) -> ReadFuture<'a, Explanation> {
        self.grid.traced("explain", async move {
            let mut explanation = Explanation::default();
            self.build_reply(request, Some(&mut explanation)).await?;
            Ok(explanation)
        })
    }

    /// Runs `request` and writes its JSON reply. If `explanation` is given, the statements are
    /// recorded in it.
    async fn build_reply(
        self,
        request: &Request,
        explanation: Option<&mut Explanation>,
    ) -> Result<Reply> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        let grid_view = GridView::new(grid, &scope, &rows, request)?;
        let presentation = grid.presentation(&grid_view.view, &scope)?;
        let answer = grid_view.answer(&mut rows, request, |fetch| fetch, explanation);
        let (_, shape, fetched) = answer.await?;
        reply::write(request.echo, &fetched, &shape, &presentation, &scope.extra)
    }

    pub(super) fn load(self, query: QueryParts) -> ReadFuture<'a, FetchedWithTotals<'a>> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        grid.traced("load", async move {
            let grid_view = GridView::new(grid, &scope, &rows, &Request::default())?;
            let mut query = query.resolve(&grid_view.view);
            query.filter = Node::all([grid_view.resolve(&scope.filters), query.filter]);
            // The row limit guards against clients. It does not apply to the application's own
            // query.
            let fetch = Fetch {
                max_rows: u64::MAX,
                ..grid_view.fetch_for_query(query, Vec::new())
            };
            let fetched = grid_view.read(&mut rows, &fetch, None).await?;
            // The application asked for values of its struct, and must not silently get fewer.
            if let Some(odd) = fetched.rows.iter().find_map(|row| OddRow::of(row.get())) {
                return Err(Error::internal(format!(
                    "the row with the key `{}` cannot be loaded: {:?}",
                    odd.key, odd.flaws
                )));
            }
            let view = &grid_view.view;
            let mut totals = Vec::new();
            for (index, cell) in &fetched.totals {
                if !cell.is_null() {
                    let text = view.style.plain(cell, view.column(*index));
                    totals.push((*index, text.into_owned()));
                }
            }
            Ok((fetched, totals))
        })
    }

    pub fn export(
        self,
        request: &'a Request,
        format: Format,
        out: &'a mut (dyn Write + Send),
    ) -> ReadFuture<'a, ()> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        grid.traced("export", async move {
            let grid_view = GridView::new(grid, &scope, &rows, request)?;
            let (fetch, _) = grid_view.fetch_for_request(&mut rows, request).await?;
            let layout = request.export_layout(&grid_view.view)?;
            let mut file = format.start(&grid_view.view, &layout, out)?;
            let mut sink = Confirming {
                file: &mut *file,
                confirmed: request.picks(&grid.limits)?.map(|picks| picks.count),
            };
            grid_view.scan(&mut rows, &fetch, &mut sink).await?;
            file.finish()
        })
    }

    pub fn table(
        self,
        options: &'a PageOptions,
        url: &'a str,
        page_query: &'a str,
    ) -> ReadFuture<'a, Html> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        grid.traced("table", async move {
            let state = page::State::read(options, url, page_query);
            let request = state.request(&grid.limits);
            let grid_view = GridView::new(grid, &scope, &rows, &request)?;
            let presentation = grid.presentation(&grid_view.view, &scope)?;
            let mut has_numbers = false;
            let fetched = async {
                let answer = grid_view.answer(
                    &mut rows,
                    &request,
                    |mut fetch| {
                        fetch.query.limit = Some(state.rows_to_read(&grid.limits));
                        fetch.only(state.part())
                    },
                    None,
                );
                let (fetch, _, mut fetched) = answer.await?;
                has_numbers = grid_view
                    .complete_numbers(&mut rows, fetch, &mut fetched)
                    .await;
                Ok::<_, Error>(fetched)
            }
            .await;
            let reply = match &fetched {
                Ok(fetched) => {
                    let shape = ReplyShape::default();
                    reply::write(request.echo, fetched, &shape, &presentation, &scope.extra)?
                        .into_bytes()
                }
                // A server fault fails the whole page. Any other error is shown inside the table,
                // next to the form in which the user can correct the request.
                Err(error)
                    if matches!(error.kind(), ErrorKind::Internal | ErrorKind::Unavailable) =>
                {
                    return Err(error.clone());
                }
                Err(error) => request.fail(error.clone()).to_json(),
            };
            let first = page::FirstView {
                fetched,
                reply,
                has_numbers,
                has_viewers_zone: scope.time_zone.is_some(),
            };
            Ok(page::table(&state, &presentation, &first, &grid.limits))
        })
    }

    /// Builds the seek anchors that earlier requests found missing.
    pub fn warm(self) -> ReadFuture<'a, ()> {
        self.grid.traced("warm", async move {
            #[cfg(feature = "cache")]
            if let Rows::Database(mut database) = self.rows {
                /// Building anchors gets more time than a request does, because it reads a whole
                /// index and no client is waiting for it.
                const TIMEOUT_FACTOR: u32 = 6;
                let timeout = self.grid.limits.timeout.saturating_mul(TIMEOUT_FACTOR);
                let options = crate::sql::run::RunOptions {
                    timeout,
                    scope: &Default::default(),
                    search_index: false,
                    cache: None,
                };
                database
                    .warm(&self.grid.backlog, &self.scope.cache_keys, &options)
                    .await?;
            }
            Ok(())
        })
    }
}
