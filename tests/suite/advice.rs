//! The index advice applies and reverts cleanly on other people's tables, and fails no write.

use crate::support::*;

diesel::table! { posts { id -> Integer, title -> Text, body -> Text, author_id -> Integer } }
diesel::view! { drafts { id -> Integer, title -> Text } }

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = posts)]
struct Post {
    id: i32,
    title: String,
    body: String,
    author_id: i32,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = drafts)]
struct Draft {
    #[datagrid(key)]
    id: i32,
    title: String,
}

diesel::allow_tables_to_appear_in_same_query!(posts, drafts);

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = posts)]
#[diesel(base_query = posts::table.inner_join(drafts::table.on(drafts::id.eq(posts::author_id))))]
struct Reply {
    #[diesel(select_expression = drafts::title)]
    draft: String,
}

macro_rules! advice {
    ($db:expr, $row:ty) => {
        with_source!($db, |pool| GridService::<$row>::new("/", pool)
            .index_advice())
    };
}

fn create_posts(db: &Db) {
    db.execute(
        "CREATE TABLE authors (id INTEGER PRIMARY KEY); INSERT INTO authors VALUES (1);
         CREATE TABLE posts (id INTEGER PRIMARY KEY, title VARCHAR(200) NOT NULL, body TEXT NOT NULL,
             author_id INTEGER NOT NULL, FOREIGN KEY (author_id) REFERENCES authors (id))",
    );
    db.insert(
        "posts",
        (1..5_000).map(|id| format!("{id}, 'Title {id}', 'b{id:04}', 1")),
    );
}

fn a_long_value_can_be_written_and_sorts_in_its_place(db: &Db) {
    create_posts(db);
    let advice = advice!(db, Post);
    db.execute(&advice.up);
    let (client, ask) = (
        serve!(db, Post),
        table(&["id", "body"]).order("body", "asc").window(0, 2),
    );
    let plan = client.explain(&ask);
    let index = db.spelt(
        "USING INDEX datagrid_posts_by_body",
        "using datagrid_posts_by_v2_body",
        "filesort",
    );
    assert!(
        plan.split("== index advice")
            .next()
            .unwrap()
            .contains(index),
        "{plan}"
    );

    // Random letters, because Postgres compresses an index entry before it measures it.
    let rng = &mut random::seeded(31);
    let long: String = (0..6_000).map(|_| rng.alphanumeric()).collect();
    db.execute(&format!(
        "INSERT INTO posts VALUES (0, 'Long', 'a{long}', 1)"
    ));
    assert_eq!(ids(&client.ask(&ask)), [0, 1]);
    db.execute(&advice.up);
    db.execute(&advice.down);
    db.execute(&advice.down);
    assert!(
        !client
            .explain(&table(&["title"]).order("title", "asc").window(0, 2))
            .split("== index advice")
            .next()
            .unwrap()
            .contains("datagrid_posts")
    );
}

fn a_view_gets_advice_that_runs(db: &Db) {
    create_posts(db);
    db.execute("CREATE VIEW drafts AS SELECT id, title FROM posts");
    for advice in [advice!(db, Draft), advice!(db, Reply)] {
        db.execute(&advice.up);
        db.execute(&advice.down);
    }
    // Many applications declare a view with `table!`. SQLite has no conditional SQL to cope with that.
    if db.engine != Engine::Sqlite {
        db.execute("ALTER TABLE posts RENAME TO kept; CREATE VIEW posts AS SELECT * FROM kept");
        let advice = advice!(db, Post);
        db.execute(&advice.up);
        db.execute(&advice.down);
    }
}

on_every_database!(
    a_long_value_can_be_written_and_sorts_in_its_place,
    a_view_gets_advice_that_runs
);

#[test]
#[cfg(feature = "mariadb")]
fn mariadb_drops_an_index_that_a_foreign_key_came_to_rely_on() {
    let db = Db::blocking(Engine::Mariadb);
    create_posts(&db);
    db.execute("CREATE INDEX datagrid_posts_by_author_id ON posts (author_id, id)");
    db.execute(&advice!(db, Post).down);
    db.execute("CREATE INDEX datagrid_posts_by_author_id ON posts (title)");
}

