//! Writes the plain JSON reply, for front ends other than DataTables. `protocol::openapi` describes
//! the same shape, so the two must change together.

use serde_json::Value;

use super::{Presentation, Reply, RowExtras, json::Json, options, rows::RowWriter, write_extra};
use crate::{
    error::Result,
    query::{
        View,
        fetch::{Facet, Fetch, Fetched},
    },
};

/// The top-level fields of a reply, which the application's extra fields must not replace.
const RESERVED: [&str; 9] = [
    "rows",
    "total",
    "filtered",
    "page",
    "size",
    "totals",
    "facets",
    "partialFacets",
    "error",
];

pub(crate) fn write(
    fetch: &Fetch<'_>,
    fetched: &Fetched<'_>,
    extra: &[(String, Value)],
) -> Result<Reply> {
    let view = fetch.view;
    // Display columns and row attributes are HTML for DataTables, so they are left out.
    let presentation = Presentation {
        view,
        extras: &RowExtras::default(),
        display: Vec::new(),
        escapes: false,
    };
    let capacity = 256 + fetched.rows.len() * view.schema.columns.len() * 32;
    let mut json = Json::new(&presentation, capacity);
    let mut writer = RowWriter::columns_only(&presentation);
    json.raw("{\"rows\":");
    json.list(&fetched.rows, |json, row| writer.write(json, row.get()));

    let size = fetch.query.limit.unwrap_or(fetch.max_rows);
    let page = (fetch.query.offset / size.max(1)).saturating_add(1);
    json.raw(&format!(
        ",\"total\":{},\"filtered\":{},\"page\":{page},\"size\":{size}",
        fetched.total, fetched.filtered
    ));
    super::write_totals(&mut json, fetched);
    if !fetched.facets.is_empty() {
        json.raw(",\"facets\":");
        let facets = fetched.facets.iter();
        let named = facets.map(|facet| (view.column(facet.column).key(), facet));
        json.object(named, |json, facet| write_facet(json, view, facet));
        options::write_partial(&mut json, &fetched.facets);
    }
    write_extra(&mut json, extra, &RESERVED)?;
    json.raw("}");
    Ok(Reply(json.out))
}

fn write_facet(json: &mut Json<'_>, view: &View<'_>, facet: &Facet) {
    json.list(&facet.options, |json, option| {
        // The value is always text, in the form that `in.column=` takes.
        json.raw("{\"value\":");
        json.value(&*view.style.show(&option.value, None));
        json.raw(",\"label\":");
        json.value(&*view.style.plain(&option.value, view.column(facet.column)));
        json.raw(&format!(
            ",\"count\":{},\"total\":{}}}",
            option.count, option.total
        ));
    });
}
