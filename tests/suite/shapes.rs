//! Queries that are more than one table's columns. `faults` has left joins, self-joins and GROUP BY.

use diesel::{dsl, expression::SqlLiteral, sql_types};

use crate::support::*;

#[derive(Queryable, Selectable, DataGrid)]
#[diesel(table_name = staff)]
struct Computed {
    id: i64,
    #[diesel(select_expression = staff::name.concat(" <").concat(staff::email).concat(">"))]
    #[diesel(select_expression_type = dsl::Concat<dsl::Concat<dsl::Concat<staff::name, &'static str>, staff::email>, &'static str>)]
    address: String,
    #[diesel(select_expression = staff::id * 10_i64)]
    tenfold: i64,
    #[diesel(select_expression = teams::table.filter(teams::id.nullable().eq(staff::team_id)).select(teams::name).single_value())]
    #[datagrid(facet)]
    team: Option<String>,
}

fn expressions_and_subqueries(db: &Db) {
    db.create_staff();
    let client = serve!(db, Computed);
    let ask = || table(&["address", "tenfold", "team"]);
    assert_eq!(client.find(&ask().search("\"moss <moss\"")), [6]);
    assert_eq!(
        client.find(&ask().column("tenfold", "25..50").order("tenfold", "desc")),
        [5, 4, 3]
    );
    assert_eq!(
        client.find(&ask().column("team", "!blue").order("team", "desc")),
        [5, 2, 4]
    );
    assert_eq!(
        client.ask(&ask().set("facets", "columnControl"))["columnControl"]["team"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff)]
struct Name {
    id: i64,
    name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(base_query = staff::table.inner_join(teams::table))]
struct Joined {
    #[diesel(embed)]
    person: Name,
    #[diesel(embed)]
    #[datagrid(rename = "in", title = "Team")]
    team: Team,
}

fn an_inner_join_of_embedded_structs(db: &Db) {
    db.create_staff();
    let reply = serve!(db, Joined).ask(
        &table(&["person.name", "in.name"])
            .search("red")
            .order("person.name", "desc"),
    );
    assert_eq!(
        (&reply["recordsTotal"], &reply["recordsFiltered"]),
        (&json!(5), &json!(2))
    );
    assert_eq!(
        reply["data"][0],
        json!({"person": {"id": 5, "name": "Max 50% Off"}, "in": {"id": 1, "name": "Red"}, "DT_RowId": "5"})
    );
}

diesel::view! {
    locals {
        id -> BigInt,
        name -> Text,
    }
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = locals)]
struct Local {
    #[datagrid(key)]
    id: i64,
    name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff)]
struct Ranked {
    id: i64,
    name: String,
    #[diesel(select_expression = dsl::rank().window_order(staff::salary))]
    rank: i64,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff)]
#[datagrid(subquery)]
struct RankedInRawSql {
    id: i64,
    #[diesel(select_expression = dsl::sql::<sql_types::BigInt>("rank() OVER (ORDER BY salary)"), select_expression_type = SqlLiteral<sql_types::BigInt>)]
    rank: i64,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff, base_query = staff::table.distinct())]
struct City {
    #[datagrid(key)]
    city: Option<String>,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff, base_query = staff::table.order_by(staff::hired.desc()).limit(3_i64))]
struct Newest {
    id: i64,
    name: String,
}

fn views_windows_distinct_and_limits(db: &Db) {
    db.create_staff();
    db.execute("CREATE VIEW locals AS SELECT id, name FROM people WHERE city = 'Oslo'");
    assert_eq!(serve!(db, Local).find(&table(&["name"]).search("ann")), [1]);
    assert_eq!(
        cells(
            &serve!(db, Ranked).ask(&table(&["name"]).search("ann")),
            "rank"
        ),
        [3, 4],
        "a search must not change the ranks"
    );
    assert_eq!(
        serve!(db, RankedInRawSql).find(&table(&["rank"]).column("rank", "<3")),
        [2, 5]
    );
    assert_eq!(serve!(db, City).ask(&table(&["city"]))["recordsTotal"], 4);
    let newest = serve!(db, Newest).ask(&table(&["name"]).search("ann"));
    assert_eq!(
        (ids(&newest), &newest["recordsTotal"]),
        (vec![6], &json!(3))
    );
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff, base_query = staff::table.filter(dsl::sql::<sql_types::Bool>("id = 1 OR id > 4")))]
#[diesel(base_query_type = dsl::Filter<staff::table, SqlLiteral<sql_types::Bool>>)]
struct RawOr {
    id: i64,
}

