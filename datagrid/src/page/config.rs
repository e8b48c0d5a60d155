//! The configuration that our script needs to hand a table over to DataTables. `Config` in
//! `types.js` describes the same fields.

use serde_json::{Value, json};

use super::State;
use crate::{
    column::row::Total,
    export::Format,
    limits::Limits,
    protocol::reply::{Presentation, describe},
};

pub(super) fn config(state: &State<'_>, presentation: &Presentation<'_>, limits: &Limits) -> Value {
    let (options, view) = (state.options, presentation.view);
    let position = |index: usize| view.columns().position(|(sent, _)| sent == index);
    let order: Vec<Value> = state
        .order(view)
        .iter()
        .map(|sort| {
            json!([
                position(sort.column),
                if sort.descending { "desc" } else { "asc" }
            ])
        })
        .collect();
    let totals = view.columns().filter_map(|(_, column)| {
        Some((
            column.key().to_owned(),
            total_label(column.total()?).to_lowercase().into(),
        ))
    });
    let formats = if options.exports { Format::ALL } else { &[] };
    let export = |format: &Format| {
        let extension = format.extension();
        let url = state.route(&format!("/export.{extension}"), &[]);
        json!({"extension": extension, "url": url})
    };
    let markup = view
        .columns()
        .filter(|(_, column)| column.is_html())
        .map(|(_, column)| column.key());
    json!({
        "url": state.route("", &[]),
        "columns": describe(presentation),
        "escaped": presentation.escapes,
        "markup": markup.collect::<Vec<_>>(),
        "order": order,
        "search": state.search,
        "start": state.start(limits),
        "length": state.length(limits),
        "linked": state.is_linked(),
        "mostRows": limits.rows,
        "totals": Value::Object(totals.collect()),
        "exports": formats.iter().map(export).collect::<Vec<_>>(),
        "columnFilters": options.column_filters,
        "searchBuilder": options.search_builder,
        "scroller": options.scroller,
        "headers": options.headers,
        "options": options.options,
    })
}

pub(super) fn total_label(total: Total) -> &'static str {
    match total {
        Total::Sum => "Sum",
        Total::Avg => "Average",
        Total::Min => "Min",
        Total::Max => "Max",
    }
}
