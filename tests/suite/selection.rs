//! Selections and actions: which rows a handler gets, and who may run it.

use std::collections::BTreeSet;

use actix_web::{HttpRequest, test::TestRequest};
use datagrid::{ErrorKind, InMemory, Request};
use datagrid_actix::{Action, GridError};
use datagrid_tests::{pool::AnyPool, with_pool};
use diesel::connection::SimpleConnection;

use crate::support::*;

diesel::table! {
    tickets (queue, number) {
        queue -> Text,
        number -> Integer,
        tenant -> Integer,
        code -> Text,
        state -> Text,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = tickets)]
struct Ticket {
    queue: String,
    number: i32,
    state: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = tickets)]
struct Coded {
    #[datagrid(key)]
    code: String,
    number: i32,
}

/// Most of these would break a key that was joined into one text, or compared loosely.
const QUEUES: [&str; 6] = ["a", "a_1", "", "O'Neil, \"é\"", "%", "<b>\n"];

/// Ticket `n` is in `queue(n)`, belongs to `tenant(n)`, and is open unless `n` is a multiple of 4.
fn queue(number: i32) -> &'static str {
    QUEUES[number as usize % QUEUES.len()]
}

fn tenant(number: i32) -> i32 {
    number % 5 / 3
}

fn create_tickets(db: &Db, count: i32) {
    db.execute(
        "CREATE TABLE tickets (queue VARCHAR(20) NOT NULL, number INTEGER NOT NULL,
             tenant INTEGER NOT NULL, code VARCHAR(40) NOT NULL, state VARCHAR(9) NOT NULL,
             PRIMARY KEY (queue, number))",
    );
    let row = |n| {
        let state = if n % 4 == 0 { "done" } else { "open" };
        let code = db.literal(&format!("{}{n}", queue(n)));
        format!(
            "{}, {n}, {}, {code}, '{state}'",
            db.literal(queue(n)),
            tenant(n)
        )
    };
    db.insert("tickets", (1..=count).map(row));
}

fn key(number: i32) -> Value {
    json!([queue(number), number])
}

/// Serves `$row` to tenant 0, with an action that answers with its selection's keys and rows. It
/// reads them inside a transaction of its own.
macro_rules! serve_listing {
    ($db:expr, $row:ty, $key:ty) => {
        match $db.source.clone() {
            Source::Blocking(any) => with_pool!(any, |pool| serve_listing!(@blocking pool, $row, $key)),
            Source::SqliteDeadpool(pool) => serve_listing!(@async pool, $row, $key),
            #[cfg(feature = "postgres")]
            Source::PostgresDeadpool(pool) => serve_listing!(@async pool, $row, $key),
            #[cfg(feature = "mariadb")]
            Source::MariadbBb8(pool) => serve_listing!(@async pool, $row, $key),
            #[cfg(all(feature = "mariadb", feature = "mysql"))]
            Source::Mysql(pool) => serve_listing!(@blocking pool, $row, $key),
        }
    };
    (@blocking $pool:ident, $row:ty, $key:ty) => {
        serve_listing!(@mount $pool, $row, |selection| $pool.get().unwrap().transaction(|connection| {
            let (mut keys, mut numbers) = (Vec::new(), Vec::new());
            let mut selected = selection.confirm(connection)?;
            while let Some(batch) = selected.next_keys::<$key>()? {
                keys.extend(batch);
            }
            let mut selected = selection.confirm(connection)?;
            while let Some(batch) = selected.next_rows(connection)? {
                numbers.extend(batch.iter().map(|row| row.number));
            }
            Ok::<_, GridError>(json!({"keys": keys, "numbers": numbers}))
        }))
    };
    (@async $pool:ident, $row:ty, $key:ty) => {
        serve_listing!(@mount $pool, $row, |selection| {
            let mut connection = $pool.get().await.unwrap();
            diesel_async::AsyncConnection::transaction(&mut *connection, async |connection| {
                let (mut keys, mut numbers) = (Vec::new(), Vec::new());
                let mut selected = selection.confirm_async(connection).await?;
                while let Some(batch) = selected.next_keys::<$key>()? {
                    keys.extend(batch);
                }
                let mut selected = selection.confirm_async(connection).await?;
                while let Some(batch) = selected.next_rows_async(connection).await? {
                    numbers.extend(batch.iter().map(|row| row.number));
                }
                Ok::<_, GridError>(json!({"keys": keys, "numbers": numbers}))
            })
            .await
        })
    };
    (@mount $pool:ident, $row:ty, |$selection:ident| $listing:expr) => {
        Client::of(
            GridService::<$row>::new("/grid", $pool.clone())
                .export()
                .scope(async || Ok(Scope::new().restrict(tickets::tenant.eq(0))))
                .action(Action::new("list", "List"), async move |$selection, (): ()| {
                    Ok($listing?.to_string())
                }),
        )
    };
}