fn raw_sql_with_or_stays_in_its_parentheses(db: &Db) {
    db.create_staff();
    let client = serve!(db, RawOr, |service| service.scope(async || Ok(Scope::new(
    )
    .restrict(dsl::sql::<sql_types::Bool>("id = 5 OR id = 6")))));
    assert_eq!(client.find(&table(&["id"])), [5, 6]);
    assert_eq!(client.find(&table(&["id"]).column("id", "6")), [6]);
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = teams, base_query = teams::table.left_join(staff::table).group_by(teams::id))]
struct Roster {
    #[datagrid(key)]
    id: i32,
    #[diesel(select_expression = datagrid::list(staff::name.nullable()))]
    members: datagrid::List,
    #[diesel(select_expression = dsl::count(staff::id.nullable()))]
    #[datagrid(total = sum)]
    heads: i64,
}

fn a_list_matches_by_any_item(db: &Db) {
    db.create_staff();
    let client = serve!(db, Roster);
    let ask = || table(&["members[, ]"]);
    assert_eq!(
        cells(&client.ask(&ask()), "members"),
        [
            json!(["Bob O&#39;Neil", "Max 50% Off"]),
            json!(["Ann Lee", "Ann Moss", "Zoë Simões"]),
            json!([])
        ]
    );
    assert_eq!(client.find(&ask().search("simoes lee")), [2]);
    assert_eq!(
        client.find(&ask().search("\"lee ann\"")),
        NONE,
        "a phrase stays within one item"
    );
    for (condition, value, expected) in [
        ("=", "ann moss", &[2][..]),
        ("=", "ann", &[]),
        ("starts", "max", &[1]),
        ("ends", "lee", &[2]),
        ("null", "", &[3]),
        ("without", "bob", &[2, 3]),
    ] {
        assert_eq!(
            client.find(&ask().builder("members", condition, &[value])),
            expected,
            "{condition} {value}"
        );
    }

    let scoped = serve!(db, Roster, |service| service
        .scope(async || Ok(Scope::new().restrict(staff::id.ne(6)))));
    assert_eq!(
        scoped.ask(&ask())["totals"]["heads"],
        4,
        "a scope applies before grouping"
    );
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = teams, base_query = teams::table.inner_join(staff::table))]
struct Repeated {
    id: i32,
}

fn a_join_that_repeats_rows_is_a_fault_not_an_answer(db: &Db) {
    db.create_staff();
    let cached = Grid::new().cache(datagrid::Cache::new(std::time::Duration::from_secs(60)));
    // A page of one row shows no repeat. With a cache, only the page is looked at.
    for (grid, query) in [
        (Grid::<Repeated>::new(), Query::new().limit(1)),
        (cached, Query::new()),
    ] {
        let error = read!(db, grid, load(&query)).err().unwrap();
        assert!(
            std::error::Error::source(&error)
                .unwrap()
                .to_string()
                .contains("same key")
        );
    }
}

macro_rules! wide {
    ($($column:ident)*) => {
        diesel::table! { wide { id -> Integer, $($column -> Text,)* } }

        #[derive(Queryable, Selectable, DataGrid)]
        #[diesel(table_name = wide)]
        struct Wide { id: i32, $($column: String,)* }

        const WIDE: [&str; 63] = [$(stringify!($column)),*];
    };
}

wide!(a0 a1 a2 a3 a4 a5 a6 a7 a8 b0 b1 b2 b3 b4 b5 b6 b7 b8 c0 c1 c2 c3 c4 c5 c6 c7 c8 d0 d1 d2 d3 d4 d5 d6 d7 d8
    e0 e1 e2 e3 e4 e5 e6 e7 e8 f0 f1 f2 f3 f4 f5 f6 f7 f8 g0 g1 g2 g3 g4 g5 g6 g7 g8);

fn sixty_four_columns(db: &Db) {
    db.execute(&format!(
        "CREATE TABLE wide (id INTEGER PRIMARY KEY, {})",
        WIDE.map(|column| format!("{column} VARCHAR(9) NOT NULL"))
            .join(", ")
    ));
    db.insert(
        "wide",
        (1..=3).map(|id| {
            format!(
                "{id}, {}",
                WIDE.map(|column| format!("'{column}x{id}'")).join(", ")
            )
        }),
    );
    let client = serve!(db, Wide);
    assert_eq!(
        client.find(&table(&WIDE).search("g8x !a0x2").order("g8", "desc")),
        [3, 1]
    );
    assert_eq!(client.ask(&table(&WIDE))["data"][0]["g8"], "g8x1");
}

on_every_database!(
    expressions_and_subqueries,
    an_inner_join_of_embedded_structs,
    views_windows_distinct_and_limits,
    raw_sql_with_or_stays_in_its_parentheses,
    a_list_matches_by_any_item,
    a_join_that_repeats_rows_is_a_fault_not_an_answer,
    sixty_four_columns,
);
