//! Six people in three teams.

use super::*;

diesel::table! {
    #[sql_name = "people"]
    staff {
        id -> BigInt,
        name -> Text,
        email -> Text,
        city -> Nullable<Text>,
        salary -> Numeric,
        hired -> Date,
        active -> Bool,
        team_id -> Nullable<Integer>,
        manager_id -> Nullable<BigInt>,
    }
}

diesel::table! {
    teams {
        id -> Integer,
        name -> Text,
    }
}

diesel::joinable!(staff -> teams (team_id));
diesel::allow_tables_to_appear_in_same_query!(staff, teams);

#[derive(Debug, HasQuery, DataGrid)]
#[diesel(table_name = teams)]
pub struct Team {
    pub id: i32,
    #[datagrid(facet)]
    pub name: String,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = staff, base_query = staff::table.left_join(teams::table))]
pub struct Member {
    pub id: i64,
    pub name: String,
    pub email: String,
    #[diesel(embed)]
    #[datagrid(nulls = last)]
    pub team: Option<Team>,
}

pub fn person(
    id: i64,
    name: &str,
    email: &str,
    city: Option<&str>,
    salary: &str,
    hired: &str,
    active: bool,
) -> Person {
    let (name, email, city) = (name.to_owned(), email.to_owned(), city.map(str::to_owned));
    Person {
        id,
        name,
        email,
        city,
        salary: salary.parse().unwrap(),
        hired: hired.parse().unwrap(),
        active,
    }
}

pub fn six_people() -> Vec<Person> {
    vec![
        person(
            1,
            "Ann Lee",
            "ann@example.org",
            Some("Oslo"),
            "1000.50",
            "2020-01-15",
            true,
        ),
        person(
            2,
            "Bob O'Neil",
            "bob_o@example.org",
            None,
            "0.00",
            "2021-06-30",
            false,
        ),
        person(
            3,
            "Zoë Simões",
            "zoe@example.org",
            Some("São Paulo"),
            "2500.00",
            "2021-07-01",
            true,
        ),
        person(
            4,
            "Иван Петров",
            "ivan@example.org",
            Some("Oslo"),
            "2500.00",
            "2019-12-31",
            true,
        ),
        person(
            5,
            "Max 50% Off",
            "max@example.org",
            Some("Saint-Denis"),
            "999.99",
            "2022-03-05",
            false,
        ),
        person(
            6,
            "Ann Moss",
            "moss@example.org",
            None,
            "2500.00",
            "2023-11-20",
            true,
        ),
    ]
}

impl Db {
    /// The six people, served as [`Person`].
    pub fn six_people(&self) -> Client {
        self.create_people(&six_people());
        serve!(self, Person)
    }

    /// The six people with their teams and managers.
    pub fn create_staff(&self) {
        self.create_people(&six_people());
        self.execute(
            "ALTER TABLE people ADD COLUMN team_id INTEGER;
             ALTER TABLE people ADD COLUMN manager_id BIGINT;
             UPDATE people SET team_id = CASE WHEN id IN (1, 3, 6) THEN 2 WHEN id IN (2, 5) THEN 1 END,
                 manager_id = CASE id WHEN 3 THEN 1 WHEN 5 THEN 2 END;
             CREATE TABLE teams (id INTEGER PRIMARY KEY, name VARCHAR(50) NOT NULL);
             INSERT INTO teams VALUES (1, 'Red'), (2, 'Blue'), (3, 'Green')",
        );
    }
}

/// Rows in memory at `/grid`.
pub fn in_memory<R: DataGrid>(rows: Vec<R>, grid: Grid<R>) -> Client {
    Client::of(
        GridService::<R>::new("/grid", rows)
            .grid(grid)
            .page()
            .export(),
    )
}

pub fn limits(change: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    change(&mut limits);
    limits
}
