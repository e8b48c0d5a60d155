//! A table's search, order and page in the URL of a page without JavaScript:
//! `people.q`, `people.sort`, `people.dir` and `people.page`.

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
    /// From 1.
    pub(super) page: u64,
    /// The application's parameters and other tables', which every link keeps.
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

    /// Whether the URL asks for anything, which then counts for more than a saved state.
    pub(super) fn is_linked(&self) -> bool {
        !self.search.is_empty() || !self.sort.is_empty() || self.page > 1
    }

    fn direction(&self) -> &'static str {
        if self.descending { "desc" } else { "asc" }
    }

    /// The order that [`request`](Self::request) comes to.
    pub(super) fn order(&self, view: &View<'_>) -> Vec<Sort> {
        let column = view
            .find(&self.sort)
            .filter(|index| view.column(*index).orderable);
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

    /// The page's parameters for this state, defaults left out.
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

    /// One of the grid's routes, with the application's parameters from the page's URL, so that a
    /// scope sees the same ones there.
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
        let asked = [
            ("search[value]", self.search.as_str()),
            ("order[0][name]", &self.sort),
            ("order[0][dir]", self.direction()),
        ];
        let wanted = [
            !self.search.is_empty(),
            !self.sort.is_empty(),
            !self.sort.is_empty(),
        ];
        let asked: Vec<_> = asked
            .into_iter()
            .zip(wanted)
            .filter_map(|(pair, wanted)| wanted.then_some(pair))
            .collect();
        self.route(&format!("/export.{extension}"), &asked)
    }
}
