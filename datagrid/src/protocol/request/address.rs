//! A grid's query string, which the application and the protocol share.
//!
//! Usually their names differ, and both go in as they are. Where a page's own parameters could be
//! taken for the protocol's, [`MARKER`] is added. Its value then holds the protocol's parameters as
//! a form, and the rest of the query string is the application's.

use std::borrow::Cow;

use form_urlencoded::Serializer;

use super::{
    PROTOCOL_PARAMS, TABLE,
    decode::{self, Params},
    legacy, misplaced,
    readable::ReadableQuery,
};
use crate::{error::Result, limits::Limits};

const MARKER: &str = "_datagrid";

/// Builds a query string that carries both sets of parameters.
pub(crate) fn join(application: &[(String, String)], protocol: &[(&str, &str)]) -> String {
    let mut query = Serializer::new(String::new());
    query.extend_pairs(application);
    if needs_marker(application) {
        query.append_pair(
            MARKER,
            &Serializer::new(String::new())
                .extend_pairs(protocol)
                .finish(),
        );
    } else {
        query.extend_pairs(protocol);
    }
    query.finish()
}

/// Whether, without the marker, any of these parameters would be refused or mistaken for one of the
/// protocol's.
fn needs_marker(application: &[(String, String)]) -> bool {
    let (query, limits) = (
        Serializer::new(String::new())
            .extend_pairs(application)
            .finish(),
        Limits::default(),
    );
    let Ok(params) = decode::query(&query, &limits) else {
        return true;
    };
    decode::is_json_query(&query)
        || params.keys().any(|name| {
            name == MARKER
                || PROTOCOL_PARAMS.contains(&name.as_str())
                || legacy::implies_legacy(name)
        })
        || misplaced::refuse_wrapped(&params, &limits).is_err()
}

/// Takes a table's readable query out of a query string in which [`TABLE`] names that table.
/// Returns it with the rest of the query string.
pub(super) fn take_readable(query: &str) -> (Option<ReadableQuery>, Cow<'_, str>) {
    let is_table = |(name, _): &(Cow<'_, str>, _)| name == TABLE;
    let named = query.contains(TABLE).then(|| {
        form_urlencoded::parse(query.as_bytes())
            .filter(is_table)
            .last()
    });
    let Some((_, id)) = named.flatten().filter(|(_, id)| !id.is_empty()) else {
        return (None, query.into());
    };
    let (readable, mut others) = ReadableQuery::lenient(query, &format!("{id}."));
    others.retain(|(name, _)| name != TABLE);
    let rest = Serializer::new(String::new()).extend_pairs(others).finish();
    (Some(readable), rest.into())
}

/// Decodes a query string into the parameters that the protocol may read, and those that the marker
/// sets aside for the application.
pub(super) fn split(query: &str, limits: &Limits) -> Result<(Params, Params)> {
    // We append the marker last, so an earlier parameter with that name is the page's own.
    let is_marker = |(name, _): &(String, String)| name == MARKER;
    if query.contains(MARKER) {
        let mut pairs: Vec<_> = form_urlencoded::parse(query.as_bytes())
            .into_owned()
            .collect();
        if let Some(position) = pairs.iter().rposition(is_marker) {
            let (_, protocol) = pairs.remove(position);
            return Ok((
                decode::query(&protocol, limits)?,
                decode::application(&pairs, limits),
            ));
        }
    }
    Ok((decode::query(query, limits)?, Params::new()))
}