fn body(query: &str, selection: Value) -> Value {
    json!({"_datagrid_query": query, "_datagrid_selection": selection})
}

fn action(name: &str, body: &Value) -> TestRequest {
    let uri = format!("/grid/actions/{name}");
    TestRequest::post().uri(&uri).set_json(body)
}

/// Runs the listing action. Returns what it saw, or `None` if the selection was refused as changed.
#[track_caller]
fn list(client: &Client, body: &Value) -> Option<Value> {
    let response = client.send(action("list", body));
    let reply = response.json();
    if response.status == 200 {
        return serde_json::from_str(reply["message"].as_str().unwrap()).unwrap();
    }
    let changed = json!({"error": "The selected rows have changed. Select them again."});
    assert_eq!((response.status, reply), (422, changed), "{body}");
    None
}

fn numbers(listing: &Value) -> Vec<i32> {
    let mut numbers: Vec<i32> = serde_json::from_value(listing["numbers"].clone()).unwrap();
    numbers.sort_unstable();
    numbers
}

/// The client names rows of both tenants, and claims the true count or the one that a leak would give.
fn no_selection_reaches_another_tenant(db: &Db) {
    const ROWS: i32 = 60;
    create_tickets(db, ROWS);
    let client = serve_listing!(db, Ticket, (String, i32));
    let rng = &mut random::seeded(16);
    type Matches = fn(i32) -> bool;
    let filters: [(&str, Matches); 5] = [
        ("", |_| true),
        ("in.state=open", |n| n % 4 != 0),
        ("q=neil", |n| n % 6 == 3),
        ("filter.number=>40&not.state=open", |n| n > 40 && n % 4 == 0),
        ("filter.number=..9&page=2&size=3&sort=-state", |n| n <= 9),
    ];
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..120 {
        let (query, matches) = random::pick(rng, &filters);
        let named: BTreeSet<i32> = (0..rng.usize(..25)).map(|_| rng.i32(1..ROWS + 5)).collect();
        let are_exceptions = rng.bool();
        let is_selected = |n: &i32| matches(*n) && named.contains(n) != are_exceptions;
        let unscoped: Vec<i32> = (1..=ROWS).filter(is_selected).collect();
        let mut own = unscoped.clone();
        own.retain(|n| tenant(*n) == 0);
        let count = random::pick(rng, &[own.len(), own.len(), unscoped.len(), own.len() + 1]);
        if count == 0 {
            continue;
        }
        let keys: Vec<Value> = named.iter().map(|n| key(*n)).collect();
        let name = if are_exceptions { "except" } else { "keys" };
        let body = body(query, json!({name: keys, "count": count}));

        let (listing, export) = (
            list(&client, &body),
            client.post("/grid/export.csv", body.to_string()),
        );
        assert_eq!(listing.is_some(), count == own.len(), "{body}");
        let Some(listing) = listing else {
            assert_eq!(export.status, 422, "{body}");
            refused += 1;
            continue;
        };
        accepted += 1;
        assert_eq!(numbers(&listing), own, "{body}");
        let keys = listing["keys"].as_array().unwrap();
        assert!(
            keys.len() == own.len() && own.iter().all(|n| keys.contains(&key(*n))),
            "{body}"
        );
        let records = csv::Reader::from_reader(&export.body[..]).into_records();
        let mut exported: Vec<i32> = records
            .map(|row| row.unwrap()[1].parse().unwrap())
            .collect();
        exported.sort_unstable();
        assert_eq!(exported, own, "{body}");
    }
    assert!(accepted > 20 && refused > 20, "{accepted} and {refused}");
}

/// The page sends back the keys that came with its rows.
fn text_keys_are_exact(db: &Db) {
    create_tickets(db, 12);
    let client = serve_listing!(db, Coded, String);
    let keys = cells(&client.get("/grid").reply(), "_datagrid_key");
    let listing = list(&client, &body("", json!({"keys": keys}))).unwrap();
    assert_eq!(numbers(&listing), [1, 2, 5, 6, 7, 10, 11, 12]);

    let only = |code: &str| list(&client, &body("", json!({"keys": [code]})));
    assert_eq!(only("a6").unwrap()["keys"], json!(["a6"]));
    assert_eq!([only("A6"), only("a6 "), only("a%")], [None, None, None]);

    db.execute("UPDATE tickets SET code = 'twin' WHERE number < 3");
    let twins = action("list", &body("", json!({"keys": ["twin"], "count": 2})));
    assert_eq!(client.send(twins).status, 500);
}

