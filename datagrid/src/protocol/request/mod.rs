//! From bytes on the wire to a checked query. The allow-list and the limits are applied here, once.

mod column_control;
mod columns;
mod context;
mod decode;
mod extra;
mod legacy;
mod param;
mod resolve;
mod search_builder;
mod search_panes;

use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use self::param::Param;
pub(crate) use self::resolve::{Resolved, Wanted, resolve};
use crate::{
    error::{Echo, Error, ErrorKind, Result},
    limits::Limits,
};

/// The top-level parameters that belong to the protocol. All others are the application's.
pub(crate) const OWN: [&str; 14] = [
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

/// What a DataTables client sent, in any version and encoding. The default asks for every row.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub(crate) echo: Echo,
    params: Arc<Value>,
}

impl Request {
    /// Reads a request from its query string (without the `?`) and its body, which is a form, JSON
    /// or empty. The content type is not needed, since clients often label the body wrongly.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`] or [`ErrorKind::BadRequest`], naming the parameter or the limit.
    pub fn parse(query: &str, body: &[u8], limits: &Limits) -> Result<Self> {
        Self::read(query, body, limits).map_err(|error| error.echoing(decode::salvage_echo(query, body)))
    }

    pub(crate) fn from_params(params: Value) -> Self {
        Self { echo: Echo::default(), params: Arc::new(params) }
    }

    fn read(query: &str, body: &[u8], limits: &Limits) -> Result<Self> {
        let most = limits.body_bytes;
        if query.len().max(body.len()) > most {
            return Err(Error::new(ErrorKind::TooLarge, format!("A request can have {most} bytes at most.")));
        }
        let mut params = decode::query(query, limits)?;
        params.append(&mut decode::body(body, limits)?);
        let legacy = legacy::is_legacy(&params);
        if legacy {
            legacy::modernize(&mut params, limits)?;
        }
        let params = Value::Object(params);
        let root = Param::root(&params);
        let draw = root.get("draw").whole_number()?;
        if draw.is_none() && !body.is_empty() && is_write(&root.get("action")) {
            return Err(root.get("action").invalid("asks to save or load something, but a grid only serves rows"));
        }
        Ok(Self { echo: Echo { draw, legacy }, params: Arc::new(params) })
    }

    /// The application's own parameters, such as those added with `ajax.data`.
    ///
    /// A form carries only text, so `"7"` reads as a number, `""` as `None`, and one value as a
    /// list of one, wherever `T` asks for that.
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
            let problem: String = problem.to_string().chars().filter(|c| !c.is_control()).take(200).collect();
            let message = format!("The request's own parameters are not valid: {problem}.");
            self.fail(Error::new(ErrorKind::BadRequest, message))
        })
    }

    fn extra_params(&self) -> Value {
        let all = self.params.as_object().into_iter().flatten();
        let extra = all.filter(|(name, _)| !OWN.contains(&name.as_str()));
        Value::Object(extra.map(|(name, value)| (name.clone(), value.clone())).collect::<Map<_, _>>())
    }

    /// Makes `error` the answer to this request: [`Error::to_json`] then repeats its `draw`, without
    /// which the client stays busy.
    pub fn fail(&self, error: Error) -> Error {
        error.echoing(self.echo)
    }

    /// The viewer's time zone, if the client names it.
    pub(crate) fn time_zone(&self) -> Result<String> {
        Ok(Param::root(&self.params).get("timeZone").text()?.into_owned())
    }
}

/// Editor and StateRestore post to the table's URL too, and would take a list of rows for success.
fn is_write(action: &Param<'_>) -> bool {
    let known = ["create", "edit", "remove", "upload", "load", "save", "rename"];
    action.text().is_ok_and(|action| known.contains(&&*action) || action.starts_with("state-"))
}
