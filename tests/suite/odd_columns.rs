//! Particular columns and server settings that once gave wrong rows.

use std::time::Duration;

use datagrid::{Cache, Request};

use crate::support::*;

diesel::table! { things { id -> Integer, word -> Text, weight -> Double } }

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = things)]
struct Thing {
    id: i32,
    #[datagrid(facet)]
    word: String,
    #[datagrid(facet)]
    weight: f64,
}

fn things() -> Ask {
    table(&["id", "word", "weight"])
}

#[test]
fn a_sqlite_float_beyond_two_to_the_53_is_an_anchor() {
    let db = Db::blocking(Engine::Sqlite);
    db.execute("CREATE TABLE things (id INTEGER PRIMARY KEY, word TEXT, weight REAL)");
    db.insert(
        "things",
        (0..3_000_i64).map(|id| format!("{id}, 'w', {}e0", (1 << 60) + id * 256)),
    );
    let grid = Grid::<Thing>::new().cache(Cache::new(Duration::from_secs(600)));
    for start in (1_000..1_900).step_by(128) {
        let request = Request::parse(
            &things().order("weight", "asc").window(start, 1).form(),
            b"",
            &Limits::default(),
        );
        let request = request.unwrap();
        let reply: Value =
            serde_json::from_slice(read!(db, grid, reply(&request)).unwrap().as_bytes()).unwrap();
        assert_eq!(ids(&reply), [start as i64]);
        read!(db, grid, warm()).unwrap();
        assert!(
            read!(db, grid, explain(&request))
                .unwrap()
                .to_string()
                .contains("== seek")
        );
    }
}

fn a_sort_by_the_clock_is_exported_whole_and_never_anchored(db: &Db) {
    const ROWS: usize = 30_000;
    let clock = db.spelt(
        "unixepoch('subsec')",
        "extract(epoch FROM now())::float8",
        "UNIX_TIMESTAMP(NOW(6)) * 1e0",
    );
    db.execute(&format!(
        "CREATE TABLE stock (id INTEGER PRIMARY KEY);
         CREATE VIEW things AS SELECT id, 'w' AS word, round({clock} * 1000) + id * 60000e0 AS weight FROM stock"
    ));
    db.insert("stock", (0..ROWS).map(|id| id.to_string()));
    let client = serve!(db, Thing, |service| service
        .grid(Grid::new().cache(Cache::new(Duration::from_secs(600)))));
    let ask = things().order("weight", "asc");
    assert_eq!(exported_ids(&client, &ask), Vec::from_iter(0..ROWS));
    assert_eq!(
        ids(&client.ask(&ask.clone().window(9_000, 2))),
        [9_000, 9_001]
    );
    assert!(
        client
            .explain(&ask.window(9_000, 2))
            .contains("== cache: not used for the anchors")
    );
}

on_every_database!(a_sort_by_the_clock_is_exported_whole_and_never_anchored);

#[cfg(feature = "postgres")]
mod postgres {
    use super::*;

    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = things)]
    struct Markup {
        id: i32,
        #[datagrid(html)]
        word: String,
    }

    #[test]
    fn a_nondeterministic_collation_does_not_widen_a_scope() {
        let db = Db::blocking(Engine::Postgres);
        db.execute(
            "CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
             CREATE TABLE things (id integer PRIMARY KEY, word text COLLATE blind, weight float8);
             INSERT INTO things VALUES (1, 'acme', 0), (2, 'ACME', 0), (3, '<b>Acmé</b>', 0)",
        );
        assert_eq!(
            serve!(db, Thing, |service| service.scope(async || Ok(Scope::new(
            )
            .restrict(Thing::fields().word.eq("acme")))))
            .find(&things()),
            [1]
        );
        let reply = serve!(db, Thing).ask(&things().set("facets", "searchPanes"));
        assert_eq!(
            reply["searchPanes"]["options"]["word"]
                .as_array()
                .unwrap()
                .len(),
            3
        );
        assert_eq!(
            serve!(db, Markup).find(&table(&["id", "word"]).search("acme")),
            [1, 2, 3]
        );
    }

    #[test]
    fn an_infinite_float_does_not_fail_a_search() {
        let db = Db::blocking(Engine::Postgres);
        db.execute(
            "CREATE TABLE things (id integer PRIMARY KEY, word text, weight float8);
             INSERT INTO things VALUES (1, 'a', 'Infinity'), (2, 'b', '-Infinity'), (3, 'c', 'NaN'), (4, 'd', 77.5)",
        );
        assert_eq!(serve!(db, Thing).find(&things().search("77")), [4]);
    }
}

