//! Writes facet options in the format that each client extension expects.

use super::json::Json;
use crate::{
    protocol::request::ReplyShape,
    query::fetch::{Facet, FacetOption},
};

#[derive(Clone, Copy, PartialEq)]
enum Extension {
    SearchPanes,
    SearchBuilder,
    ColumnControl,
}

pub(super) fn write(json: &mut Json<'_>, shape: &ReplyShape, facets: &[Facet]) {
    for (extension, lists, open, close) in [
        (
            Extension::SearchPanes,
            &shape.search_panes,
            ",\"searchPanes\":{\"options\":",
            "}",
        ),
        (
            Extension::SearchBuilder,
            &shape.search_builder,
            ",\"searchBuilder\":{\"options\":",
            "}",
        ),
        (
            Extension::ColumnControl,
            &shape.column_control,
            ",\"columnControl\":",
            "",
        ),
    ] {
        let Some(lists) = lists else { continue };
        let is_builder = extension == Extension::SearchBuilder;
        let mut lists: Vec<_> = lists.iter().collect();
        lists.sort_unstable();
        lists.dedup_by_key(|(key, _)| key);
        let found = lists.into_iter().filter_map(|(key, column)| {
            // SearchBuilder replaces its text box with the list, so a partial list would make the
            // missing values impossible to search for.
            let facet = facets.iter().find(|facet| facet.column == *column)?;
            if is_builder && facet.is_partial {
                return None;
            }
            Some((key.as_str(), facet))
        });
        json.raw(open);
        json.object(found, |json, facet| {
            // SearchBuilder throws on a null option. It has an "Empty" condition for that instead.
            let options = facet
                .options
                .iter()
                .filter(|option| !(is_builder && option.value.is_null()));
            json.list(options, |json, option| {
                write_option(json, extension, facet.column, option)
            });
        });
        json.raw(close);
    }
    write_partial(json, facets);
}

/// Names the columns that have more values than their lists hold, if there are any.
pub(super) fn write_partial(json: &mut Json<'_>, facets: &[Facet]) {
    let view = json.presentation.view;
    let partial = facets.iter().filter(|facet| facet.is_partial);
    let keys: Vec<&str> = partial
        .map(|facet| view.column(facet.column).key())
        .collect();
    if !keys.is_empty() {
        json.raw(",\"partialFacets\":");
        json.value(&keys);
    }
}

/// Writes one option. The client inserts the label as HTML, so it is escaped like a cell. The
/// client sends the value back in a request, so that is not escaped.
fn write_option(json: &mut Json<'_>, extension: Extension, index: usize, option: &FacetOption) {
    let view = json.presentation.view;
    let label = view.style.plain(&option.value, view.column(index));
    json.raw("{\"label\":");
    json.text(&label);
    json.raw(",\"value\":");
    match extension {
        // SearchBuilder's conditions are compared with the displayed text.
        Extension::SearchBuilder => json.value(&*label),
        Extension::SearchPanes | Extension::ColumnControl => json.scalar(&option.value, None),
    }
    if extension == Extension::SearchPanes {
        json.raw(&format!(
            ",\"total\":{},\"count\":{}",
            option.total, option.count
        ));
    }
    json.raw("}");
}
