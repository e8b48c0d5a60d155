//! The search, order and page number of a table, as they appear in the page's URL. These make the
//! table work without JavaScript.
//!
//! For a table with the id `people`, the parameters are `people.q`, `people.sort`, `people.dir` and
//! `people.page`.

use form_urlencoded::Serializer;
use serde_json::json;

use super::PageOptions;
use crate::{
    column::Sort,
    limits::Limits,
    protocol::{Request, request::address},
    query::View,
};

const FIELDS: [&str; 4] = ["q", "sort", "dir", "page"];

#[derive(Clone)]
pub(crate) struct State<'a> {
    pub(super) options: &'a PageOptions,
    pub(super) url: &'a str,
    pub(super) id: String,
    pub(super) search: String,
    pub(super) sort: String,
    pub(super) descending: bool,
    /// The page number, counting from 1.
    pub(super) page: u64,
    /// The parameters of the application and of other tables. Every link preserves them.
    pub(super) others: Vec<(String, String)>,
}

impl<'a> State<'a> {
    pub(crate) fn read(options: &'a PageOptions, url: &'a str, query: &str) -> Self {
        let id = options.id_for(url);
        let mut state = Self {
            options,
            url,
            id,
            search: String::new(),
            sort: String::new(),
            descending: false,
            page: 1,
            others: Vec::new(),
        };
        for (name, value) in form_urlencoded::parse(query.as_bytes()).into_owned() {
            match name
                .strip_prefix(&state.id)
                .and_then(|field| field.strip_prefix('.'))
            {
                Some("q") => state.search = value,
                Some("sort") => state.sort = value,
                Some("dir") => state.descending = value == "desc",
                Some("page") => state.page = value.parse().unwrap_or(1).max(1),
                _ => state.others.push((name, value)),
            }
        }
        state
    }

    pub(super) fn length(&self, limits: &Limits) -> u64 {
        self.options.page_length().min(limits.rows).max(1)
    }

    pub(super) fn start(&self, limits: &Limits) -> u64 {
        (self.page - 1).saturating_mul(self.length(limits))
    }

    pub(crate) fn request(&self, limits: &Limits) -> Request {
        Request::from_params(json!({
            "start": self.start(limits),
            "length": self.length(limits),
            "search": {"value": self.search},
            "order": [{"name": self.sort, "dir": self.direction()}],
        }))
    }

    /// Whether the URL specifies a search, an order or a page. If so, it overrides a state that the
    /// browser has saved.
    pub(super) fn is_linked(&self) -> bool {
        !self.search.is_empty() || !self.sort.is_empty() || self.page > 1
    }

    fn direction(&self) -> &'static str {
        if self.descending { "desc" } else { "asc" }
    }

    /// Returns the order that [`request`](Self::request) resolves to.
    pub(super) fn order(&self, view: &View<'_>) -> Vec<Sort> {
        let column = view
            .find(&self.sort)
            .filter(|index| view.column(*index).is_orderable());
        view.order(
            column
                .map(|column| Sort {
                    column,
                    descending: self.descending,
                })
                .as_slice(),
        )
    }

    pub(super) fn name(&self, field: &str) -> String {
        format!("{}.{field}", self.id)
    }

    /// Returns the page's parameters for this state, omitting those that have their default value.
    pub(super) fn pairs(&self) -> Vec<(String, String)> {
        let direction = if self.sort.is_empty() {
            ""
        } else {
            self.direction()
        };
        let page = if self.page > 1 {
            self.page.to_string()
        } else {
            String::new()
        };
        let own = FIELDS
            .iter()
            .zip([self.search.as_str(), &self.sort, direction, &page])
            .filter(|(_, value)| !value.is_empty());
        self.others
            .iter()
            .cloned()
            .chain(own.map(|(field, value)| (self.name(field), value.to_owned())))
            .collect()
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
    pub(super) fn route(&self, suffix: &str, more: &[(&str, &str)]) -> String {
        let query = address::join(&self.others, more);
        let base = if suffix.is_empty() {
            self.url
        } else {
            self.url.trim_end_matches('/')
        };
        [
            base,
            suffix,
            if query.is_empty() { "" } else { "?" },
            &query,
        ]
        .concat()
    }

    pub(super) fn export_link(&self, extension: &str) -> String {
        let mut asked = Vec::new();
        if !self.search.is_empty() {
            asked.push(("search[value]", self.search.as_str()));
        }
        if !self.sort.is_empty() {
            asked.push(("order[0][name]", self.sort.as_str()));
            asked.push(("order[0][dir]", self.direction()));
        }
        self.route(&format!("/export.{extension}"), &asked)
    }
}