#[cfg(feature = "mariadb")]
mod mariadb {
    use super::*;

    fn exports_follow_the_real_type(db: &Db) {
        const ROWS: usize = 60_000;
        db.execute("CREATE TABLE things (id INT PRIMARY KEY, word ENUM('low', 'medium', 'high'), weight DOUBLE(8, 2))");
        let hundredths = |id: usize| {
            if id.is_multiple_of(2) {
                114
            } else {
                101 + id % 199
            }
        };
        db.insert(
            "things",
            (0..ROWS).map(|id| format!("{id}, {}, {} / 100", id % 3 + 1, hundredths(id))),
        );
        let client = serve!(db, Thing);
        let mut expected = Vec::from_iter(0..ROWS);
        expected.sort_by_key(|id| (hundredths(*id), *id));
        assert!(exported_ids(&client, &things().order("weight", "asc")) == expected);
        expected.sort_by_key(|id| std::cmp::Reverse((id % 3, *id)));
        assert!(exported_ids(&client, &things().order("word", "desc")) == expected);

        let reply = client.ask(&things().window(0, 1).set("facets", "searchPanes"));
        for option in reply["searchPanes"]["options"]["weight"]
            .as_array()
            .unwrap()
            .iter()
            .step_by(9)
        {
            let picked = client.ask(
                &things()
                    .window(0, 1)
                    .list("weight", json!([option["value"]])),
            );
            assert_eq!(picked["recordsFiltered"], option["total"], "{option}");
        }
    }

    #[test]
    fn exports_follow_the_real_type_blocking() {
        exports_follow_the_real_type(&Db::blocking(Engine::Mariadb));
    }

    #[test]
    fn exports_follow_the_real_type_async() {
        exports_follow_the_real_type(&Db::asynchronous(Engine::Mariadb));
    }

    #[test]
    fn an_export_that_would_lose_rows_fails() {
        let db = Db::blocking(Engine::Mariadb);
        // The declared primary key is not unique.
        db.execute(
            "CREATE TABLE things AS SELECT 1 AS id, 'w' AS word, 0e0 AS weight FROM seq_1_to_26000",
        );
        let (grid, request) = (Grid::<Thing>::new(), Request::default());
        let error = read!(
            db,
            grid,
            export(&request, datagrid::Format::Csv, &mut Vec::new())
        )
        .unwrap_err();
        assert!(
            format!("{error:?}").contains("read 25000 rows of 26000"),
            "{error:?}"
        );
    }

    #[test]
    fn a_pattern_finds_a_long_cell_or_is_refused() {
        let db = Db::blocking(Engine::Mariadb);
        db.execute(
            "CREATE TABLE things (id INT PRIMARY KEY, word TEXT, weight DOUBLE);
             INSERT INTO things VALUES (1, CONCAT('z ', REPEAT('the end ', 640), 'oslo'), 0), (2, 'eeez', 0)",
        );
        let client = serve!(db, Thing, |service| service.grid(Grid::new().regex()));
        assert_eq!(client.find(&things().pattern("word", "e.*e.*z")), [2]);
        assert_eq!(
            client.find(&things().pattern("word", "e.*e.*e.*z|oslo")),
            [1, 2]
        );
        let costly = things().pattern("word", "e[a-y ]*e[a-y ]*e[a-y ]*[z9]|oslo");
        assert!(client.refusal(&costly).contains("too costly"));
    }

    #[test]
    fn a_list_is_whole_whatever_the_session_allows() {
        use diesel::connection::SimpleConnection;

        #[derive(HasQuery, DataGrid)]
        #[diesel(table_name = teams)]
        struct Roster {
            #[diesel(select_expression = staff::table
                .filter(staff::team_id.eq(teams::id.nullable()))
                .select(datagrid::list(staff::name))
                .single_value())]
            members: datagrid::List,
        }
        let db = Db::blocking(Engine::Mariadb);
        db.create_staff();
        datagrid_tests::with_pool!(&db.pool, |pool| {
            let connection = &mut pool.get().unwrap();
            connection
                .batch_execute("SET group_concat_max_len = 4")
                .unwrap();
            let found = Grid::<Roster>::new()
                .with(connection)
                .load(&Query::new())
                .unwrap();
            assert_eq!(*found.rows[0].members, ["Bob O'Neil", "Max 50% Off"]);
        });
    }
}
