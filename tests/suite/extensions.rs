//! SearchBuilder, SearchPanes and ColumnControl.

use crate::support::*;

fn search_builder_conditions(db: &Db) {
    let client = db.six_people();
    let cases: &[(&str, &str, &[&str], &[i64])] = &[
        ("city", "=", &["sao paulo"], &[3]),
        ("city", "!=", &["Oslo"], &[2, 3, 5, 6]),
        ("city", "starts", &["sa"], &[3, 5]),
        ("city", "!starts", &["sa"], &[1, 2, 4, 6]),
        ("city", "contains", &["o p"], &[3]),
        ("city", "!contains", &["l"], &[2, 5, 6]),
        ("city", "ends", &["LO"], &[1, 3, 4]),
        ("city", "!ends", &["lo"], &[2, 5, 6]),
        ("city", "null", &[], &[2, 6]),
        ("city", "!null", &[], &[1, 3, 4, 5]),
        ("salary", "<", &["1000.5"], &[2, 5]),
        ("salary", "<=", &["1000.5"], &[1, 2, 5]),
        ("salary", ">", &["1000.5"], &[3, 4, 6]),
        ("salary", ">=", &["1000.5"], &[1, 3, 4, 6]),
        ("salary", "between", &["1000.5", "999.99"], &[1, 5]),
        ("salary", "!between", &["0", "999.99"], &[1, 3, 4, 6]),
        ("salary", "ends", &[".50"], &[1]),
        ("hired", "=", &["2021-07-01 00:00:00"], &[3]),
        ("hired", "between", &["2021-06-30", "2021-07-01"], &[2, 3]),
        ("active", "=", &["false"], &[2, 5]),
        ("name", "=", &["Bob O&#39;Neil"], &[2]),
    ];
    for (data, condition, values, expected) in cases {
        assert_eq!(
            client.find(&people_table().builder(data, condition, values)),
            *expected,
            "{data} {condition}"
        );
    }
    let unfinished = [
        json!({"type": ""}),
        criterion("salary", "between", &["", "5"]),
        group("AND", [criterion("name", "=", &[])]),
    ];
    let either = group(
        "OR",
        unfinished.into_iter().chain([
            criterion("id", "=", &["2"]),
            group(
                "AND",
                [
                    criterion("city", "=", &["Oslo"]),
                    criterion("id", ">", &["1"]),
                ],
            ),
        ]),
    );
    assert_eq!(
        client.find(&people_table().set("searchBuilder", either)),
        [2, 4]
    );
    assert!(
        client
            .refusal(&people_table().builder("name", "<", &["5"]))
            .contains("Name")
    );
}

fn column_control_logics(db: &Db) {
    let client = db.six_people();
    let cases: &[(&str, &str, &str, &[i64])] = &[
        ("name", "contains", "lee ann", &[1]),
        ("city", "notContains", "osl", &[2, 3, 5, 6]),
        ("city", "equal", "OSLO", &[1, 4]),
        ("city", "notEqual", "oslo", &[2, 3, 5, 6]),
        ("name", "starts", "ann", &[1, 6]),
        ("name", "ends", "ов", &[4]),
        ("city", "empty", "stale", &[2, 6]),
        ("city", "notEmpty", "", &[1, 3, 4, 5]),
        ("salary", "greater", "1000.5", &[3, 4, 6]),
        ("salary", "greaterOrEqual", "1000.5", &[1, 3, 4, 6]),
        ("salary", "less", "999.99", &[2]),
        ("salary", "lessOrEqual", "999.99", &[2, 5]),
        ("hired", "greater", "2021-07-01T00:00:00.000Z", &[5, 6]),
        ("hired", "less", "2020-0", &[1, 2, 3, 4, 5, 6]),
    ];
    for (data, logic, value, expected) in cases {
        assert_eq!(
            client.find(&people_table().control(data, logic, value)),
            *expected,
            "{data} {logic}"
        );
    }
    let by_month = json!({"search": {"logic": "equal", "value": "2021-06-02", "mask": "YYYY-MM"}});
    assert_eq!(
        client.find(&people_table().on_column("hired", "columnControl", by_month)),
        [2]
    );
    assert_eq!(
        client.find(&people_table().list("city", json!({"0": "Oslo", "1": null}))),
        [1, 2, 4, 6]
    );
    assert_eq!(
        client.find(&people_table().list("city", json!(["oslo", "Oslo ", "Sao Paulo"]))),
        NONE,
        "a choice is exact"
    );
}

