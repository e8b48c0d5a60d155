//! A page's query string is the application's, and a scope sees the same values on every route.

use std::sync::{Arc, Mutex};

use actix_web::{HttpRequest, web};
use datagrid::Html;
use datagrid_actix::GridRequest;

use crate::support::*;

type Pairs = Vec<(String, String)>;
/// What the latest scope saw through `web::Query` and through `extra`.
type Seen = Arc<Mutex<Option<(Pairs, Value)>>>;

/// A grid at `/grid`, and its fragment at `/own`.
fn watched() -> (Client, Seen) {
    let seen = Seen::default();
    let record = seen.clone();
    let scope = move |query: web::Query<Pairs>, request: GridRequest| {
        let record = record.clone();
        async move {
            *record.lock().unwrap() = Some((query.into_inner(), request.extra()?));
            Ok(Scope::new())
        }
    };
    let grid = GridService::<Person>::new("/grid", six_people())
        .page()
        .export()
        .scope(scope);
    let fragment = grid.fragment();
    let own = move |request: HttpRequest| {
        let fragment = fragment.clone();
        async move { fragment.table(&request).await.map(Html::into_string) }
    };
    (
        Client::new(Box::new(|config| {
            _ = config.service(grid).route("/own", web::get().to(own))
        })),
        seen,
    )
}

/// The attribute value that follows `start`.
fn attribute(page: &str, start: &str) -> String {
    let value = page.split_once(start).unwrap().1.split('"').next().unwrap();
    value.replace("&quot;", "\"").replace("&amp;", "&")
}

fn config(page: &str) -> Value {
    serde_json::from_str(&attribute(page, "data-datagrid=\"")).unwrap()
}

#[test]
fn a_scope_sees_the_same_values_on_every_route() {
    let (client, seen) = watched();
    for (query, extra) in [
        ("team=7&tags[]=a", json!({"team": "7", "tags": ["a"]})),
        (
            "start=2025-06-01&end=2025-06-30",
            json!({"start": "2025-06-01", "end": "2025-06-30"}),
        ),
        (
            "order=17&length=long&columns=3",
            json!({"order": "17", "length": "long", "columns": "3"}),
        ),
        (
            "search=bob&draw=tie&_=1",
            json!({"search": "bob", "draw": "tie", "_": "1"}),
        ),
        (
            "search[value]=bob&search.in=x",
            json!({"search": {"value": "bob"}, "search.in": "x"}),
        ),
        ("action=edit", json!({"action": "edit"})),
        (
            "sEcho=x&sSearch=bob",
            json!({"sEcho": "x", "sSearch": "bob"}),
        ),
        (
            "report.page=2&report.q=x",
            json!({"report.page": "2", "report.q": "x"}),
        ),
        (
            "a=1&a[b]=2&c[d]=3",
            json!({"a": "1", "a[b]": "2", "c": {"d": "3"}}),
        ),
        ("a[b]=2&a=1", json!({"a": "1", "a[b]": "2"})),
        ("_datagrid=search%3Dbob", json!({"_datagrid": "search=bob"})),
        ("%7Bx%7D=1", json!({"{x}": "1"})),
        (
            "back=draw%3D1%26start%3D0",
            json!({"back": "draw=1&start=0"}),
        ),
    ] {
        let pairs: Pairs = serde_urlencoded::from_str(query).unwrap();
        let check = |route: &str, response: Response| {
            assert_eq!(
                response.status,
                200,
                "{query} on {route}: {}",
                response.text()
            );
            let (through_query, through_extra) = seen.lock().unwrap().take().unwrap();
            assert!(
                through_query.starts_with(&pairs),
                "{query} on {route}: {through_query:?}"
            );
            assert_eq!(through_extra, extra, "{query} on {route}");
            response
        };
        let state = "grid.q=ann&grid.sort=id&grid.dir=desc";
        check("the fragment", client.get(&format!("/own?{query}&{state}")));
        let page = check(
            "the page",
            client.get(&format!("/grid/view?{query}&{state}")),
        )
        .text();
        let (config, mut ask) = (
            config(&page),
            people_table().search("ann").order("id", "desc"),
        );

        let rows = check(
            "rows",
            client.post(config["url"].as_str().unwrap(), ask.json()),
        );
        assert_eq!(ids(&rows.reply()), [6, 1], "{query}");

        ask.0.as_object_mut().unwrap().remove("draw");
        let by_script = check(
            "the export",
            client.post(config["exports"][0]["url"].as_str().unwrap(), ask.json()),
        );
        let by_link = check(
            "the export link",
            client.get(&attribute(&page, "datagrid-exports\"><a href=\"")),
        );
        for file in [by_script.text(), by_link.text()] {
            assert_eq!(
                file.lines()
                    .skip(1)
                    .map(|line| &line[..2])
                    .collect::<Vec<_>>(),
                ["6,", "1,"],
                "{query}"
            );
        }
    }
}

#[test]
fn a_url_is_marked_only_when_a_name_collides() {
    let (client, _) = watched();
    let url =
        |query: &str| config(&client.get(&format!("/grid/view?{query}")).text())["url"].clone();
    assert_eq!(url("grid.q=ann"), "/grid");
    assert_eq!(url("team=7&action=edit"), "/grid?team=7&action=edit");
    assert_eq!(url("start=today"), "/grid?start=today&_datagrid=");
}

#[test]
fn a_parameter_that_the_body_shadows_is_the_applications() {
    let (client, seen) = watched();
    let reply = client
        .post(
            "/grid?start=2025-06-01&search=bob&order=17",
            people_table().search("ann").json(),
        )
        .reply();
    assert_eq!(ids(&reply), [1, 6]);
    assert_eq!(
        seen.lock().unwrap().take().unwrap().1,
        json!({"start": "2025-06-01", "search": "bob", "order": "17"})
    );
}
