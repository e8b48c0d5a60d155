//! A grid needs no right but to read.

use datagrid_tests::database::Engine;

use crate::support::{
    app::{App, Options, PoolKind},
    entries::{self, are_as_created},
};

on_every_database!(every_route_works_for_a_reader);

fn every_route_works_for_a_reader(engine: Engine) {
    let database = entries::database(engine, 10);
    let name = format!("reader_{}", database.url.rsplit('/').next().unwrap());
    let as_reader = || {
        let (scheme, rest) = database.url.split_once("://").unwrap();
        format!(
            "{scheme}://{name}:reader@{}",
            rest.split_once('@').unwrap().1
        )
    };
    let (url, removal) = match engine {
        Engine::Sqlite => (format!("file:{}?mode=ro", database.url), None),
        Engine::Mariadb => {
            database.execute(&format!(
                "CREATE USER {name} IDENTIFIED BY 'reader'; GRANT SELECT ON entries TO {name}"
            ));
            (as_reader(), Some(format!("DROP USER {name}")))
        }
        _ => {
            database.execute(&format!(
                "CREATE ROLE {name} LOGIN PASSWORD 'reader'; GRANT SELECT ON entries TO {name};
                 ALTER ROLE {name} SET default_transaction_read_only = on"
            ));
            (
                as_reader(),
                Some(format!("DROP OWNED BY {name}; DROP ROLE {name}")),
            )
        }
    };
    for kind in [PoolKind::R2d2, PoolKind::Deadpool, PoolKind::Bb8] {
        let app = App::at(engine, &url, kind, Options::default());
        assert_eq!(
            app.post("/own", "DELETE FROM entries").status,
            500,
            "the role can write"
        );

        let reply = app
            .get("/entries?draw=7&search=bl%C3%BAe&facets=searchPanes")
            .reply();
        assert_eq!(reply["recordsFiltered"], 5);
        assert!(are_as_created(
            &app.get("/entries/export.csv").exported(),
            10
        ));
        for route in ["view", "export.xlsx", "explain"] {
            assert_eq!(
                app.get(&format!("/entries/{route}")).status,
                200,
                "{route} from {kind:?}"
            );
        }
    }
    removal
        .iter()
        .for_each(|statements| database.execute(statements));
}