on_every_database!(no_selection_reaches_another_tenant, text_keys_are_exact);

fn request(query: &str, selection: Value) -> Request {
    let body = body(query, selection).to_string();
    Request::parse("", body.as_bytes(), &Limits::default()).unwrap()
}

fn unscoped<R, C: Connection>(_: &C) -> Scope<R, C::Backend> {
    Scope::new()
}

fn blocking_pool(db: &Db) -> Option<AnyPool> {
    match &db.source {
        Source::Blocking(pool) => Some(pool.clone()),
        _ => None,
    }
}

/// The handler's first write takes every row out of the filter, and brings others into it.
fn batches_are_fixed_when_confirmed(db: &Db) {
    let Some(any) = blocking_pool(db) else { return };
    create_tickets(db, 2_000);
    let request = request("in.state=open", json!({"except": [key(1)], "count": 1_499}));
    with_pool!(any, |pool| {
        let grid = Grid::<Ticket>::new().selectable();
        let connection = &mut pool.get().unwrap();
        let selection = grid.selection(&request, unscoped(connection)).unwrap();
        let outcome = connection.transaction(|connection| {
            let (mut selected, mut seen) = (selection.confirm(connection)?, Vec::new());
            let mut interrupted = selection.confirm(connection)?;
            connection.batch_execute(
                "UPDATE tickets SET state = CASE state WHEN 'open' THEN 'done' ELSE 'open' END",
            )?;
            while let Some(rows) = selected.next_rows(connection)? {
                assert!(rows.len() <= 1_000 && rows.iter().all(|row| row.state == "done"));
                seen.extend(rows.iter().map(|row| row.number));
            }
            seen.sort_unstable();
            assert_eq!(seen, Vec::from_iter((2..=2_000).filter(|n| n % 4 != 0)));

            connection.batch_execute("DELETE FROM tickets WHERE number % 2 = 0")?;
            interrupted
                .next_rows(connection)
                .map(drop)
                .map_err(GridError::from)
        });
        assert_eq!(outcome.unwrap_err().into_inner().kind(), ErrorKind::Refused);
        // The transaction was the handler's own, so its error undid its writes.
        assert_eq!(selection.confirm(connection).unwrap().count(), 1_499);
    });
}

/// These keys outgrow the spool's memory, and are more than one batch of a MariaDB scan.
fn a_large_selection_comes_whole(db: &Db) {
    let Some(any) = blocking_pool(db) else { return };
    create_tickets(db, 300);
    db.execute(
        "INSERT INTO tickets SELECT a.queue, a.number * 1000 + b.number, 0, '', 'open'
         FROM tickets a, tickets b",
    );
    let request = request("", json!({"except": [], "count": 90_300}));
    with_pool!(any, |pool| {
        let grid = Grid::<Ticket>::new().selectable();
        let connection = &mut pool.get().unwrap();
        let selection = grid.selection(&request, unscoped(connection)).unwrap();
        let confirm = |connection: &mut _| Ok::<_, GridError>(selection.confirm(connection)?);
        let mut selected = connection.transaction(confirm).unwrap();
        let mut seen = BTreeSet::new();
        while let Some(keys) = selected.next_keys::<(String, i32)>().unwrap() {
            assert!(keys.len() <= 1_000 && keys.into_iter().all(|key| seen.insert(key)));
        }
        assert_eq!(seen.len(), 90_300);
    });
}

mod on_blocking_connections {
    use super::*;

    fn check(engine: Engine) {
        batches_are_fixed_when_confirmed(&Db::blocking(engine));
        a_large_selection_comes_whole(&Db::blocking(engine));
    }

    #[test]
    fn sqlite() {
        check(Engine::Sqlite);
    }

    #[cfg(feature = "postgres")]
    #[test]
    fn postgres() {
        check(Engine::Postgres);
    }

    #[cfg(feature = "mariadb")]
    #[test]
    fn mariadb() {
        check(Engine::Mariadb);
    }
}

