//! What a statement depends on in Postgres.
//!
//! Most statements read ordinary tables through built-in functions, and one query on the catalog
//! settles those. Views, row-level security and other functions hide SQL from us, so for them we
//! read the query plan, in which Postgres has expanded all of it.

use super::{Inputs, purity, stored_tables};
use crate::{
    error::Result,
    sql::{
        dialect::Family,
        rendered::{Token, calls, tokens},
        run::execute::Executor,
        statement::{Bind, Sql, sql},
    },
};

/// Identifies the server, the role, and the settings that affect built-in functions.
const SESSION: &str = "concat_ws(' ', pg_postmaster_start_time(), inet_server_addr(), \
    inet_server_port(), ARRAY[current_database(), current_user, session_user], \
    current_schemas(true), current_setting('TimeZone'), current_setting('DateStyle'), \
    current_setting('IntervalStyle'), current_setting('lc_time'), current_setting('lc_numeric'), \
    current_setting('lc_monetary'), current_setting('bytea_output'))";

/// Identifies the data that `statement` reads. `text` is its rendered SQL.
pub(super) async fn inputs(
    executor: &mut Executor<'_>,
    statement: &Sql,
    text: &str,
) -> Result<Inputs> {
    let tokens = tokens(text);
    if purity::reads_clock(&tokens) {
        return Ok(Inputs::Unknown("it reads the clock".to_owned()));
    }
    let mut names: Vec<String> = stored_tables(&tokens)
        .iter()
        .map(|table| table.qualified())
        .collect();
    names.sort();
    names.dedup();
    let count = names.len();
    let oids = Sql::join(
        names
            .into_iter()
            .map(|name| sql!["to_regclass(", Bind::Text(name), ")"]),
        ", ",
    );
    let ordinary_tables = sql![
        "ARRAY(SELECT oid FROM pg_class WHERE oid = ANY(CAST(ARRAY[",
        oids,
        "] AS oid[])) AND relkind IN ('r', 'p', 'm') AND NOT relrowsecurity AND relpersistence <> \
         't')"
    ];
    let rows = executor
        .probe_with_expected(sql![
            "SELECT ",
            SESSION,
            ", array_to_string(",
            ordinary_tables,
            ", ' ')"
        ])
        .await?;
    let [Some(session), Some(ordinary)] = rows.first().map_or(&[][..], Vec::as_slice) else {
        return Ok(Inputs::Unknown(
            "the server did not identify itself".to_owned(),
        ));
    };
    if ordinary.split_whitespace().count() == count
        && purity::find_impurity(&tokens, Family::Postgres).is_none()
    {
        return Ok(Inputs::Known(format!("{session} {ordinary}")));
    }
    from_plan(executor, statement, session).await
}

/// Identifies the data that `statement` reads from its query plan.
///
/// The plan itself becomes part of the identity. It names each table's schema, and holds the value
/// of any function that Postgres has already evaluated because it is declared immutable.
async fn from_plan(executor: &mut Executor<'_>, statement: &Sql, session: &str) -> Result<Inputs> {
    let rows = executor
        .probe(sql!["EXPLAIN (VERBOSE, COSTS OFF) ", statement])
        .await?;
    let plan = rows
        .iter()
        .flatten()
        .flatten()
        .map(String::as_str)
        .collect::<Vec<_>>()
        .join("\n");
    let tokens = tokens(&plan);
    if purity::reads_clock(&tokens) {
        return Ok(Inputs::Unknown("it reads the clock".to_owned()));
    }
    if tokens
        .iter()
        .any(|token| matches!(token, Token::Word(word) if word.starts_with("pg_temp")))
    {
        return Ok(Inputs::Unknown("it reads a temporary table".to_owned()));
    }

    // Row-level security often reads a setting, so its value becomes part of the identity. Other
    // unfamiliar functions are looked up in the catalog.
    let (mut settings, mut functions) = (Vec::new(), Vec::new());
    for call in calls(&tokens).filter(|call| !purity::is_pure(call)) {
        match call.arguments {
            [Token::Literal(name), ..] if call.name == "current_setting" => {
                settings.push(sql![", current_setting(", Bind::text(*name), ", true)"]);
            }
            _ => functions.push(sql![Bind::Text(call.name)]),
        }
    }
    if settings.is_empty() && functions.is_empty() {
        return Ok(Inputs::Known(format!("{session} {plan}")));
    }
    // A function in SQL or PL/pgSQL can read anything, whatever it declares.
    let impure_function = sql![
        "SELECT CAST(proname AS text) FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang \
         WHERE lower(proname) = ANY(CAST(ARRAY[",
        Sql::join(functions, ", "),
        "] AS text[])) AND (provolatile <> 'i' OR lanname NOT IN ('internal', 'c') \
         AND pronamespace <> 'pg_catalog'::regnamespace) LIMIT 1"
    ];
    let rows = executor
        .probe(sql![
            "SELECT (",
            impure_function,
            ")",
            Sql::join(settings, "")
        ])
        .await?;
    Ok(match rows.first().and_then(|row| row.split_first()) {
        Some((None, values)) => Inputs::Known(format!("{session} {values:?} {plan}")),
        Some((Some(name), _)) => {
            Inputs::Unknown(format!("it calls {name}, whose result may change"))
        }
        None => Inputs::Unknown("its functions could not be looked up".to_owned()),
    })
}
