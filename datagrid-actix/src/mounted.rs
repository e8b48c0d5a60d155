//! A service's settings without its types, and how it gets a job done off the worker's thread.

use std::{
    panic::AssertUnwindSafe,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
};

use actix_web::{HttpMessage, HttpRequest, rt, web::Bytes};
use datagrid::{
    __private::{AnyGrid, AnyScope},
    Error, PageOptions,
};
use futures_lite::future::{BoxedLocal, FutureExt, block_on};
use tracing::{Instrument, Span};

use crate::{
    GridError, GridRequest,
    job::{Job, Outcome, Task},
    pool_gate::PoolGate,
    response::log,
    source::Runner,
};

pub(crate) type ScopeFn =
    Arc<dyn Fn(&HttpRequest, Bytes) -> BoxedLocal<actix_web::Result<AnyScope>> + Send + Sync>;
pub(crate) type TokenFn = Arc<dyn Fn(&HttpRequest) -> Option<String> + Send + Sync>;

#[derive(Clone)]
pub(crate) struct Mounted {
    pub(crate) path: String,
    /// The name of the main route, by which a fragment finds its URL.
    pub(crate) route_name: String,
    pub(crate) url_prefix: String,
    pub(crate) grid: Arc<AnyGrid>,
    /// Dropped before `runner`, which holds the pool, so that no new pool at the same address finds it.
    pub(crate) gate: PoolGate,
    pub(crate) runner: Runner,
    pub(crate) scopes: Vec<ScopeFn>,
    pub(crate) page_options: PageOptions,
    pub(crate) csrf: Option<(String, TokenFn)>,
    pub(crate) has_page: bool,
    pub(crate) has_export: bool,
    /// The index advice to show, if the route is on.
    pub(crate) explain: Option<String>,
    pub(crate) is_warming: Arc<AtomicBool>,
}

impl Mounted {
    /// Services that share a cache may read different databases.
    fn own_scope(&self) -> AnyScope {
        let mut scope = AnyScope::default();
        scope.cache_key(self.path.clone());
        scope
    }

    pub(crate) async fn scope(
        &self,
        http: &HttpRequest,
        body: &Bytes,
    ) -> actix_web::Result<AnyScope> {
        let mut all = self.own_scope();
        for scope in &self.scopes {
            // Otherwise the connection would close with no reply, and nothing in the log.
            let scoped = AssertUnwindSafe(async { scope(http, body.clone()).await })
                .catch_unwind()
                .await;
            all.narrow(scoped.map_err(|_| panicked(http))??);
        }
        Ok(all)
    }

    pub(crate) async fn run(&self, scope: AnyScope, task: Task) -> Outcome {
        let outcome = self.start(scope, task).await?.await;
        self.warm();
        outcome
    }

    /// The job runs in a task of its own, so it ends its transaction even if the client has left.
    pub(crate) async fn start(
        &self,
        scope: AnyScope,
        task: Task,
    ) -> Result<impl Future<Output = Outcome> + use<>, Error> {
        let pass = self.gate.enter(task.is_long()).await?;
        // An export writes by blocking, whatever it reads from.
        let blocks = matches!(task, Task::Export(..));
        let job = Job {
            grid: self.grid.clone(),
            scope,
            task,
            wait: self.gate.current().max_wait(),
        };
        let span = Span::current();
        // Each task owns the pass, so the turn at the gate lasts as long as the job does.
        let handle = match self.runner.clone() {
            Runner::Async(run) if !blocks => rt::spawn(async move {
                let _pass = pass;
                run(job).instrument(span).await
            }),
            runner => rt::task::spawn_blocking(move || {
                let _pass = pass;
                span.in_scope(|| match runner {
                    Runner::Async(run) => block_on(run(job)),
                    Runner::Blocking(run) => run(job),
                })
            }),
        };
        Ok(async { handle.await.map_err(Error::internal)? })
    }

    fn warm(&self) {
        if !self.grid.wants_warming(&self.own_scope())
            || !self.gate.current().has_spare()
            || self.is_warming.swap(true, SeqCst)
        {
            return;
        }
        let mounted = self.clone();
        rt::spawn(async move {
            let warmed = async { mounted.start(mounted.own_scope(), Task::Warm).await?.await };
            if let Err(error) = warmed.await {
                log(&error);
            }
            mounted.is_warming.store(false, SeqCst);
        });
    }

    /// Runs the scopes for a page. Its query string is not a DataTables request, so their
    /// [`GridRequest`] holds it as the application's own parameters.
    async fn page_scope(&self, http: &HttpRequest, url: &str) -> actix_web::Result<AnyScope> {
        let request =
            self.page_options
                .__page_request(url, http.query_string(), self.grid.limits());
        let outer = http.extensions_mut().insert(GridRequest(request));
        let scope = self.scope(http, &Bytes::new()).await;
        // The handler around a fragment may extract a request of its own.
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
        if let Some((name, token)) = &self.csrf
            && let Some(token) = token(http)
        {
            options = options.header(name, token);
        }
        let task = Task::Table {
            options: Box::new(options),
            url: url.to_owned(),
            page_query: http.query_string().to_owned(),
        };
        let markup = self.run(scope, task).await.map_err(GridError::on_page)?;
        Ok(datagrid::Html::trusted(String::from_utf8_lossy(&markup)))
    }
}

fn panicked(http: &HttpRequest) -> GridError {
    let error = Error::internal("a scope panicked");
    match http.extensions().get::<GridRequest>() {
        Some(request) => request.fail(error).into(),
        None => error.into(),
    }
}
