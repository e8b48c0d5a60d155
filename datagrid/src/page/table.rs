//! The table that the server renders. Its form and links work without JavaScript.

use serde_json::Value;

use super::{
    State,
    config::{config, total_label},
};
use crate::{
    column::{Cell, Column},
    error::Result,
    export::Format,
    html,
    limits::Limits,
    protocol::reply::Presentation,
    query::fetch::Fetched,
    text::Html,
};

const BUTTON: &str = " class=\"datagrid-button\"";

struct TableWriter<'a> {
    state: &'a State<'a>,
    presentation: &'a Presentation<'a>,
    fetched: &'a Fetched<'a>,
    columns: Vec<(usize, &'a Column)>,
}

pub(crate) fn table(
    state: &State<'_>,
    presentation: &Presentation<'_>,
    answered: &Result<Fetched<'_>>,
    limits: &Limits,
) -> Html {
    let nothing = Fetched::default();
    let columns = presentation
        .view
        .columns()
        .filter(|(_, column)| column.visible)
        .collect();
    let table = TableWriter {
        state,
        presentation,
        fetched: answered.as_ref().unwrap_or(&nothing),
        columns,
    };
    let title = state.options.title_for(state.url);
    html!(
        "<div class=\"{}\" data-datagrid=\"{}\">\n<div class=\"datagrid-bar datagrid-static\">{}{}</div>\n\
         <p class=\"datagrid-error\" role=\"alert\">{}</p>\n\
         <div class=\"datagrid-scroll datagrid-static\" role=\"region\" tabindex=\"0\" aria-label=\"{}\">\
         <table id=\"{}\" class=\"datagrid-table\" aria-label=\"{}\">\n\
         <thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n{}</table></div>\n{}</div>\n",
        if answered.is_ok() {
            "datagrid"
        } else {
            "datagrid datagrid-failed"
        },
        config(state, presentation, limits),
        table.search_form(),
        table.export_links(),
        answered
            .as_ref()
            .err()
            .map(ToString::to_string)
            .unwrap_or_default(),
        title,
        state.id,
        title,
        table.headings(),
        table.body(),
        table.totals(),
        table.paging(limits),
    )
}

fn alignment(column: &Column) -> &'static str {
    if column.kind.is_number() || column.kind.is_temporal() {
        "datagrid-figure"
    } else {
        "datagrid-text"
    }
}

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

/// Our own URLs are relative or built from the grid's, so their scheme needs no check.
fn link(url: &str, attributes: &'static str, label: Html) -> Html {
    Html::trusted(format!(
        "<a href=\"{}\"{attributes}>{label}</a>",
        Html::from(url)
    ))
}

