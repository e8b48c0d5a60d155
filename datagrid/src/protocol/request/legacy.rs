//! Translates the parameters of DataTables 1.9, such as `sEcho` and `iDisplayStart`, to their
//! modern names.

use serde_json::{Map, Value, json};

use super::param::Param;
use crate::{
    error::{Error, Result},
    limits::Limits,
};

/// Every legacy client sends one of these.
const LEGACY_ONLY: [&str; 3] = ["sEcho", "iDisplayStart", "iDisplayLength"];

/// Whether the client expects its reply in the legacy names.
pub(super) fn is_legacy(params: &Map<String, Value>) -> bool {
    LEGACY_ONLY.iter().any(|name| params.contains_key(*name))
}

/// Whether `name` is the global search or that of a column.
pub(super) fn is_search(name: &str) -> bool {
    name == "sSearch"
        || name
            .strip_prefix("sSearch_")
            .is_some_and(|index| index.parse::<u64>().is_ok())
}

/// Whether a parameter with this name means that the request's legacy parameters must be read.
pub(super) fn implies_legacy(name: &str) -> bool {
    LEGACY_ONLY.contains(&name) || is_search(name)
}

/// Removes the legacy parameters from `params`, and returns their modern equivalents.
pub(super) fn modernize(
    params: &mut Map<String, Value>,
    limits: &Limits,
) -> Result<Map<String, Value>> {
    let has_order = params.contains_key("iSortingCols");
    let has_search = params.contains_key("sSearch");
    let column_count = count(params, "iColumns", &["mDataProp_", "sSearch_"], limits)?;
    let sort_count = count(params, "iSortingCols", &["iSortCol_"], limits)?;
    let mut take = |name: &str| params.remove(name).unwrap_or_default();

    let names = take("sColumns");
    let mut names = names.as_str().unwrap_or_default().split(',');
    let columns: Vec<Value> = (0..column_count)
        .map(|at| {
            // Before `mDataProp` existed, rows were arrays.
            let data = Some(take(&format!("mDataProp_{at}"))).filter(|data| !data.is_null());
            json!({
                "data": data.unwrap_or(at.into()),
                "name": names.next(),
                "searchable": take(&format!("bSearchable_{at}")),
                "orderable": take(&format!("bSortable_{at}")),
                "search": {
                    "value": take(&format!("sSearch_{at}")),
                    "regex": take(&format!("bRegex_{at}")),
                },
            })
        })
        .collect();
    let order: Vec<Value> = (0..sort_count)
        .map(|at| {
            json!({
                "column": take(&format!("iSortCol_{at}")),
                "dir": take(&format!("sSortDir_{at}")),
            })
        })
        .collect();
    let search = json!({"value": take("sSearch"), "regex": take("bRegex")});
    let modern = [
        ("draw", take("sEcho")),
        ("start", take("iDisplayStart")),
        ("length", take("iDisplayLength")),
        ("search", has_search.then_some(search).into()),
        ("columns", (column_count > 0).then_some(columns).into()),
        (
            "order",
            (has_order || sort_count > 0).then_some(order).into(),
        ),
    ];
    let given = modern.into_iter().filter(|(_, value)| !value.is_null());
    Ok(given
        .map(|(name, value)| (name.to_owned(), value))
        .collect())
}

/// Removes the count parameter `name` and returns its value. If the numbered parameters that start
/// with `prefixes` imply a higher count, returns that instead.
fn count(
    params: &mut Map<String, Value>,
    name: &str,
    prefixes: &[&str],
    limits: &Limits,
) -> Result<u64> {
    let stated = json!({name: params.remove(name)});
    let stated = Param::root(&stated).get(name).whole_number()?;
    let numbered = |key: &String| {
        prefixes
            .iter()
            .find_map(|prefix| key.strip_prefix(prefix)?.parse::<u64>().ok())
    };
    let implied = params
        .keys()
        .filter_map(numbered)
        .max()
        .map(|last| last.saturating_add(1));
    match stated.max(implied).unwrap_or(0) {
        count if count <= limits.columns as u64 => Ok(count),
        _ => Err(Error::bad_request(
            name,
            format_args!("is beyond the limit of {} columns", limits.columns),
        )),
    }
}