#[test]
#[cfg(feature = "postgres")]
fn postgres_builds_concurrently_and_indexes_a_column_added_later() {
    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = posts)]
    struct Heading {
        title: String,
    }
    let db = Db::blocking(Engine::Postgres);
    create_posts(&db);
    db.execute(&advice!(db, Heading).up);
    let statements = advice!(db, Post).concurrently;
    assert!(
        statements
            .iter()
            .all(|sql| !sql.contains("CREATE INDEX") || sql.contains("CONCURRENTLY"))
    );
    statements
        .iter()
        .for_each(|statement| db.execute(statement));
    let client = serve!(db, Post, |service| service.grid(Grid::new().search_index()));
    let ask = table(&["id", "title", "body"]).search("b4242");
    assert!(
        client
            .explain(&ask)
            .contains("Bitmap Index Scan on datagrid_posts_search_v2_body")
    );
    assert_eq!(client.find(&ask), [4_242]);
}

/// `diesel print-schema` declares a table without a primary key in this way. VACUUM may renumber its
/// rows, so a search index could not follow them.
#[test]
fn sqlite_indexes_a_table_that_is_keyed_by_its_rowid() {
    diesel::table! { logs (rowid) { rowid -> Integer, message -> Text, source -> Text } }
    #[derive(HasQuery, DataGrid)]
    struct Log {
        rowid: i32,
        message: String,
        #[datagrid(collation = natural)]
        source: String,
    }
    let db = Db::blocking(Engine::Sqlite);
    db.execute("CREATE TABLE logs (message TEXT NOT NULL, source TEXT NOT NULL)");
    db.insert("logs", (1..3_000).map(|n| format!("'line {n};', 'a{n}'")));
    let advice = advice!(db, Log);
    db.execute(&advice.up);
    db.execute("DELETE FROM logs WHERE rowid < 100; VACUUM");

    let client = serve!(db, Log, |service| service.grid(Grid::new().search_index()));
    let all = || table(&["rowid", "message", "source"]);
    let found = client.ask(&all().search("2024;"));
    assert_eq!(cells(&found, "message"), ["line 2024;"]);
    for column in ["message", "source"] {
        let plan = client.explain(&all().order(column, "desc").window(0, 5));
        let (plan, _) = plan.split_once("== index advice").unwrap();
        assert!(
            plan.contains("INDEX datagrid_logs_") && !plan.contains("TEMP B-TREE"),
            "{plan}"
        );
    }
    db.execute(&advice.down);
}

#[cfg(feature = "postgres")]
mod postgres {
    use super::*;

    diesel::table! { authors { id -> Integer, name -> Text } }
    diesel::joinable!(posts -> authors (author_id));
    diesel::allow_tables_to_appear_in_same_query!(posts, authors);

    #[derive(HasQuery, DataGrid)]
    #[diesel(table_name = posts, base_query = posts::table.inner_join(authors::table))]
    struct Signed {
        title: String,
        #[diesel(select_expression = authors::name)]
        author: String,
    }

    fn with_authors() -> Db {
        let db = Db::blocking(Engine::Postgres);
        create_posts(&db);
        db.execute("ALTER TABLE authors ADD name TEXT NOT NULL DEFAULT 'Ann'");
        db
    }

    /// Fails unless the index exists.
    fn assert_exists(db: &Db, index: &str) {
        db.execute(&format!("SELECT '{index}'::regclass"));
    }

    #[test]
    fn one_grids_advice_keeps_anothers_index_on_a_foreign_key() {
        let db = with_authors();
        db.execute(&advice!(db, Post).up);
        db.execute(&advice!(db, Signed).up);
        assert_exists(&db, "datagrid_posts_by_author_id");
    }

    #[test]
    fn a_joined_table_of_another_owner_is_passed_over() {
        let db = with_authors();
        db.execute(&format!(
            "CREATE EXTENSION pg_trgm; ALTER TABLE posts OWNER TO pg_monitor;
             GRANT ALL ON SCHEMA public TO pg_monitor; SET LOCAL ROLE pg_monitor; {}",
            advice!(db, Signed).up
        ));
        assert_exists(&db, "datagrid_posts_search_v2_title");
    }

    #[test]
    fn each_tenants_schema_gets_a_search_index_or_a_clear_error() {
        let db = with_authors();
        let for_tenant = |name: &str, path: &str| {
            format!(
                "CREATE SCHEMA {name}; CREATE TABLE {name}.posts (LIKE posts);
                 SET LOCAL search_path = {path}; {}",
                advice!(db, Post).up
            )
        };
        for name in ["first", "second"] {
            db.execute(&for_tenant(name, &format!("{name}, public")));
            assert_exists(&db, &format!("{name}.datagrid_posts_search_v2_body"));
        }
        let mut connection = PgConnection::establish(&db.url).unwrap();
        let apart = for_tenant("third", "third");
        let error = diesel::connection::SimpleConnection::batch_execute(&mut connection, &apart);
        assert!(error.unwrap_err().to_string().contains("search_path"));
    }
}
