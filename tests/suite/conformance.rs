//! Searches that DataTables 3 ran in Chromium, with the rows that it found.

use crate::support::*;

fn check(client: &Client) {
    let cases: Vec<Value> = include_str!("../data/cases.jsonl")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(cases.len(), 221);
    for (at, case) in cases.iter().enumerate() {
        let ask = Ask(case["request"].clone());
        let response = match at % 3 {
            0 => client.post("/grid", ask.json()),
            1 => client.post("/grid", ask.form()),
            _ => client.get(&format!("/grid?{}", ask.form())),
        };
        let reply = response.reply();
        assert_eq!(json!(ids(&reply)), case["ids"], "{}", case["action"]);
        assert_eq!(
            (&reply["recordsTotal"], &reply["recordsFiltered"]),
            (&json!(60), &json!(ids(&reply).len()))
        );
    }
}

fn finds_what_the_browser_finds(db: &Db) {
    db.create_people(&sample());
    check(&serve!(db, Person));
}

fn finds_the_same_through_the_search_index(db: &Db) {
    db.create_people(&sample());
    check(&serve!(db, Person, |service| {
        db.execute(&service.index_advice().up);
        service.grid(Grid::new().search_index())
    }));
}

on_every_database!(
    finds_what_the_browser_finds,
    finds_the_same_through_the_search_index
);

#[test]
fn finds_the_same_in_memory() {
    check(&in_memory(sample(), Grid::new()));
}
