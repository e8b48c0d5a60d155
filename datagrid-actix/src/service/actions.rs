//! The methods that let people select rows and act on them.

use std::sync::Arc;

use actix_web::{FromRequest, dev::Payload};
use datagrid::{DataGrid, Selection};

use super::GridService;
use crate::Action;

impl<R: DataGrid, B: 'static> GridService<R, B> {
    /// Gives the page check boxes, and "select all matching". With [`export`](Self::export), the
    /// selected rows can be exported. [`action`](Self::action) turns this on too.
    ///
    /// A viewer gets no check boxes if a part of the key is skipped, withheld or masked.
    pub fn selectable(mut self) -> Self {
        self.mounted.actions.is_selectable = true;
        Arc::make_mut(&mut self.mounted.grid).make_selectable();
        self
    }

    /// Adds a button that runs `handler` on the selected rows, at `POST {path}/actions/{name}`.
    ///
    /// `handler` gets the [`Selection`], which is inside this service's scopes, and one extractor.
    /// Write a tuple for several, or `(): ()` for none. It returns the message to show, as plain
    /// text. It uses its own connection, and runs to its end even if the client disconnects. It runs
    /// on an actix worker, so put blocking Diesel calls in `web::block`.
    ///
    /// Every viewer who passes the scopes may run the action, unless one of them
    /// [withholds](datagrid::Scope::withhold_action) it. A request from another site gets status 403.
    /// After each run, the grid's cache is emptied.
    ///
    /// # Panics
    ///
    /// Panics if the service already has an action of this name.
    ///
    /// # Example
    ///
    /// The [guide](crate::guide#act-on-selected-rows) has one that writes to a database.
    ///
    /// ```
    /// # use actix_web::{App, test::{self, TestRequest}};
    /// # use datagrid::DataGrid;
    /// use datagrid_actix::{Action, GridError, GridService};
    /// # #[derive(DataGrid)]
    /// # struct Planet { #[datagrid(key)] name: &'static str, moons: u32 }
    /// # actix_web::rt::System::new().block_on(async {
    /// static PLANETS: &[Planet] = &[Planet { name: "Earth", moons: 1 }, Planet { name: "Mars", moons: 2 }];
    ///
    /// let survey = Action::new("survey", "Survey").confirm("Survey {count} planets?");
    /// let service = GridService::<Planet>::new("/planets", PLANETS).action(survey, async |selection, (): ()| {
    ///     let planets = selection.confirm_rows(PLANETS).map_err(GridError::from)?;
    ///     Ok(format!("Found {} moons.", planets.iter().map(|planet| planet.moons).sum::<u32>()))
    /// });
    /// let app = test::init_service(App::new().service(service)).await;
    ///
    /// let body = serde_json::json!({"_datagrid_selection": {"keys": ["Mars"]}});
    /// let request = TestRequest::post().uri("/planets/actions/survey").set_json(body).to_request();
    /// let reply: serde_json::Value = test::call_and_read_body_json(&app, request).await;
    /// assert_eq!(reply["message"], "Found 2 moons.");
    /// # });
    /// ```
    #[track_caller]
    pub fn action<F, Extractor>(mut self, action: Action, handler: F) -> Self
    where
        F: AsyncFn(Selection<R, B>, Extractor) -> actix_web::Result<String> + Send + Sync + 'static,
        Extractor: FromRequest + 'static,
    {
        let handlers = &mut self.mounted.actions.handlers;
        assert!(
            handlers.iter().all(|(known, _)| known.name != action.name),
            "the service already has an action `{}`: give this one another name",
            action.name
        );
        let handler = Arc::new(handler);
        handlers.push((
            action,
            Arc::new(move |selection, http, body| {
                let extracting = Extractor::from_request(http, &mut Payload::from(body));
                let handler = handler.clone();
                Box::pin(async move {
                    let extracted = extracting.await.map_err(Into::into)?;
                    handler(Selection::__new(selection), extracted).await
                })
            }),
        ));
        self.selectable()
    }

    /// Lets pages from `origin`, such as `https://app.example.com`, run this service's actions. By
    /// default only pages of the service's own origin can. Your CORS middleware must allow it too.
    pub fn trust_origin(mut self, origin: &str) -> Self {
        let origin = origin.trim_end_matches('/').to_owned();
        self.mounted.actions.trusted_origins.push(origin);
        self
    }
}
