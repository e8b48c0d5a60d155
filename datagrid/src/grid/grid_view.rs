//! Combines a grid's settings with one request's scope. Every read goes through here, and so gets
//! the scope's restrictions and withheld columns.

use jiff::{fmt::temporal::DateTimeParser, tz::TimeZone};
use tracing::Span;

use super::{AnyGrid, AnyScope, Rows};
use crate::{
    Explanation, Kind, Request,
    column::{Style, Verdict},
    error::{Error, Result, quoted},
    memory,
    protocol::request::{ReplyShape, Resolved, resolve},
    query::{
        CheckedQuery, Node, Searcher, View,
        fetch::{COUNT_CAP, FacetFetch, Fetch, Fetched, Part, Sink},
        typed::Condition,
    },
    sql::run::RunOptions,
};

/// A grid as one request sees it.
pub(super) struct GridView<'c> {
    grid: &'c AnyGrid,
    scope: &'c AnyScope,
    pub(super) view: View<'c>,
}

impl<'c> GridView<'c> {
    pub(super) fn new(
        grid: &'c AnyGrid,
        scope: &'c AnyScope,
        rows: &Rows<'_>,
        request: &Request,
    ) -> Result<Self> {
        let binary_decimals =
            matches!(rows, Rows::Database(database) if database.model.has_binary_decimals());
        // Prefer the key that the Diesel model reports, because only the model knows what an
        // embedded struct's `select_expression` selects.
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
            folding: grid.folding,
            language: request.language(),
        };
        // The time zone is only looked up, and can only fail, if a visible column needs it.
        if view
            .columns()
            .any(|(_, column)| column.kind == Kind::Timestamp)
        {
            view.style.zone = time_zone(scope, request)?;
        } else if !request.readable.conditions.is_empty() {
            // A relative date is counted from the viewer's today.
            view.style.zone = time_zone(scope, request).unwrap_or(TimeZone::UTC);
        }
        Ok(Self { grid, scope, view })
    }

    /// Combines the application's conditions into one filter that requires all of them.
    pub(super) fn resolve(&self, conditions: &[Condition]) -> Node {
        Node::all(
            conditions
                .iter()
                .map(|condition| condition.resolve(&self.view)),
        )
    }

    /// Checks a client's request against the columns and the limits. Returns what to fetch, and the
    /// shape in which the client expects the reply.
    ///
    /// If the request uses a column that turns out to mask its stored value, that column can no
    /// longer be searched or sorted, and the request is read again with that knowledge.
    pub(super) async fn fetch_for_request(
        &self,
        rows: &mut Rows<'_>,
        request: &Request,
    ) -> Result<(Fetch<'_>, ReplyShape)> {
        loop {
            let masking_before = self.masking_columns();
            let (fetch, shape) = self.read_request(request)?;
            if let Rows::Database(database) = rows {
                database.verify(&fetch, &self.run_options()).await?;
            }
            if self.masking_columns() == masking_before {
                return Ok((fetch, shape));
            }
        }
    }

    /// Reads what `request` asks for, after `adjust` has changed the fetch. If the rows show that a
    /// column masks its stored value, they are dropped and the request is read again.
    pub(super) async fn answer<'r>(
        &self,
        rows: &mut Rows<'r>,
        request: &Request,
        adjust: impl Fn(Fetch<'_>) -> Fetch<'_>,
        mut explanation: Option<&mut Explanation>,
    ) -> Result<(Fetch<'_>, ReplyShape, Fetched<'r>)> {
        loop {
            let masking_before = self.masking_columns();
            let (fetch, shape) = self.fetch_for_request(rows, request).await?;
            let fetch = adjust(fetch);
            let fetched = self.read(rows, &fetch, explanation.as_deref_mut()).await;
            if self.masking_columns() == masking_before {
                return Ok((fetch, shape, fetched?));
            }
        }
    }

    fn masking_columns(&self) -> usize {
        let columns = self.view.columns();
        let masking = columns.filter(|(_, column)| column.verdict() == Verdict::Masks);
        masking.count()
    }

    fn read_request(&self, request: &Request) -> Result<(Fetch<'_>, ReplyShape)> {
        let searcher = Searcher {
            view: &self.view,
            limits: &self.grid.limits,
            patterns: self.grid.patterns,
        };
        let Resolved {
            query,
            facets,
            part,
            options_among,
            shape,
        } = resolve(request, &searcher, self.resolve(&self.scope.filters))?;
        let mut fetch = self.fetch_for_query(query, facets).only(part);
        fetch.is_from_client = true;
        fetch.scope = Node::all([fetch.scope, options_among]);
        fetch.query.filter = Node::all([fetch.query.filter, self.selected(request)?]);
        Ok((fetch, shape))
    }

    /// Returns the filter for the rows that `request` selects, which is all of them if it has no
    /// selection.
    fn selected(&self, request: &Request) -> Result<Node> {
        match request.picks(&self.grid.limits)? {
            None => Ok(Node::EVERYTHING),
            Some(picks) if self.grid.extras.sends_key => picks.filter(&self.view),
            Some(_) => Err(Error::refused("This table's rows cannot be selected.")),
        }
    }

    /// Adds the grid's limits to a checked query, along with the scope's restrictions that are
    /// `Filter`s.
    pub(super) fn fetch_for_query(
        &self,
        query: CheckedQuery,
        facets: Vec<FacetFetch>,
    ) -> Fetch<'_> {
        let limits = &self.grid.limits;
        let scope = self.resolve(&self.scope.on_columns);
        Fetch {
            view: &self.view,
            scope,
            query,
            max_rows: limits.rows,
            facets,
            max_options: limits.facet_options,
            only_totals: None,
            timeout: limits.timeout,
            part: Part::Whole,
            is_from_client: false,
        }
    }

    /// Returns what only a database needs, including the scope's restrictions that are Diesel
    /// expressions.
    pub(super) fn run_options(&self) -> RunOptions<'_> {
        RunOptions {
            timeout: self.grid.limits.timeout,
            scope: &self.scope.sql,
            search_index: self.grid.search_index,
            #[cfg(feature = "cache")]
            cache: self
                .grid
                .cache
                .as_ref()
                .map(|cache| cache.access(&self.scope.cache_keys, &self.grid.backlog)),
        }
    }

    /// Passes every matching row to `sink`, from the database or from memory.
    pub(super) async fn scan(
        &self,
        rows: &mut Rows<'_>,
        fetch: &Fetch<'_>,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        match rows {
            Rows::Database(database) => database.scan(fetch, &self.run_options(), sink).await,
            Rows::Memory(rows) => memory::scan(rows, fetch, sink),
        }
    }

    /// Completes the numbers of a page's first rows if that is cheap, and says whether they are complete.
    ///
    /// A reader without JavaScript gets no second reply. So if the table has proved to be small, its
    /// totals are read too, which costs about as much as the count that proved it.
    pub(super) async fn complete_numbers<'r>(
        &self,
        rows: &mut Rows<'r>,
        fetch: Fetch<'_>,
        fetched: &mut Fetched<'r>,
    ) -> bool {
        let is_exact = !fetched.is_total_capped && !fetched.is_filtered_capped;
        let is_whole = fetch.part == Part::Whole;
        let summary = fetch.only(Part::Summary);
        if is_whole || summary.totalled().next().is_none() {
            return is_exact;
        }
        if is_exact
            && fetched.total <= COUNT_CAP
            && let Ok(numbers) = self.read(rows, &summary, None).await
        {
            fetched.totals = numbers.totals;
            return true;
        }
        false
    }

    /// Runs `fetch` on the database or in memory, and records the row counts in the span.
    pub(super) async fn read<'r>(
        &self,
        rows: &mut Rows<'r>,
        fetch: &Fetch<'_>,
        explanation: Option<&mut Explanation>,
    ) -> Result<Fetched<'r>> {
        let mut fetched = match rows {
            Rows::Database(database) => {
                database
                    .read(fetch, &self.run_options(), explanation)
                    .await?
            }
            Rows::Memory(rows) => memory::read(rows, fetch)?,
        };
        for facet in &mut fetched.facets {
            let column = self.view.column(facet.column);
            facet
                .options
                .sort_by_cached_key(|option| column.sort_key(&option.value));
        }
        Span::current()
            .record("rows", fetched.rows.len())
            .record("filtered", fetched.filtered);
        Ok(fetched)
    }
}

/// Chooses the zone for timestamps: the scope's if it has one, or else the request's.
///
/// An unknown zone in the scope is a bug in the application, so it is an error. A browser, though,
/// can name a zone that the server lacks, and the user cannot fix that. The table then uses UTC,
/// which the `Z` on each timestamp makes clear.
fn time_zone(scope: &AnyScope, request: &Request) -> Result<TimeZone> {
    let parse = |name: &str| DateTimeParser::new().parse_time_zone(name);
    match &scope.time_zone {
        Some(name) => parse(name).map_err(|_| {
            Error::internal(format!("the scope's time zone {} is unknown", quoted(name)))
        }),
        None => Ok(parse(&request.time_zone()?).unwrap_or(TimeZone::UTC)),
    }
}
