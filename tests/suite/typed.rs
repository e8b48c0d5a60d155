//! The application's own filters, orders and windows, with no web framework.

use datagrid::Filter;

use crate::support::*;

fn cases() -> Vec<(Filter<Person>, Vec<i64>)> {
    let person = Person::fields();
    let day = |text: &str| text.parse::<chrono::NaiveDate>().unwrap();
    vec![
        (person.city.eq("Oslo"), vec![1, 4]),
        (person.city.eq("oslo"), vec![]),
        (person.city.eq_folded("oslo"), vec![1, 4]),
        (person.city.ne("Oslo"), vec![2, 3, 5, 6]),
        (person.city.is_null(), vec![2, 6]),
        (
            person.city.is_not_null().and(person.active.eq(false)),
            vec![5],
        ),
        (person.id.is_in([2, 4, 99]), vec![2, 4]),
        (person.id.is_in(Vec::<i64>::new()), vec![]),
        (person.id.within(2..4), vec![2, 3]),
        (person.id.lt(2).or(person.id.gt(5)), vec![1, 6]),
        (person.salary.within(1..=2_500), vec![1, 3, 4, 5, 6]),
        (
            person
                .salary
                .le("999.99".parse::<bigdecimal::BigDecimal>().unwrap()),
            vec![2, 5],
        ),
        (person.hired.ge(day("2021-07-01")), vec![3, 5, 6]),
        (person.name.contains("0%"), vec![5]),
        (person.name.starts_with("ZOE"), vec![3]),
        (!person.city.ends_with("lo"), vec![2, 5, 6]),
        (person.name.contains("\0").or(person.name.eq("\0")), vec![]),
        (Filter::any([]), vec![]),
        (
            Filter::any((0..3_000).map(|id| person.id.eq(id + 6))),
            vec![6],
        ),
    ]
}

fn filters_sorts_and_pages(db: &Db) {
    db.create_people(&six_people());
    let grid = Grid::<Person>::new();
    for (filter, expected) in cases() {
        let query = Query::new().filter(filter);
        let page = read!(db, grid, load(&query)).unwrap();
        assert_eq!(
            page.rows.iter().map(|person| person.id).collect::<Vec<_>>(),
            expected,
            "{query:?}"
        );
    }
    let person = Person::fields();
    let query = Query::new()
        .filter(person.active.eq(true))
        .order_by(person.salary.desc())
        .then_order_by(person.hired.asc())
        .offset(1)
        .limit(2);
    let page = read!(db, grid, load(&query)).unwrap();
    assert_eq!((page.unfiltered, page.filtered), (6, 4));
    assert_eq!(
        page.rows,
        [six_people()[2].clone(), six_people()[5].clone()]
    );
}

fn reaches_into_embedded_structs(db: &Db) {
    db.create_staff();
    let member = Member::fields();
    let query = Query::new()
        .filter(member.team.name.eq("Red").or(member.team.id.is_null()))
        .order_by(member.team.name.asc());
    let page = read!(db, Grid::<Member>::new(), load(&query)).unwrap();
    assert_eq!(
        page.rows.iter().map(|member| member.id).collect::<Vec<_>>(),
        [2, 5, 4]
    );
}

on_every_database!(filters_sorts_and_pages, reaches_into_embedded_structs);

#[test]
fn filters_rows_in_memory() {
    let (rows, grid) = (six_people(), Grid::new());
    for (filter, expected) in cases() {
        let page = grid
            .with_rows(&rows)
            .load(&Query::new().filter(filter))
            .unwrap();
        assert_eq!(
            page.rows.iter().map(|person| person.id).collect::<Vec<_>>(),
            expected
        );
    }
}

#[test]
fn a_bare_connection_sees_its_own_transaction() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    let mut connection = SqliteConnection::establish(&db.url).unwrap();
    connection.test_transaction(|connection| {
        diesel::delete(people::table.find(1)).execute(connection)?;
        let page = Grid::<Person>::new()
            .with(connection)
            .load(&Query::new().filter(Person::fields().name.contains("zoe")))
            .unwrap();
        assert_eq!((page.unfiltered, page.filtered), (5, 1));
        assert_eq!(people::table.count().get_result::<i64>(connection)?, 5);
        QueryResult::Ok(())
    });
}

#[test]
fn case_sensitive_like_on_sqlite_changes_no_result() {
    let db = Db::blocking(Engine::Sqlite);
    db.create_people(&six_people());
    let mut connection = SqliteConnection::establish(&db.url).unwrap();
    diesel::sql_query("PRAGMA case_sensitive_like = ON")
        .execute(&mut connection)
        .unwrap();
    assert_eq!(
        people::table
            .filter(people::name.like("ann%"))
            .count()
            .get_result(&mut connection),
        Ok(0_i64)
    );
    let anns = Query::new().filter(Person::fields().name.contains("aNN"));
    assert_eq!(
        Grid::<Person>::new()
            .with(&mut connection)
            .load(&anns)
            .unwrap()
            .filtered,
        2
    );
}
