//! The routes of a mounted grid.

use std::rc::Rc;

use actix_web::{
    HttpMessage, HttpRequest, HttpResponse, Resource, Result,
    guard::{self, GuardContext},
    http::{Method, StatusCode, header},
    web::{self, Bytes, Payload},
};
use datagrid::{__private::AnyScope, Error, Format, Request};

use crate::{
    GridError, GridRequest, action, export,
    job::Operation,
    mounted::Mounted,
    response::{HTML, JSON, private_response},
    url,
};

#[derive(Clone, Copy)]
enum Route {
    Rows,
    JsonRows,
    Columns,
    Asset,
    Page,
    Export(Format),
    Explain,
}

/// Builds the routes under `path`. They are separate resources because an actix scope would capture
/// every request under the path, including the application's own `/people/{id}`.
pub(crate) fn resources(mounted: Mounted, path: &str) -> Vec<Resource> {
    let mut routes = vec![
        (Route::Columns, "columns".to_owned()),
        (Route::Asset, "assets/{datagrid_asset}".to_owned()),
    ];
    if mounted.has_json_rows {
        routes.push((Route::JsonRows, "rows".to_owned()));
    }
    if mounted.has_page {
        routes.push((Route::Page, "view".to_owned()));
    }
    if mounted.explain.is_some() {
        routes.push((Route::Explain, "explain".to_owned()));
    }
    if mounted.has_export {
        for format in Format::ALL.iter() {
            routes.push((
                Route::Export(*format),
                format!("export.{}", format.extension()),
            ));
        }
    }
    let mounted = Rc::new(mounted);
    let resource = |route: Route, path: &str| {
        let mounted = mounted.clone();
        let handler = move |http, payload| handle(mounted.clone(), route, http, payload);
        let resource = web::resource(path)
            .get(handler.clone())
            .route(web::head().to(handler.clone()));
        if matches!(route, Route::Rows | Route::Export(_) | Route::Explain) {
            resource.post(handler)
        } else {
            resource
        }
    };
    // `NormalizePath` may add or remove a trailing slash, so each route is registered both ways.
    // The application may serve its own page at the main route's other spelling, so a guard lets
    // only a table's requests match there.
    let base = path.trim_end_matches('/');
    let other_spelling = if path.ends_with('/') {
        base.to_owned()
    } else {
        format!("{base}/")
    };
    let mut resources = vec![
        resource(Route::Rows, path).name(&mounted.route_name),
        resource(Route::Rows, &other_spelling).guard(guard::fn_guard(is_from_table)),
    ];
    for (route, name) in routes {
        resources.extend(["", "/"].map(|slash| resource(route, &format!("{base}/{name}{slash}"))));
    }
    for (at, (action, _)) in mounted.actions.handlers.iter().enumerate() {
        let mounted = mounted.clone();
        let handler = move |http, payload| action::handle(mounted.clone(), at, http, payload);
        let path = |slash| format!("{base}/actions/{}{slash}", action.name);
        resources.extend(["", "/"].map(|slash| web::resource(path(slash)).post(handler.clone())));
    }
    resources
}

/// Whether a request clearly comes from a DataTables client.
///
/// A guard cannot read the body, so our script marks its requests in the `Accept` header, which
/// needs no CORS preflight. Other clients are recognised by the draw counter in the query string.
fn is_from_table(context: &GuardContext<'_>) -> bool {
    let head = context.head();
    let is_marked = |accept: &header::HeaderValue| {
        accept
            .to_str()
            .is_ok_and(|text| text.contains("client=datagrid"))
    };
    let counters = ["draw=", "sEcho=", "%7B%22draw%22", "{%22draw%22"];
    let is_counter = |pair: &str| counters.iter().any(|counter| pair.starts_with(counter));
    let query = head.uri.query().unwrap_or_default();
    head.headers.get_all(header::ACCEPT).any(is_marked) || query.split('&').any(is_counter)
}

