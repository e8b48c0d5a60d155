//! Joins that are more than a foreign key, and joined columns that are not what the schema says.

use super::*;

diesel::table! { products { id -> Integer, tenant -> Integer, maker_id -> Integer, stock -> Integer } }
diesel::table! { labels (product_id, language) { product_id -> Integer, language -> Text, text -> Text } }
diesel::table! { makers (tenant, id) { tenant -> Integer, id -> Integer, name -> Text } }
diesel::allow_tables_to_appear_in_same_query!(products, labels, makers);

const PRODUCTS: i32 = 3_000;

/// Each product has a label in `languages`, and each tenant has makers with the same ids.
fn create(db: &Db, languages: &[&str]) {
    let rng = &mut random::seeded(47);
    db.execute(
        "CREATE TABLE products (id INTEGER PRIMARY KEY, tenant INTEGER NOT NULL, maker_id INTEGER NOT NULL,
             stock INTEGER NOT NULL);
         CREATE TABLE labels (product_id INTEGER, language VARCHAR(2), text VARCHAR(20),
             PRIMARY KEY (product_id, language));
         CREATE TABLE makers (tenant INTEGER, id INTEGER, name VARCHAR(20), PRIMARY KEY (tenant, id))",
    );
    let product = |id| format!("{id}, {}, {}, {}", id % 3, rng.u8(..40), rng.u8(..));
    db.insert("products", (1..=PRODUCTS).map(product));
    for language in languages {
        let label = |id| format!("{id}, '{language}', '{}'", word(rng));
        db.insert("labels", (1..=PRODUCTS).map(label));
    }
    let maker = |n| format!("{}, {}, '{}'", n % 3, n / 3, word(rng));
    db.insert("makers", (0..120).map(maker));
}

/// Asserts that the advice changes no reply of the grid `$row`, which has a joined column `name`.
macro_rules! assert_same_with_indexes {
    ($db:expr, $row:ty) => {{
        let plain = serve!($db, $row);
        let all = || table(&["id", "stock", "name"]);
        let mut asks = vec![all().search("ghi").order("name", "asc")];
        for direction in ["asc", "desc"] {
            for start in [0, 90, 480, 2_900] {
                let sorted = all().order("name", direction).order("stock", "desc");
                asks.push(sorted.window(start, 40));
            }
        }
        let expected: Vec<Value> = asks.iter().map(|ask| plain.ask(ask)).collect();

        let advice = with_source!($db, |pool| GridService::<$row>::new("/", pool)
            .index_advice());
        $db.execute(&advice.up);
        let tuned = serve!($db, $row, |service| service
            .grid(Grid::new().search_index()));
        for (ask, expected) in asks.iter().zip(expected) {
            assert_eq!(tuned.ask(ask), expected, "{}", ask.json());
        }
        // MariaDB gives the bounded sort up as soon as it finds a NULL that was not declared.
        let is_tried =
            |text: String| text.contains("== bounded sort") || text.contains("== find null");
        assert!(asks.iter().map(|ask| tuned.explain(ask)).any(is_tried));
        advice
    }};
}

#[dsl::auto_type]
fn in_english() -> _ {
    let english: &'static str = "en";
    let is_own = labels::product_id.eq(products::id);
    products::table.inner_join(labels::table.on(is_own.and(labels::language.eq(english))))
}

#[dsl::auto_type]
fn with_maker() -> _ {
    let is_own = products::tenant.eq(makers::tenant);
    products::table.inner_join(makers::table.on(is_own.and(products::maker_id.eq(makers::id))))
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = products, base_query = in_english(), base_query_type = in_english)]
struct Labelled {
    id: i32,
    stock: i32,
    #[diesel(select_expression = labels::text)]
    name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = products, base_query = with_maker(), base_query_type = with_maker)]
struct Made {
    id: i32,
    stock: i32,
    #[diesel(select_expression = makers::name)]
    name: String,
}

fn a_join_that_picks_one_of_several_partners(db: &Db) {
    create(db, &["de", "en", "fr", "it"]);
    assert_same_with_indexes!(db, Labelled);
}

fn a_join_on_two_columns(db: &Db) {
    create(db, &[]);
    let advice = assert_same_with_indexes!(db, Made);
    assert!(advice.up.contains("maker_id"), "{}", advice.up);
}

fn a_joined_column_that_holds_null_despite_the_schema(db: &Db) {
    create(db, &["en"]);
    db.execute("UPDATE labels SET text = NULL WHERE product_id % 15 = 0");
    assert_same_with_indexes!(db, Labelled);
}

/// Whether a search for `term` looks in the joined table by itself.
macro_rules! looks_up_partners {
    ($db:expr, $term:expr) => {{
        let client = serve!($db, Made, |service| service
            .grid(Grid::new().search_index()));
        let ask = table(&["id", "name"]).search($term);
        client.explain(&ask).contains("== joined tables")
    }};
}

/// A view's rows are computed, and that can fail for one that the join never reaches.
fn a_joined_view_is_not_searched_by_itself(db: &Db) {
    create(db, &[]);
    assert!(looks_up_partners!(db, "ghi"));
    db.execute("ALTER TABLE makers RENAME TO kept; CREATE VIEW makers AS SELECT * FROM kept");
    assert!(!looks_up_partners!(db, "ghi"));
}

#[cfg(feature = "postgres")]
#[test]
fn a_large_joined_table_is_searched_by_itself_only_through_its_index() {
    let db = Db::blocking(Engine::Postgres);
    create(&db, &[]);
    db.execute("INSERT INTO makers SELECT 9, n, 'unused' FROM generate_series(1, 5000) n");
    db.execute(&Grid::<Made>::new().index_advice::<diesel::pg::Pg>().up);
    assert!(looks_up_partners!(db, "ghi"));
    assert!(!looks_up_partners!(db, "gh"));
}

macro_rules! once_on_each_database {
    ($($test:ident),*) => {$(
        mod $test {
            on_every_database!(@ $test, sqlite, blocking, Sqlite);
            #[cfg(feature = "postgres")]
            on_every_database!(@ $test, postgres, blocking, Postgres);
            #[cfg(feature = "mariadb")]
            on_every_database!(@ $test, mariadb, blocking, Mariadb);
        }
    )*};
}

once_on_each_database!(
    a_join_that_picks_one_of_several_partners,
    a_join_on_two_columns,
    a_joined_column_that_holds_null_despite_the_schema,
    a_joined_view_is_not_searched_by_itself
);
