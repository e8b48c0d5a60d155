//! Each default limit, against the real server with little memory.

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
};

use datagrid_tests::{
    database::{Database, Engine},
    people::{Person, sample},
};
use serde_json::{Value, json};

use crate::support::http::Client;

on_every_database!(
    what_the_person_can_mend_is_refused_with_advice,
    what_no_client_sends_is_a_bad_request,
    a_request_at_each_limit_is_answered,
    a_full_body_of_any_shape_fits_in_memory,
);

const BODY: usize = 1 << 20;
const ROWS: usize = 1_001;

struct PeopleServer {
    client: Client,
    process: Child,
    _database: Database,
}

impl PeopleServer {
    fn start(engine: Engine) -> Self {
        let database = Database::new(engine);
        let rows = sample()
            .into_iter()
            .cycle()
            .zip(1..)
            .map(|(person, id)| Person { id, ..person });
        database.create_people(&rows.take(ROWS).collect::<Vec<_>>());
        // The cap is on address space, of which every worker's stacks and arena take some.
        let kibibytes = (512 + 8 * std::thread::available_parallelism().unwrap().get()) << 10;
        let mut process = Command::new("sh")
            .args([
                "-c",
                &format!(r#"ulimit -v {kibibytes} && exec "$0" "$1" 0"#),
            ])
            .args([env!("CARGO_BIN_EXE_people-server"), &database.url])
            .env("MALLOC_ARENA_MAX", "1")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let url = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .next()
            .expect("a server that starts")
            .unwrap();
        Self {
            client: Client(url.split('/').nth(2).unwrap().parse().unwrap()),
            process,
            _database: database,
        }
    }

    #[track_caller]
    fn refuses(&self, body: impl AsRef<[u8]>, status: u16, naming: &str) {
        let message = self.client.post("/people", body).error(status);
        assert!(
            message.contains(naming) && message.len() < 400,
            "“{naming}” is not in: {message}"
        );
        assert_eq!(self.finds("draw=7&length=1"), ROWS);
    }

    #[track_caller]
    fn finds(&self, body: impl AsRef<[u8]>) -> usize {
        self.client.post("/people", body).reply()["recordsFiltered"]
            .as_u64()
            .unwrap() as usize
    }
}

impl Drop for PeopleServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn form(rest: impl AsRef<str>) -> String {
    format!("draw=7&length=10&{}", rest.as_ref())
}

fn object(rest: impl AsRef<str>) -> String {
    format!(r#"{{"draw":7,"length":10,{}}}"#, rest.as_ref())
}

fn listed(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn columns(count: usize) -> String {
    form(listed(count, "&", |at| format!("columns[{at}][data]=id")))
}

fn words(count: usize) -> String {
    form(format!(
        "search[value]={}",
        listed(count, "+", |at| format!("!qq{at}"))
    ))
}

fn characters(count: usize) -> String {
    form(format!("search[value]={}", "é".repeat(count)))
}

fn ticked(count: usize) -> String {
    form(listed(count, "&", |at| {
        format!("searchPanes[id][{at}]={}", at + 1)
    }))
}

/// Leaves out the first `count` rows.
fn conditions(count: usize, depth: usize) -> String {
    let criteria: Vec<Value> = (1..=count)
        .map(|id| json!({"origData": "id", "condition": "!=", "value": [id]}))
        .collect();
    let group = (1..depth).fold(
        json!({"criteria": criteria}),
        |inner, _| json!({"criteria": [inner]}),
    );
    object(format!(r#""searchBuilder":{group}"#))
}

fn padded(bytes: usize) -> String {
    let start = form("padding=");
    format!("{start}{}", "x".repeat(bytes - start.len()))
}

fn what_the_person_can_mend_is_refused_with_advice(engine: Engine) {
    let server = PeopleServer::start(engine);
    for length in ["1001", "-1", "18446744073709551615", "1e300"] {
        server.refuses(format!("draw=7&length={length}"), 200, "1000 rows");
    }
    server.refuses(characters(1_001), 200, "1000 characters");
    server.refuses(characters(500_000), 200, "1000 characters");
    server.refuses(words(33), 200, "32 words");
    server.refuses(conditions(201, 1), 200, "200 conditions");
    server.refuses(
        form(listed(201, "&", |at| {
            format!("search[fixed][{at}][term]=a")
        })),
        200,
        "200 conditions",
    );
    server.refuses(conditions(1, 17), 200, "16 deep");
    server.refuses(ticked(1_001), 200, "1000 values");
    server.refuses(
        form("search[regex]=true&search[value]=(a%2B)%2B$"),
        200,
        "regular expressions",
    );

    let heavy = |at| {
        format!(
            "search[fixed][{at}][term]={}",
            listed(32, "+", |word| format!("w{word}"))
        )
    };
    server.refuses(form(listed(100, "&", heavy)), 200, "8000 comparisons");
}

fn what_no_client_sends_is_a_bad_request(engine: Engine) {
    let server = PeopleServer::start(engine);
    server.refuses(padded(BODY + 1), 413, "1048576 bytes");
    server.refuses(padded(64 * BODY), 413, "1048576 bytes");

    server.refuses(columns(513), 400, "512 columns");
    server.refuses(form("columns[4000000000][data]=id"), 400, "512 columns");
    server.refuses(form("columns[0][data]=4000000000"), 400, "512 columns");
    server.refuses(
        form(listed(513, "&", |at| format!("order[{at}][column]=0"))),
        400,
        "512 columns",
    );
    server.refuses(
        form("columns[0][data]=id&order[0][column]=4000000000"),
        400,
        "order[0][column]",
    );
    server.refuses(
        form("columns[99999999999999999999999][data]=id"),
        400,
        "whole number",
    );
    server.refuses(form("start=-1"), 400, "start");

    server.refuses(
        object(format!(r#""a":{}"#, "[".repeat(500_000))),
        400,
        "100 deep",
    );
    server.refuses(
        object(format!(r#""a":{}"#, r#"{"a":"#.repeat(200_000))),
        400,
        "100 deep",
    );
    server.refuses(
        form(format!("a{}=1", "[a]".repeat(300_000))),
        400,
        "100 deep",
    );
    server.refuses(
        form(format!("search{}=1", ".a".repeat(300_000))),
        400,
        "100 deep",
    );
    server.refuses(
        object(format!(r#""a":[{}0]"#, "{},".repeat(300_000))),
        400,
        "lists and objects",
    );
    server.refuses(
        form(listed(70_000, "&", |at| format!("a[{at}][b]="))),
        400,
        "lists and objects",
    );

    server.refuses(form("search[value]=a%00b"), 400, "NUL");
    server.refuses(object(r#""search":{"value":"a\u0000b"}"#), 400, "NUL");
    server.refuses(form("searchPanes[city][0]=%00"), 400, "NUL");
    server.refuses(form("search[value]=%ff%fe"), 400, "UTF-8");
    server.refuses(b"draw=7&search[value]=\xc3", 400, "UTF-8");
    server.refuses(b"{\"draw\":7,\"search\":{\"value\":\"\xff\"}}", 400, "JSON");
    server.refuses(object(r#""search":{"value":"\ud800"}"#), 400, "JSON");

    for legacy in [
        "iColumns=4000000000",
        "mDataProp_4000000000=id",
        "iSortingCols=4000000000",
    ] {
        let response = server.client.post("/people", format!("sEcho=7&{legacy}"));
        let reply: Value = serde_json::from_slice(&response.body).unwrap();
        assert_eq!(
            (response.status, &reply["sEcho"], &reply["aaData"]),
            (400, &json!(7), &json!([]))
        );
        assert!(
            reply["sError"].as_str().unwrap().contains("512 columns"),
            "{reply}"
        );
    }
}

fn a_request_at_each_limit_is_answered(engine: Engine) {
    let server = PeopleServer::start(engine);
    for window in ["length=1000", "start=1&length=-1"] {
        let reply = server
            .client
            .post("/people", format!("draw=7&{window}"))
            .reply();
        assert_eq!(reply["data"].as_array().unwrap().len(), 1_000);
    }
    assert_eq!(server.finds(padded(BODY)), ROWS);
    assert_eq!(server.finds(columns(512)), ROWS);
    assert_eq!(server.finds(characters(1_000)), 0);
    assert_eq!(server.finds(words(32)), ROWS);
    assert_eq!(server.finds(conditions(200, 16)), ROWS - 200);
    assert_eq!(server.finds(ticked(1_000)), 1_000);
    assert_eq!(server.finds(form("start=18446744073709551615")), ROWS);
    assert_eq!(
        server.finds(form("start=18446744073709551615&search[value]=@")),
        ROWS
    );
    for number in [
        "1e999999999",
        "-1e-999999999",
        &"9".repeat(990),
        &format!("0.{}1", "0".repeat(990)),
    ] {
        for column in ["id", "salary", "hired"] {
            let search = format!("columns[0][data]={column}&columns[0][search][value]=%3D{number}");
            let response = server.client.post("/people", form(search));
            let reply: serde_json::Value = serde_json::from_slice(&response.body).unwrap();
            match reply["error"].as_str() {
                Some(message) => assert!(message.contains("cannot be read as"), "{message}"),
                None => assert!(
                    reply["recordsFiltered"] == 0 || reply["recordsFiltered"] == ROWS,
                    "{column} = {number}"
                ),
            }
        }
    }
}

fn a_full_body_of_any_shape_fits_in_memory(engine: Engine) {
    let server = PeopleServer::start(engine);
    assert_eq!(server.finds(form("a&".repeat(500_000))), ROWS);
    assert_eq!(
        server.finds(form(listed(120_000, "&", |at| format!("a{at}")))),
        ROWS
    );
    assert_eq!(
        server.finds(object(format!(
            r#""searchBuilder":{{"criteria":[{}0]}}"#,
            "0,".repeat(500_000)
        ))),
        ROWS
    );

    // A long name above many items must not be copied for each of them.
    let (index, items) = ("0".repeat(500_000), "0,".repeat(250_000));
    assert_eq!(
        server.finds(object(format!(
            r#""columns":{{"{index}":{{"search":{{"fixed":[{items}0]}}}}}}"#
        ))),
        ROWS
    );
    let pane = format!(
        r#""searchPanes":{{"{}":[{}0]}}"#,
        "x".repeat(1_000_000),
        "0,".repeat(999)
    );
    server.refuses(object(pane), 200, "cannot be searched");
}