fn counts(reply: &Value, pane: &str) -> Vec<(Value, u64, u64)> {
    let option = |option: &Value| {
        (
            option["value"].clone(),
            option["count"].as_u64().unwrap(),
            option["total"].as_u64().unwrap(),
        )
    };
    reply["searchPanes"]["options"][pane]
        .as_array()
        .unwrap()
        .iter()
        .map(option)
        .collect()
}

fn search_panes_count_and_cascade(db: &Db) {
    let client = db.six_people();
    db.execute(
        "UPDATE people SET city = '' WHERE id = 6; UPDATE people SET city = 'oslo' WHERE id = 5",
    );
    let panes = || {
        people_table().set(
            "searchPanes_options",
            json!({"cascade": true, "viewTotal": true}),
        )
    };
    let reply = client.ask(
        &panes()
            .pane("active", json!([true]))
            .pane("city", json!(["Oslo", null])),
    );
    assert_eq!(ids(&reply), [1, 4, 6]);
    assert_eq!(
        counts(&reply, "city"),
        [
            (Value::Null, 1, 2),
            (json!("Oslo"), 2, 2),
            (json!("oslo"), 0, 1),
            (json!("São Paulo"), 1, 1)
        ]
    );
    assert_eq!(
        counts(&reply, "active"),
        [(json!(false), 0, 2), (json!(true), 3, 4)]
    );
    assert_eq!(
        counts(&client.ask(&panes().search("bob")), "active"),
        [(json!(false), 1, 2), (json!(true), 0, 4)]
    );
    assert_eq!(
        client.find(
            &panes()
                .pane("active", json!([false]))
                .set("searchPanes_null", json!({"active": [true]}))
        ),
        [2, 5]
    );
}

fn options_are_bounded_and_cost_nothing_unless_shown(db: &Db) {
    db.create_people(&six_people());
    db.execute("UPDATE people SET city = '<b>' WHERE city IS NULL");
    let client = serve!(db, Person, |service| service
        .grid(Grid::new().limits(limits(|limits| limits.facet_options = 2))));
    assert!(
        !client
            .explain(&people_table().search("ann"))
            .contains("facet")
    );
    let mut building = people_table().builder("id", ">", &["1"]);
    assert!(client.explain(&building).contains("facet"));
    building.0["searchBuilder"]["options"] = false.into();
    assert!(
        !client.explain(&building).contains("facet"),
        "the client has kept its options"
    );

    let reply = client.ask(&people_table().set("facets", "searchBuilder,columnControl"));
    assert_eq!(reply["partialFacets"], json!(["city"]));
    assert!(
        serve!(db, Person)
            .ask(&people_table().set("facets", "columnControl"))
            .get("partialFacets")
            .is_none()
    );
    assert_eq!(
        reply["columnControl"]["city"],
        json!([{"label": "&lt;b&gt;", "value": "<b>"}, {"label": "Oslo", "value": "Oslo"}])
    );
    assert_eq!(
        reply["searchBuilder"]["options"],
        json!({"active": [{"label": "false", "value": "false"}, {"label": "true", "value": "true"}]})
    );
}

on_every_database!(
    search_builder_conditions,
    column_control_logics,
    search_panes_count_and_cascade,
    options_are_bounded_and_cost_nothing_unless_shown
);
