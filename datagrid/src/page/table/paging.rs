//! The row counts and the page links below the table.

use super::{BUTTON, TableWriter, link};
use crate::{html, page::State, text::Html};

impl TableWriter<'_> {
    pub(super) fn paging(&self) -> Html {
        let length = self.state.length(self.limits);
        // A count that stopped at the cap says that at least one more row follows.
        let known_rows = self.fetched.filtered + u64::from(self.fetched.is_filtered_capped);
        let last_page = known_rows.div_ceil(length).max(1);
        html!(
            "<div class=\"datagrid-bar datagrid-static\"><p class=\"dt-info\">{}</p>{}\
             <nav aria-label=\"{}: {}\">{}</nav></div>\n",
            self.summary(last_page),
            self.count_link(),
            self.state.options.title_for(self.state.url),
            self.texts.own("pages"),
            self.page_links(last_page),
        )
    }

    /// Renders the link to the exact count and the totals, if they are missing.
    fn count_link(&self) -> Html {
        if self.first.has_numbers || self.first.fetched.is_err() {
            return Html::default();
        }
        let counted = State {
            counts_all: true,
            ..self.state.clone()
        };
        link(
            &counted.link(),
            " class=\"datagrid-count\"",
            self.texts.own("countAll").into(),
        )
    }

    /// Renders First, Previous, Next and Last. A link to the current page is disabled, and so is
    /// Last while the rows are not all counted.
    fn page_links(&self, last_page: u64) -> Html {
        let page = self.state.page();
        let steps = [
            ("first", 1),
            ("previous", (page - 1).clamp(1, last_page)),
            ("next", page.saturating_add(1).min(last_page)),
            (
                "last",
                if self.fetched.is_filtered_capped {
                    page
                } else {
                    last_page
                },
            ),
        ];
        let links = steps.map(|(step, target)| {
            let label = Html::from(self.texts.shared(&format!("/aria/paginate/{step}"), step));
            if target == page {
                return html!(
                    "<span class=\"datagrid-button\" aria-disabled=\"true\">{}</span>",
                    label
                );
            }
            link(
                &self.state.with(|query| query.page = Some(target)).link(),
                BUTTON,
                label,
            )
        });
        links.into_iter().collect()
    }

    /// Fills in DataTables' `info` template, as in "Showing 1 to 10 of 57 entries".
    fn summary(&self, last_page: u64) -> String {
        let (fetched, start) = (self.fetched, self.state.start(self.limits));
        let (first, last) = match self.rows().len() as u64 {
            0 => (0, 0),
            rows => (start + 1, start + rows),
        };
        let counts = [
            ("_START_", first, false),
            ("_END_", last, false),
            ("_TOTAL_", fetched.filtered, fetched.is_filtered_capped),
            ("_MAX_", fetched.total, fetched.is_total_capped),
            ("_PAGES_", last_page, fetched.is_filtered_capped),
            ("_PAGE_", self.state.page(), false),
        ];
        let entries = match fetched.filtered {
            1 => self.texts.set_at("/entries/1").unwrap_or("entry"),
            _ => self.texts.set_at("/entries/_").unwrap_or("entries"),
        };
        let mut summary = self.texts.shared("/info", "info").to_owned();
        for token in ["_ENTRIES-TOTAL_", "_ENTRIES-MAX_", "_ENTRIES_"] {
            summary = summary.replace(token, entries);
        }
        for (token, count, is_capped) in counts {
            let more = if is_capped { "+" } else { "" };
            summary = summary.replace(token, &(self.values.count(count) + more));
        }
        summary
    }
}
