//! Nothing that a client sends reveals another tenant's rows or a withheld column.

use std::time::Duration;

use actix_web::{
    HttpRequest,
    error::{ErrorForbidden, ErrorUnauthorized},
    test::TestRequest,
};
use datagrid::Cache;

use crate::support::*;

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Account {
    id: i64,
    name: String,
    #[datagrid(facet)]
    email: String,
    #[datagrid(facet)]
    city: Option<String>,
    #[datagrid(scale = 2, total = sum, facet, order = desc)]
    salary: bigdecimal::BigDecimal,
    #[datagrid(total = max)]
    hired: chrono::NaiveDate,
    #[datagrid(facet)]
    active: bool,
}

/// The tenants are the active and the inactive.
fn tenant_of(request: &HttpRequest) -> actix_web::Result<bool> {
    match request
        .headers()
        .get("tenant")
        .map(|value| value.as_bytes())
    {
        None => Err(ErrorUnauthorized("sign in")),
        Some(b"active") => Ok(true),
        Some(b"inactive") => Ok(false),
        Some(_) => Err(ErrorForbidden("no such tenant")),
    }
}

fn scoped(db: &Db) -> Client {
    serve!(db, Account, |service| {
        service
            .grid(
                Grid::new()
                    .regex()
                    .cache(Cache::new(Duration::from_secs(600))),
            )
            .scope(async |request: HttpRequest| {
                Ok(Scope::new().restrict(people::active.eq(tenant_of(&request)?)))
            })
            .scope(async || {
                Ok(Scope::new()
                    .withhold(Account::fields().email)
                    .withhold(Account::fields().salary))
            })
    })
}

fn as_tenant(client: &Client, tenant: &str, request: TestRequest) -> (u16, String) {
    let response = client.send(request.insert_header(("tenant", tenant)));
    (response.status, response.text())
}

/// Two databases differ in everything that the viewer may not see. If no request can tell them
/// apart, no request reveals any of it.
fn no_request_tells_two_worlds_apart(db: &Db) {
    let rng = &mut random::seeded(db.spelt(21, 22, 23));
    let rows = random::people(rng, 80);
    let others = random::people(rng, 120);
    let same_but_secrets = rows.iter().zip(&others).filter(|(row, _)| row.active);
    let mut other_world: Vec<Person> = same_but_secrets
        .map(|(row, other)| Person {
            email: other.email.clone(),
            salary: other.salary.clone(),
            ..row.clone()
        })
        .collect();
    other_world.extend(others.iter().map(|other| Person {
        id: other.id + 1,
        active: false,
        ..other.clone()
    }));

    let twin = Db::blocking(db.engine);
    db.create_people(&rows);
    twin.create_people(&other_world);
    let (one, other) = (scoped(db), scoped(&twin));

    let mut answered = 0;
    for _ in 0..120 {
        let ask = if rng.u8(..5) == 0 {
            people_table()
        } else {
            random::filters(rng, &rows, people_table())
        };
        let mut ask = random::order(rng, &["id", "email", "salary", "hired", "active"], ask)
            .set("facets", "searchPanes,searchBuilder,columnControl");
        if rng.u8(..4) == 0 {
            for at in 0..7 {
                ask.0["columns"][at] = json!({"data": rng.u8(..8), "name": random::pick(rng, &["", "email", "salary"]), "search": ask.0["columns"][at]["search"]});
            }
        }
        let view = format!(
            "/grid/view?grid.sort={}&grid.q={}",
            random::pick(rng, &["salary", "email", "hired"]),
            rng.alphanumeric()
        );
        for (route, method) in [
            ("/grid", "POST"),
            ("/grid/export.csv", "POST"),
            ("/grid/columns", "GET"),
            (&view, "GET"),
        ] {
            let request = || {
                TestRequest::with_uri(route)
                    .method(method.parse().unwrap())
                    .set_payload(ask.json())
            };
            // The other tenant goes first, to fill the cache with what must not be found there.
            as_tenant(&one, "inactive", request());
            let seen = as_tenant(&one, "active", request());
            assert_eq!(
                seen,
                as_tenant(&other, "active", request()),
                "{route} {}",
                ask.json()
            );
            answered += usize::from(route == "/grid" && seen.1.contains("\"hired\":\"202"));
        }
    }
    assert!(answered > 30, "only {answered} requests got rows");
}

fn a_scope_binds_every_route_and_can_refuse(db: &Db) {
    db.create_people(&six_people());
    let client = scoped(db);
    for route in [
        "/grid",
        "/grid/columns",
        "/grid/view",
        "/grid/export.csv",
        "/grid/export.xlsx",
        "/grid/explain",
    ] {
        assert_eq!(client.get(route).status, 401, "{route}");
        assert_eq!(
            as_tenant(&client, "other", TestRequest::with_uri(route)),
            (403, "no such tenant".to_owned())
        );
    }
    let reply: Value = serde_json::from_str(
        &as_tenant(
            &client,
            "inactive",
            TestRequest::with_uri("/grid?facets=searchPanes"),
        )
        .1,
    )
    .unwrap();
    assert_eq!(
        (ids(&reply), &reply["recordsTotal"], &reply["totals"]),
        (vec![2, 5], &json!(2), &json!({"hired": "2022-03-05"}))
    );
    assert_eq!(
        reply["searchPanes"]["options"]
            .as_object()
            .unwrap()
            .keys()
            .collect::<Vec<_>>(),
        ["active", "city"]
    );
    assert_eq!(
        as_tenant(
            &client,
            "inactive",
            TestRequest::with_uri("/grid/export.csv")
        )
        .1
        .lines()
        .count(),
        3
    );
}

fn a_typed_filter_restricts_too_and_a_withheld_key_gives_no_row_id(db: &Db) {
    db.create_people(&six_people());
    let client = serve!(db, Person, |service| {
        service.scope(async || {
            Ok(Scope::new()
                .restrict(Person::fields().id.gt(4))
                .withhold(Person::fields().id))
        })
    });
    let reply = client.ask(&people_table());
    assert_eq!(
        (
            &reply["recordsTotal"],
            cells(&reply, "DT_RowId"),
            cells(&reply, "id")
        ),
        (&json!(2), vec![Value::Null; 2], vec![Value::Null; 2])
    );
}

fn an_embedded_struct_is_withheld_whole(db: &Db) {
    db.create_staff();
    let client = serve!(db, Member, |service| service
        .scope(async || Ok(Scope::new().withhold(Member::fields().team))));
    assert_eq!(
        client.ask(&table(&[]))["data"][0],
        json!({"id": 1, "name": "Ann Lee", "email": "ann@example.org", "DT_RowId": "1"})
    );
}

on_every_database!(
    an_embedded_struct_is_withheld_whole,
    no_request_tells_two_worlds_apart,
    a_scope_binds_every_route_and_can_refuse,
    a_typed_filter_restricts_too_and_a_withheld_key_gives_no_row_id,
);

#[test]
fn rows_in_memory_are_scoped_by_a_closure() {
    let service = GridService::<Person>::new("/grid", six_people())
        .scope(async || Ok(Scope::new().restrict(|person: &Person| !person.active)));
    let reply = Client::of(service).ask(&people_table().search("max"));
    assert_eq!((ids(&reply), &reply["recordsTotal"]), (vec![5], &json!(2)));
}
