//! The ways in which clients name columns and read rows. `captures` has their recorded requests.

use datagrid_actix::GridRequest;

use crate::support::*;

fn client() -> Client {
    in_memory(six_people(), Grid::new())
}

#[test]
fn a_client_side_table_gets_every_row() {
    let reply = client().get("/grid?_=1700000000").reply();
    assert_eq!(ids(&reply), [1, 2, 3, 4, 5, 6]);
    assert!(reply.get("draw").is_none());
}

#[test]
fn dotted_names_read_like_brackets() {
    let query = "draw=1&columns[0].data=name&columns[1].data=salary&columns[1].search.value=%3E0&order[0].column=1&order[0].dir=desc&search.value=ann";
    assert_eq!(
        ids(&client().get(&format!("/grid?{query}")).reply()),
        [6, 1]
    );
}

#[test]
fn json_can_be_the_query_string() {
    let query: String = people_table()
        .search("o'neil")
        .json()
        .bytes()
        .map(|byte| format!("%{byte:02X}"))
        .collect();
    assert_eq!(
        ids(&client().get(&format!("/grid?{query}&_=17")).reply()),
        [2]
    );
}

#[test]
fn numbered_columns_get_array_rows() {
    let numbered = |columns: Value| {
        client().ask(&Ask(json!({"draw": 1, "columns": columns, "order": [{"column": 1, "dir": "desc"}], "length": 1})))
    };
    let by_position = numbered(json!([{"data": 0}, {"data": 1}]));
    assert_eq!(
        by_position["data"],
        json!([[
            4,
            "Иван Петров",
            "ivan@example.org",
            "Oslo",
            "2500.00",
            "2019-12-31",
            true
        ]])
    );
    let by_name = numbered(
        json!([{"data": 0, "name": "name"}, {"data": 1, "name": "hired"}, {"data": null}]),
    );
    assert_eq!(
        [&by_name["data"][0][0], &by_name["data"][0][1]],
        ["Ann Moss", "2023-11-20"]
    );
    let mixed = numbered(json!([{"data": "name"}, {"data": 5}]));
    assert_eq!(
        [&mixed["data"][0]["name"], &mixed["data"][0]["5"]],
        ["Ann Moss", "2023-11-20"]
    );
}

#[test]
fn orthogonal_data_sorts_and_searches_its_own_sources() {
    let columns = json!([{"data": {"_": "name", "sort": "hired", "filter": "city"}, "search": {"value": "oslo"}}]);
    assert_eq!(
        client().find(&Ask(
            json!({"draw": 1, "columns": columns, "order": [{"column": 0, "dir": "asc"}]})
        )),
        [4, 1]
    );
}

#[test]
fn the_legacy_protocol_is_answered_in_kind() {
    let reply = client().get("/grid?sEcho=3&iColumns=2&iDisplayStart=0&iDisplayLength=1&sSearch=ann&iSortingCols=1&iSortCol_0=0&sSortDir_0=desc").json();
    assert_eq!(
        (
            &reply["sEcho"],
            &reply["iTotalRecords"],
            &reply["iTotalDisplayRecords"]
        ),
        (&json!(3), &json!(6), &json!(2))
    );
    assert_eq!(reply["aaData"][0][1], "Ann Moss");

    let refused = client()
        .get("/grid?sEcho=4&mDataProp_0=absent&sSearch_0=x")
        .json();
    assert_eq!(
        (&refused["sEcho"], &refused["aaData"]),
        (&json!(4), &json!([]))
    );
    assert!(refused["sError"].as_str().unwrap().contains("absent"));
}

#[derive(serde::Deserialize)]
struct Extra {
    least: i64,
    #[serde(default)]
    cities: Vec<String>,
    unset: Option<i32>,
}

#[test]
fn extra_parameters_reach_the_application() {
    let client = Client::of(GridService::<Person>::new("/grid", six_people()).scope(
        async |request: GridRequest| {
            let (extra, person): (Extra, _) = (request.extra()?, Person::fields());
            Ok(Scope::new()
                .filter(person.id.ge(extra.least))
                .filter(person.city.is_in(extra.cities))
                .extra("unset", extra.unset.is_none()))
        },
    ));
    let ask = people_table()
        .set("least", 2)
        .set("cities", json!(["Oslo", "Saint-Denis"]))
        .set("unset", Value::Null);
    for reply in [
        client.post("/grid", ask.json()).reply(),
        client.post("/grid", ask.form()).reply(),
    ] {
        assert_eq!(
            (ids(&reply), &reply["recordsTotal"], &reply["unset"]),
            (vec![4, 5], &json!(6), &json!(true))
        );
    }
    assert_eq!(
        ids(&client
            .post("/grid?least=1&cities=Oslo", people_table().json())
            .reply()),
        [1, 4]
    );
    assert!(
        client
            .get("/grid?draw=1&least=many")
            .error(400)
            .contains("many")
    );
}
