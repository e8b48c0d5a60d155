//! Column searches, comparisons and patterns. The conformance cases cover the search box.

use crate::support::*;

fn compares_numbers_and_dates_as_people_type_them(db: &Db) {
    let client = db.six_people();
    let cases: &[(&str, &str, &[i64])] = &[
        ("salary", ">1000", &[1, 3, 4, 6]),
        ("salary", "  <= 1,000.50 ", &[1, 2, 5]),
        ("salary", "=1000,5", &[1]),
        ("salary", "1.000,50", &[1]),
        ("salary", "$2 500", &[3, 4, 6]),
        ("salary", "1 000.50", &[1]),
        ("salary", "2 000", &[]),
        ("salary", "999.99..1000.5", &[1, 5]),
        ("salary", "1000.5 .. 999.99", &[1, 5]),
        ("salary", "..999.99", &[2, 5]),
        ("salary", ">0 <2500", &[1, 5]),
        ("salary", "!=2500", &[1, 2, 5]),
        ("salary", "=999.994", &[]),
        ("salary", "00.5", &[1]),
        ("salary", "abc", &[]),
        ("id", "=5", &[5]),
        ("id", ">4.5", &[5, 6]),
        ("id", "<1,000", &[1, 2, 3, 4, 5, 6]),
        ("hired", "<=2021-06-30", &[1, 2, 4]),
        ("hired", "2021/06/30", &[2]),
        ("hired", "30.06.2021", &[2]),
        ("hired", "6/30/2021", &[2]),
        ("hired", "2021-7-1", &[3]),
        ("hired", "=2021", &[2, 3]),
        ("hired", ">2021-06", &[3, 5, 6]),
        ("hired", "2020..2021-06", &[1, 2]),
        ("hired", "<=9999-12-31", &[1, 2, 3, 4, 5, 6]),
        ("hired", ">9999", &[]),
        ("hired", "2021-0", &[2, 3]),
        ("active", "no", &[2, 5]),
        ("active", "tr", &[1, 3, 4, 6]),
    ];
    for (column, typed, expected) in cases {
        assert_eq!(
            client.find(&people_table().column(column, typed)),
            *expected,
            "{column} {typed}"
        );
    }
}

fn half_typed_and_huge_values_are_no_error(db: &Db) {
    let client = db.six_people();
    for (column, typed) in [
        ("salary", ">"),
        ("salary", ">-"),
        ("salary", ".."),
        ("hired", ">2020-0"),
        ("hired", "<202"),
        ("hired", "=2020-"),
    ] {
        assert_eq!(
            client.find(&people_table().column(column, typed)).len(),
            6,
            "{typed}"
        );
    }
    for column in ["id", "salary"] {
        for digits in [19, 40, 70, 490] {
            let huge = "9".repeat(digits);
            assert_eq!(
                client.find(&people_table().column(column, &format!("={huge}"))),
                NONE
            );
            assert_eq!(
                client
                    .find(&people_table().column(column, &format!("-{huge}..{huge}")))
                    .len(),
                6
            );
            assert_eq!(
                client.find(&people_table().list(column, json!([huge]))),
                NONE
            );
        }
    }
}

#[test]
fn a_value_with_two_readings_gets_a_message() {
    let client = in_memory(six_people(), Grid::new());
    assert_eq!(
        client.refusal(&people_table().column("salary", ">1,000")),
        "“1,000” can mean 1000 or 1.000. Type the one you mean."
    );
    assert!(
        client
            .refusal(&people_table().column("hired", "01/07/2021"))
            .contains("2021-07-01 or 2021-01-07")
    );
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = people)]
struct Anchored {
    id: i64,
    #[datagrid(search = starts_with)]
    name: String,
    #[datagrid(search = ends_with)]
    email: String,
    #[datagrid(search = exact)]
    city: Option<String>,
}

fn a_column_says_where_its_terms_stand(db: &Db) {
    db.create_people(&six_people());
    let client = serve!(db, Anchored);
    let ask = || table(&["id", "name", "email", "city"]);
    assert_eq!(client.find(&ask().column("name", "ANN m")), [6]);
    assert_eq!(client.find(&ask().column("name", "lee")), NONE);
    assert_eq!(client.find(&ask().column("email", "_o@example.org")), [2]);
    assert_eq!(client.find(&ask().column("email", "example")), NONE);
    assert_eq!(client.find(&ask().column("city", " sao paulo ")), [3]);
    assert_eq!(client.find(&ask().column("city", "!oslo")), [2, 3, 5, 6]);
    assert_eq!(client.find(&ask().column("city", "osl")), NONE);
    assert_eq!(client.find(&ask().search("oslo ann .org")), [1]);
    assert_eq!(client.find(&ask().search("slo")), NONE);
}

