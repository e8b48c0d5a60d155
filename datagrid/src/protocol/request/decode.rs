//! Decodes forms and JSON into the same tree of values, with limits on its size and depth.

use std::{borrow::Cow, collections::BTreeMap};

use percent_encoding::percent_decode;
use serde_json::{Map, Value};

use super::{PROTOCOL_PARAMS, misplaced};
use crate::{
    error::{Error, ErrorKind, Result},
    limits::Limits,
    protocol::echo::Echo,
};

pub(super) type Params = Map<String, Value>;

/// The limit on nesting. It leaves room for SearchBuilder's groups, which take two levels each, and
/// is below serde_json's own limit.
const MAX_DEPTH: usize = 100;

/// Whether the query string is JSON, as DataTables 2 sends for a GET with `submitAs: 'json'`.
pub(super) fn is_json_query(query: &str) -> bool {
    ["{", "%7B", "%7b"]
        .iter()
        .any(|start| query.starts_with(start))
}

pub(super) fn query(query: &str, limits: &Limits) -> Result<Params> {
    if !is_json_query(query) {
        return form(query.as_bytes(), limits);
    }
    let cache_buster = query
        .rsplit_once("&_=")
        .filter(|(_, stamp)| stamp.bytes().all(|b| b.is_ascii_digit()));
    let encoded = cache_buster.map_or(query, |(json, _)| json);
    json(&Cow::from(percent_decode(encoded.as_bytes())), limits)
}

pub(super) fn body(body: &[u8], limits: &Limits) -> Result<Params> {
    let body = body
        .strip_prefix("\u{feff}".as_bytes())
        .unwrap_or(body)
        .trim_ascii();
    // In UTF-16 and UTF-32, a NUL follows the bracket.
    if matches!(body, [b'{' | b'[', ..]) && body.get(1) != Some(&0) {
        return json(body, limits);
    }
    misplaced::require_form(body)?;
    form(body, limits)
}

/// Decodes parameters that are known to belong to the application, so it never fails. Names that do
/// not form a tree, such as `a` together with `a[b]`, are kept as flat names.
pub(super) fn application(pairs: &[(String, String)], limits: &Limits) -> Params {
    let mut by_first_key: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for pair in pairs {
        by_first_key
            .entry(before_bracket(&pair.0).0)
            .or_default()
            .push(pair);
    }
    let (mut all, mut containers) = (Params::new(), Containers::new(limits));
    for family in by_first_key.into_values() {
        let mut tree = Params::new();
        let mut nest = |(name, value): &&(String, String)| {
            insert(
                &mut tree,
                name,
                before_bracket,
                value.clone(),
                &mut containers,
            )
            .is_ok()
        };
        if family.iter().all(&mut nest) {
            all.append(&mut tree);
        } else {
            for (name, value) in family {
                add_value(&mut all, name, value.clone(), false);
            }
        }
    }
    all
}

/// Counts the objects and arrays in a request. They need their own limit, because two or three
/// bytes of input can allocate a few hundred bytes.
struct Containers {
    max: usize,
    made: usize,
}

impl Containers {
    fn new(limits: &Limits) -> Self {
        let described = limits.columns.saturating_add(limits.conditions);
        Self {
            max: described.saturating_mul(12).saturating_add(1_024),
            made: 0,
        }
    }

    fn add(&mut self, depth: usize) -> Result<()> {
        self.made += 1;
        let problem = if depth > MAX_DEPTH {
            format!("The request's parameters can be nested {MAX_DEPTH} deep at most.")
        } else if self.made > self.max {
            format!("A request can have {} lists and objects at most.", self.max)
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::BadRequest, problem))
    }
}

/// Completes a sentence about text that is not UTF-8. The bytes do not say which code page they are
/// in, so the message names the usual one.
const NOT_UTF8: &str =
    "is not valid UTF-8. It looks like Windows-1252 or another legacy code page, so convert it";

