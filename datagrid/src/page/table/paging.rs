//! The row counts and the page links below the table.

use super::{BUTTON, TableWriter, link};
use crate::{html, limits::Limits, page::State, text::Html};

impl TableWriter<'_> {
    pub(super) fn paging(&self, limits: &Limits) -> Html {
        let last_page = self
            .fetched
            .filtered
            .div_ceil(self.state.length(limits))
            .max(1);
        html!(
            "<div class=\"datagrid-bar datagrid-static\"><p class=\"dt-info\">{}</p>\
             <nav aria-label=\"{}\">{}</nav></div>\n",
            self.summary(self.state.start(limits), last_page),
            format!("{}: pages", self.state.options.title_for(self.state.url)),
            self.page_links(last_page),
        )
    }

    /// Renders First, Previous, Next and Last. A link to the current page is disabled.
    fn page_links(&self, last_page: u64) -> Html {
        let page = self.state.page;
        let steps = [
            ("/aria/paginate/first", "First", 1),
            (
                "/aria/paginate/previous",
                "Previous",
                (page - 1).clamp(1, last_page),
            ),
            (
                "/aria/paginate/next",
                "Next",
                page.saturating_add(1).min(last_page),
            ),
            ("/aria/paginate/last", "Last", last_page),
        ];
        let links = steps.map(|(pointer, default, target)| {
            let label = Html::from(self.phrase(pointer, default));
            if target == page {
                return html!(
                    "<span class=\"datagrid-button\" aria-disabled=\"true\">{}</span>",
                    label
                );
            }
            let state = State {
                page: target,
                ..self.state.clone()
            };
            link(&state.link(), BUTTON, label)
        });
        links.into_iter().collect()
    }

    /// Fills in DataTables' `info` template, as in "Showing 1 to 10 of 57 entries".
    fn summary(&self, start: u64, last_page: u64) -> String {
        let page = self.state.page;
        let rows = self.fetched.rows.len() as u64;
        let (first, last) = if rows == 0 {
            (0, 0)
        } else {
            (start + 1, start + rows)
        };
        let counts = [
            ("_START_", first),
            ("_END_", last),
            ("_TOTAL_", self.fetched.filtered),
            ("_MAX_", self.fetched.total),
            ("_PAGES_", last_page),
            ("_PAGE_", page),
        ];
        let entries = match self.fetched.filtered {
            1 => self.phrase("/entries/1", "entry"),
            _ => self.phrase("/entries/_", "entries"),
        };
        let template = self.phrase(
            "/info",
            "Showing _START_ to _END_ of _TOTAL_ _ENTRIES-TOTAL_",
        );
        let mut summary = template.to_owned();
        for token in ["_ENTRIES-TOTAL_", "_ENTRIES-MAX_", "_ENTRIES_"] {
            summary = summary.replace(token, entries);
        }
        let thousands = self.phrase("/thousands", ",");
        for (token, count) in counts {
            summary = summary.replace(token, &grouped(count, thousands));
        }
        summary
    }
}

/// Formats a count with `separator` between groups of three digits.
fn grouped(count: u64, separator: &str) -> String {
    match count {
        ..1_000 => count.to_string(),
        _ => format!(
            "{}{separator}{:03}",
            grouped(count / 1_000, separator),
            count % 1_000
        ),
    }
}
