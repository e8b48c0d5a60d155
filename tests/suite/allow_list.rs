//! Only declared fields can be sent, searched or sorted, and the client can only narrow that.

use crate::support::*;

#[derive(HasQuery, DataGrid, serde::Serialize)]
#[diesel(table_name = people)]
#[serde(rename_all = "camelCase")]
struct Guarded {
    id: i64,
    #[diesel(column_name = name)]
    full_name: String,
    #[datagrid(skip)]
    email: String,
    #[serde(skip_serializing)]
    #[allow(dead_code)]
    city: Option<String>,
    #[serde(skip)]
    #[allow(dead_code)]
    salary: bigdecimal::BigDecimal,
    #[serde(rename = "since")]
    #[datagrid(searchable = false, orderable = false)]
    hired: chrono::NaiveDate,
}

fn hidden_fields_cannot_be_observed(db: &Db) {
    db.create_people(&six_people());
    let client = serve!(db, Guarded);
    let ask = || {
        table(&[
            "id", "fullName", "email", "city", "salary", "since", "absent",
        ])
    };
    assert_eq!(
        client.ask(&ask())["data"][0],
        json!({"id": 1, "fullName": "Ann Lee", "since": "2020-01-15", "DT_RowId": "1"})
    );
    for secret in ["example", "oslo", "2500", "2021"] {
        assert_eq!(client.find(&ask().search(secret)), NONE, "{secret}");
    }
    let absent = client.refusal(&ask().column("absent", "x"));
    for column in ["email", "city", "salary", "since"] {
        assert_eq!(
            client.find(&ask().order(column, "desc")),
            [1, 2, 3, 4, 5, 6]
        );
        let filters = [
            ask().column(column, "x"),
            ask().control(column, "empty", ""),
            ask().list(column, json!(["x"])),
            ask().pane(column, json!(["x"])),
            ask().builder(column, "null", &[]),
        ];
        for filter in filters {
            assert_eq!(client.refusal(&filter), absent.replace("absent", column));
        }
    }
    for route in ["/grid/columns", "/grid/view", "/grid/export.csv"] {
        let text = client.get(route).text();
        assert!(
            text.contains("Full name")
                && !["email", "example.org", "Oslo", "2500"]
                    .iter()
                    .any(|secret| text.contains(secret)),
            "{text}"
        );
    }
}

fn the_clients_flags_only_narrow(db: &Db) {
    let client = db.six_people();
    assert_eq!(
        client.find(
            &people_table()
                .on_column("name", "searchable", false)
                .search("ann")
        ),
        [1]
    );
    assert_eq!(client.find(&table(&["id", "city"]).search("ann")), NONE);
    assert_eq!(
        client.find(
            &people_table()
                .on_column("id", "orderable", false)
                .order("id", "desc")
        ),
        [1, 2, 3, 4, 5, 6]
    );
    assert_eq!(
        client.find(&people_table().search("true")),
        NONE,
        "booleans stay out of the global search"
    );
}

fn client_text_is_only_ever_a_value(db: &Db) {
    let client = db.six_people();
    let hostile = "'); DROP TABLE people; --";
    assert_eq!(
        client.find(&people_table().search(&format!("\"{hostile}\""))),
        NONE
    );
    assert_eq!(
        client.find(&people_table().list("name", json!([hostile]))),
        NONE
    );
    assert_eq!(
        client.find(&table(&["id", hostile]).order(hostile, "desc")),
        [1, 2, 3, 4, 5, 6]
    );
    let message = client.refusal(&table(&["<img src=x>\n"]).column("<img src=x>\n", "x"));
    assert!(
        message.contains("&lt;img src=x&gt;") && !message.contains(['<', '\n']),
        "{message}"
    );
}

on_every_database!(
    hidden_fields_cannot_be_observed,
    the_clients_flags_only_narrow,
    client_text_is_only_ever_a_value
);
