//! Says why a search has to scan the table, and what would mend that, for `Reader::explain`.

use crate::{
    query::{Node, Test},
    sql::{
        build::Builder,
        dialect::Family,
        index::{IndexedTable, digits},
    },
    text::index_fold::has_trigram,
};

/// What the indexes that were found for a request can look up.
#[derive(Default)]
pub(super) struct Reach {
    /// The columns that are in a search index.
    pub(super) columns: Vec<usize>,
    /// The tests on joined tables that can shortlist rows through a foreign key.
    pub(super) partners: Vec<(usize, Test)>,
    /// Whether row-level security keeps Postgres from using the indexes of some table.
    pub(super) has_row_security: bool,
}

impl Reach {
    /// The end of a sentence that starts with "because", or `None` if an index narrows the search.
    /// `is_on` says whether the grid uses a search index, and `table` is the grid's own.
    pub(super) fn obstacle(
        &self,
        builder: &Builder<'_>,
        filter: &Node,
        is_on: bool,
        table: Option<&IndexedTable<'_>>,
    ) -> Option<String> {
        if !filter.reads_text() {
            return None;
        }
        let reason = match (builder.model.dialect.capabilities().family, table) {
            (Family::Mysql, _) => "MariaDB and MySQL have none. Search fewer columns",
            _ if !is_on => {
                "it is turned off. Apply the index advice, and call `Grid::search_index`"
            }
            (_, None) => {
                "the grid is a view or a subquery, or is not keyed by plain columns of one table"
            }
            (_, Some(table)) => return self.in_node(builder, table, filter),
        };
        Some(reason.to_owned())
    }

    fn in_node(
        &self,
        builder: &Builder<'_>,
        table: &IndexedTable<'_>,
        node: &Node,
    ) -> Option<String> {
        let within = |part| self.in_node(builder, table, part);
        match node {
            Node::Any(parts) => parts.iter().find_map(within),
            // One part that an index serves is enough.
            Node::All(parts) => {
                let searches = parts.iter().filter(|part| part.reads_text());
                let reasons: Option<Vec<String>> = searches.map(within).collect();
                reasons?.into_iter().next()
            }
            Node::Not(_) => Some("the term is negated. Add one that is not".to_owned()),
            Node::Test(index, test) => self.in_test(builder, table, *index, test),
        }
    }

    fn in_test(
        &self,
        builder: &Builder<'_>,
        table: &IndexedTable<'_>,
        index: usize,
        test: &Test,
    ) -> Option<String> {
        const LEAVE_OUT: &str = "Mark it `#[datagrid(searchable = false)]`";
        let column = builder.view.column(index);
        let name = column.key();
        if self.partners.contains(&(index, test.clone())) {
            return None;
        }
        if builder.path_to(builder.model.columns[index]).is_some() {
            return Some(format!(
                "`{name}` is in a joined view, or in a table that is nearly as large as the grid, has \
                 too many matches, or is joined on columns that compare differently. Search for a rarer term"
            ));
        }
        let Test::Text(_, needle) = test else {
            if Node::Test(index, test.clone()).reads_text() {
                return Some(
                    "a regular expression cannot use it. Search for plain text".to_owned(),
                );
            }
            return (!table.has_sort_index(builder.model, index)).then(|| {
                format!("the term is also a value of `{name}`, which the advice does not index. {LEAVE_OUT}")
            });
        };
        let is_long_enough = if table.has_digits(index) {
            digits::of_needle(needle).is_some()
        } else {
            has_trigram(needle)
        };
        if !table.searched_columns().any(|searched| searched == index) {
            Some(format!(
                "it cannot hold `{name}`, by its type, its expression or its table's join. {LEAVE_OUT}"
            ))
        } else if !self.columns.contains(&index) && self.has_row_security {
            Some(
                "row-level security keeps Postgres from using it. Index the columns that the policy reads"
                    .to_owned(),
            )
        } else if !self.columns.contains(&index) {
            Some(format!(
                "`{name}` is not in its current version. Apply the index advice, and read its comments and warnings"
            ))
        } else if !is_long_enough {
            Some("the term has fewer than three letters or digits in a row. Type more".to_owned())
        } else {
            None
        }
    }
}
