//! The index advice for MariaDB and MySQL.
//!
//! Whether a column can be indexed depends on its real type, which only the server knows. The
//! advice therefore checks the catalog when it runs, and executes each statement only if it
//! applies.

use super::{
    IndexAdvice, SORT_NOTE, comma_separated, literal,
    table::{IndexedTable, TableColumn, column_list},
};

pub(super) fn advise(advice: &mut IndexAdvice, table: &IndexedTable<'_>) {
    advice.note(SORT_NOTE);
    advice.note(
        "Writes can go on while they are built. A column is passed over if it is too long to index (a TEXT, or a
         VARCHAR of more than about 750 characters), or if it is a foreign key, which has an index already.",
    );
    let schema = table
        .name
        .schema
        .as_ref()
        .map_or("DATABASE()".to_owned(), |schema| literal(&schema.plain));
    let catalog = Catalog {
        this_table: format!(
            "table_schema = {schema} AND table_name = {}",
            literal(&table.name.name.plain)
        ),
    };
    for &column in &table.sorted {
        let (name, target) = (table.sort_object("by", &column), table.name.qualified());
        let columns = table.sort_index(column);
        let exists = catalog.has("statistics", &format!("index_name = '{name}'"));
        let is_foreign_key = catalog.is_foreign_key(column);

        let is_wanted = format!(
            "NOT {exists}\n  AND NOT {is_foreign_key}\n  AND {}",
            catalog.has_room_for(&columns)
        );
        advice.run(&run_if(
            &is_wanted,
            &format!(
                "CREATE INDEX {name} ON {target} ({})",
                column_list(&columns)
            ),
        ));

        // The server drops a foreign key's own index once ours can serve it, and then refuses to
        // drop ours. So `down` first gives such a column another index.
        let leads_with = format!(
            "column_name = {} AND seq_in_index = 1",
            literal(&column.name.plain)
        );
        let has_other_index = catalog.has(
            "statistics",
            &format!("{leads_with} AND index_name <> '{name}'"),
        );
        let is_needed = format!("{exists}\n  AND {is_foreign_key}\n  AND NOT {has_other_index}");
        advice.undo(&run_if(&exists, &format!("DROP INDEX {name} ON {target}")));
        advice.undo(&run_if(
            &is_needed,
            &format!("ALTER TABLE {target} ADD INDEX ({})", column.name.quoted),
        ));
    }
    if !table.searched.is_empty() {
        advice.note("No index here finds text inside words, so a search scans the table.");
    }
}

/// Writes SQL that runs `statement` only if `condition` is true. It uses a prepared statement,
/// because MySQL allows IF blocks only in stored programs.
fn run_if(condition: &str, statement: &str) -> String {
    let run = "PREPARE datagrid FROM @datagrid; EXECUTE datagrid; DEALLOCATE PREPARE datagrid";
    format!(
        "SET @datagrid = IF({condition},\n  {}, 'DO 0');\n{run}",
        literal(statement)
    )
}

/// Writes conditions on `information_schema`.
struct Catalog {
    this_table: String,
}

impl Catalog {
    fn select(&self, value: &str, view: &str, condition: &str) -> String {
        let and = if condition.is_empty() { "" } else { " AND " };
        format!(
            "(SELECT {value} FROM information_schema.{view} WHERE {}{and}{condition})",
            self.this_table
        )
    }

    fn has(&self, view: &str, condition: &str) -> String {
        format!("EXISTS {}", self.select("1", view, condition))
    }

    fn is_foreign_key(&self, column: TableColumn<'_>) -> String {
        let name = literal(&column.name.plain);
        let condition = format!(
            "column_name = {name} AND ordinal_position = 1 AND referenced_table_name IS NOT NULL"
        );
        self.has("key_column_usage", &condition)
    }

    /// A condition that an index on `columns` is within the server's limits. A table can have 64
    /// indexes, and we leave a few of them to the application. A view has no engine, and always
    /// fails it.
    fn has_room_for(&self, columns: &[TableColumn<'_>]) -> String {
        let names = comma_separated(columns.iter().map(|column| literal(&column.name.plain)));
        let is_unfit = "data_type REGEXP 'text|blob|json' OR extra LIKE '%VIRTUAL%'";
        let bytes = format!("sum(IF({is_unfit}, 9999, coalesce(character_octet_length, 32)))");
        let max_bytes =
            "IF(engine IS NULL, 0, IF(engine = 'InnoDB' AND row_format = 'Dynamic', 3072, 767))";
        format!(
            "{}\n    <= {}\n  AND {} < 60",
            self.select(&bytes, "columns", &format!("column_name IN ({names})")),
            self.select(max_bytes, "tables", ""),
            self.select("count(DISTINCT index_name)", "statistics", ""),
        )
    }
}