fn json(bytes: &[u8], limits: &Limits) -> Result<Params> {
    if str::from_utf8(bytes).is_err() {
        return Err(Error::new(
            ErrorKind::BadRequest,
            format!("The request's JSON {NOT_UTF8}."),
        ));
    }
    let mut containers = Containers::new(limits);
    // Count the objects and arrays before parsing, so that nothing is allocated for too many.
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    for byte in bytes {
        if escaped {
            escaped = false;
            continue;
        }
        match byte {
            b'\\' => escaped = in_string,
            b'"' => in_string = !in_string,
            b'{' | b'[' if !in_string => {
                depth += 1;
                containers.add(depth)?;
            }
            b'}' | b']' if !in_string => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    serde_json::from_slice(bytes).map_err(|problem| {
        let place = format!("line {}, column {}", problem.line(), problem.column());
        Error::new(
            ErrorKind::BadRequest,
            format!("The request is not a valid JSON object ({place})."),
        )
    })
}

fn form(bytes: &[u8], limits: &Limits) -> Result<Params> {
    let mut containers = Containers::new(limits);
    let (mut root, mut name, mut value) = (Params::new(), Vec::new(), Vec::new());
    for pair in bytes
        .split(|byte| *byte == b'&')
        .filter(|pair| !pair.is_empty())
    {
        let mut halves = pair.splitn(2, |byte| *byte == b'=');
        let (raw_name, raw_value) = (
            halves.next().unwrap_or_default(),
            halves.next().unwrap_or_default(),
        );
        let not_text = |name: &str| Error::bad_request(name, NOT_UTF8);
        let name = unescape(raw_name, &mut name)
            .ok_or_else(|| not_text(&String::from_utf8_lossy(raw_name)))?;
        let value = unescape(raw_value, &mut value).ok_or_else(|| not_text(name))?;
        insert(
            &mut root,
            name,
            first_key,
            value.to_owned(),
            &mut containers,
        )?;
    }
    Ok(root)
}

/// Decodes `+` and percent escapes into `buffer`. Returns `None` if the result is not UTF-8.
fn unescape<'b>(raw: &[u8], buffer: &'b mut Vec<u8>) -> Option<&'b str> {
    buffer.clear();
    for part in raw.split(|byte| *byte == b'+') {
        buffer.extend(percent_decode(part));
        buffer.push(b' ');
    }
    buffer.pop();
    str::from_utf8(buffer).ok()
}

/// Adds one form field, such as `columns[0][data]`, to the tree. Indexes become object keys, so
/// `columns[4000000000]` uses no more memory than `columns[0]`.
fn insert(
    root: &mut Params,
    name: &str,
    first_key: fn(&str) -> (&str, &str),
    value: String,
    containers: &mut Containers,
) -> Result<()> {
    let conflict = || Error::bad_request(name, "is both a value and a group of values");
    let (path, is_list) = name
        .strip_suffix("[]")
        .map_or((name, false), |path| (path, true));
    let (mut key, mut rest) = first_key(path);
    let mut parent = root;
    let mut depth = 1;
    while let Some((next, after)) = next_key(rest) {
        depth += 1;
        if !parent.contains_key(key) {
            containers.add(depth)?;
            parent.insert(key.to_owned(), Value::Object(Map::new()));
        }
        parent = parent
            .get_mut(key)
            .and_then(Value::as_object_mut)
            .ok_or_else(conflict)?;
        (key, rest) = (next, after);
    }
    if parent.get(key).is_some_and(Value::is_object) {
        return Err(conflict());
    }
    add_value(parent, key, value, is_list);
    Ok(())
}

/// Sets `key` to `value`. If the key is repeated, its values are collected in a list.
fn add_value(parent: &mut Params, key: &str, value: String, is_list: bool) {
    let value = Value::String(value);
    match parent.get_mut(key) {
        Some(Value::Array(values)) => values.push(value),
        Some(first) => *first = Value::Array(vec![first.take(), value]),
        None => {
            let value = if is_list {
                Value::Array(vec![value])
            } else {
                value
            };
            parent.insert(key.to_owned(), value);
        }
    }
}

/// Splits the first key from a field's name. A dot separates keys only in the protocol's own
/// parameters, so `search.value` is nested but `user.name` is not.
fn first_key(path: &str) -> (&str, &str) {
    let (key, rest) = path.split_at(path.find(['[', '.']).unwrap_or(path.len()));
    if PROTOCOL_PARAMS.contains(&key) {
        (key, rest)
    } else {
        before_bracket(path)
    }
}

fn before_bracket(path: &str) -> (&str, &str) {
    path.split_at(path.find('[').unwrap_or(path.len()))
}

fn next_key(rest: &str) -> Option<(&str, &str)> {
    if let Some(dotted) = rest.strip_prefix('.') {
        return Some(dotted.split_at(dotted.find(['[', '.']).unwrap_or(dotted.len())));
    }
    let inside = rest.strip_prefix('[')?;
    Some(inside.split_once(']').unwrap_or((inside, "")))
}

/// Finds the `draw` counter in a request that could not be decoded, so that the error can repeat
/// it. Clients send it first, so only the start of the body is searched.
pub(super) fn salvage_echo(query: &str, body: &[u8]) -> Echo {
    let start = String::from_utf8_lossy(&body[..body.len().min(4_096)]);
    let counter = |name: &str| {
        [&*start, query]
            .into_iter()
            .flat_map(|text| text.split(['&', ',', '{']))
            .find_map(|part| {
                let (key, value) = part.split_once(['=', ':'])?;
                let quote_or_end = |c: char| c == '"' || c == '}' || c.is_whitespace();
                if key.trim_matches(quote_or_end) != name {
                    return None;
                }
                value.trim_matches(quote_or_end).parse().ok()
            })
    };
    let legacy = counter("sEcho");
    Echo {
        draw: legacy.or_else(|| counter("draw")),
        legacy: legacy.is_some(),
        ..Echo::default()
    }
}
