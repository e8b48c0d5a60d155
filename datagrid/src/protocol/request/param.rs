//! One parameter of a request, read the same way whether it came in a form or in JSON.

use std::{borrow::Cow, fmt::Display};

use serde_json::Value;

use crate::error::{Error, Result};

/// A reference to one parameter of a request. A missing parameter is read as empty.
#[derive(Clone, Copy)]
pub(super) struct Param<'a> {
    root: &'a Value,
    value: Option<&'a Value>,
}

impl<'a> Param<'a> {
    pub(super) fn root(root: &'a Value) -> Self {
        Self {
            root,
            value: Some(root),
        }
    }

    fn child(&self, value: &'a Value) -> Self {
        Self {
            root: self.root,
            value: Some(value),
        }
    }

    pub(super) fn get(&self, key: &str) -> Self {
        Self {
            root: self.root,
            value: self.value.and_then(|value| value.get(key)),
        }
    }

    pub(super) fn exists(&self) -> bool {
        self.value.is_some()
    }

    pub(super) fn is_object(&self) -> bool {
        self.value.is_some_and(Value::is_object)
    }

    /// Creates an error that names this parameter.
    pub(super) fn invalid(&self, problem: impl Display) -> Error {
        // The name is looked up only on failure, so that valid requests never pay for building
        // names.
        let path = self
            .value
            .and_then(|value| path_to(value, self.root))
            .unwrap_or_default();
        let name = path
            .into_iter()
            .rev()
            .reduce(|name, key| format!("{name}[{key}]"));
        Error::bad_request(&name.unwrap_or_default(), problem)
    }

    pub(super) fn text(&self) -> Result<Cow<'a, str>> {
        match self.value {
            None | Some(Value::Null) => Ok(Cow::Borrowed("")),
            Some(Value::String(text)) if text.contains('\0') => {
                Err(self.invalid("holds a NUL character"))
            }
            Some(Value::String(text)) => Ok(Cow::Borrowed(text)),
            // JSON may use an exponent, as in `1e3`. Formatting the `f64` gives plain digits.
            Some(Value::Number(number)) if number.is_f64() => {
                Ok(number.as_f64().unwrap_or_default().to_string().into())
            }
            Some(scalar @ (Value::Number(_) | Value::Bool(_))) => Ok(scalar.to_string().into()),
            Some(Value::Array(_) | Value::Object(_)) => Err(self.invalid("must be a single value")),
        }
    }

    /// Like [`text`](Self::text), but for a name or keyword. It reads `undefined` as empty, because
    /// DataTables 3 sends that for an unset one.
    pub(super) fn word(&self) -> Result<Cow<'a, str>> {
        self.text()
            .map(|text| if text == "undefined" { "".into() } else { text })
    }

    pub(super) fn flag(&self, default: bool) -> Result<bool> {
        match &*self.word()? {
            "" => Ok(default),
            "true" | "True" | "1" => Ok(true),
            "false" | "False" | "0" => Ok(false),
            _ => Err(self.invalid("must be true or false")),
        }
    }

    pub(super) fn whole_number(&self) -> Result<Option<u64>> {
        let text = self.text()?;
        if text.is_empty() {
            return Ok(None);
        }
        let number = text
            .trim()
            .parse()
            .map_err(|_| self.invalid("must be a whole number, 0 or more"))?;
        Ok(Some(number))
    }

    /// Checks that this is unset, or an object with at least one of `keys`. Any other shape would
    /// read as empty, and a filter in it would be lost.
    pub(super) fn object_with(self, keys: &[&str]) -> Result<Self> {
        let is_sound = match self.value {
            Some(Value::Object(map)) => {
                map.is_empty() || keys.iter().any(|key| map.contains_key(*key))
            }
            // A client may send a falsy value for a part that is not in use.
            _ => {
                self.is_blank()
                    || self
                        .word()
                        .is_ok_and(|word| matches!(&*word, "" | "false" | "0"))
            }
        };
        if is_sound {
            return Ok(self);
        }
        Err(self.invalid(format_args!(
            "must be an object with one of the keys {}",
            keys.join(", ")
        )))
    }

    pub(super) fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        match self.value {
            Some(Value::Object(map)) => Ok(map
                .iter()
                .map(|(key, value)| (key.as_str(), self.child(value)))
                .collect()),
            _ if self.is_blank() => Ok(Vec::new()),
            _ => Err(self.invalid("must be an object")),
        }
    }

    /// Returns the number of [`items`](Self::items), so that a limit can be checked before they are
    /// read.
    pub(super) fn len(&self) -> usize {
        match self.value {
            Some(Value::Array(values)) => values.len(),
            Some(Value::Object(map)) => map.len(),
            _ => 0,
        }
    }

    /// The items of an array, or of an object with numbers for keys, each with its index.
    pub(super) fn items(&self) -> Result<Vec<(u64, Self)>> {
        let mut items = match self.value {
            Some(Value::Array(values)) => (0..)
                .zip(values)
                .map(|(at, value)| (at, self.child(value)))
                .collect(),
            Some(Value::Object(_)) => {
                let indexed = |(key, item): (&str, Self)| match key.parse() {
                    Ok(index) => Ok((index, item)),
                    Err(_) => Err(item.invalid("must have a whole number for its index")),
                };
                self.entries()?
                    .into_iter()
                    .map(indexed)
                    .collect::<Result<Vec<_>>>()?
            }
            _ if self.is_blank() => Vec::new(),
            _ => return Err(self.invalid("must be a list")),
        };
        items.sort_by_key(|(index, _)| *index);
        Ok(items)
    }

    fn is_blank(&self) -> bool {
        self.value.is_none_or(|value| {
            value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty)
        })
    }
}

/// Returns the keys that lead from `from` to `wanted`, innermost first.
fn path_to(wanted: &Value, from: &Value) -> Option<Vec<String>> {
    if std::ptr::eq(wanted, from) {
        return Some(Vec::new());
    }
    let below = |key: &dyn ToString, inner| {
        let mut path = path_to(wanted, inner)?;
        path.push(key.to_string());
        Some(path)
    };
    match from {
        Value::Object(map) => map.iter().find_map(|(key, inner)| below(key, inner)),
        Value::Array(items) => items
            .iter()
            .enumerate()
            .find_map(|(at, inner)| below(&at, inner)),
        _ => None,
    }
}
