//! Renders a table on the server. Its form and links work without JavaScript.

mod chips;
mod contents;
mod paging;
mod toolbar;

use super::{State, config::config, texts::Texts, values::ValueWriter};
use crate::{
    column::Column,
    error::Result,
    html,
    limits::Limits,
    protocol::reply::Presentation,
    query::fetch::Fetched,
    text::{Html, direction},
};

const BUTTON: &str = " class=\"datagrid-button\"";

/// What was read for a page.
pub(crate) struct FirstView<'a> {
    pub(crate) fetched: Result<Fetched<'a>>,
    /// The same as a JSON reply, from which the script draws its first rows without a request.
    pub(crate) reply: Vec<u8>,
    /// Whether the counts are exact and the totals were read.
    pub(crate) has_numbers: bool,
    /// Whether a scope gave the viewer's time zone. If not, timestamps are in UTC.
    pub(crate) has_viewers_zone: bool,
}

/// Renders the parts of one table. Its methods are in the submodules.
struct TableWriter<'a> {
    state: &'a State<'a>,
    presentation: &'a Presentation<'a>,
    first: &'a FirstView<'a>,
    fetched: &'a Fetched<'a>,
    limits: &'a Limits,
    texts: Texts<'a>,
    values: ValueWriter<'a>,
    /// The visible columns, each with its index in the schema.
    columns: Vec<(usize, &'a Column)>,
}

/// Renders the table and its controls. If the query failed, the table is empty and the error's
/// message is shown above it.
pub(crate) fn table(
    state: &State<'_>,
    presentation: &Presentation<'_>,
    first: &FirstView<'_>,
    limits: &Limits,
) -> Html {
    let (options, view) = (state.options, presentation.view);
    let (nothing, texts) = (Fetched::default(), Texts::new(options));
    let table = TableWriter {
        state,
        presentation,
        first,
        fetched: first.fetched.as_ref().unwrap_or(&nothing),
        limits,
        texts,
        values: ValueWriter::new(view, texts, options.language()),
        columns: view
            .columns()
            .filter(|(_, column)| column.visible)
            .collect(),
    };
    let title = options.title_for(state.url);
    let (class, error) = match &first.fetched {
        Ok(_) => ("datagrid", String::new()),
        Err(error) => (
            "datagrid datagrid-failed",
            texts.translation.message(&error.to_string()),
        ),
    };
    let contents = html!(
        "{}<div class=\"datagrid-bar datagrid-static\">{}{}</div>\n{}\
         <p class=\"datagrid-error\" role=\"alert\">{}</p>\n\
         <div class=\"datagrid-scroll datagrid-static\" role=\"region\" tabindex=\"0\" \
         aria-label=\"{}\">\
         <table id=\"{}\" class=\"datagrid-table\" aria-label=\"{}\">\n\
         <thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n{}</table></div>\n{}",
        table.presets(),
        table.search_form(),
        table.export_links(),
        table.chips(),
        error,
        title,
        state.id,
        title,
        table.headings(),
        table.body(),
        table.totals(),
        table.paging(),
    );
    let config = config(state, presentation, first, &table.values, limits);
    // A table that was given no language takes its direction from the page around it.
    let language = options.language.as_deref().map(|language| {
        format!(
            " lang=\"{}\" dir=\"{}\"",
            Html::from(language),
            direction(language)
        )
    });
    Html::trusted(format!(
        "<div class=\"{class}\"{} data-datagrid=\"{}\">\n{contents}</div>\n",
        language.unwrap_or_default(),
        Html::from(config.to_string()),
    ))
}

/// Renders a link. The URL is either relative or built from the grid's own, so its scheme needs no
/// check.
fn link(url: &str, attributes: &'static str, label: Html) -> Html {
    Html::trusted(format!(
        "<a href=\"{}\"{attributes}>{label}</a>",
        Html::from(url)
    ))
}
