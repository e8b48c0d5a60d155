//! Mounting, statuses, and the extractor and responder under the service.

use std::sync::{Arc, RwLock};

use actix_web::{
    error::ErrorImATeapot,
    guard,
    http::Method,
    middleware::{DefaultHeaders, NormalizePath, TrailingSlash},
    test::TestRequest,
    web,
};
use datagrid_actix::{GridConfig, GridError, GridRequest, GridResponse};

use crate::support::*;

fn service(path: &str) -> GridService<Person, datagrid::InMemory> {
    GridService::<Person>::new(path, six_people())
        .page()
        .export()
}

#[test]
fn mounts_inside_scopes_with_middleware_and_guards() {
    let client = Client::of(
        web::scope("/{tenant}")
            .guard(guard::Header("pass", "yes"))
            .wrap(DefaultHeaders::new().add(("wrapped", "yes")))
            .service(service("/people")),
    );
    assert_eq!(client.get("/acme/people").status, 404);
    let get = |url| client.send(TestRequest::with_uri(url).insert_header(("pass", "yes")));
    assert_eq!(
        (
            ids(&get("/acme/people").reply()).len(),
            get("/acme/people/columns").header("wrapped")
        ),
        (6, "yes")
    );
    assert!(
        get("/acme/people/view")
            .text()
            .contains("/acme/people/assets/datagrid.js")
    );

    let client = Client::of(
        service("/people")
            .into_scope()
            .wrap(DefaultHeaders::new().add(("wrapped", "yes"))),
    );
    assert_eq!(
        (
            client.get("/people").status,
            client.get("/people/export.csv").header("wrapped")
        ),
        (200, "yes")
    );
}

#[test]
fn a_fragment_links_through_a_proxy_and_never_misses_a_scope() {
    let unscoped = service("/people").url_prefix("/app/");
    let early = unscoped.fragment();
    let scoped =
        unscoped.scope(async || Ok(Scope::new().restrict(Person::fields().active.eq(false))));
    let page = |fragment: datagrid_actix::Fragment| {
        web::get().to(move |request: actix_web::HttpRequest| {
            let fragment = fragment.clone();
            async move {
                fragment
                    .table(&request)
                    .await
                    .map(datagrid::Html::into_string)
            }
        })
    };
    let client = Client::of(
        web::scope("/{tenant}")
            .route("/early", page(early))
            .route("/late", page(scoped.fragment()))
            .service(scoped),
    );
    let late = client.get("/acme/late").text();
    assert!(
        late.contains("/app/acme/people/export.csv")
            && late.contains("Max 50% Off")
            && !late.contains("Ann Lee")
    );
    assert!(
        client
            .get("/acme/people/view")
            .text()
            .contains("\"/app/acme/people/assets/")
    );
    assert_eq!(client.get("/acme/early").status, 500);
}

#[test]
fn leaves_the_applications_own_routes_alone() {
    let client = Client::new(Box::new(|config| {
        config
            .service(GridService::<Person>::new("/people", six_people()))
            .route("/people/{id}", web::get().to(async || "own"));
    }));
    for route in [
        "/people/7",
        "/people/view",
        "/people/export.csv",
        "/people/explain",
    ] {
        assert_eq!(client.get(route).text(), "own", "{route}");
    }
    assert_eq!(
        client.send(TestRequest::delete().uri("/people")).status,
        405
    );
}

#[test]
fn a_request_that_no_client_sends_is_named_in_a_400() {
    let client = Client::of(service("/grid"));
    for (query, parameter) in [
        ("start=-1", "start"),
        ("length=ten", "length"),
        ("columns[0][data]=id&order[0][column]=1", "order[0][column]"),
        ("order[0][column]=0&order[0][dir]=sideways", "order[0][dir]"),
        (
            "columns[0][data]=id&columns[0][searchable]=maybe",
            "columns[0][searchable]",
        ),
        ("search[value][]=a", "search[value]"),
    ] {
        let response = client.get(&format!("/grid?draw=4&{query}"));
        assert!(response.error(400).contains(parameter), "{query}");
        assert_eq!(response.json()["draw"], 4);
    }
    assert!(
        client
            .get("/grid?draw=%3Cb%3E")
            .json()
            .get("draw")
            .is_none()
    );
}

fn a_database_fault_tells_the_client_nothing(db: &Db) {
    let response = serve!(db, Person).get("/grid?draw=3");
    assert_eq!(
        (response.error(500).as_str(), &response.json()["draw"]),
        ("The table could not be read.", &json!(3))
    );
}

on_every_database!(a_database_fault_tells_the_client_nothing);

#[test]
fn shared_rows_are_read_as_they_are_now() {
    let rows = Arc::new(RwLock::new(Arc::new(six_people())));
    let client = Client::of(GridService::<Person>::new("/grid", rows.clone()));
    Arc::make_mut(&mut rows.write().unwrap()).truncate(2);
    assert_eq!(client.find(&people_table()), [1, 2]);
    let slice: Arc<[Person]> = six_people().into();
    assert_eq!(
        Client::of(GridService::<Person>::new("/grid", slice)).find(&people_table().search("zoe")),
        [3]
    );
}

