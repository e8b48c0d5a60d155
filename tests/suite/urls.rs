//! No value chooses a host or leaves its path, in a page's URLs or in `html!`.

use actix_web::{HttpRequest, web};
use datagrid::{Html, html};

use crate::support::*;

/// A grid at `grid_path`, and a page of the application's at `page_path` with the grid's `<head>` tags.
fn site(grid_path: &'static str, page_path: &'static str) -> Client {
    let grid = GridService::<Person>::new(grid_path, six_people()).page();
    let fragment = grid.fragment();
    let page = move |request: HttpRequest| {
        std::future::ready(fragment.head(&request).map(Html::into_string))
    };
    Client::new(Box::new(move |config| {
        _ = config.service(grid).route(page_path, web::get().to(page))
    }))
}

/// The grid's URL, as the page's script tag has it.
#[track_caller]
fn grid_url(response: &Response) -> String {
    let text = response.text();
    let (before, _) = text
        .split_once("/assets/datagrid.js")
        .unwrap_or_else(|| panic!("no script in {text}"));
    before.rsplit('"').next().unwrap().to_owned()
}

#[test]
fn a_dynamic_segment_stays_one_segment() {
    let client = site("/teams/{id}/people", "/teams/{id}");
    for (sent, linked) in [
        ("..%5C%5Cexample.org", "..%5C%5Cexample.org"),
        (r"..\\example.org", "..%5C%5Cexample.org"),
        ("a%5Cb", "a%5Cb"),
        ("..%2F..%2F%2Fexample.org", "..%2F..%2F%2Fexample.org"),
        (".%09.", ".%09."),
        ("%252e%252e", "%252e%252e"),
        ("a%3Fb%23c", "a%3Fb%23c"),
        ("50%25", "50%25"),
        ("a+b%2Bc", "a+b%2Bc"),
        ("%c3%a4%20%41", "%C3%A4%20A"),
    ] {
        let expected = format!("/teams/{linked}/people");
        assert_eq!(grid_url(&client.get(&format!("/teams/{sent}"))), expected);
        assert_eq!(
            grid_url(&client.get(&format!("/teams/{sent}/people/view"))),
            expected
        );
        assert_eq!(ids(&client.get(&expected).reply()).len(), 6);
    }
}

#[test]
fn a_segment_that_cannot_be_linked_to_is_refused() {
    let client = site("/teams/{id}/people", "/teams/{id}");
    for dots in [".", "..", "%2e%2E", ".%2e"] {
        assert_eq!(client.get(&format!("/teams/{dots}")).status, 400, "{dots}");
        assert_eq!(
            client.get(&format!("/teams/{dots}/people/view")).status,
            400,
            "{dots}"
        );
    }
    let client = site("/{place:.*}/people", "/page/{place:.*}");
    assert_eq!(
        [
            client.get("//example.org/people/view").status,
            client.get("/page/").status
        ],
        [400, 400]
    );
    assert_eq!(
        grid_url(&client.get("/page//example.org")),
        "/%2Fexample.org/people"
    );
    assert_eq!(
        grid_url(&site("/people", "/page/{unused}").get("/page/..")),
        "/people"
    );
}

#[test]
fn the_view_route_may_be_spelt_with_escapes() {
    assert_eq!(
        grid_url(&site("/orders", "/page").get("/orders/vie%77")),
        "/orders"
    );
}

#[test]
fn a_value_stays_below_the_templates_path() {
    for (link, expected) in [
        (
            html!(r#"<a href="/{}/{}">"#, "", "example.org"),
            "/?/example.org",
        ),
        (
            html!(r#"<a href="/{}{}/example.org">"#, "", ""),
            "/?/example.org",
        ),
        (
            html!(r#"<a href="/{}\{}">"#, "", "example.org"),
            r"/?\example.org",
        ),
        (
            html!("<a href=\"/{}\t/{}\">", "", "example.org"),
            "/?/example.org",
        ),
        (
            html!(r#"<a href="/people/{}/edit">"#, ".."),
            "/people/?/edit",
        ),
        (html!(r#"<a href="/people/{}">"#, "."), "/people/?"),
        (html!(r#"<a href="/people/{} ">"#, ".."), "/people/?"),
        (html!(r#"<a href="/people/{}{}">"#, ".", "."), "/people/?"),
        (html!(r#"<a href="/people/{}.{}">"#, "", "."), "/people/?"),
        (html!(r#"<a href="/people/%2E{}">"#, "."), "/people/?"),
        (html!(r#"<a href="/people/.%{}">"#, "2e"), "/people/?"),
        (
            html!(r#"<a href="https://example.org/a/{}#top">"#, ".."),
            "https://example.org/a/?#top",
        ),
    ] {
        assert_eq!(
            link.as_str(),
            format!("<a href=\"{}\">", expected.replace('?', "%EF%BF%BD"))
        );
    }
}

#[test]
fn harmless_dots_and_empty_values_are_kept() {
    for (link, expected) in [
        (html!(r#"<a href="/People/{}">"#, ""), "/People/"),
        (
            html!(r#"<a href="../{}/{}.PDF">"#, "...", ".."),
            "../.../...PDF",
        ),
        (
            html!(r#"<a href="/a/{}?b={}/&amp;c={}#{}">"#, "", "..", "", "."),
            "/a/?b=../&amp;c=#.",
        ),
        (
            html!(r#"<a href="/ä/{{{}}}/{}">"#, 1, "%2e"),
            "/ä/{1}/%252e",
        ),
        (html!(r#"<a href="/R&amp;D/{}">"#, 1), "/R&amp;D/1"),
    ] {
        assert_eq!(link.as_str(), format!("<a href=\"{expected}\">"));
    }
    let mixed = html!(
        r#"{}<a title="{}" href="/{}/x{}" id="{}">{}</a>"#,
        1,
        2,
        3,
        4,
        5,
        6
    );
    assert_eq!(mixed.as_str(), r#"1<a title="2" href="/3/x4" id="5">6</a>"#);
}
