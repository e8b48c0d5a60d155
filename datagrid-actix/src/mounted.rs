//! The state behind a service's routes. It runs the scopes, and starts jobs in a way that does not
//! block an actix worker.

use std::{
    panic::AssertUnwindSafe,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use actix_web::{
    HttpMessage, HttpRequest,
    rt::{self, task::JoinHandle},
    web::Bytes,
};
use datagrid::{
    __private::{AnyGrid, AnyScope, Departure},
    Error, PageOptions,
};
use futures_lite::future::{BoxedLocal, FutureExt, block_on};
use tracing::{Instrument, Span};

use crate::{
    Gate, GridError, GridRequest,
    action::Actions,
    gate::Permit,
    job::{Job, Operation, Outcome},
    response::log,
    source::{FindOrigin, Origin, PoolGate, Runner},
};

/// A function given to `GridService::scope`, with its types erased. It takes the request's body.
pub(crate) type ScopeFn =
    Arc<dyn Fn(&HttpRequest, Bytes) -> BoxedLocal<actix_web::Result<AnyScope>> + Send + Sync>;
/// Returns the CSRF token for a request.
pub(crate) type TokenFn = Arc<dyn Fn(&HttpRequest) -> Option<String> + Send + Sync>;

/// A `GridService` without its row type and backend.
#[derive(Clone)]
pub(crate) struct Mounted {
    pub(crate) path: String,
    /// The name of the main route, by which a fragment finds its URL.
    pub(crate) route_name: String,
    pub(crate) url_prefix: String,
    pub(crate) grid: Arc<AnyGrid>,
    pub(crate) find_origin: FindOrigin,
    /// The gate that the application chose in place of the pool's.
    pub(crate) gate: Option<Gate>,
    pub(crate) scopes: Vec<ScopeFn>,
    pub(crate) page_options: PageOptions,
    pub(crate) csrf: Option<(String, TokenFn)>,
    pub(crate) has_page: bool,
    pub(crate) has_export: bool,
    pub(crate) has_json_rows: bool,
    pub(crate) actions: Actions,
    /// The index advice to show at `/explain`, or `None` if that route is off.
    pub(crate) explain: Option<String>,
    /// Whether seek anchors are being built in the background.
    pub(crate) is_warming: Arc<AtomicBool>,
}

impl Mounted {
    /// The scope that every request starts from. It restricts nothing, but adds the service's path
    /// to the cache key, because services that share a cache may read different databases.
    fn base_scope(&self) -> AnyScope {
        let mut scope = AnyScope::default();
        scope.cache_key(self.path.clone());
        scope
    }

    /// Runs the application's scope functions in order, and merges their results. The first error
    /// ends the request.
    pub(crate) async fn scope(
        &self,
        http: &HttpRequest,
        body: &Bytes,
    ) -> actix_web::Result<AnyScope> {
        let mut all = self.base_scope();
        for scope in &self.scopes {
            // Catch a panic, which would otherwise close the connection with no reply and no log
            // entry.
            let scoped = AssertUnwindSafe(async { scope(http, body.clone()).await })
                .catch_unwind()
                .await;
            let Ok(returned) = scoped else {
                return Err(panicked(http).into());
            };
            all.narrow(returned?);
        }
        Ok(all)
    }

    async fn origin(&self, http: &HttpRequest) -> Result<Origin, Error> {
        let mut origin = (self.find_origin)(http).await?;
        if let Some(gate) = &self.gate {
            origin.gate = PoolGate::Fixed(gate.clone());
        }
        Ok(origin)
    }

    /// Runs an operation to its end, and then starts building any seek anchors that it lacked.
    ///
    /// actix drops this future when it notices that the client has left. The job then starts no
    /// further statement.
    pub(crate) async fn run(
        &self,
        http: &HttpRequest,
        mut scope: AnyScope,
        operation: Operation,
    ) -> Outcome {
        let _waiter = Waiter(scope.departure().clone());
        let running = self.start(http, scope, operation).await?;
        let outcome = running.await;
        self.warm(http);
        outcome
    }

    /// Waits for a turn at the gate and starts the operation. Returns a future for its outcome.
    ///
    /// The job runs in a separate task, so it ends its transaction even if the client disconnects.
    pub(crate) async fn start(
        &self,
        http: &HttpRequest,
        scope: AnyScope,
        operation: Operation,
    ) -> Result<impl Future<Output = Outcome> + use<>, Error> {
        let Origin { gate, runner } = self.origin(http).await?;
        let permit = gate.enter(operation.is_long()).await?;
        let job = Job {
            grid: self.grid.clone(),
            scope,
            operation,
            wait: gate.current().max_wait(),
        };
        let span = Span::current();
        let handle = match runner {
            Runner::Blocking(run) => spawn_blocking(permit, move || span.in_scope(|| run(job))),
            Runner::Async(run) if job.operation.blocks() => {
                spawn_blocking(permit, move || span.in_scope(|| block_on(run(job))))
            }
            Runner::Async(run) => spawn(permit, run(job).instrument(span)),
            Runner::Supplied(run) => spawn(permit, run(http.clone(), job).instrument(span)),
        };
        Ok(async { handle.await.map_err(Error::internal)? })
    }

    /// Builds missing seek anchors in the background, unless that would take the gate's only
    /// connection or is already under way.
    fn warm(&self, http: &HttpRequest) {
        if !self.grid.wants_warming(&self.base_scope()) {
            return;
        }
        let was_warming = self.is_warming.swap(true, SeqCst);
        if was_warming {
            return;
        }
        let (mounted, http) = (self.clone(), http.clone());
        rt::spawn(async move {
            let warmed = async {
                if mounted.origin(&http).await?.gate.current().has_spare() {
                    mounted
                        .start(&http, mounted.base_scope(), Operation::Warm)
                        .await?
                        .await?;
                }
                Ok(())
            };
            if let Err(error) = warmed.await {
                log(&error);
            }
            mounted.is_warming.store(false, SeqCst);
        });
    }

    /// Runs the scopes for an HTML page.
    ///
    /// The page's query string is not a DataTables request. A scope that extracts a [`GridRequest`]
    /// gets one that holds that query string as the application's own parameters.
    async fn page_scope(&self, http: &HttpRequest, url: &str) -> actix_web::Result<AnyScope> {
        let request =
            self.page_options
                .__page_request(url, http.query_string(), self.grid.limits());
        let outer = http.extensions_mut().insert(GridRequest(request));
        let scope = self.scope(http, &Bytes::new()).await;
        // Restore what was there, because the handler that renders a fragment may extract its own
        // `GridRequest`.
        match outer {
            Some(outer) => http.extensions_mut().insert(outer),
            None => http.extensions_mut().remove::<GridRequest>(),
        };
        scope
    }

    /// The table's HTML, for the page that `http` asks for.
    pub(crate) async fn table(
        &self,
        http: &HttpRequest,
        url: &str,
    ) -> actix_web::Result<datagrid::Html> {
        let scope = self
            .page_scope(http, url)
            .await
            .map_err(GridError::restyle_for_page)?;
        let mut options = self.page_options.clone();
        if self.has_export {
            options = options.export_buttons();
        }
        let buttons = self.actions.buttons(&scope).map_err(GridError::on_page)?;
        if self.actions.is_selectable {
            options = options.option("datagridActions", buttons);
        }
        if let Some((name, token)) = &self.csrf
            && let Some(token) = token(http)
        {
            options = options.header(name, token);
        }
        let operation = Operation::Table {
            options: Box::new(options),
            url: url.to_owned(),
            page_query: http.query_string().to_owned(),
        };
        let markup = self
            .run(http, scope, operation)
            .await
            .map_err(GridError::on_page)?;
        Ok(datagrid::Html::trusted(String::from_utf8_lossy(&markup)))
    }
}

/// Abandons a job when it is dropped, which does nothing to one that has ended.
struct Waiter(Departure);

impl Drop for Waiter {
    fn drop(&mut self) {
        self.0.announce();
    }
}

/// Runs a job in a task on this worker. The permit moves into the task, and is held until it ends.
fn spawn(permit: Permit, job: impl Future<Output = Outcome> + 'static) -> JoinHandle<Outcome> {
    rt::spawn(async move {
        let _permit = permit;
        job.await
    })
}

/// Like [`spawn`], but on a blocking thread.
fn spawn_blocking(
    permit: Permit,
    job: impl FnOnce() -> Outcome + Send + 'static,
) -> JoinHandle<Outcome> {
    rt::task::spawn_blocking(move || {
        let _permit = permit;
        job()
    })
}

/// The error for a scope that panicked. It echoes the request's draw counter, if there is one.
fn panicked(http: &HttpRequest) -> GridError {
    let error = Error::internal("a scope panicked");
    match http.extensions().get::<GridRequest>() {
        Some(request) => request.fail(error).into(),
        None => error.into(),
    }
}
