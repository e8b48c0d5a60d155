use actix_web::{
    App,
    body::to_bytes,
    dev::{HttpServiceFactory, Service},
    http::header::HeaderMap,
    rt::{System, SystemRunner},
    test::{TestRequest, init_service},
    web::ServiceConfig,
};
use serde_json::Value;

use super::Ask;

/// One runtime for each test's thread, because an async connection stays with the one that opened it.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    thread_local!(static RUNTIME: &'static SystemRunner = Box::leak(Box::new(System::new())));
    RUNTIME.with(|runtime| runtime.block_on(future))
}

pub struct Client(Box<dyn Fn(TestRequest) -> Response>);

pub struct Response {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Client {
    pub fn of(service: impl HttpServiceFactory + 'static) -> Self {
        Self::new(Box::new(|config| _ = config.service(service)))
    }

    pub fn new(configure: Box<dyn FnOnce(&mut ServiceConfig)>) -> Self {
        let app = block_on(init_service(App::new().configure(configure)));
        Self(Box::new(move |request| {
            block_on(async {
                let response = app
                    .call(request.to_request())
                    .await
                    .map_or_else(|error| error.error_response(), Into::into);
                let (status, headers) = (response.status().as_u16(), response.headers().clone());
                Response {
                    status,
                    headers,
                    body: to_bytes(response.into_body()).await.unwrap().into(),
                }
            })
        }))
    }

    pub fn send(&self, request: TestRequest) -> Response {
        self.0(request)
    }

    pub fn get(&self, url: &str) -> Response {
        self.send(TestRequest::get().uri(url))
    }

    pub fn post(&self, url: &str, body: impl Into<Vec<u8>>) -> Response {
        self.send(TestRequest::post().uri(url).set_payload(body.into()))
    }

    /// The reply, which must hold no error.
    #[track_caller]
    pub fn ask(&self, ask: &Ask) -> Value {
        self.post("/grid", ask.json()).reply()
    }

    /// The ids of all rows found, checked against the filtered count.
    #[track_caller]
    pub fn find(&self, ask: &Ask) -> Vec<i64> {
        let reply = self.ask(ask);
        let found = ids(&reply);
        assert_eq!(reply["recordsFiltered"], found.len(), "{}", ask.json());
        found
    }

    /// The message that the person at the table sees.
    #[track_caller]
    pub fn refusal(&self, ask: &Ask) -> String {
        self.post("/grid", ask.json()).error(200)
    }

    #[track_caller]
    pub fn explain(&self, ask: &Ask) -> String {
        let response = self.post("/grid/explain", ask.json());
        let text = response.text();
        assert!(response.status == 200 && text.contains("== "), "{text}");
        text
    }
}

impl Response {
    pub fn text(&self) -> String {
        String::from_utf8(self.body.clone()).unwrap()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body)
            .unwrap_or_else(|_| panic!("not JSON: {} {}", self.status, self.text()))
    }

    #[track_caller]
    pub fn reply(&self) -> Value {
        let reply = self.json();
        assert!(
            self.status == 200 && reply.get("error").is_none(),
            "{} {reply}",
            self.status
        );
        reply
    }

    /// The message of a whole DataTables reply with this status and no rows.
    #[track_caller]
    pub fn error(&self, status: u16) -> String {
        let reply = self.json();
        assert_eq!(self.status, status, "{reply}");
        assert!(
            reply["recordsTotal"] == 0 && reply["recordsFiltered"] == 0 && ids(&reply).is_empty(),
            "{reply}"
        );
        reply["error"]
            .as_str()
            .unwrap_or_else(|| panic!("no error in {reply}"))
            .to_owned()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }
}

#[track_caller]
pub fn ids(reply: &Value) -> Vec<i64> {
    cells(reply, "id")
        .iter()
        .map(|id| id.as_i64().unwrap())
        .collect()
}

/// One column of the reply's rows. A dot in `key` reaches into an embedded struct.
#[track_caller]
pub fn cells(reply: &Value, key: &str) -> Vec<Value> {
    let cell = |row: &Value| key.split('.').fold(row, |value, name| &value[name]).clone();
    reply["data"].as_array().unwrap().iter().map(cell).collect()
}

pub const NONE: [i64; 0] = [];

pub fn exported_ids(client: &Client, ask: &Ask) -> Vec<usize> {
    let file = client.post("/grid/export.csv", ask.json()).text();
    file.lines()
        .skip(1)
        .map(|line| line.split(',').next().unwrap().parse().unwrap())
        .collect()
}
