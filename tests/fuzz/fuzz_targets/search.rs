//! Any text as a search, a pattern, a comparison and a listed value. The first byte picks the
//! column, and the second the time zone.

#![no_main]

use std::sync::LazyLock;

use datagrid::{Limits, Request};
use datagrid_fuzz::{GRID, ROWS, answer};
use serde_json::{Value, json};

const ZONES: [&str; 4] = ["", "America/New_York", "Pacific/Apia", "-23:59"];
static COLUMNS: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(&GRID.columns_json()).unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [column, zone, text @ ..] = input else {
        return;
    };
    let Ok(text) = str::from_utf8(text) else {
        return;
    };
    let column = COLUMNS[usize::from(*column) % GRID.columns().len()]["data"]
        .as_str()
        .unwrap();
    let found = |mut request: Value| {
        request["timeZone"] = ZONES[usize::from(*zone) % ZONES.len()].into();
        answer(
            Request::parse("draw=1", request.to_string().as_bytes(), &Limits::default()).as_ref(),
        )
    };

    found(json!({"search": {"value": text}}));
    for regex in [false, true] {
        found(json!({"columns": [{"data": column, "search": {"value": text, "regex": regex}}]}));
    }
    found(json!({"searchPanes": {column: [text]}}));

    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let criterion = |condition: &str| {
        let criterion = json!({"origData": column, "condition": condition, "value": [low, high]});
        found(json!({"searchBuilder": {"criteria": [criterion]}}))
    };
    let all = ROWS.len() as u64;
    for condition in ["=", "between", "contains"] {
        if let (Some(with), Some(without)) =
            (criterion(condition), criterion(&format!("!{condition}")))
        {
            // An unfinished criterion is left out, and its negation too.
            assert!(
                with + without == all || (with, without) == (all, all),
                "`{condition}` and its negation overlap"
            );
        }
    }
});
