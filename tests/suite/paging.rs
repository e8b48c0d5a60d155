//! Order, windows and counts.

use crate::support::*;

fn pages_with_both_counts(db: &Db) {
    let client = db.six_people();
    let page = |ask: Ask| {
        let reply = client.ask(&ask);
        (
            reply["recordsTotal"].as_u64().unwrap(),
            reply["recordsFiltered"].as_u64().unwrap(),
            ids(&reply),
        )
    };
    assert_eq!(page(people_table().window(1, 2)), (6, 6, vec![2, 3]));
    assert_eq!(page(people_table().window(5, 10)), (6, 6, vec![6]));
    assert_eq!(page(people_table().window(0, 0)), (6, 6, vec![]));
    assert_eq!(page(people_table().window(u64::MAX, 10)), (6, 6, vec![]));
    assert_eq!(
        page(people_table().search("oslo").window(1, 10)),
        (6, 2, vec![4])
    );
    assert_eq!(
        page(people_table().search("oslo").window(u64::MAX, 10)),
        (6, 2, vec![])
    );
    assert_eq!(
        page(people_table().search("oslo").window(0, 0)),
        (6, 2, vec![])
    );
    assert_eq!(page(people_table().search("nobody")), (6, 0, vec![]));
}

fn sorts_by_several_columns_then_by_key(db: &Db) {
    let client = db.six_people();
    assert_eq!(
        client.find(
            &people_table()
                .order("active", "asc")
                .order("salary", "desc")
        ),
        [5, 2, 6, 4, 3, 1]
    );
    assert_eq!(
        client.find(
            &people_table()
                .order("salary", "desc")
                .order("active", "asc")
        ),
        [3, 4, 6, 1, 5, 2]
    );
    assert_eq!(
        client.find(&people_table().order("hired", "asc").order("hired", "desc")),
        [4, 1, 2, 3, 5, 6]
    );
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
#[datagrid(order(active = desc, hired))]
struct Placed {
    id: i64,
    #[diesel(column_name = city)]
    lowest: Option<String>,
    #[diesel(column_name = city)]
    #[datagrid(nulls = first)]
    first: Option<String>,
    #[diesel(column_name = city)]
    #[datagrid(nulls = last)]
    last: Option<String>,
    hired: chrono::NaiveDate,
    active: bool,
}

fn places_null_alike_everywhere(db: &Db) {
    db.create_people(&six_people());
    db.execute("UPDATE people SET city = 'Turin' WHERE id = 3");
    let client = serve!(db, Placed);
    let sorted = |column, direction| {
        client.find(&table(&["id", "lowest", "first", "last"]).order(column, direction))
    };
    assert_eq!(sorted("lowest", "asc"), [2, 6, 1, 4, 5, 3]);
    assert_eq!(sorted("lowest", "desc"), [3, 5, 4, 1, 6, 2]);
    assert_eq!(sorted("first", "desc"), [6, 2, 3, 5, 4, 1]);
    assert_eq!(sorted("last", "asc"), [1, 4, 5, 3, 2, 6]);
    assert_eq!(
        client.find(&table(&["id"])),
        [4, 1, 3, 6, 2, 5],
        "the default order"
    );
}

fn refuses_a_long_page_rather_than_cut_it(db: &Db) {
    db.create_people(&six_people());
    let client = serve!(db, Person, |service| service
        .grid(Grid::new().limits(limits(|limits| limits.rows = 4))));
    for ask in [
        people_table(),
        people_table().window(0, 5),
        people_table().search("example"),
    ] {
        assert!(client.refusal(&ask).contains("4 rows"));
    }
    assert!(client.get("/grid").error(200).contains("4 rows"));
    assert_eq!(client.find(&people_table().search("ann")), [1, 6]);
    assert_eq!(
        ids(&client.ask(&people_table().window(2, 100))),
        [3, 4, 5, 6]
    );
}

diesel::table! {
    seats (hall, number) {
        hall -> Text,
        number -> Integer,
        taken -> Bool,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = seats)]
struct Seat {
    number: i32,
    hall: String,
    taken: bool,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = seats)]
struct SeatWithoutHall {
    number: i32,
    taken: bool,
}

fn a_composite_key_breaks_ties_even_if_not_selected(db: &Db) {
    db.execute(
        "CREATE TABLE seats (hall VARCHAR(9), number INTEGER, taken BOOLEAN NOT NULL, PRIMARY KEY (hall, number));
         INSERT INTO seats VALUES ('b', 1, true), ('a_1', 3, true), ('b', 4, false), ('a_1', 2, true)",
    );
    let ask = table(&["number", "taken"]).order("taken", "desc");
    assert_eq!(
        cells(&serve!(db, Seat).ask(&ask), "DT_RowId"),
        ["b_1", "a%5F1_3", "a%5F1_2", "b_4"]
    );
    let without = serve!(db, SeatWithoutHall).ask(&ask);
    assert_eq!(cells(&without, "number"), [1, 3, 2, 4]);
    assert_eq!(without["data"][0], json!({"number": 1, "taken": true}));

    db.insert(
        "seats",
        (0..3_000).map(|number| format!("'c', {number}, false")),
    );
    assert_eq!(
        cells(
            &serve!(db, Seat).ask(&table(&["number"]).window(1_204, 2)),
            "DT_RowId"
        ),
        ["c_1200", "c_1201"]
    );
}

on_every_database!(
    pages_with_both_counts,
    sorts_by_several_columns_then_by_key,
    places_null_alike_everywhere,
    refuses_a_long_page_rather_than_cut_it,
    a_composite_key_breaks_ties_even_if_not_selected,
);

#[test]
fn memory_sorts_text_as_the_browser_does() {
    let names = ["Zoe", "émile", "Eve", "ann"];
    let rows = (1..)
        .zip(names)
        .map(|(id, name)| person(id, name, "", None, "0", "2020-01-01", true))
        .collect();
    assert_eq!(
        in_memory(rows, Grid::new()).find(&people_table().order("name", "asc")),
        [4, 2, 3, 1]
    );
}
