use serde_json::{Value, json};

/// A request as DataTables builds it.
#[derive(Clone)]
pub struct Ask(pub Value);

/// A table with these columns, showing all rows in the grid's own order.
pub fn table(columns: &[&str]) -> Ask {
    let column = |data: &&str| json!({"data": data, "name": "", "searchable": true, "orderable": true, "search": {"value": "", "regex": false}});
    let columns: Vec<Value> = columns.iter().map(column).collect();
    Ask(
        json!({"draw": 1, "columns": columns, "order": [], "start": 0, "length": -1, "search": {"value": "", "regex": false}}),
    )
}

pub fn people_table() -> Ask {
    table(&["id", "name", "email", "city", "salary", "hired", "active"])
}

/// A SearchBuilder criterion.
pub fn criterion(data: &str, condition: &str, values: &[&str]) -> Value {
    json!({"origData": data, "data": "Title", "condition": condition, "type": "string", "value": values})
}

pub fn group(logic: &str, criteria: impl IntoIterator<Item = Value>) -> Value {
    json!({"logic": logic, "criteria": criteria.into_iter().collect::<Vec<_>>()})
}

impl Ask {
    fn at(&self, data: &str) -> usize {
        self.0["columns"]
            .as_array()
            .unwrap()
            .iter()
            .position(|column| column["data"] == data)
            .unwrap()
    }

    pub fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0[name] = value.into();
        self
    }

    pub fn on_column(mut self, data: &str, name: &str, value: impl Into<Value>) -> Self {
        let at = self.at(data);
        self.0["columns"][at][name] = value.into();
        self
    }

    pub fn search(self, text: &str) -> Self {
        self.set("search", json!({"value": text, "regex": false}))
    }

    pub fn column(self, data: &str, text: &str) -> Self {
        self.on_column(data, "search", json!({"value": text, "regex": false}))
    }

    pub fn pattern(self, data: &str, pattern: &str) -> Self {
        self.on_column(data, "search", json!({"value": pattern, "regex": true}))
    }

    pub fn control(self, data: &str, logic: &str, value: &str) -> Self {
        self.on_column(
            data,
            "columnControl",
            json!({"search": {"logic": logic, "value": value, "type": "text"}}),
        )
    }

    pub fn list(self, data: &str, values: Value) -> Self {
        self.on_column(data, "columnControl", json!({"list": values}))
    }

    pub fn builder(self, data: &str, condition: &str, values: &[&str]) -> Self {
        self.set(
            "searchBuilder",
            group("AND", [criterion(data, condition, values)]),
        )
    }

    pub fn pane(mut self, data: &str, values: Value) -> Self {
        self.0["searchPanes"][data] = values;
        self.set("searchPanesLast", data)
    }

    pub fn order(mut self, data: &str, direction: &str) -> Self {
        let at = self.at(data);
        self.0["order"]
            .as_array_mut()
            .unwrap()
            .push(json!({"column": at, "dir": direction}));
        self
    }

    pub fn window(self, start: u64, length: i64) -> Self {
        self.set("start", start).set("length", length)
    }

    pub fn json(&self) -> String {
        self.0.to_string()
    }

    /// As jQuery encodes it.
    pub fn form(&self) -> String {
        fn flatten(name: String, value: &Value, pairs: &mut Vec<(String, String)>) {
            match value {
                Value::Object(map) => map.iter().for_each(|(key, inner)| {
                    flatten(
                        if name.is_empty() {
                            key.clone()
                        } else {
                            format!("{name}[{key}]")
                        },
                        inner,
                        pairs,
                    )
                }),
                Value::Array(items) => items.iter().enumerate().for_each(|(at, inner)| {
                    flatten(
                        if inner.is_object() {
                            format!("{name}[{at}]")
                        } else {
                            format!("{name}[]")
                        },
                        inner,
                        pairs,
                    );
                }),
                Value::String(text) => pairs.push((name, text.clone())),
                Value::Null => pairs.push((name, String::new())),
                other => pairs.push((name, other.to_string())),
            }
        }
        let mut pairs = Vec::new();
        flatten(String::new(), &self.0, &mut pairs);
        serde_urlencoded::to_string(pairs).unwrap()
    }
}
