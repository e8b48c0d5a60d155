//! A table's view as it appears in the page's URL: the readable query, with the table's id in front
//! of each name. The links and the form that work without JavaScript are written from it.

use form_urlencoded::Serializer;

use super::PageOptions;
use crate::{
    column::Sort,
    limits::Limits,
    protocol::{
        Request,
        request::{TABLE, address, readable::ReadableQuery},
    },
    query::{Language, View, fetch::Part},
};

/// How many rows are read for a table that scrolls, so that its script finds its first window
/// among them.
const SCROLLER_ROWS: u64 = 200;

#[derive(Clone)]
pub(crate) struct State<'a> {
    pub(super) options: &'a PageOptions,
    pub(super) url: &'a str,
    pub(super) id: String,
    pub(super) query: ReadableQuery,
    /// Whether the URL asks for the exact count and the totals, as a reader without JavaScript can.
    pub(super) counts_all: bool,
    /// The parameters of the application and of other tables. Every link preserves them.
    pub(super) others: Vec<(String, String)>,
}

impl<'a> State<'a> {
    pub(crate) fn read(options: &'a PageOptions, url: &'a str, query: &str) -> Self {
        let id = options.id_for(url);
        let (query, mut others) = ReadableQuery::lenient(query, &format!("{id}."));
        let count = format!("{id}.count");
        let counts_all = others
            .iter()
            .any(|(name, value)| *name == count && value == "all");
        others.retain(|(name, _)| *name != count && name != TABLE);
        Self {
            options,
            url,
            id,
            query,
            counts_all,
            others,
        }
    }

    /// Returns the state with its query changed, and back on the first page.
    pub(super) fn with(&self, change: impl FnOnce(&mut ReadableQuery)) -> Self {
        let mut state = self.clone();
        state.query.page = None;
        change(&mut state.query);
        state
    }

    /// The page number, counting from 1.
    pub(super) fn page(&self) -> u64 {
        self.query.page.unwrap_or(1)
    }

    pub(super) fn length(&self, limits: &Limits) -> u64 {
        let wanted = self.query.size.unwrap_or(self.options.page_length());
        wanted.min(limits.rows).max(1)
    }

    pub(super) fn start(&self, limits: &Limits) -> u64 {
        (self.page() - 1).saturating_mul(self.length(limits))
    }

    /// The number of rows to read, which is more than a page if the table scrolls.
    pub(crate) fn rows_to_read(&self, limits: &Limits) -> u64 {
        let ahead = if self.options.scroller {
            SCROLLER_ROWS
        } else {
            0
        };
        self.length(limits).max(ahead.min(limits.rows))
    }

    pub(crate) fn part(&self) -> Part {
        if self.counts_all {
            Part::Whole
        } else {
            Part::Rows
        }
    }

    pub(crate) fn request(&self, limits: &Limits) -> Request {
        let query = ReadableQuery {
            size: Some(self.length(limits)),
            ..self.query.clone()
        };
        Request::from_readable(query, self.options.language())
    }

    /// Returns the order that [`request`](Self::request) resolves to.
    pub(super) fn order(&self, view: &View<'_>) -> Vec<Sort> {
        let sorts = self.query.sort.iter().filter_map(|(key, descending)| {
            let column = view
                .find(key)
                .filter(|index| view.column(*index).is_orderable())?;
            Some(Sort {
                column,
                descending: *descending,
            })
        });
        view.order(&sorts.collect::<Vec<_>>())
    }

    pub(super) fn name(&self, field: &str) -> String {
        format!("{}.{field}", self.id)
    }

    /// Returns the page's parameters for this state, omitting those that have their default value.
    pub(super) fn pairs(&self) -> Vec<(String, String)> {
        let count = self
            .counts_all
            .then(|| (self.name("count"), "all".to_owned()));
        let own = self.query.pairs(&self.name("")).into_iter().chain(count);
        self.others.iter().cloned().chain(own).collect()
    }

    pub(super) fn link(&self) -> String {
        format!(
            "?{}",
            Serializer::new(String::new())
                .extend_pairs(self.pairs())
                .finish()
        )
    }

    /// Returns the URL of one of the grid's routes. It includes the application's parameters from
    /// the page's URL, so that a scope sees the same parameters on every route.
    pub(super) fn route(&self, suffix: &str) -> String {
        self.route_with(suffix, &address::join(&self.others, &[]))
    }

    fn route_with(&self, suffix: &str, query: &str) -> String {
        let base = if suffix.is_empty() {
            self.url
        } else {
            self.url.trim_end_matches('/')
        };
        [base, suffix, if query.is_empty() { "" } else { "?" }, query].concat()
    }

    /// Returns the URL of an export, with the page's own query and its language.
    pub(super) fn export_link(&self, extension: &str) -> String {
        let own = self
            .with(|query| query.size = None)
            .query
            .pairs(&self.name(""));
        let (mut pairs, mut protocol) = (self.others.clone(), Vec::new());
        if !own.is_empty() {
            pairs.extend(own);
            pairs.push((TABLE.to_owned(), self.id.clone()));
            protocol.push(("_datagrid_lang", self.options.language()));
        }
        if Language::of(self.options.language()).groups_with_dot() {
            protocol.push(("_datagrid_decimal", ","));
        }
        self.route_with(
            &format!("/export.{extension}"),
            &address::join(&pairs, &protocol),
        )
    }
}
