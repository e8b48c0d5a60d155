//! The plain JSON route, and its OpenAPI description.

use datagrid::InMemory;
use datagrid_actix::GridRequest;

use crate::support::*;

fn row_ids(reply: &Value) -> Vec<i64> {
    let rows = reply["rows"].as_array().unwrap().iter();
    rows.map(|row| row["id"].as_i64().unwrap()).collect()
}

fn answers_a_readable_query(db: &Db) {
    db.create_people(&six_people());
    let client = serve!(db, Person, |service| service.json_rows());
    let get = |query: &str| client.get(&format!("/grid/rows?{query}")).reply();
    assert_eq!(
        get("q=neil"),
        json!({
            "rows": [{
                "id": 2, "name": "Bob O'Neil", "email": "bob_o@example.org", "city": null,
                "salary": "0.00", "hired": "2021-06-30", "active": false,
            }],
            "total": 6, "filtered": 1, "page": 1, "size": 10,
        })
    );
    let second = get("filter.salary=%3E1000&sort=-hired&page=2&size=3");
    assert_eq!(row_ids(&second), [4]);
    assert_eq!([&second["filtered"], &second["page"]], [4, 2]);
    assert_eq!(row_ids(&get("q=ann&in.city=Oslo")), [1]);
    assert_eq!(row_ids(&get("page=9")), NONE);

    let faceted = get("q=ann&in.city=Oslo&facets=city");
    let cities = faceted["facets"]["city"].as_array().unwrap();
    assert!(cities.contains(&json!({"value": "Oslo", "label": "Oslo", "count": 1, "total": 2})));
    assert!(cities.contains(&json!({"value": "", "label": "", "count": 1, "total": 2})));
}

on_every_database!(answers_a_readable_query);

#[derive(DataGrid)]
struct Sale {
    #[datagrid(key)]
    id: i32,
    shop: i32,
    #[datagrid(total = sum)]
    items: i64,
    #[datagrid(total = max, facet)]
    margin: i32,
}

fn sales() -> GridService<Sale, InMemory> {
    let sale = |id| Sale {
        id,
        shop: id % 2,
        items: i64::from(id) * 10,
        margin: id,
    };
    GridService::<Sale>::new("/grid", (1..=4).map(sale).collect::<Vec<_>>())
}

#[test]
fn the_route_is_opt_in() {
    assert_eq!(Client::of(sales()).get("/grid/rows").status, 404);
}

#[test]
fn totals_come_only_when_asked_for() {
    let client = Client::of(sales().json_rows());
    let totals = |query: &str| client.get(&format!("/grid/rows?{query}")).reply()["totals"].take();
    assert_eq!(totals(""), Value::Null);
    assert_eq!(totals("totals=items&in.shop=1"), json!({"items": 40}));
    assert_eq!(totals("totals=true"), json!({"items": 100, "margin": 4}));
}

#[test]
fn scopes_and_limits_apply_and_mistakes_are_named() {
    #[derive(serde::Deserialize)]
    struct Own {
        shop: i32,
    }
    let grid = Grid::new().limits(Limits::default().rows(5));
    let service = sales().grid(grid).json_rows();
    let client = Client::of(service.scope(async |request: GridRequest| {
        let (Own { shop }, sale) = (request.extra()?, Sale::fields());
        Ok(Scope::new()
            .restrict(sale.shop.eq(shop))
            .withhold(sale.margin))
    }));
    let reply = client.get("/grid/rows?shop=1&totals=true").reply();
    assert_eq!(row_ids(&reply), [1, 3]);
    assert_eq!(reply["total"], 2);
    assert!(!reply.to_string().contains("margin"), "{reply}");

    for (query, named) in [
        ("filter.margin=1", "filter.margin"),
        ("in.%3Cb%3E=1", "in.<b>"),
        ("filter.items=many", "filter.items"),
        ("sort=margin", "margin"),
        ("facets=margin", "margin"),
        ("totals=margin", "margin"),
        ("totals=id", "id"),
        ("size=6", "size"),
        ("page=0", "page"),
    ] {
        let response = client.get(&format!("/grid/rows?shop=1&{query}"));
        let reply = response.json();
        assert_eq!(response.status, 400, "{query}: {reply}");
        assert!(reply["error"].as_str().unwrap().contains(named), "{reply}");
        assert_eq!(reply.as_object().unwrap().len(), 1);
    }
}

#[test]
fn the_description_claims_no_type_for_a_serialised_field_in_memory() {
    #[derive(serde::Serialize)]
    struct Code(i32);
    #[derive(DataGrid)]
    struct Part {
        #[datagrid(key)]
        code: Code,
    }
    let api = Grid::<Part>::new().openapi_for("/rows", &Scope::<_, InMemory>::new());
    let api = serde_json::to_value(api).unwrap();
    let code = &api["components"]["schemas"]["PartGridRow"]["properties"]["code"];
    assert_eq!(
        (&code["title"], &code["type"]),
        (&json!("Code"), &Value::Null)
    );
}

#[test]
fn the_description_has_each_type_and_filter() {
    let narrowest = Scope::<_, InMemory>::new().withhold(Member::fields().email);
    let api = Grid::<Member>::new().openapi_for("/{site:[a-z]{2}}/rows", &narrowest);
    let api = serde_json::to_value(api).unwrap();
    let row = &api["components"]["schemas"]["MemberGridRow"];
    assert_eq!(row["required"], json!(["id", "name", "team"]));
    assert_eq!(
        row["properties"]["id"]["type"],
        json!(["integer", "string"])
    );
    let team = &row["properties"]["team"];
    assert_eq!(team["type"], json!(["object", "null"]));
    assert_eq!(
        team["properties"]["id"],
        json!({"type": "integer", "title": "Team ID"})
    );

    let parameters = api["paths"]["/{site}/rows"]["get"]["parameters"].as_array();
    let named = |name: &str| parameters.unwrap().iter().find(|one| one["name"] == name);
    assert_eq!(named("site").unwrap()["in"], "path");
    assert_eq!(
        named("facets").unwrap()["schema"]["items"]["enum"],
        json!(["team.name"])
    );
    assert!(named("filter.team.name").is_some() && named("in.name").is_some());
    assert!(named("totals").is_none());
}
