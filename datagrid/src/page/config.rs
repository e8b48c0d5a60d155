//! The configuration that our script needs to hand a table over to DataTables. `Config` in
//! `types.js` describes the same fields.

use serde_json::{Value, json};

use super::{FirstView, State, texts::Texts, values::ValueWriter};
use crate::{
    column::row::Total,
    export::Format,
    limits::Limits,
    protocol::reply::{Presentation, describe},
};

pub(super) fn config(
    state: &State<'_>,
    presentation: &Presentation<'_>,
    first: &FirstView<'_>,
    values: &ValueWriter<'_>,
    limits: &Limits,
) -> Value {
    let (options, view) = (state.options, presentation.view);
    let default_order = view.order(&[]).into_iter().map(|sort| {
        let direction = if sort.descending { "desc" } else { "asc" };
        json!([view.column(sort.column).key(), direction])
    });
    let totals = view.columns().filter_map(|(_, column)| {
        Some((column.key().to_owned(), total_text(column.total()?).into()))
    });
    let formats = if options.exports { Format::ALL } else { &[] };
    let export = |format: &Format| {
        let extension = format.extension();
        let url = state.route(&format!("/export.{extension}"));
        json!({"extension": extension, "url": url})
    };
    let markup = view
        .columns()
        .filter(|(_, column)| column.is_html())
        .map(|(_, column)| column.key());
    let translation = Texts::new(options).translation;
    let texts = translation
        .page_texts()
        .map(|(key, text)| (key.to_owned(), text.into()));
    json!({
        "url": state.route(""),
        "columns": describe(presentation),
        "escaped": presentation.escapes,
        "markup": markup.collect::<Vec<_>>(),
        "query": state.query.pairs(""),
        "defaultOrder": default_order.collect::<Vec<_>>(),
        "defaultSize": options.page_length().min(limits.rows).max(1),
        "mostRows": limits.rows,
        "first": {
            "reply": String::from_utf8_lossy(&first.reply),
            "hasNumbers": first.has_numbers,
            "hasViewersZone": first.has_viewers_zone,
        },
        "totals": Value::Object(totals.collect()),
        "exports": formats.iter().map(export).collect::<Vec<_>>(),
        "columnFilters": options.column_filters,
        "searchBuilder": options.search_builder,
        "scroller": options.scroller,
        "headers": options.headers,
        "options": options.options,
        "language": options.language(),
        "isTranslated": !translation.is_english(),
        "texts": Value::Object(texts.collect()),
        "values": values.settings(),
    })
}

/// Returns the key of the text that labels a total.
pub(super) fn total_text(total: Total) -> &'static str {
    match total {
        Total::Sum => "sum",
        Total::Avg => "average",
        Total::Min => "min",
        Total::Max => "max",
    }
}
