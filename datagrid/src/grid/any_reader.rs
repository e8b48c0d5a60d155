//! Takes one request through the crate: protocol, query, source, output.

use std::{io::Write, pin::Pin, time::Instant};

use jiff::{fmt::temporal::DateTimeParser, tz::TimeZone};
use tracing::{Instrument, Span, field::Empty};

use super::{AnyGrid, AnyScope};
use crate::{
    DataGrid, Explanation, Format, Html, Kind, PageOptions, Reply, Request,
    column::{Style, row::AnyRow},
    error::{Error, ErrorKind, Result, quoted},
    memory, page,
    protocol::{
        reply,
        request::{ReplyShape, Resolved, resolve},
    },
    query::{
        CheckedQuery, Node, Searcher, View,
        fetch::{FacetFetch, Fetch, Fetched},
        typed::{Condition, QueryParts},
    },
    sql::{connection::Database, run::Settings},
};

/// Boxed, so that the engine is compiled in this crate and not in each application.
type Pending<'f, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'f>>;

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
}

/// A [`Reader`](super::Reader) without its types.
pub struct AnyReader<'a> {
    grid: &'a AnyGrid,
    scope: AnyScope,
    rows: Rows<'a>,
}

/// An [`Fetched`] with its totals as text.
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

    /// Runs `work` in a span that holds no search text and no values.
    fn traced<'f, T>(
        &self,
        operation: &'static str,
        work: impl Future<Output = Result<T>> + Send + 'f,
    ) -> Pending<'f, T> {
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
    pub fn scope(mut self, scope: AnyScope) -> Self {
        if let Rows::Memory(rows) = &mut self.rows {
            rows.retain(|row| scope.on_rows.iter().all(|allows| allows(*row)));
        }
        self.scope.narrow(scope);
        self
    }

    pub fn reply(self, request: &'a Request) -> Pending<'a, Reply> {
        self.grid.traced("reply", async move {
            self.fetched(request, None)
                .await
                .map_err(|error| request.fail(error))
        })
    }

    pub fn explain(self, request: &'a Request) -> Pending<'a, Explanation> {
        self.grid.traced("explain", async move {
            let mut explanation = Explanation::default();
            self.fetched(request, Some(&mut explanation))
                .await
                .map(|_| explanation)
        })
    }

    async fn fetched(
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
        let (fetch, shape) = grid_view.ask(request)?;
        let fetched = grid_view.read(&mut rows, &fetch, explanation).await?;
        reply::write(request.echo, &fetched, &shape, &presentation, &scope.extra)
    }

    pub(super) fn load(self, query: QueryParts) -> Pending<'a, FetchedWithTotals<'a>> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        grid.traced("load", async move {
            let grid_view = GridView::new(grid, &scope, &rows, &Request::default())?;
            let mut query = query.resolve(&grid_view.view);
            query.filter = Node::all([grid_view.resolve(&scope.filters), query.filter]);
            let fetch = Fetch {
                max_rows: u64::MAX,
                ..grid_view.fetch(query, Vec::new())
            };
            let fetched = grid_view.read(&mut rows, &fetch, None).await?;
            let totals = fetched.totals.iter().filter(|(_, cell)| !cell.is_null());
            let totals = totals
                .map(|(index, cell)| {
                    (
                        *index,
                        grid_view
                            .view
                            .style
                            .plain(cell, grid_view.view.column(*index))
                            .into_owned(),
                    )
                })
                .collect();
            Ok((fetched, totals))
        })
    }

    pub fn export(
        self,
        request: &'a Request,
        format: Format,
        out: &'a mut (dyn Write + Send),
    ) -> Pending<'a, ()> {
        let Self {
            grid,
            scope,
            mut rows,
        } = self;
        grid.traced("export", async move {
            let grid_view = GridView::new(grid, &scope, &rows, request)?;
            let (fetch, _) = grid_view.ask(request)?;
            let mut file = format.start(&grid_view.view, out)?;
            match &mut rows {
                Rows::Database(database) => {
                    database
                        .scan(&fetch, &grid_view.settings(), &mut *file)
                        .await?
                }
                Rows::Memory(rows) => memory::scan(rows, &fetch, &mut *file)?,
            }
            file.finish()
        })
    }

    pub fn table(
        self,
        options: &'a PageOptions,
        url: &'a str,
        page_query: &'a str,
    ) -> Pending<'a, Html> {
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
            let answered = match grid_view.ask(&request) {
                Ok((fetch, _)) => grid_view.read(&mut rows, &fetch, None).await,
                Err(error) => Err(error),
            };
            match answered {
                // What the person can mend shows in the table, beside the form to mend it with.
                Err(error)
                    if matches!(error.kind(), ErrorKind::Internal | ErrorKind::Unavailable) =>
                {
                    Err(error)
                }
                answered => Ok(page::table(&state, &presentation, &answered, &grid.limits)),
            }
        })
    }

    /// Builds the seek anchors that earlier requests found missing.
    pub fn warm(self) -> Pending<'a, ()> {
        self.grid.traced("warm", async move {
            #[cfg(feature = "cache")]
            if let Rows::Database(mut database) = self.rows {
                /// Nobody waits for this, and it reads a whole index.
                const TIMEOUT_FACTOR: u32 = 6;
                let timeout = self.grid.limits.timeout.saturating_mul(TIMEOUT_FACTOR);
                let settings = Settings {
                    timeout,
                    restrictions: &[],
                    search_index: false,
                    cache: None,
                };
                database
                    .warm(&self.grid.backlog, &self.scope.cache_keys, &settings)
                    .await?;
            }
            Ok(())
        })
    }
}