async fn own_handler(request: GridRequest) -> Result<GridResponse, GridError> {
    Ok(Grid::new().with_rows(&six_people()).reply(&request)?.into())
}

#[test]
fn a_handler_of_ones_own() {
    let with = |config: GridConfig| {
        Client::of(
            web::resource("/grid")
                .app_data(web::Data::new(config))
                .to(own_handler),
        )
    };
    let client = with(GridConfig::default());
    assert_eq!(client.find(&people_table().search("ann")), [1, 6]);
    assert!(
        client
            .refusal(&table(&["absent"]).column("absent", "x"))
            .contains("absent")
    );

    let small = || GridConfig::default().limits(limits(|limits| limits.body_bytes = 10));
    assert!(
        with(small())
            .post("/grid", people_table().form())
            .error(413)
            .contains("10 bytes")
    );
    assert_eq!(
        with(small().error_handler(|error, _| ErrorImATeapot(error)))
            .post("/grid", people_table().form())
            .status,
        418
    );
}

#[test]
fn every_route_survives_a_normalised_path() {
    for slash in [TrailingSlash::Always, TrailingSlash::Trim] {
        for (path, as_scope) in [
            ("/people", false),
            ("/people/", false),
            ("/people", true),
            ("/people/", true),
        ] {
            let normalised = web::scope("").wrap(NormalizePath::new(slash));
            let client = Client::of(match as_scope {
                true => normalised.service(service(path).into_scope()),
                false => normalised.service(service(path)),
            });
            for route in [
                "/view",
                "/columns",
                "/assets/datagrid.js",
                "/export.csv",
                "?draw=1",
                "?a=b&sEcho=1",
            ] {
                assert_eq!(
                    client.get(&format!("/people{route}")).status,
                    200,
                    "{slash:?} {path} {route}"
                );
            }
            assert!(
                client
                    .get("/people/view")
                    .text()
                    .contains("\"/people/assets/datagrid.js")
            );
            assert!(
                client
                    .get("/people/export.csv")
                    .header("content-disposition")
                    .contains("people.csv")
            );
            let by_script = TestRequest::post()
                .uri(path)
                .insert_header(("Accept", "*/*; client=datagrid"));
            assert_eq!(
                ids(&client
                    .send(by_script.set_payload(people_table().search("ann").json()))
                    .reply()),
                [1, 6]
            );
        }
    }
}

#[test]
fn the_applications_page_with_a_final_slash_is_not_shadowed() {
    let client = Client::new(Box::new(|config| {
        _ = config
            .service(service("/people"))
            .route("/people/", web::to(async || "own"))
    }));
    assert_eq!(
        [
            client.get("/people/?withdraw=1").text(),
            client.post("/people/", "name=Ann").text()
        ],
        ["own", "own"]
    );
    assert_eq!(ids(&client.get("/people/?draw=1").reply()).len(), 6);
}

fn head(client: &Client, url: &str) -> Response {
    client.send(TestRequest::with_uri(url).method(Method::HEAD))
}

#[test]
fn head_answers_as_get_does() {
    let client = Client::of(service("/grid").explain());
    let routes = [
        "",
        "/view",
        "/columns",
        "/explain",
        "/assets/datagrid.js",
        "/export.csv",
        "/export.xlsx",
    ];
    for route in routes.into_iter().chain([
        "/export.csv?start=x",
        "/export.csv?searchPanes[absent][0]=x",
    ]) {
        let url = format!("/grid{route}");
        let (got, head) = (client.get(&url), head(&client, &url));
        assert_eq!(head.status, got.status, "{route}");
        for name in ["content-type", "content-disposition"] {
            assert_eq!(head.header(name), got.header(name), "{route}");
        }
    }
}

#[test]
fn the_head_of_an_export_runs_the_scope_but_reads_no_rows() {
    let without_tables = Db::blocking(Engine::Sqlite);
    let client = serve!(without_tables, Person);
    assert_eq!(
        [
            client.get("/grid/export.csv").status,
            head(&client, "/grid/export.csv").status
        ],
        [500, 200]
    );
    let guarded = Client::of(service("/grid").scope(async || Err(ErrorImATeapot("No."))));
    assert_eq!(head(&guarded, "/grid/export.csv").status, 418);
}

#[test]
fn a_fault_on_the_page_is_a_page() {
    let without_tables = Db::blocking(Engine::Sqlite);
    let fault = serve!(without_tables, Person).get("/grid/view");
    assert_eq!(
        (fault.status, fault.header("content-type")),
        (500, "text/html; charset=utf-8")
    );
    assert!(fault.text().contains("<p>The table could not be read.</p>"));

    let strict = service("/grid").scope(async |request: GridRequest| {
        request.extra::<std::collections::HashMap<String, i32>>()?;
        Err(ErrorImATeapot("Own."))
    });
    let client = Client::of(strict);
    let refused = client.get("/grid/view?team=%3Cb%3E");
    assert_eq!(
        (refused.status, refused.header("content-type")),
        (400, "text/html; charset=utf-8")
    );
    assert!(refused.text().contains("&lt;b&gt;"));
    assert_eq!(client.get("/grid/view").text(), "Own.");
}
