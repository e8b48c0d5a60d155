//! Reads which of the matching rows a person has selected.
//!
//! ```text
//! "_datagrid_selection": {"keys": [4, 7]}
//! "_datagrid_selection": {"except": [[2, "a"]], "count": 24801}
//! ```

use std::borrow::Cow;

use serde_json::Value;

use super::{Request, SELECTION};
use crate::{
    error::{Error, Result},
    limits::Limits,
    query::{Node, View, key::Key},
};

/// A selection, before it is checked against a grid.
#[derive(Clone)]
pub(crate) struct Picks {
    /// They are sorted, and none repeats.
    keys: Vec<Key>,
    /// Whether `keys` are the matching rows that are not selected.
    are_exceptions: bool,
    /// The number of rows that the person was told are selected.
    pub(crate) count: u64,
}

impl Request {
    /// Returns the request's selection, if it has one.
    pub(crate) fn picks(&self, limits: &Limits) -> Result<Option<Picks>> {
        let selection = match self.params.get(SELECTION) {
            None => return Ok(None),
            // A form holds the selection as JSON text.
            Some(Value::String(json)) => Cow::Owned(serde_json::from_str(json).unwrap_or_default()),
            Some(selection) => Cow::Borrowed(selection),
        };
        Picks::read(&selection, limits).map(Some)
    }

    /// Like [`picks`](Self::picks), for a request that must select something.
    pub(crate) fn required_picks(&self, limits: &Limits) -> Result<Picks> {
        match self.picks(limits)? {
            None => Err(invalid("is missing")),
            Some(picks) if picks.count == 0 => Err(Error::refused("No rows are selected.")),
            Some(picks) => Ok(picks),
        }
    }
}

impl Picks {
    fn read(selection: &Value, limits: &Limits) -> Result<Self> {
        // A misspelt member must not be ignored, because more rows might then be selected.
        let is_known = |name: &String| matches!(&**name, "keys" | "except" | "count");
        let members = selection.as_object();
        let known = members.filter(|members| members.keys().all(is_known));
        let lists = known.map(|members| (members.get("keys"), members.get("except")));
        let (list, are_exceptions) = match lists {
            Some((Some(Value::Array(keys)), None)) => (keys, false),
            Some((None, Some(Value::Array(keys)))) => (keys, true),
            _ => return Err(invalid("must have one list, named keys or except")),
        };
        let max = limits.listed_values;
        if list.len() > max {
            return Err(Error::refused(format!(
                "A table can have {max} values ticked at most. Choose fewer."
            )));
        }
        let mut keys = list.iter().map(read_key).collect::<Result<Vec<_>>>()?;
        keys.sort_unstable();
        keys.dedup();
        let count = match selection.get("count") {
            None if !are_exceptions => Some(keys.len() as u64),
            count => count.and_then(Value::as_u64),
        };
        Ok(Self {
            count: count.ok_or_else(|| invalid("must have the count of the selected rows"))?,
            keys,
            are_exceptions,
        })
    }

    /// Whether a matching row that shows `key` is one that the person selected.
    pub(crate) fn includes(&self, key: &Key) -> bool {
        self.keys.binary_search(key).is_ok() != self.are_exceptions
    }

    /// Returns the filter that narrows the matching rows to the selected ones.
    pub(crate) fn filter(&self, view: &View<'_>) -> Result<Node> {
        view.require_key()?;
        let parts = view.key.len();
        if self.keys.iter().any(|key| key.len() != parts) {
            return Err(invalid(format_args!(
                "has a key with the wrong number of parts: this table's has {parts}"
            )));
        }
        Ok(view.having_keys(&self.keys).negated_if(self.are_exceptions))
    }
}

/// Reads a list of parts, or a single part by itself.
fn read_key(key: &Value) -> Result<Key> {
    let parts = key.as_array().map_or(std::slice::from_ref(key), |key| key);
    let read_part = |part: &Value| match part {
        Value::Null => Ok(None),
        Value::Bool(_) | Value::Number(_) => Ok(Some(part.to_string())),
        Value::String(text) if !text.contains('\0') => Ok(Some(text.clone())),
        Value::String(_) | Value::Array(_) | Value::Object(_) => {
            Err(invalid("has a key that is not valid"))
        }
    };
    parts.iter().map(read_part).collect()
}

fn invalid(problem: impl std::fmt::Display) -> Error {
    Error::bad_request(SELECTION, problem)
}
