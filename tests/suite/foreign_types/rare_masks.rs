//! Types that mask only a few of their values, which a small sample would miss.

use super::*;

/// Hides teenagers' ages as it loads them, which its derived `Serialize` cannot show.
#[derive(FromSqlRow, Serialize)]
struct Years(i32);
loads!(Years, Integer, |years: i32| Years(match years {
    13..=17 => 13,
    _ => years,
}));

/// Each test needs a struct of its own, because a verdict lasts as long as the process.
macro_rules! thing_with_years {
    () => {
        #[derive(HasQuery, DataGrid)]
        #[diesel(table_name = things)]
        struct Thing {
            id: i32,
            number: Years,
            word: String,
        }
    };
}

fn ordinary_years() -> Vec<(i32, &'static str)> {
    let years = [5, 30, 40, 60].into_iter().cycle().take(6_000);
    years.map(|years| (years, "ann")).collect()
}

#[test]
fn one_masked_value_in_mid_range_is_noticed_before_any_count() {
    thing_with_years!();
    let db = Db::blocking(Engine::Sqlite);
    let mut rows = ordinary_years();
    // The check always reads its first 5,000 rows, and more only if it has the time.
    rows.insert(4_500, (16, "bob"));
    create(&db, &rows);
    let count_only = things().search("bob 16").window(1, 10);
    assert_eq!(serve!(db, Thing).ask(&count_only)["recordsFiltered"], 0);
}

/// `$ask` is sent after the column has passed its check, and a masked value has then been written.
macro_rules! masked_after_the_check {
    ($($name:ident: $mode:ident $engine:ident, |$client:ident| $check:expr;)*) => {$(
        #[test]
        fn $name() {
            thing_with_years!();
            let db = Db::$mode(Engine::$engine);
            create(&db, &ordinary_years());
            let $client = serve!(db, Thing);
            let sorted = things().column("number", ">10").order("number", "asc").window(0, 1);
            assert_eq!(ids(&$client.ask(&sorted)), [2]);
            assert_eq!(flags(&$client, "number"), (true, true));
            db.execute("INSERT INTO things VALUES (9000, 16, 'bob', NULL)");
            $check;
            assert_eq!(flags(&$client, "number"), (false, false));
        }
    )*};
}

masked_after_the_check! {
    a_search_does_not_return_a_row_that_it_found_by_a_masked_value: blocking Sqlite,
        |client| assert_eq!(client.find(&things().search("bob 16")), [0; 0]);
    a_sort_does_not_return_a_row_that_it_placed_by_a_masked_value: asynchronous Sqlite,
        |client| assert!(!client.post("/grid", things().order("number", "asc").window(1_500, 1).form()).text().contains("bob"));
    an_export_does_not_hold_a_row_that_it_found_by_a_masked_value: blocking Sqlite,
        |client| assert!(!client.post("/grid/export.csv", things().search("bob 16").form()).text().contains("bob"));
}

#[cfg(feature = "postgres")]
masked_after_the_check! {
    postgres_does_not_return_a_row_that_it_found_by_a_masked_value: blocking Postgres,
        |client| assert_eq!(client.find(&things().search("bob 16")), [0; 0]);
}

#[cfg(feature = "mariadb")]
masked_after_the_check! {
    mariadb_does_not_return_a_row_that_it_found_by_a_masked_value: blocking Mariadb,
        |client| assert_eq!(client.find(&things().search("bob 16")), [0; 0]);
}

#[test]
fn a_word_in_a_column_of_numbers_is_no_mask() {
    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Number,
        word: String,
    }
    let db = Db::blocking(Engine::Sqlite);
    create(&db, &ordinary_years());
    db.execute("UPDATE things SET number = 'n/a' WHERE id = 700");
    let client = serve!(db, Thing);
    client.ask(&things().order("number", "desc").window(0, 10));
    assert_eq!(flags(&client, "number"), (true, true));
}

#[test]
fn a_display_that_hides_one_value_behind_a_word_is_noticed() {
    #[derive(FromSqlRow)]
    struct Floor(i32);
    loads!(Floor, Integer, |floor: i32| Floor(floor));

    impl fmt::Display for Floor {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            if self.0 == 33 {
                f.write_str("private")
            } else {
                self.0.fmt(f)
            }
        }
    }

    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: Floor,
        word: String,
    }
    let db = Db::blocking(Engine::Sqlite);
    let mut rows = ordinary_years();
    rows.insert(900, (33, "bob"));
    create(&db, &rows);
    assert_eq!(serve!(db, Thing).find(&things().search("bob 33")), [0; 0]);
}

/// Shows at most 90.
#[derive(FromSqlRow, Serialize)]
struct Age(i32);
loads!(Age, Integer, |age: i32| Age(age.min(90)));

/// One database passes the check, and another then holds an age that the type hides.
macro_rules! vouched_for_by_another_tenant {
    ($($name:ident: #[$attribute:meta];)*) => {$(
        #[test]
        fn $name() {
            #[derive(HasQuery, DataGrid)]
            struct Thing {
                id: i32,
                #[$attribute]
                number: Age,
                word: String,
            }
            let [young, old] = [Engine::Sqlite; 2].map(Db::blocking);
            create(&young, &ordinary_years()[..100]);
            create(&old, &[(104, "ann")]);
            let ask = things().window(0, 1).set("facets", "searchPanes");
            let summary = |reply: Value| json!([reply["searchPanes"], reply["totals"]]).to_string();
            let passed = summary(serve!(young, Thing).ask(&ask));
            assert!(passed.contains("number"), "{passed}");
            let caught = summary(serve!(old, Thing).ask(&ask));
            assert!(!caught.contains("104"), "{caught}");
        }
    )*};
}

vouched_for_by_another_tenant! {
    a_facet_does_not_list_a_masked_value: #[datagrid(facet)];
    a_maximum_does_not_give_a_masked_value: #[datagrid(total = max)];
    a_sum_does_not_give_a_masked_value: #[datagrid(total = sum)];
}

#[test]
fn a_facet_checks_each_option_even_if_the_commonest_only_changes_case() {
    #[derive(FromSqlRow, Serialize)]
    struct Loud(String);
    loads!(Loud, Text, |text: String| Loud(
        text.replace("secret", "***").to_uppercase()
    ));

    #[derive(HasQuery, DataGrid)]
    struct Thing {
        id: i32,
        number: i32,
        #[datagrid(facet)]
        word: Loud,
    }
    let db = Db::blocking(Engine::Sqlite);
    create(&db, &ordinary_years());
    let client = serve!(db, Thing);
    let ask = things().window(0, 1).set("facets", "searchPanes");
    assert!(client.ask(&ask)["searchPanes"].to_string().contains("ann"));
    db.execute("INSERT INTO things VALUES (9000, 1, 'secret', NULL)");
    assert!(!client.ask(&ask).to_string().contains("secret"));
}