/// A grid as one request sees it.
struct GridView<'c> {
    grid: &'c AnyGrid,
    scope: &'c AnyScope,
    view: View<'c>,
}

impl<'c> GridView<'c> {
    fn new(
        grid: &'c AnyGrid,
        scope: &'c AnyScope,
        rows: &Rows<'_>,
        request: &Request,
    ) -> Result<Self> {
        let binary_decimals =
            matches!(rows, Rows::Database(database) if database.model.has_binary_decimals());
        // Only the model knows what an embedded struct's `select_expression` selects.
        let selected_key = match rows {
            Rows::Database(database) => database.model.key_columns(),
            Rows::Memory(_) => None,
        };
        let mut view = View {
            key: selected_key.unwrap_or_else(|| grid.schema.key.clone()),
            schema: &grid.schema,
            withheld: &scope.withheld,
            style: Style {
                binary_decimals,
                ..Style::default()
            },
        };
        if view
            .columns()
            .any(|(_, column)| column.kind == Kind::Timestamp)
        {
            view.style.zone = time_zone(scope, request)?;
        }
        Ok(Self { grid, scope, view })
    }

    fn resolve(&self, conditions: &[Condition]) -> Node {
        Node::all(
            conditions
                .iter()
                .map(|condition| condition.resolve(&self.view)),
        )
    }

    fn ask(&self, request: &Request) -> Result<(Fetch<'_>, ReplyShape)> {
        let searcher = Searcher {
            view: &self.view,
            limits: &self.grid.limits,
            patterns: self.grid.patterns,
        };
        let Resolved {
            query,
            facets,
            shape,
        } = resolve(request, &searcher, self.resolve(&self.scope.filters))?;
        Ok((self.fetch(query, facets), shape))
    }

    fn fetch(&self, query: CheckedQuery, facets: Vec<FacetFetch>) -> Fetch<'_> {
        let limits = &self.grid.limits;
        let scope = self.resolve(&self.scope.on_columns);
        Fetch {
            view: &self.view,
            scope,
            query,
            max_rows: limits.rows,
            facets,
            max_options: limits.facet_options,
            timeout: limits.timeout,
        }
    }

    fn settings(&self) -> Settings<'_> {
        Settings {
            timeout: self.grid.limits.timeout,
            restrictions: &self.scope.on_tables,
            search_index: self.grid.search_index,
            #[cfg(feature = "cache")]
            cache: self
                .grid
                .cache
                .as_ref()
                .map(|cache| cache.access(&self.scope.cache_keys, &self.grid.backlog)),
        }
    }

    async fn read<'r>(
        &self,
        rows: &mut Rows<'r>,
        fetch: &Fetch<'_>,
        explanation: Option<&mut Explanation>,
    ) -> Result<Fetched<'r>> {
        let fetched = match rows {
            Rows::Database(database) => database.read(fetch, &self.settings(), explanation).await?,
            Rows::Memory(rows) => memory::read(rows, fetch)?,
        };
        Span::current()
            .record("rows", fetched.rows.len())
            .record("filtered", fetched.filtered);
        Ok(fetched)
    }
}

/// A browser can name a zone that this machine lacks, and its viewer cannot mend that. The table
/// then shows UTC, and says so with the `Z` on each timestamp.
fn time_zone(scope: &AnyScope, request: &Request) -> Result<TimeZone> {
    let parse = |name: &str| DateTimeParser::new().parse_time_zone(name);
    match &scope.time_zone {
        Some(name) => parse(name).map_err(|_| {
            Error::internal(format!("the scope's time zone {} is unknown", quoted(name)))
        }),
        None => Ok(parse(&request.time_zone()?).unwrap_or(TimeZone::UTC)),
    }
}
