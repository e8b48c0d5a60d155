//! The contents of the `<table>` element: headings, rows and totals.

use super::{TableWriter, link};
use crate::{
    column::{Cell, Column, Kind},
    html,
    page::config::total_text,
    protocol::reply::Presentation,
    query::fetch::Row,
    text::Html,
};

impl TableWriter<'_> {
    /// Renders the headings. A sortable column's heading is a link that sorts by it, or reverses
    /// the order.
    pub(super) fn headings(&self) -> Html {
        let order = self.state.order(self.presentation.view);
        let declared = self.columns.iter().map(|&(index, column)| {
            let sorted = order
                .first()
                .filter(|sort| sort.column == index)
                .map(|sort| sort.descending);
            let sort = vec![(column.key.clone(), sorted == Some(false))];
            let next = self.state.with(|query| query.sort = sort);
            let mut title = Html::from(column.title());
            if column.kind == Kind::Timestamp && !self.first.has_viewers_zone {
                title = html!("{} <small>UTC</small>", title);
            }
            if column.is_orderable() {
                title = link(&next.link(), "", title);
            }
            let direction = sorted.map(|descending| {
                if descending {
                    "descending"
                } else {
                    "ascending"
                }
            });
            match direction {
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

    fn cell(&self, index: usize, cell: &Cell<'_>) -> Html {
        let view = self.presentation.view;
        self.values
            .cell(index, &view.style.show(cell, view.column(index).scale()))
    }

    /// The rows of the page. For a table that scrolls, more than these were read.
    pub(super) fn rows(&self) -> &[Row<'_>] {
        let length = usize::try_from(self.state.length(self.limits)).unwrap_or(usize::MAX);
        &self.fetched.rows[..self.fetched.rows.len().min(length)]
    }

    pub(super) fn body(&self) -> Html {
        let Presentation {
            display, extras, ..
        } = self.presentation;
        if self.fetched.rows.is_empty() {
            let message = self.texts.shared("/zeroRecords", "zeroRecords");
            return html!(
                "<tr><td colspan=\"{}\" class=\"dt-empty\"><span>{}</span></td></tr>\n",
                self.columns.len() + display.len(),
                message
            );
        }
        let mut cells = Vec::new();
        let rows = self.rows().iter().map(|row| {
            let row = row.get();
            row.read(&mut cells);
            let declared = self.columns.iter().map(|&(index, column)| {
                html!(
                    "<td class=\"{}\">{}</td>",
                    alignment(column),
                    self.cell(index, &cells[index])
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

    /// Renders the footer, or nothing if no column has a total.
    pub(super) fn totals(&self) -> Html {
        if self.fetched.totals.is_empty() {
            return Html::default();
        }
        let declared = self.columns.iter().map(|&(index, column)| {
            let found = self
                .fetched
                .totals
                .iter()
                .find(|(totalled, _)| *totalled == index);
            match found.zip(column.total()) {
                Some(((_, cell), total)) => {
                    let label = self.texts.own(total_text(total));
                    html!(
                        "<td class=\"{}\"><small>{}</small> <span>{}</span></td>",
                        alignment(column),
                        label,
                        self.cell(index, cell)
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
}

/// Returns the CSS class that aligns a column's cells.
fn alignment(column: &Column) -> &'static str {
    if column.kind.is_number() || column.kind.is_temporal() {
        "datagrid-figure"
    } else {
        "datagrid-text"
    }
}