impl TableWriter<'_> {
    /// A text from the `language` option, by JSON pointer, so that it reads alike with and without
    /// JavaScript.
    fn phrase(&self, pointer: &str, default: &'static str) -> &str {
        let language = self.state.options.options.get("language");
        language
            .and_then(|language| language.pointer(pointer))
            .and_then(Value::as_str)
            .unwrap_or(default)
    }

    fn search_form(&self) -> Html {
        let kept = State {
            search: String::new(),
            page: 1,
            ..self.state.clone()
        }
        .pairs();
        let hidden: Html = kept
            .iter()
            .map(|(name, value)| {
                html!(
                    "<input type=\"hidden\" name=\"{}\" value=\"{}\">",
                    name,
                    value
                )
            })
            .collect();
        let label = self.phrase("/search", "Search").replace("_INPUT_", "");
        let label = label.trim_end_matches([':', ' ']);
        html!(
            "<form method=\"get\" role=\"search\">{}<input type=\"search\" name=\"{}\" value=\"{}\" aria-label=\"{}\" placeholder=\"{}\">\
             <button class=\"datagrid-button\">{}</button></form>",
            hidden,
            self.state.name("q"),
            self.state.search,
            label,
            self.phrase("/searchPlaceholder", ""),
            label,
        )
    }

    fn export_links(&self) -> Html {
        let formats = if self.state.options.exports {
            Format::ALL
        } else {
            &[]
        };
        let links = formats.iter().map(|format| {
            link(
                &self.state.export_link(format.extension()),
                BUTTON,
                format.extension().to_uppercase().into(),
            )
        });
        html!(
            "<div class=\"datagrid-exports\">{}</div>",
            links.collect::<Html>()
        )
    }

    fn headings(&self) -> Html {
        let order = self.state.order(self.presentation.view);
        let declared = self.columns.iter().map(|&(index, column)| {
            let sorted = order
                .first()
                .filter(|sort| sort.column == index)
                .map(|sort| sort.descending);
            let next = State {
                sort: column.key.clone(),
                descending: sorted == Some(false),
                page: 1,
                ..self.state.clone()
            };
            let title = if column.orderable {
                link(&next.link(), "", column.title().into())
            } else {
                column.title().into()
            };
            match sorted.map(|descending| {
                if descending {
                    "descending"
                } else {
                    "ascending"
                }
            }) {
                Some(direction) => html!(
                    "<th scope=\"col\" class=\"{}\" aria-sort=\"{}\">{}</th>",
                    alignment(column),
                    direction,
                    title
                ),
                None => html!(
                    "<th scope=\"col\" class=\"{}\">{}</th>",
                    alignment(column),
                    title
                ),
            }
        });
        declared
            .chain(
                self.presentation
                    .display
                    .iter()
                    .map(|column| html!("<th scope=\"col\">{}</th>", column.title)),
            )
            .collect()
    }

    fn cell(&self, column: &Column, cell: &Cell<'_>) -> Html {
        let text = self.presentation.view.style.show(cell, column.scale());
        if column.is_html() {
            Html::trusted(text)
        } else {
            Html::from(&*text)
        }
    }

    fn body(&self) -> Html {
        let Presentation {
            display, extras, ..
        } = self.presentation;
        if self.fetched.rows.is_empty() {
            let message = self.phrase("/zeroRecords", "No matching records found");
            return html!(
                "<tr><td colspan=\"{}\" class=\"dt-empty\">{}</td></tr>\n",
                self.columns.len() + display.len(),
                message
            );
        }
        let mut cells = Vec::new();
        let rows = self.fetched.rows.iter().map(|row| {
            let row = row.get();
            row.read(&mut cells);
            let declared = self.columns.iter().map(|&(index, column)| {
                html!(
                    "<td class=\"{}\">{}</td>",
                    alignment(column),
                    self.cell(column, &cells[index])
                )
            });
            let computed = display
                .iter()
                .map(|column| html!("<td>{}</td>", (column.render)(row)));
            let class = extras
                .class
                .as_ref()
                .and_then(|class| class(row))
                .unwrap_or_default();
            html!(
                "<tr class=\"{}\">{}</tr>\n",
                class,
                declared.chain(computed).collect::<Html>()
            )
        });
        rows.collect()
    }

    fn totals(&self) -> Html {
        if self.fetched.totals.is_empty() {
            return Html::default();
        }
        let declared = self.columns.iter().map(|&(index, column)| {
            match self
                .fetched
                .totals
                .iter()
                .find(|(totalled, _)| *totalled == index)
                .zip(column.total())
            {
                Some(((_, cell), total)) => {
                    let label = total_label(total);
                    let label = self.phrase(&format!("/datagrid/{}", label.to_lowercase()), label);
                    html!(
                        "<td class=\"{}\"><small>{}</small> {}</td>",
                        alignment(column),
                        label,
                        self.cell(column, cell)
                    )
                }
                None => html!("<td></td>"),
            }
        });
        let computed = self.presentation.display.iter().map(|_| html!("<td></td>"));
        html!(
            "<tfoot><tr>{}</tr></tfoot>\n",
            declared.chain(computed).collect::<Html>()
        )
    }

    fn paging(&self, limits: &Limits) -> Html {
        let (page, start, rows) = (
            self.state.page,
            self.state.start(limits),
            self.fetched.rows.len() as u64,
        );
        let last_page = self
            .fetched
            .filtered
            .div_ceil(self.state.length(limits))
            .max(1);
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
            match target == page {
                true => html!(
                    "<span class=\"datagrid-button\" aria-disabled=\"true\">{}</span>",
                    label
                ),
                false => link(
                    &State {
                        page: target,
                        ..self.state.clone()
                    }
                    .link(),
                    BUTTON,
                    label,
                ),
            }
        });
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
        let tokens = ["_ENTRIES-TOTAL_", "_ENTRIES-MAX_", "_ENTRIES_"];
        let template = tokens.iter().fold(template.to_owned(), |info, token| {
            info.replace(token, entries)
        });
        let thousands = self.phrase("/thousands", ",");
        let info = counts.iter().fold(template, |info, (token, count)| {
            info.replace(token, &grouped(*count, thousands))
        });
        html!(
            "<div class=\"datagrid-bar datagrid-static\"><p class=\"dt-info\">{}</p><nav aria-label=\"{}\">{}</nav></div>\n",
            info,
            format!("{}: pages", self.state.options.title_for(self.state.url)),
            links.into_iter().collect::<Html>(),
        )
    }
}
