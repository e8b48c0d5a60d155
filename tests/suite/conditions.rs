//! Scopes with boxed conditions, captured state, and parameters for the model's query.

use std::time::Duration;

use actix_web::{HttpRequest, test::TestRequest, web::Query as QueryString};
use datagrid::Cache;
use diesel::{dsl, sql_types::Bool};

use crate::support::*;

diesel::table! { posts { id -> Integer, title -> Text } }
diesel::table! { likes (post_id, user_id) { post_id -> Integer, user_id -> Integer } }
diesel::allow_tables_to_appear_in_same_query!(posts, likes);

#[derive(Queryable, Selectable, DataGrid)]
struct Post {
    id: i32,
    title: String,
}

fn create(db: &Db) {
    db.execute(
        "CREATE TABLE posts (id INTEGER PRIMARY KEY, title VARCHAR(40));
         INSERT INTO posts VALUES (1, 'one'), (2, 'two'), (3, 'three');
         CREATE TABLE likes (post_id INTEGER, user_id INTEGER);
         INSERT INTO likes VALUES (1, 7), (2, 7), (3, 8)",
    );
}

fn posts() -> Ask {
    table(&["id", "title"])
}

fn a_scope_takes_boxed_expressions_and_subqueries(db: &Db) {
    create(db);
    let liked_by = |user: i32| {
        likes::table
            .filter(likes::user_id.eq(user))
            .select(likes::post_id)
    };
    let client = serve!(db, Post, |service| service.scope(move || async move {
        let boxed: Box<dyn BoxableExpression<posts::table, _, SqlType = Bool>> =
            Box::new(posts::id.eq(2).or(posts::id.eq(3)));
        Ok(Scope::new()
            .restrict(boxed)
            .restrict(posts::id.eq_any(liked_by(7).into_boxed())))
    }));
    assert_eq!(client.find(&posts()), [2]);
    assert_eq!(client.ask(&posts().search("three"))["recordsTotal"], 1);
    assert_eq!(exported_ids(&client, &posts()), [2]);
}

fn a_scope_borrows_what_it_captures(db: &Db) {
    create(db);
    let client = serve!(db, Post, |service| {
        let hidden = vec!["one".to_owned(), "two".to_owned()];
        service.scope_capturing(async move |_: HttpRequest| {
            Ok(Scope::new().restrict(posts::title.ne_all(hidden.clone())))
        })
    });
    assert_eq!(client.find(&posts()), [3]);
}

struct Viewer;

impl datagrid::Parameter for Viewer {
    type SqlType = diesel::sql_types::Integer;
    type Value = i32;
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = posts)]
struct SeenPost {
    id: i32,
    #[diesel(select_expression = dsl::exists(likes::table
        .filter(likes::post_id.eq(posts::id))
        .filter(likes::user_id.eq(datagrid::parameter::<Viewer>()))))]
    liked: bool,
}

#[derive(HasQuery, DataGrid)]
#[diesel(table_name = posts, base_query = posts::table.left_join(
    likes::table.on(likes::post_id.eq(posts::id).and(likes::user_id.eq(datagrid::parameter::<Viewer>())))))]
struct JoinedPost {
    id: i32,
    #[diesel(select_expression = likes::user_id.nullable().is_not_null())]
    liked: bool,
}

#[derive(serde::Deserialize)]
struct Who {
    user: i32,
}

fn a_query_depends_on_the_viewer_and_the_cache_keeps_viewers_apart(db: &Db) {
    create(db);
    macro_rules! client {
        ($row:ty) => {
            serve!(db, $row, |service| service
                .grid(Grid::new().cache(Cache::new(Duration::from_secs(600))))
                .scope(async |who: QueryString<Who>| Ok(
                    Scope::new().parameter::<Viewer>(who.user)
                )))
        };
    }
    let liked = table(&["id", "liked"]).column("liked", "true");
    for client in [client!(SeenPost), client!(JoinedPost)] {
        for (user, expected) in [(7, &[1, 2][..]), (8, &[3]), (9, &[]), (7, &[1, 2])] {
            let reply = client
                .post(&format!("/grid?user={user}"), liked.json())
                .reply();
            assert_eq!(ids(&reply), expected);
            assert_eq!(reply["recordsFiltered"], expected.len());
        }
        let liked_first = table(&["id", "liked"]).order("liked", "desc").window(0, 1);
        let reply = client.post("/grid?user=8", liked_first.json()).reply();
        assert_eq!(ids(&reply), [3]);
    }
}

fn a_parameter_without_a_value_fails(db: &Db) {
    create(db);
    assert_eq!(
        serve!(db, SeenPost)
            .send(TestRequest::get().uri("/grid"))
            .status,
        500
    );
}

on_every_database!(
    a_scope_takes_boxed_expressions_and_subqueries,
    a_scope_borrows_what_it_captures,
    a_query_depends_on_the_viewer_and_the_cache_keeps_viewers_apart,
    a_parameter_without_a_value_fails,
);
