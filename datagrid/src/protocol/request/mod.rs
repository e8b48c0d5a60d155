//! Turns an HTTP request into a checked query. The allow-list of columns and the limits are applied
//! here, and in one place for every request format.

pub(crate) mod address;
mod column_control;
mod columns;
mod decode;
mod export;
mod extra;
mod legacy;
mod misplaced;
mod param;
pub(crate) mod readable;
mod resolve;
mod resolver;
mod search_builder;
mod search_panes;
mod selection;

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;

use self::{
    decode::Params,
    param::Param,
    readable::{DEFAULT_SIZE, ReadableQuery, Strictness},
};
pub(crate) use self::{
    resolve::{ReplyShape, Resolved, resolve},
    selection::Picks,
};
use super::echo::Echo;
use crate::{
    error::{Error, ErrorKind, Result},
    limits::Limits,
    query::Language,
    text::Translation,
};

/// The top-level parameters that belong to the protocol. All others are the application's.
const PROTOCOL_PARAMS: &[&str] = &[
    "draw",
    "start",
    "length",
    "columns",
    "order",
    "search",
    "searchBuilder",
    "searchPanes",
    "searchPanes_null",
    "searchPanes_options",
    "searchPanesLast",
    "facets",
    "timeZone",
    "_datagrid_lang",
    "_datagrid_columns",
    "_datagrid_separator",
    "_datagrid_decimal",
    "_",
    PART,
    QUERY,
    LIST,
    LIST_SEARCH,
    SELECTION,
];

/// The parameter that asks for one part of a reply. Its prefix keeps it apart from the names that
/// applications use.
const PART: &str = "_datagrid_part";

/// The parameter that holds a whole readable query. It applies on top of DataTables' parameters.
const QUERY: &str = "_datagrid_query";

/// The parameter that names a table, whose readable query is then read from the same URL.
pub(crate) const TABLE: &str = "_datagrid_table";

/// The parameter that asks for the options of one facet, in place of rows.
const LIST: &str = "_datagrid_list";

/// The parameter that limits those options to the ones that contain its text.
const LIST_SEARCH: &str = "_datagrid_list_search";

/// The parameter that says which of the matching rows are selected.
const SELECTION: &str = "_datagrid_selection";

/// The protocol's parameters that can hold a filter.
const FILTERS: [&str; 4] = ["search", "columns", "searchBuilder", "searchPanes"];

/// A request from a DataTables client, in any version and encoding. The default request asks for
/// every row.
///
/// ```
/// # use datagrid::DataGrid;
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// # let grid = datagrid::Grid::<Person>::new();
/// # use datagrid::Request;
/// let request = Request::parse("draw=1&search[value]=jose", b"", &Default::default())?;
/// let reply = grid.with_rows(&people).reply(&request)?;
/// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
/// assert_eq!(json["data"][0]["name"], "José");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub(crate) echo: Echo,
    params: Arc<Value>,
    /// Parameters that belong to the application, even if they have one of the protocol's names.
    set_aside: Arc<Params>,
    pub(crate) readable: Arc<ReadableQuery>,
}

impl Request {
    /// Reads a request from its query string (without the `?`) and its body, which is a form, JSON
    /// or empty. The content type is not needed, since clients often label the body wrongly.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// use datagrid::{Limits, Request};
    ///
    /// let form = Request::parse("draw=1&length=2", b"", &Limits::default())?;
    /// let json = Request::parse("", br#"{"draw": 1, "length": 2}"#, &Limits::default())?;
    /// assert_eq!(
    ///     grid.with_rows(&people).reply(&form)?.as_bytes(),
    ///     grid.with_rows(&people).reply(&json)?.as_bytes(),
    /// );
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Returns [`ErrorKind::TooLarge`] or [`ErrorKind::BadRequest`], with a message that names the
    /// limit or the parameter. A body in any other format is refused, and so is a filter that is
    /// given twice.
    pub fn parse(query: &str, body: &[u8], limits: &Limits) -> Result<Self> {
        Self::read(query, body, limits)
            .map_err(|error| decode::salvage_echo(query, body).attach_to(error))
    }

