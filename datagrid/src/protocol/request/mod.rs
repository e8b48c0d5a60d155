//! From bytes on the wire to a checked query. The allow-list and the limits are applied here, once.

pub(crate) mod address;
mod column_control;
mod columns;
mod decode;
mod extra;
mod legacy;
mod misplaced;
mod param;
mod resolve;
mod resolver;
mod search_builder;
mod search_panes;

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use self::resolve::{ReplyShape, Resolved, resolve};
use self::{decode::Params, param::Param};
use crate::{
    error::{Echo, Error, ErrorKind, Result},
    limits::Limits,
};

/// The top-level parameters that belong to the protocol. All others are the application's.
const OWN: [&str; 14] = [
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
    "_",
];

/// Those of them that can hold a filter.
const FILTERS: [&str; 4] = ["search", "columns", "searchBuilder", "searchPanes"];

/// What a DataTables client sent, in any version and encoding. The default asks for every row.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub(crate) echo: Echo,
    params: Arc<Value>,
    /// Parameters that are the application's whatever their names.
    set_aside: Arc<Params>,
}

impl Request {
    /// Reads a request from its query string (without the `?`) and its body, which is a form, JSON
    /// or empty. The content type is not needed, since clients often label the body wrongly.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`] or [`ErrorKind::BadRequest`], naming the parameter or the limit. A
    /// body in any other format is refused, and so is a filter that is given twice.
    pub fn parse(query: &str, body: &[u8], limits: &Limits) -> Result<Self> {
        Self::read(query, body, limits)
            .map_err(|error| error.echoing(decode::salvage_echo(query, body)))
    }

    pub(crate) fn from_params(params: Value) -> Self {
        Self {
            params: Arc::new(params),
            ..Self::default()
        }
    }

    /// A request that has only the application's own parameters.
    pub(crate) fn from_application(pairs: &[(String, String)], limits: &Limits) -> Self {
        Self {
            set_aside: Arc::new(decode::application(pairs, limits)),
            ..Self::default()
        }
    }

    fn read(query: &str, body: &[u8], limits: &Limits) -> Result<Self> {
        let max = limits.body_bytes;
        if query.len().max(body.len()) > max {
            return Err(Error::new(
                ErrorKind::TooLarge,
                format!("A request can have {max} bytes at most."),
            ));
        }
        let (mut params, mut set_aside) = address::split(query, limits)?;
        let in_body = decode::body(body, limits)?;
        let body_is_foreign =
            !in_body.is_empty() && !in_body.keys().any(|name| OWN.contains(&name.as_str()));
        overlay(
            &mut params,
            in_body,
            &mut set_aside,
            "in both the URL and the body",
        )?;
        let legacy = legacy::is_legacy(&params);
        if params.keys().any(|name| legacy::is_trigger(name)) {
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
        let draw = Param::root(&params).get("draw").whole_number()?;
        Ok(Self {
            echo: Echo { draw, legacy },
            params: Arc::new(params),
            set_aside: Arc::new(set_aside),
        })
    }

    /// The application's own parameters, such as those added with `ajax.data`.
    ///
    /// A form carries only text, so `"7"` reads as a number, `""` as `None`, and one value as a
    /// list of one, wherever `T` asks for that.
    ///
    /// A parameter in the URL is among them even if it has one of the protocol's names, such as
    /// `start`, provided that the body has the protocol's own.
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
    /// [`ErrorKind::BadRequest`] if they do not fit `T`.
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
        let extra = all.filter(|(name, _)| !OWN.contains(&name.as_str()));
        Value::Object(
            self.set_aside
                .iter()
                .chain(extra)
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
        )
    }

    /// Makes `error` the answer to this request: [`Error::to_json`] then repeats its `draw`, without
    /// which the client stays busy.
    pub fn fail(&self, error: Error) -> Error {
        error.echoing(self.echo)
    }

    /// The viewer's time zone, if the client names it.
    pub(crate) fn time_zone(&self) -> Result<String> {
        Ok(Param::root(&self.params)
            .get("timeZone")
            .text()?
            .into_owned())
    }
}

/// Adds `upper` to `params`. A value that it replaces under one of the protocol's names, such as a
/// page's `?start=2025-06-01`, is set aside for the application. Replacing a filter is an error,
/// whose message ends in `twice`.
fn overlay(params: &mut Params, upper: Params, set_aside: &mut Params, twice: &str) -> Result<()> {
    for (name, value) in upper {
        let Some(replaced) = params.insert(name.clone(), value) else {
            continue;
        };
        let is_structured = replaced.is_object() || replaced.get(0).is_some_and(Value::is_object);
        if (FILTERS.contains(&name.as_str()) && is_structured) || legacy::is_search(&name) {
            return Err(Error::bad_request(&name, format_args!("is given {twice}")));
        }
        if OWN.contains(&name.as_str()) {
            set_aside.entry(name).or_insert(replaced);
        }
    }
    Ok(())
}

/// Editor and StateRestore post to the table's URL too, and would take a list of rows for success.
fn is_write(action: &Value) -> bool {
    let known = [
        "create", "edit", "remove", "upload", "load", "save", "rename",
    ];
    action
        .as_str()
        .is_some_and(|action| known.contains(&action) || action.starts_with("state-"))
}
