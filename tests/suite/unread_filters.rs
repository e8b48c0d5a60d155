//! A filter that cannot be read is refused. It never gives every row.

use actix_web::test::TestRequest;

use crate::support::*;

fn client() -> Client {
    in_memory(six_people(), Grid::new())
}

fn percent_encoded(text: &str) -> String {
    text.bytes().map(|byte| format!("%{byte:02X}")).collect()
}

#[test]
fn a_body_in_another_format_is_named() {
    let (client, json) = (client(), people_table().search("ann").json());
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let multipart =
        "--x\r\nContent-Disposition: form-data; name=\"search[value]\"\r\n\r\nann\r\n--x--\r\n";
    let bodies: [(Vec<u8>, &str); 17] = [
        (multipart.into(), "multipart/form-data"),
        (format!("/* a=b */{json}").into(), "neither JSON nor"),
        (format!("// note\n{json}").into(), "neither JSON nor"),
        (format!("callback({json})").into(), "neither JSON nor"),
        (
            Value::from(json.as_str()).to_string().into(),
            "neither JSON nor",
        ),
        ("<?xml version=\"1.0\"?><search>ann</search>".into(), "XML"),
        ("ann".into(), "neither JSON nor"),
        ("rows where name = ann".into(), "neither JSON nor"),
        ("team=1\r\nsearch[value]=ann".into(), "neither JSON nor"),
        ("?search[value]=ann".into(), "neither JSON nor"),
        (
            percent_encoded("draw=1&search=ann").into(),
            "neither JSON nor",
        ),
        (b"\x1f\x8b\x08\0\0\0\0\0".into(), "gzip"),
        (utf16(&json, u16::to_le_bytes), "UTF-16"),
        (utf16(&json, u16::to_be_bytes), "UTF-16"),
        (utf16("\u{feff}search=ann", u16::to_le_bytes), "UTF-16"),
        (percent_encoded(&json).into(), "percent-encoded JSON"),
        ("eyJzZWFyY2giOiJhbm4ifQ==".into(), "Base64"),
    ];
    for (body, named) in bodies {
        for route in ["/grid", "/grid/export.csv"] {
            let message = client.post(route, body.clone()).error(400);
            assert!(message.contains(named), "{named}: {message}");
        }
    }
    let brotli = TestRequest::post()
        .uri("/grid")
        .insert_header(("Content-Encoding", "br"))
        .set_payload(vec![11, 0x80]);
    assert!(client.send(brotli).error(400).contains("Brotli"));
}

#[test]
fn a_form_that_was_written_by_hand_is_read() {
    assert_eq!(
        ids(&client()
            .post(
                "/grid",
                "search[value]=lee ann&note={\"a\": 1}&flag&größe=1\n"
            )
            .reply()),
        [1]
    );
}

#[test]
fn a_request_inside_another_parameter_is_refused() {
    let (client, ask) = (client(), people_table().search("ann"));
    for body in [
        json!({"wrapper": ask.0}).to_string(),
        json!({"wrapper": {"table": ask.0}, "team": 7}).to_string(),
        json!({"wrapper": ask.json()}).to_string(),
        json!({"wrapper": [{"name": "sEcho", "value": 1}, {"name": "sSearch", "value": "ann"}]})
            .to_string(),
        Ask(json!({"wrapper": ask.0})).form(),
        format!("wrapper={}", percent_encoded(&ask.json())),
        format!("draw=1&wrapper={}", percent_encoded(&ask.form())),
    ] {
        assert!(
            client
                .post("/grid", body.clone())
                .error(400)
                .contains("wrapper"),
            "{body}"
        );
    }
    assert!(
        client
            .get(&format!("/grid?wrapper={}", percent_encoded(&ask.json())))
            .error(400)
            .contains("wrapper")
    );
    assert_eq!(client.find(&ask.set("previous", people_table().0)), [1, 6]);
}

#[test]
fn a_filter_of_the_wrong_shape_is_named() {
    let client = client();
    for (query, named) in [
        ("searchBuilder=ann", "searchBuilder"),
        (
            "searchBuilder[condition]=null&searchBuilder[origData]=city",
            "searchBuilder",
        ),
        (
            "searchBuilder[criteria][0]=ann",
            "searchBuilder[criteria][0]",
        ),
        (
            "searchBuilder[criteria][0][condition]=contains&searchBuilder[criteria][0][value][]=ann",
            "no origData",
        ),
        (
            "searchBuilder[criteria][0][condition]=null&searchBuilder[criteria][0][data]=City",
            "no origData",
        ),
        (
            "searchBuilder[criteria][0][origData]=name&searchBuilder[criteria][0][value1]=ann",
            "no condition",
        ),
        ("columns[0][columnControl]=ann", "columns[0][columnControl]"),
        (
            "columns[0][columnControl][value]=ann",
            "columns[0][columnControl]",
        ),
        (
            "columns[0][columnControl][search]=ann",
            "columns[0][columnControl][search]",
        ),
        ("columns[0][search][term]=ann", "columns[0][search]"),
        ("columns[1]=ann", "columns[1]"),
        ("search[text]=ann", "search"),
        ("search[fixed][0]=ann", "search[fixed][0]"),
        ("search[groups][0]=ann", "search[groups][0]"),
        ("searchPanes=ann", "searchPanes"),
    ] {
        let message = client
            .get(&format!("/grid?draw=1&columns[0][data]=name&{query}"))
            .error(400);
        assert!(message.contains(named), "{query}: {message}");
    }
    assert_eq!(
        ids(&client.get("/grid?draw=1&searchBuilder=false").reply()).len(),
        6
    );
}

#[test]
fn a_filter_that_is_given_twice_is_refused() {
    let client = client();
    for (query, body, place) in [
        (
            "search[value]=ann",
            people_table().json(),
            "the URL and the body",
        ),
        (
            "columns[0][data]=name&columns[0][search][value]=ann",
            people_table().form(),
            "the URL and the body",
        ),
        (
            "searchPanes[city][0]=Oslo",
            "searchPanes[active][0]=true".to_owned(),
            "the URL and the body",
        ),
        (
            "sSearch=ann",
            "sEcho=1&sSearch=".to_owned(),
            "the URL and the body",
        ),
        (
            "sEcho=1&sSearch=&search[value]=ann",
            String::new(),
            "legacy",
        ),
        ("sSearch_0=1", people_table().json(), "legacy"),
    ] {
        let response = client.post(&format!("/grid?{query}"), body);
        assert!(
            response.status == 400 && response.text().contains(place),
            "{query}: {}",
            response.text()
        );
    }
}

#[test]
fn a_filter_that_is_given_once_applies_in_either_dialect() {
    assert_eq!(
        client().get("/grid?sEcho=1&search[value]=ann").json()["iTotalDisplayRecords"],
        2
    );
    assert_eq!(
        ids(&client().get("/grid?draw=1&sSearch=ann").reply()),
        [1, 6]
    );
    assert_eq!(
        ids(&client().post("/grid?search[value]=ann", "draw=1").reply()),
        [1, 6]
    );
}