    /// Reads a readable query, such as `q=ann&filter.age=>30&in.city=Oslo&sort=-age&page=2&size=50`.
    /// Without a `size`, a page has ten rows. `timeZone` names the viewer's zone, and every other
    /// parameter is the application's.
    ///
    /// It is meant for programs, so it is strict: an unknown column or a bad value is an
    /// [`ErrorKind::BadRequest`] that names the parameter, either here or when the request is run.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let request = datagrid::Request::parse_readable("filter.age=>30", &Default::default())?;
    /// let reply = grid.with_rows(&people).reply(&request)?;
    /// let json: serde_json::Value = serde_json::from_slice(reply.as_bytes())?;
    /// assert_eq!(json["data"][0]["name"], "José");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Returns [`ErrorKind::TooLarge`] or [`ErrorKind::BadRequest`].
    pub fn parse_readable(query: &str, limits: &Limits) -> Result<Self> {
        check_size(query.len(), limits)?;
        let (mut readable, mut others) = ReadableQuery::read(query, "", Strictness::Strict)?;
        if *readable.size.get_or_insert(DEFAULT_SIZE.min(limits.rows)) > limits.rows {
            let problem = format_args!("can be {} at most", limits.rows);
            return Err(Error::bad_request("size", problem));
        }
        let zone = others.extract_if(.., |(name, _)| name == "timeZone");
        let params = zone.map(|(name, value)| (name, value.into())).collect();
        Ok(Self {
            params: Arc::new(Value::Object(params)),
            readable: Arc::new(readable),
            ..Self::from_application(&others, limits)
        })
    }

    /// Creates the request for a page's own first rows.
    pub(crate) fn from_readable(query: ReadableQuery, language: &str) -> Self {
        Self {
            echo: Echo {
                translation: Translation::of(language),
                ..Echo::default()
            },
            params: Arc::new(serde_json::json!({"_datagrid_lang": language})),
            readable: Arc::new(query),
            ..Self::default()
        }
    }

    /// Adds the search, the conditions and the order of `more` to the request's own.
    pub(crate) fn with_readable(mut self, more: ReadableQuery) -> Self {
        let own = Arc::make_mut(&mut self.readable);
        // The request may have been read from the same parameters.
        if own.pairs("") != more.pairs("") {
            own.search = [own.search.as_str(), &more.search]
                .join(" ")
                .trim()
                .to_owned();
            own.conditions.extend(more.conditions);
            own.sort.extend(more.sort);
        }
        self
    }

    /// Creates a request that has only the application's own parameters.
    pub(crate) fn from_application(pairs: &[(String, String)], limits: &Limits) -> Self {
        Self {
            set_aside: Arc::new(decode::application(pairs, limits)),
            ..Self::default()
        }
    }

    fn read(query: &str, body: &[u8], limits: &Limits) -> Result<Self> {
        check_size(query.len().max(body.len()), limits)?;
        let (in_url, query) = address::take_readable(query);
        let (mut params, mut set_aside) = address::split(&query, limits)?;
        let in_body = decode::body(body, limits)?;
        // A body with none of the protocol's parameters may have come from a different extension.
        let body_is_foreign = !in_body.is_empty()
            && !in_body
                .keys()
                .any(|name| PROTOCOL_PARAMS.contains(&name.as_str()));
        overlay(
            &mut params,
            in_body,
            &mut set_aside,
            "in both the URL and the body",
        )?;
        let legacy = legacy::is_legacy(&params);
        if params.keys().any(|name| legacy::implies_legacy(name)) {
            let modern = legacy::modernize(&mut params, limits)?;
            overlay(
                &mut params,
                modern,
                &mut set_aside,
                "under both its legacy name and its modern one",
            )?;
        }
        if body_is_foreign
            && !params.contains_key("draw")
            && params.get("action").is_some_and(is_write)
        {
            return Err(Error::bad_request(
                "action",
                "asks to save or load something, but a grid only serves rows",
            ));
        }
        misplaced::refuse_wrapped(&params, limits)?;
        let params = Value::Object(params);
        let in_parameter = Param::root(&params).get(QUERY).text()?;
        let readable = match in_url {
            Some(_) if !in_parameter.is_empty() => {
                return Err(Error::bad_request(
                    QUERY,
                    "is given beside a query in the URL",
                ));
            }
            Some(readable) => readable,
            None => ReadableQuery::lenient(&in_parameter, "").0,
        };
        let language = params.get("_datagrid_lang").and_then(Value::as_str);
        let translation = language.map(Translation::of).unwrap_or_default();
        let draw = Param::root(&params).get("draw").whole_number()?;
        Ok(Self {
            echo: Echo {
                draw,
                legacy,
                translation,
            },
            params: Arc::new(params),
            set_aside: Arc::new(set_aside),
            readable: Arc::new(readable),
        })
    }

