//! The application's actions on selected rows: their description, and the route that runs one.

mod forgery;

use std::{rc::Rc, sync::Arc};

use actix_web::{
    HttpRequest, HttpResponse, Result,
    http::StatusCode,
    rt,
    web::{Bytes, Payload},
};
use datagrid::{
    __private::{AnyScope, AnySelection},
    Error, ErrorKind,
};
use futures_lite::future::BoxedLocal;
use serde_json::{Value, json};
use tracing::Instrument;

use crate::{
    GridError, GridRequest,
    mounted::Mounted,
    response::{JSON, private_response},
};

/// A button that acts on the selected rows. Pass it to
/// [`GridService::action`](crate::GridService::action), which has an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct Action {
    pub(crate) name: String,
    label: String,
    question: Option<String>,
}

impl Action {
    /// Creates an action that is served at `{path}/actions/{name}`. `label` is its button's text.
    ///
    /// # Panics
    ///
    /// Panics unless `name` consists of ASCII letters, digits, `_` and `-`.
    #[track_caller]
    pub fn new(name: &str, label: impl Into<String>) -> Self {
        let is_allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
        assert!(
            !name.is_empty() && name.chars().all(is_allowed),
            "`{name}` cannot be an action's name: use ASCII letters, digits, `_` and `-`"
        );
        Self {
            name: name.to_owned(),
            label: label.into(),
            question: None,
        }
    }

    /// Makes the page ask `question` first. `{count}` in it becomes the number of selected rows.
    pub fn confirm(mut self, question: impl Into<String>) -> Self {
        self.question = Some(question.into());
        self
    }
}

/// A function given to `GridService::action`, with its types erased. It takes the request's body.
pub(crate) type HandlerFn =
    Arc<dyn Fn(AnySelection, &HttpRequest, Bytes) -> BoxedLocal<Result<String>> + Send + Sync>;

/// What a service offers for selected rows.
#[derive(Clone, Default)]
pub(crate) struct Actions {
    /// Whether the page has check boxes.
    pub(crate) is_selectable: bool,
    pub(crate) handlers: Vec<(Action, HandlerFn)>,
    /// The other origins whose pages may run the actions.
    pub(crate) trusted_origins: Vec<String>,
}

impl Actions {
    /// Returns the actions that `scope` does not withhold.
    ///
    /// An unknown name is an error. If it were ignored, a typo would allow the action that the
    /// scope meant to withhold.
    fn allowed(&self, scope: &AnyScope) -> Result<Vec<&Action>, Error> {
        let (all, withheld) = (self.handlers.iter(), scope.withheld_actions());
        let all = all.map(|(action, _)| action);
        let is_unknown = |name: &&String| all.clone().all(|action| action.name != **name);
        if let Some(name) = withheld.iter().find(is_unknown) {
            return Err(Error::internal(format!(
                "the scope withholds `{name}`, but the service has no such action"
            )));
        }
        Ok(all.filter(|one| !withheld.contains(&one.name)).collect())
    }

    /// Describes the buttons of the viewer with `scope`, for the page's script.
    pub(crate) fn buttons(&self, scope: &AnyScope) -> Result<Vec<Value>, Error> {
        let describe = |action: &Action| {
            let Action {
                name,
                label,
                question,
            } = action;
            json!({"name": name, "label": label, "question": question})
        };
        Ok(self.allowed(scope)?.into_iter().map(describe).collect())
    }
}

/// Answers a POST to the route of the service's action number `at`.
pub(crate) async fn handle(
    mounted: Rc<Mounted>,
    at: usize,
    http: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    let outcome = run(mounted, at, http, payload).await;
    outcome.map_err(GridError::restyle_as_plain_json)
}

async fn run(
    mounted: Rc<Mounted>,
    at: usize,
    http: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    let Mounted { actions, grid, .. } = &*mounted;
    let (action, handler) = &actions.handlers[at];
    if let Err(reason) = forgery::check(&http, &actions.trusted_origins) {
        return Ok(forbidden(reason));
    }
    let (request, body) = GridRequest::read(&http, payload.into_inner(), grid.limits()).await?;
    let scope = mounted.scope(&http, &body).await?;
    let allowed = actions.allowed(&scope).map_err(GridError::from)?;
    if allowed.iter().all(|one| one.name != action.name) {
        let refusal = Error::new(ErrorKind::Refused, "You are not allowed to do this.");
        return Ok(forbidden(&request.fail(refusal).__translated()));
    }
    let selection = grid.selection(&request, scope).map_err(GridError::from)?;

    // The handler runs in a separate task, so it ends its transaction even if the client leaves.
    let (handling, grid) = (handler(selection, &http, body), grid.clone());
    let task = async move {
        let outcome = handling.await;
        // After a success the cached counts are out of date. After a refusal they may be its cause.
        grid.invalidate_cache();
        outcome
    };
    let joined = rt::spawn(task.in_current_span()).await;
    let outcome = joined.map_err(|panic| GridError::from(Error::internal(panic)).into());
    let message = outcome.flatten().map_err(|error| reword(error, &request))?;
    Ok(private_response(StatusCode::OK, JSON).body(json!({"message": message}).to_string()))
}

/// Words one of our errors for the person who sent `request`, in their language. The usual text for
/// a server fault would say that the table could not be read.
fn reword(error: actix_web::Error, request: &GridRequest) -> actix_web::Error {
    let Some(GridError { error: ours, .. }) = error.as_error() else {
        return error;
    };
    let reworded = if ours.kind() == ErrorKind::Internal {
        Error::new(ErrorKind::Internal, "The action failed.")
    } else {
        ours.clone()
    };
    GridError::already_logged(request.fail(reworded)).into()
}

fn forbidden(reason: &str) -> HttpResponse {
    private_response(StatusCode::FORBIDDEN, JSON).body(json!({"error": reason}).to_string())
}