async fn handle(
    mounted: Rc<Mounted>,
    route: Route,
    http: HttpRequest,
    payload: Payload,
) -> Result<HttpResponse> {
    let ok = |media_type| private_response(StatusCode::OK, media_type);
    match route {
        Route::Asset => asset(&mounted, &http).await,
        Route::Page => {
            let url = &url::of_view(&mounted, &http).map_err(GridError::on_page)?;
            let table = mounted.table(&http, url).await?;
            Ok(ok(HTML).body(mounted.page_options.document(url, &table).into_string()))
        }
        Route::Columns => {
            let (_, scope) = request_and_scope(&mounted, &http, payload).await?;
            Ok(ok(JSON).body(mounted.grid.columns_json(&scope).map_err(GridError::from)?))
        }
        Route::Rows => {
            let (request, scope) = request_and_scope(&mounted, &http, payload).await?;
            let reply = mounted
                .run(&http, scope, Operation::Reply(request.clone()))
                .await;
            Ok(ok(JSON).body(reply.map_err(|error| GridError::from(request.fail(error)))?))
        }
        Route::JsonRows => {
            let reply = json_rows(&mounted, &http).await;
            Ok(ok(JSON).body(reply.map_err(GridError::restyle_as_plain_json)?))
        }
        Route::Export(format) => {
            let (request, scope) = request_and_scope(&mounted, &http, payload).await?;
            let path = http.path().trim_end_matches('/');
            let (url, _) = path.rsplit_once('/').unwrap_or_default();
            let options = &mounted.page_options;
            let request = options.__export_request(url, http.query_string(), request);
            let response = if http.method() == Method::HEAD {
                export::head(&mounted, &http, scope, request.clone(), format).await
            } else {
                export::export(&mounted, &http, scope, request.clone(), format).await
            };
            Ok(response.map_err(|error| GridError::outside_datatables(request.fail(error)))?)
        }
        Route::Explain => {
            let (request, scope) = request_and_scope(&mounted, &http, payload).await?;
            let mut text = mounted
                .run(&http, scope, Operation::Explain(request))
                .await
                .map_err(GridError::outside_datatables)?;
            let advice = mounted.explain.as_deref().unwrap_or_default();
            text.extend(format!("== index advice\n{advice}").bytes());
            Ok(ok("text/plain; charset=utf-8").body(text))
        }
    }
}

/// Answers a readable query. A scope that extracts a [`GridRequest`] gets that query.
async fn json_rows(mounted: &Mounted, http: &HttpRequest) -> Result<Vec<u8>> {
    let request = Request::parse_readable(http.query_string(), mounted.grid.limits())
        .map_err(GridError::from)?;
    http.extensions_mut().insert(GridRequest(request.clone()));
    let scope = mounted.scope(http, &Bytes::new()).await?;
    let reply = mounted.run(http, scope, Operation::JsonRows(request)).await;
    Ok(reply.map_err(GridError::from)?)
}

/// Parses the request, and then runs the application's scopes for it.
async fn request_and_scope(
    mounted: &Mounted,
    http: &HttpRequest,
    payload: Payload,
) -> Result<(Request, AnyScope)> {
    let (request, body) =
        GridRequest::read(http, payload.into_inner(), mounted.grid.limits()).await?;
    Ok((request.into_inner(), mounted.scope(http, &body).await?))
}

/// Serves one of the page's scripts or stylesheets. No scope runs, because they hold no data.
async fn asset(mounted: &Mounted, http: &HttpRequest) -> Result<HttpResponse> {
    let options = mounted.page_options.clone();
    let name = http.match_info().query("datagrid_asset").to_owned();
    let found = web::block(move || options.asset(&name))
        .await
        .map_err(GridError::from)?;
    let Some(asset) = found.map_err(|error| GridError::from(Error::internal(error)))? else {
        return Ok(private_response(StatusCode::NOT_FOUND, "text/plain").finish());
    };
    // The browser may cache an asset, because its URL changes with its version.
    let cache_control = (header::CACHE_CONTROL, "private, max-age=86400");
    Ok(private_response(StatusCode::OK, asset.media_type)
        .insert_header(cache_control)
        .body(asset.bytes.into_owned()))
}
