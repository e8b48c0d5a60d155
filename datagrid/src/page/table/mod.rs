//! Renders a table on the server. Its form and links work without JavaScript.

mod contents;
mod paging;
mod toolbar;

use serde_json::Value;

use super::{State, config::config};
use crate::{
    column::Column, error::Result, html, limits::Limits, protocol::reply::Presentation,
    query::fetch::Fetched, text::Html,
};

const BUTTON: &str = " class=\"datagrid-button\"";

/// Renders the parts of one table. Its methods are in the submodules.
struct TableWriter<'a> {
    state: &'a State<'a>,
    presentation: &'a Presentation<'a>,
    fetched: &'a Fetched<'a>,
    /// The visible columns, each with its index in the schema.
    columns: Vec<(usize, &'a Column)>,
}

/// Renders the table and its controls. If the query failed, the table is empty and the error's
/// message is shown above it.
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
    let (class, error) = match answered {
        Ok(_) => ("datagrid", String::new()),
        Err(error) => ("datagrid datagrid-failed", error.to_string()),
    };
    html!(
        "<div class=\"{}\" data-datagrid=\"{}\">\n\
         <div class=\"datagrid-bar datagrid-static\">{}{}</div>\n\
         <p class=\"datagrid-error\" role=\"alert\">{}</p>\n\
         <div class=\"datagrid-scroll datagrid-static\" role=\"region\" tabindex=\"0\" \
         aria-label=\"{}\">\
         <table id=\"{}\" class=\"datagrid-table\" aria-label=\"{}\">\n\
         <thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n{}</table></div>\n{}</div>\n",
        class,
        config(state, presentation, limits),
        table.search_form(),
        table.export_links(),
        error,
        title,
        state.id,
        title,
        table.headings(),
        table.body(),
        table.totals(),
        table.paging(limits),
    )
}

/// Renders a link. The URL is either relative or built from the grid's own, so its scheme needs no
/// check.
fn link(url: &str, attributes: &'static str, label: Html) -> Html {
    Html::trusted(format!(
        "<a href=\"{}\"{attributes}>{label}</a>",
        Html::from(url)
    ))
}

impl TableWriter<'_> {
    /// Looks up a text in the `language` option by JSON pointer, so that the table has the same
    /// wording with and without JavaScript.
    fn phrase(&self, pointer: &str, default: &'static str) -> &str {
        let language = self.state.options.options.get("language");
        language
            .and_then(|language| language.pointer(pointer))
            .and_then(Value::as_str)
            .unwrap_or(default)
    }
}