#[cfg(feature = "postgres")]
#[test]
fn uuid_keys_work_and_settings_stay_in_the_selection() {
    use diesel::{dsl::sql, sql_types::Text};

    diesel::table! { badges { id -> Uuid } }
    #[derive(HasQuery, DataGrid)]
    #[diesel(check_for_backend(diesel::pg::Pg))]
    struct Badge {
        id: uuid::Uuid,
    }
    let id = |n: u128| uuid::Uuid::from_u128(0xab00 + n);
    let db = Db::blocking(Engine::Postgres);
    db.execute(&format!(
        "CREATE TABLE owned (id UUID PRIMARY KEY, tenant TEXT);
         INSERT INTO owned VALUES ('{}', 'a'), ('{}', 'a'), ('{}', 'b');
         CREATE VIEW badges AS SELECT id FROM owned WHERE tenant = current_setting('app.tenant')",
        id(1),
        id(2),
        id(3)
    ));
    let Some(AnyPool::Postgres(pool)) = blocking_pool(&db) else {
        unreachable!("the database is Postgres");
    };
    let request = request("", json!({"except": [id(1).to_string()], "count": 1}));
    let scope = Scope::new().set_local("app.tenant", "a");
    let selection = Grid::<Badge>::new().selectable().selection(&request, scope);
    let selection = selection.unwrap();
    let handled = pool.get().unwrap().transaction(|connection| {
        connection.batch_execute("SET LOCAL app.tenant = 'b'; SET LOCAL statement_timeout = 0")?;
        let keys = selection.confirm(connection)?.next_keys::<String>()?;
        assert_eq!(keys, Some(vec![id(2).to_string()]));
        let rows = selection.confirm(connection)?.next_rows(connection)?;
        assert_eq!(rows.unwrap()[0].id, id(2));
        let settings = "current_setting('app.tenant') || current_setting('statement_timeout')";
        Ok::<String, GridError>(diesel::select(sql::<Text>(settings)).get_result(connection)?)
    });
    assert_eq!(handled.unwrap(), "b0");
}

#[test]
fn a_key_that_is_not_shown_cannot_be_probed() {
    /// Shows only the tens of a number.
    struct Masked(i32);
    impl From<i32> for Masked {
        fn from(number: i32) -> Self {
            Self(number)
        }
    }
    impl std::fmt::Display for Masked {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            write!(f, "{}", self.0 / 10 * 10)
        }
    }
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = tickets)]
    struct Masking {
        queue: String,
        #[diesel(deserialize_as = i32)]
        number: Masked,
    }
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = tickets)]
    struct Keyless {
        state: String,
    }

    let db = Db::blocking(Engine::Sqlite);
    create_tickets(&db, 1);
    let Some(AnyPool::Sqlite(pool)) = blocking_pool(&db) else {
        unreachable!("the database is SQLite");
    };
    macro_rules! check {
        ($row:ty, $scope:expr) => {
            let (grid, connection) = (Grid::<$row>::new().selectable(), &mut pool.get().unwrap());
            let scope: Scope<$row, diesel::sqlite::Sqlite> = $scope;
            for picks in [
                json!({"except": [], "count": 1}),
                json!({"keys": [key(1)]}),
                json!({"keys": [key(2)]}),
            ] {
                let selection = grid.selection(&request("", picks), scope.clone()).unwrap();
                let error = selection.confirm(connection).unwrap_err().to_string();
                assert!(error.contains("their key is not shown"), "{error}");
            }
            let request = Request::default();
            let reply = grid.with(connection).scope(scope).reply(&request).unwrap();
            assert!(!String::from_utf8_lossy(reply.as_bytes()).contains("_datagrid_key"));
        };
    }
    check!(Masking, Scope::new());
    check!(Keyless, Scope::new());
    check!(Ticket, Scope::new().withhold(Ticket::fields().number));
}

/// The row that shows the number 2 is stored as 1, and the database would find the next one.
#[test]
fn a_converted_key_never_selects_its_neighbour() {
    #[derive(GridValue)]
    struct Shifted(i32);
    impl From<i32> for Shifted {
        fn from(number: i32) -> Self {
            Self(number + 1)
        }
    }
    let db = Db::blocking(Engine::Sqlite);
    create_tickets(&db, 3);
    let Some(AnyPool::Sqlite(pool)) = blocking_pool(&db) else {
        unreachable!("the database is SQLite");
    };
    let connection = &mut pool.get().unwrap();
    // Each case has a struct of its own, so that neither is refused by the other's verdict.
    macro_rules! check {
        ($picks:tt) => {{
            #[derive(HasQuery, DataGrid)]
            #[diesel(table_name = tickets)]
            struct Shifting {
                #[datagrid(key)]
                #[diesel(deserialize_as = i32)]
                number: Shifted,
            }
            let grid = Grid::<Shifting>::new().selectable();
            let selection = grid.selection(&request("", json!($picks)), unscoped(connection));
            let error = selection.unwrap().confirm(connection).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Refused);
        }};
    }
    check!({"keys": [2]});
    check!({"except": [2], "count": 2});
}

