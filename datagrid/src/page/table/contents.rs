//! The contents of the `<table>` element: headings, rows and totals.

use super::{TableWriter, link};
use crate::{
    column::{Cell, Column},
    html,
    page::{State, config::total_label},
    protocol::reply::Presentation,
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
            let next = State {
                sort: column.key.clone(),
                descending: sorted == Some(false),
                page: 1,
                ..self.state.clone()
            };
            let title = if column.is_orderable() {
                link(&next.link(), "", column.title().into())
            } else {
                column.title().into()
            };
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

    fn cell(&self, column: &Column, cell: &Cell<'_>) -> Html {
        let text = self.presentation.view.style.show(cell, column.scale());
        if column.is_html() {
            Html::trusted(text)
        } else {
            Html::from(&*text)
        }
    }

    pub(super) fn body(&self) -> Html {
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
}

/// Returns the CSS class that aligns a column's cells.
fn alignment(column: &Column) -> &'static str {
    if column.kind.is_number() || column.kind.is_temporal() {
        "datagrid-figure"
    } else {
        "datagrid-text"
    }
}