    /// Deserializes the application's own parameters, such as those added with `ajax.data`.
    ///
    /// A form carries only text, so values are converted where `T` requires it: `"7"` becomes a
    /// number, `""` becomes `None`, and a single value becomes a list of one.
    ///
    /// A parameter in the URL that has one of the protocol's names, such as `start`, is included if
    /// the body also has a parameter of that name for the protocol to use.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Extra { team: Option<i32>, tags: Vec<String> }
    ///
    /// let request = datagrid::Request::parse("draw=1&team=7&tags[]=a", b"", &Default::default())?;
    /// let extra: Extra = request.extra()?;
    /// assert_eq!((extra.team, extra.tags), (Some(7), vec!["a".to_owned()]));
    /// # Ok::<(), datagrid::Error>(())
    /// ```
    ///
    /// # Errors
    /// Returns [`ErrorKind::BadRequest`] if the parameters do not fit `T`.
    pub fn extra<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(extra::Lenient(&self.extra_params())).map_err(|problem| {
            let problem: String = problem
                .to_string()
                .chars()
                .filter(|c| !c.is_control())
                .take(200)
                .collect();
            let message = format!("The request's own parameters are not valid: {problem}.");
            self.fail(Error::new(ErrorKind::BadRequest, message))
        })
    }

    fn extra_params(&self) -> Value {
        let all = self.params.as_object().into_iter().flatten();
        let extra = all.filter(|(name, _)| !PROTOCOL_PARAMS.contains(&name.as_str()));
        Value::Object(
            self.set_aside
                .iter()
                .chain(extra)
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
        )
    }

    /// Marks `error` as the answer to this request. [`Error::to_json`] then repeats the request's
    /// `draw` counter, without which the client keeps waiting.
    ///
    /// ```
    /// use datagrid::{Error, ErrorKind, Request};
    ///
    /// let request = Request::parse("draw=7", b"", &Default::default())?;
    /// let error = request.fail(Error::new(ErrorKind::Refused, "Choose a team first."));
    /// assert!(error.to_json().starts_with(br#"{"draw":7,"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fail(&self, error: Error) -> Error {
        self.echo.attach_to(error)
    }

    /// Returns the language in which the user types numbers and dates.
    ///
    /// Many applications have a `lang` parameter of their own, so it stays among their parameters
    /// and may hold anything. The page sends `_datagrid_lang`, which leaves theirs alone.
    pub(crate) fn language(&self) -> Language {
        let tags = [
            self.params.get("_datagrid_lang"),
            self.params.get("lang"),
            self.set_aside.get("lang"),
        ];
        let tag = tags.into_iter().flatten().find_map(Value::as_str);
        tag.map(Language::of).unwrap_or_default()
    }

    /// Returns the viewer's time zone, or an empty string if the client did not send one.
    pub(crate) fn time_zone(&self) -> Result<String> {
        Ok(Param::root(&self.params)
            .get("timeZone")
            .text()?
            .into_owned())
    }
}

fn check_size(bytes: usize, limits: &Limits) -> Result<()> {
    let max = limits.body_bytes;
    if bytes > max {
        return Err(Error::new(
            ErrorKind::TooLarge,
            format!("A request can have {max} bytes at most."),
        ));
    }
    Ok(())
}

/// Merges `upper` into `params`, replacing parameters of the same name.
///
/// If a replaced value has one of the protocol's names, such as a page's own `?start=2025-06-01`,
/// it is moved to `set_aside` for the application. Replacing a filter is an error, because the
/// filter would be lost. `twice` completes that error's message.
fn overlay(params: &mut Params, upper: Params, set_aside: &mut Params, twice: &str) -> Result<()> {
    for (name, value) in upper {
        let Some(replaced) = params.insert(name.clone(), value) else {
            continue;
        };
        let is_structured = replaced.is_object() || replaced.get(0).is_some_and(Value::is_object);
        if (FILTERS.contains(&name.as_str()) && is_structured)
            || name == QUERY
            || name == SELECTION
            || legacy::is_search(&name)
        {
            return Err(Error::bad_request(&name, format_args!("is given {twice}")));
        }
        if PROTOCOL_PARAMS.contains(&name.as_str()) {
            set_aside.entry(name).or_insert(replaced);
        }
    }
    Ok(())
}

/// Whether `action` is one of Editor's or StateRestore's. Those extensions post to the table's URL
/// too, and would mistake a list of rows for success.
fn is_write(action: &Value) -> bool {
    let known = [
        "create", "edit", "remove", "upload", "load", "save", "rename",
    ];
    action
        .as_str()
        .is_some_and(|action| known.contains(&action) || action.starts_with("state-"))
}