/// Six people, of whom a viewer sees the active ones. The header `Withhold` names an action to withhold.
fn counting() -> GridService<Person, InMemory> {
    let scope = async |http: HttpRequest| {
        let active = Scope::new().restrict(|person: &Person| person.active);
        Ok(match http.headers().get("Withhold") {
            Some(name) => active.withhold_action(name.to_str().unwrap()),
            None => active,
        })
    };
    GridService::<Person>::new("/grid", six_people())
        .page()
        .action(
            Action::new("count", "Head count"),
            async |selection, (): ()| {
                let people = six_people();
                let selected = selection.confirm_rows(&people).map_err(GridError::from)?;
                Ok(format!("{} <people>", selected.len()))
            },
        )
        .grid(Grid::new().limits(Limits::default().listed_values(3)))
        .scope(scope)
}

#[test]
fn only_this_site_and_trusted_ones_may_post() {
    let client = Client::of(counting().trust_origin("https://app.test/"));
    let body = body("", json!({"keys": [1, "3"]}));
    let done = client.send(action("count", &body));
    assert_eq!(done.json(), json!({"message": "2 <people>"}));
    assert_eq!(client.get("/grid/actions/count").status, 405);
    assert_eq!(client.send(action("other", &body)).status, 404);

    let (site, origin) = ("Sec-Fetch-Site", "Origin");
    let cases: [(&[(&str, &str)], u16); 9] = [
        (&[("Content-Type", "text/plain")], 403),
        (&[("Content-Type", "text/plain; application/json")], 403),
        (&[(site, "cross-site"), (origin, "https://other.test")], 403),
        (&[(site, "same-site"), (origin, "https://a.own.test")], 403),
        (&[(origin, "http://own.test.other.test")], 403),
        (&[(origin, "null")], 403),
        (&[(origin, "http://own.test")], 200),
        (
            &[(site, "same-origin"), (origin, "https://proxy.test")],
            200,
        ),
        (&[(site, "cross-site"), (origin, "https://app.test")], 200),
    ];
    for (headers, status) in cases {
        let request = action("count", &body).insert_header(("Host", "own.test"));
        let request = headers
            .iter()
            .copied()
            .fold(request, TestRequest::insert_header);
        assert_eq!(client.send(request).status, status, "{headers:?}");
    }
}

#[test]
fn a_withheld_action_has_no_button_and_no_route() {
    let client = Client::of(counting());
    let withholding =
        |name, request: TestRequest| client.send(request.insert_header(("Withhold", name)));
    let (page, post) = (
        || TestRequest::get().uri("/grid/view"),
        || action("count", &body("", json!({"keys": [1]}))),
    );
    assert!(client.send(page()).text().contains("Head count"));
    let withheld = withholding("count", page()).text();
    assert!(withheld.contains("Ann Lee") && !withheld.contains("Head count"));
    assert_eq!(withholding("count", post()).status, 403);
    assert_eq!(withholding("cuont", post()).status, 500);
    assert_eq!(withholding("cuont", page()).status, 500);
}

#[test]
fn a_doubtful_selection_is_refused() {
    let client = Client::of(counting());
    for (selection, status) in [
        (json!({"keys": [2]}), 422),
        (json!({"keys": []}), 422),
        (json!({"keys": ["one"]}), 422),
        (json!({"keys": [1, 3, 4, 6]}), 422),
        (json!({"except": [], "count": 6}), 422),
        (json!({"except": []}), 400),
        (json!({"except": [], "count": -4}), 400),
        (json!({"except": [], "keys": [1], "count": 4}), 400),
        (json!({"except": [], "key": [1], "count": 4}), 400),
        (json!({"keys": [[1, 1]]}), 400),
        (json!({"keys": [{}]}), 400),
        (json!("all"), 400),
        (json!(null), 400),
    ] {
        let response = client.send(action("count", &body("", selection.clone())));
        assert_eq!(response.status, status, "{selection}: {}", response.text());
    }
    assert_eq!(client.send(action("count", &json!({}))).status, 400);

    let plain = in_memory(six_people(), Grid::new());
    let selected = body("", json!({"keys": [1]})).to_string();
    assert_eq!(plain.post("/grid/export.csv", selected).status, 422);
    assert!(!plain.get("/grid").text().contains("_datagrid_key"));
}
