//! Describes the readable query and the plain JSON reply of one grid in OpenAPI 3.1.

use serde_json::{Map, Value, json};

use super::request::readable::{DEFAULT_SIZE, Rule};
use crate::{
    column::{Column, Kind, Schema, row::Total},
    limits::Limits,
};

const ERROR_SCHEMA: &str = "DatagridError";

/// A column, and whether some viewers are not sent it.
type Described<'a> = (&'a Column, bool);

/// Returns a document with one path. `withheld` lists the columns that a reply may lack.
pub(crate) fn document(schema: &Schema, limits: &Limits, path: &str, withheld: &[usize]) -> Value {
    let columns = schema.columns.iter().enumerate();
    let columns: Vec<Described<'_>> = columns
        .map(|(index, column)| (column, withheld.contains(&index)))
        .collect();
    // The application may describe the struct itself too, and its JSON is not the same as a row's.
    let name = schema
        .name
        .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let (row, reply) = (format!("{name}GridRow"), format!("{name}GridReply"));
    let (path, mut parameters) = path_parameters(path);
    parameters.extend(query_parameters(&schema.columns, limits));
    let words = path.split(|c: char| !c.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let response = |description: &str, schema: &str| {
        let content = json!({"application/json": {"schema": reference(schema)}});
        json!({"description": description, "content": content})
    };
    let operation = json!({
        "operationId": format!("get_{}", words.join("_")),
        "summary": format!("Search, sort and page {} rows", schema.name),
        "parameters": parameters,
        "responses": {
            "200": response("One page of rows.", &reply),
            "400": response("A parameter is not valid. The message names it.", ERROR_SCHEMA),
            "422": response("The query is beyond a limit, or took too long.", ERROR_SCHEMA),
        },
    });
    json!({
        "openapi": "3.1.0",
        "info": {"title": schema.name, "version": "1"},
        "paths": {path: {"get": operation}},
        "components": {"schemas": {
            &reply: reply_schema(&schema.columns, &row),
            &row: row_schema(&columns, 0),
            ERROR_SCHEMA: object(json!({"error": {"type": "string"}}), &["error"]),
        }},
    })
}

fn reference(schema: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{schema}")})
}

fn object(properties: Value, required: &[&str]) -> Value {
    let mut object = json!({"type": "object", "properties": properties});
    if !required.is_empty() {
        object["required"] = required.into();
    }
    object
}

fn array(items: Value) -> Value {
    json!({"type": "array", "items": items})
}

fn one_of(texts: Vec<impl Into<Value>>) -> Value {
    json!({"type": "string", "enum": Value::from(texts)})
}

/// Describes each `{name}` in `path`. Returns the path without the pattern in a `{name:pattern}`.
fn path_parameters(path: &str) -> (String, Vec<Value>) {
    let (mut plain, mut parameters) = (String::new(), Vec::new());
    let (mut depth, mut inside) = (0_usize, String::new());
    for c in path.chars() {
        depth += usize::from(c == '{');
        if depth == 0 {
            plain.push(c);
            continue;
        }
        inside.push(c);
        depth -= usize::from(c == '}');
        if depth == 0 {
            let name = inside[1..].split([':', '}']).next().unwrap_or_default();
            plain.extend(["{", name, "}"]);
            let schema = json!({"type": "string"});
            parameters
                .push(json!({"name": name, "in": "path", "required": true, "schema": schema}));
            inside.clear();
        }
    }
    (plain, parameters)
}

fn parameter(name: &str, description: &str, schema: Value) -> Value {
    json!({
        "name": name,
        "in": "query",
        "required": false,
        "description": description,
        "schema": schema,
    })
}

fn query_parameters(columns: &[Column], limits: &Limits) -> Vec<Value> {
    let keys = |can: fn(&Column) -> bool| {
        let able = columns.iter().filter(|column| can(column));
        able.map(|column| column.key.clone()).collect::<Vec<_>>()
    };
    let sorts = keys(Column::is_orderable).into_iter();
    let sorts = sorts.flat_map(|key| [key.clone(), format!("-{key}")]);
    let size = json!({
        "type": "integer",
        "minimum": 1,
        "maximum": limits.rows,
        "default": DEFAULT_SIZE.min(limits.rows),
    });
    let page = json!({"type": "integer", "minimum": 1, "default": 1});
    let text = || json!({"type": "string"});
    let mut parameters = vec![
        parameter("q", "Words that each row must contain.", text()),
        parameter("page", "The page, counting from 1.", page),
        parameter("size", "The number of rows on a page.", size),
        parameter("timeZone", "The IANA zone of timestamps.", text()),
    ];
    let lists = [
        (
            "sort",
            "The columns to sort by. A minus sign descends.",
            sorts.collect(),
        ),
        (
            "facets",
            "The columns whose values to list, with counts.",
            keys(Column::is_facet),
        ),
        (
            "totals",
            "The columns to total over all filtered rows.",
            keys(|column| column.total().is_some()),
        ),
    ];
    for (name, description, choices) in lists {
        if !choices.is_empty() {
            parameters.push(parameter(name, description, array(one_of(choices))));
        }
    }
    for column in columns.iter().filter(|column| column.is_searchable()) {
        parameters.extend(Rule::ALL.map(|rule| filter_parameter(rule, column)));
    }
    parameters
}

fn filter_parameter(rule: Rule, column: &Column) -> Value {
    let search = if column.kind.is_number() {
        "a number, a comparison such as `>10`, or a range such as `10..20`"
    } else if column.kind.is_temporal() {
        "a date or time, a comparison such as `>2025-06`, or a range with `..`"
    } else {
        "what a person would type into the column's search box"
    };
    let value = if column.labels.is_empty() {
        json!({"type": "string"})
    } else {
        let empty = column.nullable.then_some("");
        one_of(column.labels.iter().copied().chain(empty).collect())
    };
    let (description, schema) = match rule {
        Rule::Filter => (format!("must match {search}"), json!({"type": "string"})),
        Rule::Exclude => (
            format!("must not match {search}"),
            json!({"type": "string"}),
        ),
        Rule::In => ("must be one of these values".to_owned(), array(value)),
        Rule::Not => ("must be none of these values".to_owned(), array(value)),
    };
    let description = format!("{} {description}.", column.title);
    parameter(&rule.parameter(&column.key), &description, schema)
}

fn reply_schema(columns: &[Column], row: &str) -> Value {
    let count = || json!({"type": "integer"});
    let text = || json!({"type": "string"});
    let mut properties = json!({
        "rows": array(reference(row)),
        "total": {"type": "integer", "description": "The number of rows before any filter."},
        "filtered": {"type": "integer", "description": "The number of rows that match."},
        "page": count(),
        "size": count(),
    });
    let totals: Map<_, _> = columns
        .iter()
        .filter_map(|column| Some((column.key.clone(), total_schema(column, column.total()?))))
        .collect();
    if !totals.is_empty() {
        properties["totals"] = object(totals.into(), &[]);
    }
    let option = object(
        json!({"value": text(), "label": text(), "count": count(), "total": count()}),
        &["value", "label", "count", "total"],
    );
    let facets = columns.iter().filter(|column| column.is_facet());
    let facets: Map<_, _> = facets
        .map(|column| (column.key.clone(), array(option.clone())))
        .collect();
    if !facets.is_empty() {
        properties["partialFacets"] = array(one_of(facets.keys().cloned().collect()));
        properties["facets"] = object(facets.into(), &[]);
    }
    object(properties, &["rows", "total", "filtered", "page", "size"])
}

fn total_schema(column: &Column, total: Total) -> Value {
    match total {
        // A sum can outgrow a JavaScript number, and an average is an exact decimal.
        Total::Sum if column.kind == Kind::Integer => json!({"type": ["integer", "string"]}),
        Total::Avg if column.kind == Kind::Integer => json!({"type": ["string", "null"]}),
        Total::Sum => cell_schema(column),
        Total::Avg | Total::Min | Total::Max => nullable(cell_schema(column)),
    }
}

/// Describes the columns whose paths agree up to `depth`. Those of one embedded struct are adjacent.
fn row_schema(columns: &[Described<'_>], depth: usize) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for group in columns.chunk_by(|(a, _), (b, _)| a.path[depth] == b.path[depth]) {
        let (column, _) = group[0];
        let mut schema = if column.path.len() == depth + 1 {
            let mut schema = cell_schema(column);
            schema["title"] = column.title.as_str().into();
            schema
        } else {
            row_schema(group, depth + 1)
        };
        if column.optional_steps[depth] {
            schema = nullable(schema);
        }
        if group.iter().any(|(_, is_withheld)| !is_withheld) {
            required.push(column.path[depth]);
        }
        properties.insert(column.path[depth].to_owned(), schema);
    }
    object(properties.into(), &required)
}

fn cell_schema(column: &Column) -> Value {
    let formatted = |format: &str| json!({"type": "string", "format": format});
    match column.kind {
        Kind::Integer if column.fits_javascript => json!({"type": "integer"}),
        Kind::Integer => json!({
            "type": ["integer", "string"],
            "description": "It is a string only if it is too large for a JavaScript number.",
        }),
        Kind::Float if column.scale().is_none() => json!({"type": "number"}),
        Kind::Float | Kind::Decimal => formatted("decimal"),
        Kind::Boolean => json!({"type": "boolean"}),
        Kind::Date => formatted("date"),
        Kind::Time => formatted("time-local"),
        Kind::DateTime => formatted("date-time-local"),
        Kind::Timestamp => formatted("date-time"),
        Kind::Uuid => formatted("uuid"),
        Kind::Enum if !column.labels.is_empty() => one_of(column.labels.to_vec()),
        Kind::Text if column.is_html() => formatted("html"),
        Kind::Text if column.is_untyped => json!({"type": null}),
        Kind::Text | Kind::Enum => json!({"type": "string"}),
        Kind::List => array(json!({"type": "string"})),
        Kind::Binary => formatted("hex"),
        // utoipa reads this as a schema without a type, which allows any JSON.
        Kind::Json => json!({"type": null}),
    }
}

fn nullable(mut schema: Value) -> Value {
    match schema.get_mut("type") {
        Some(Value::Array(types)) => types.push("null".into()),
        Some(Value::Null) | None => {}
        Some(only) => *only = json!([only.take(), "null"]),
    }
    if let Some(Value::Array(labels)) = schema.get_mut("enum") {
        labels.push(Value::Null);
    }
    schema
}
