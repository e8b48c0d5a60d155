//! One parameter of a request, read the same way whether it came in a form or in JSON.

use std::{borrow::Cow, fmt::Display};

use serde_json::Value;

use crate::error::{Error, Result};

/// More bytes than a message shows. Each item of a list copies its name, so that must stay short.
const LONGEST_NAME: usize = 256;

/// A place in the request. An absent parameter reads as empty.
#[derive(Clone)]
pub(super) struct Param<'a> {
    value: Option<&'a Value>,
    /// For errors, and only while the parameter exists.
    name: String,
}

impl<'a> Param<'a> {
    pub(super) fn root(value: &'a Value) -> Self {
        Self { value: Some(value), name: String::new() }
    }

    fn child(&self, key: &str, value: Option<&'a Value>) -> Self {
        let key = &key[..key.floor_char_boundary(LONGEST_NAME)];
        let name = match value {
            None => String::new(),
            Some(_) if self.name.is_empty() => key.to_owned(),
            Some(_) if self.name.len() > LONGEST_NAME => self.name.clone(),
            Some(_) => [&self.name, "[", key, "]"].concat(),
        };
        Self { value, name }
    }

    pub(super) fn get(&self, key: &str) -> Self {
        self.child(key, self.value.and_then(|value| value.get(key)))
    }

    pub(super) fn exists(&self) -> bool {
        self.value.is_some()
    }

    pub(super) fn is_object(&self) -> bool {
        self.value.is_some_and(Value::is_object)
    }

    pub(super) fn invalid(&self, problem: impl Display) -> Error {
        Error::bad_request(&self.name, problem)
    }

    pub(super) fn text(&self) -> Result<Cow<'a, str>> {
        match self.value {
            None | Some(Value::Null) => Ok(Cow::Borrowed("")),
            Some(Value::String(text)) if text.contains('\0') => Err(self.invalid("holds a NUL character")),
            Some(Value::String(text)) => Ok(Cow::Borrowed(text)),
            // Rust writes no exponent, which JSON may have.
            Some(Value::Number(number)) if number.is_f64() => {
                Ok(number.as_f64().unwrap_or_default().to_string().into())
            }
            Some(scalar @ (Value::Number(_) | Value::Bool(_))) => Ok(scalar.to_string().into()),
            Some(Value::Array(_) | Value::Object(_)) => Err(self.invalid("must be a single value")),
        }
    }

    /// Like [`text`](Self::text), for a name: DataTables 3 sends an unset one as `undefined`.
    pub(super) fn word(&self) -> Result<Cow<'a, str>> {
        self.text().map(|text| if text == "undefined" { "".into() } else { text })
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
        let parsed = (!text.is_empty()).then(|| text.trim().parse());
        parsed.transpose().map_err(|_| self.invalid("must be a whole number, 0 or more"))
    }

    pub(super) fn entries(&self) -> Result<Vec<(&'a str, Self)>> {
        match self.value {
            Some(Value::Object(map)) => {
                Ok(map.iter().map(|(key, value)| (key.as_str(), self.child(key, Some(value)))).collect())
            }
            _ if self.is_blank() => Ok(Vec::new()),
            _ => Err(self.invalid("must be an object")),
        }
    }

    /// The number of [`items`](Self::items), to check before reading them.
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
                .map(|(at, value)| (at, self.child(itoa::Buffer::new().format(at), Some(value))))
                .collect(),
            Some(Value::Object(_)) => {
                let indexed = |(key, item): (&str, Self)| match key.parse() {
                    Ok(index) => Ok((index, item)),
                    Err(_) => Err(item.invalid("must have a whole number for its index")),
                };
                self.entries()?.into_iter().map(indexed).collect::<Result<Vec<_>>>()?
            }
            _ if self.is_blank() => Vec::new(),
            _ => return Err(self.invalid("must be a list")),
        };
        items.sort_by_key(|(index, _)| *index);
        Ok(items)
    }

    fn is_blank(&self) -> bool {
        self.value.is_none_or(|value| value.is_null() || value == "" || value.as_array().is_some_and(Vec::is_empty))
    }
}