fn drop_down_patterns_need_no_regex(db: &Db) {
    let client = db.six_people();
    let city = |pattern| client.find(&people_table().pattern("city", pattern));
    assert_eq!(city("^Oslo$"), [1, 4]);
    assert_eq!(city("^(São Paulo|Saint\\-Denis)$"), [3, 5]);
    assert_eq!(city("^Oslo$|^$"), [1, 2, 4, 6]);
    assert_eq!(city("^(?:Osl)$"), NONE);
    assert_eq!(city("slo|aulo"), [1, 3, 4]);
    assert_eq!(
        client.find(&people_table().pattern("salary", "^2500\\.00$")),
        [3, 4, 6]
    );
    assert_eq!(
        client.find(&people_table().pattern("email", "^ann@example.org$")),
        [1]
    );
    assert!(
        client
            .refusal(&people_table().pattern("city", "^O.+"))
            .contains("regular expressions")
    );
}

fn regular_expressions_are_opt_in_and_bounded(db: &Db) {
    db.create_people(&six_people());
    let client = serve!(db, Person, |service| service.grid(Grid::new().regex()));
    let name = |pattern| client.find(&people_table().pattern("name", pattern));
    assert_eq!(name("^ann (lee|moss)$"), [1, 6]);
    assert_eq!(name("zoe\\s+sim.es"), [3]);
    assert_eq!(name("^[а-я]+ П"), [4]);
    assert_eq!(name("\\d{2}%"), [5]);
    assert_eq!(
        client.find(&people_table().pattern("city", "^(oslo)?$")),
        [1, 2, 4, 6]
    );
    assert_eq!(
        client
            .find(&people_table().set("search", json!({"value": "^202[12]-0[67]", "regex": true}))),
        [2, 3]
    );
    for pattern in [
        "(a+)+$",
        "(a|aa)*b",
        "a{101}",
        "(",
        "(?<=a)b+",
        "(a)\\1",
        ".*a.*b.*c.*d.*e",
        &"a?".repeat(101),
    ] {
        assert!(
            client
                .refusal(&people_table().pattern("name", pattern))
                .contains("cannot be used"),
            "{pattern}"
        );
    }
}

fn finds_long_terms_in_any_script(db: &Db) {
    db.execute("CREATE TABLE teams (id INTEGER PRIMARY KEY, name TEXT NOT NULL)");
    let texts = ["Áo".repeat(500), "Йо".repeat(500), "한글".repeat(500)];
    db.insert(
        "teams",
        (1..)
            .zip(&texts)
            .map(|(id, text)| format!("{id}, '{text}'")),
    );
    let client = serve!(db, Team);
    for (id, term) in (1..).zip(["ao", "ИО", "한글"]) {
        assert_eq!(
            client.find(&table(&["name"]).search(&term.repeat(500))),
            [id]
        );
        assert_eq!(
            client.find(&table(&["name"]).search(&format!("{}x", term.repeat(499)))),
            NONE
        );
    }
}

fn many_terms_find_what_few_do(db: &Db) {
    let client = db.six_people();
    let absent: String = (0..30).map(|at| format!(" !xq{at}")).collect();
    assert_eq!(
        client.find(&people_table().search(&format!("иван петров{absent}"))),
        [4]
    );
    assert_eq!(
        client.find(&people_table().search(&format!("zoe simoes{absent}"))),
        [3]
    );
}

on_every_database!(
    many_terms_find_what_few_do,
    compares_numbers_and_dates_as_people_type_them,
    half_typed_and_huge_values_are_no_error,
    a_column_says_where_its_terms_stand,
    drop_down_patterns_need_no_regex,
    regular_expressions_are_opt_in_and_bounded,
    finds_long_terms_in_any_script,
);

#[test]
#[cfg(feature = "mariadb")]
fn mariadb_searches_a_latin1_column() {
    let db = Db::blocking(Engine::Mariadb);
    db.execute("CREATE TABLE teams (id INTEGER PRIMARY KEY, name VARCHAR(50) NOT NULL) CHARSET latin1; INSERT INTO teams VALUES (1, 'Zoë'), (2, 'ZOE')");
    let client = serve!(db, Team);
    assert_eq!(client.find(&table(&["name"]).search("zoe")), [1, 2]);
    assert_eq!(client.find(&table(&["name"]).search("😀")), NONE);
    assert_eq!(
        client.find(&table(&["name"]).list("name", json!(["Zoë", "😀"]))),
        [1]
    );
}

#[test]
fn a_typed_path_is_no_pattern() {
    let client = in_memory(
        vec![
            person(1, "/api/*/ /a|b/", "", None, "0", "2020-01-01", true),
            six_people().remove(1),
        ],
        Grid::new(),
    );
    assert_eq!(client.find(&people_table().search("/api/*/")), [1]);
    assert_eq!(client.find(&people_table().search("/a|b/")), [1]);
}

#[test]
fn a_search_in_memory_times_out_too() {
    let client = in_memory(
        six_people(),
        Grid::new().limits(limits(|limits| limits.timeout = std::time::Duration::ZERO)),
    );
    assert!(
        client
            .refusal(&people_table().search("ann"))
            .contains("too long")
    );
}
