//! The indexes that a grid advises, and the use of its search index.

mod fts;
mod table;

pub(super) use self::fts::shortlist;
use self::table::Table;
use super::{dialect::Family, model::Model};
use crate::column::Schema;

/// Migration SQL for the indexes that make a grid's sorting and searching fast.
///
/// Print it, keep what you need, and put it in a migration. Running `up` twice does no harm,
/// except on MySQL.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IndexAdvice {
    /// Creates the indexes.
    pub up: String,
    /// Drops them.
    pub down: String,
}

impl std::fmt::Display for IndexAdvice {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "-- up.sql\n{}\n-- down.sql\n{}", self.up, self.down)
    }
}

impl IndexAdvice {
    fn add(&mut self, up: &str, down: &str) {
        self.up += &format!("{up};\n");
        self.down.insert_str(0, &format!("{down};\n"));
    }

    fn note(&mut self, note: &str) {
        self.up += &format!("-- {note}\n");
    }
}

pub(crate) fn advise(model: &Model, schema: &Schema) -> IndexAdvice {
    let mut advice = IndexAdvice::default();
    let Some(table) = Table::of(model, schema) else {
        advice.note("This grid is not keyed by plain columns of one table, so it has no indexes to advise.");
        return advice;
    };
    sort_indexes(&mut advice, &table, model);
    if table.searched.is_empty() {
        return advice;
    }
    match model.dialect.traits().family {
        Family::Sqlite => fts::advise(&mut advice, &table),
        Family::Postgres => trigram_index(&mut advice, &table, model),
        Family::Mysql => advice.note("No index here finds text inside words, so a search scans the table."),
    }
    advice
}

fn sort_indexes(advice: &mut IndexAdvice, table: &Table, model: &Model) {
    let traits = model.dialect.traits();
    advice.note("One index for each sortable column. Leave out those that you have or that nobody sorts by.");
    if traits.family != Family::Sqlite {
        advice.note("Long text cannot be indexed like this: on MariaDB and MySQL the column must be a VARCHAR.");
    }
    let (if_missing, if_present) = if traits.has_if_exists { (" IF NOT EXISTS", " IF EXISTS") } else { ("", "") };
    for column in table.sorted.iter().filter(|column| Some(*column) != table.key.first()) {
        let name = table.object(&format!("by_{}", column.plain));
        let parts = [column].into_iter().chain(table.key.iter().filter(|part| *part != column));
        let parts = parts.map(|part| part.quoted.as_str()).collect::<Vec<_>>().join(", ");
        let dropped = match traits.family {
            Family::Mysql => format!("{name} ON {}", table.qualified()),
            _ => format!("{}{name}", table.schema),
        };
        advice.add(
            &format!("CREATE INDEX{if_missing} {name} ON {} ({parts})", table.qualified()),
            &format!("DROP INDEX{if_present} {dropped}"),
        );
    }
}

/// Postgres finds it by its expression, so without it a search is the same statement, only slower.
fn trigram_index(advice: &mut IndexAdvice, table: &Table, model: &Model) {
    /// The most columns that Postgres puts in one index.
    const WIDEST: usize = 32;
    advice.note("The search index. It makes writes to these columns slower.");
    advice.up += "CREATE EXTENSION IF NOT EXISTS pg_trgm;\n";
    for (at, group) in table.searched.chunks(WIDEST).enumerate() {
        let name = table.object(&format!("search_v1_{}", at + 1));
        let folded = |column: &table::Name| {
            model.dialect.render(&model.dialect.folded(&super::fragment::Sql::trusted(column.quoted.clone()))).text
        };
        let parts: Vec<String> =
            group.iter().map(|(_, column)| format!("\n  ({}) gin_trgm_ops", folded(column))).collect();
        let up =
            format!("CREATE INDEX IF NOT EXISTS {name} ON {} USING gin ({}\n)", table.qualified(), parts.join(","));
        advice.add(&up, &format!("DROP INDEX IF EXISTS {}{name}", table.schema));
    }
    // The planner has no statistics on the expressions until then.
    advice.up += &format!("ANALYZE {};\n", table.qualified());
}
