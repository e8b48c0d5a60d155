//! What a model's rendered SQL says about it. This is worked out once for each grid and backend.

use std::{
    any::TypeId,
    collections::{BTreeMap, BTreeSet},
    sync::{Arc, Mutex, PoisonError, RwLock},
};

use super::{Selected, collector::Collector, prepared::Prepared};
use crate::sql::{
    dialect::Dialect,
    rendered::{CONDITION_MARK, Clauses, ColumnName, LIST_MARK, TableName, plain_columns},
    statement::{ModelQuery, Parameters, SelectFn, sql},
};

pub(in crate::sql) struct Layout {
    pub(in crate::sql) clauses: Clauses,
    /// For each selected expression, its name if it is a plain column.
    pub(in crate::sql) names: Vec<Option<ColumnName>>,
    /// For each selected expression, the others that must not be NULL for the grid to show it.
    ///
    /// Diesel loads an optional embedded struct as `None` if any of its required fields is NULL.
    /// Its other fields can still have values in SQL, and no search or sort may see those.
    pub(in crate::sql) guards: Vec<Vec<usize>>,
    /// The labels that stored enum values were seen to load as, by column and stored text. A value
    /// that the type refuses has none.
    pub(in crate::sql) labels: Mutex<BTreeMap<(usize, String), Option<String>>>,
    /// The stored values that a type which may mask was seen to show, by column and debug text.
    pub(in crate::sql) unmasked_values: Mutex<BTreeSet<(usize, String)>>,
    /// Whether the query binds any value outside its select list.
    pub(in crate::sql) binds_values: bool,
    pub(in crate::sql) prepared: Prepared,
}

impl Layout {
    /// Returns the layout that is stored under `grid_and_backend`, and calls `read` the first time.
    pub(super) fn shared(grid_and_backend: TypeId, read: impl FnOnce() -> Self) -> Arc<Self> {
        static LAYOUTS: RwLock<BTreeMap<TypeId, Arc<Layout>>> = RwLock::new(BTreeMap::new());
        let known = LAYOUTS
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(&grid_and_backend)
            .cloned();
        known.unwrap_or_else(|| {
            let layout = Arc::new(read());
            LAYOUTS
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(grid_and_backend, layout.clone());
            layout
        })
    }

    pub(super) fn read(dialect: &dyn Dialect, collector: &Collector, select: SelectFn) -> Self {
        let query = ModelQuery {
            select,
            list: sql![LIST_MARK].into(),
            condition: Some(sql![CONDITION_MARK].into()),
            parameters: Parameters::for_shape(),
        };
        let names = column_names(dialect, &collector.selected);
        let rendered = dialect.render(&sql![query]);
        Self {
            clauses: Clauses::read(&rendered.text),
            binds_values: !rendered.binds.ends_with("binds: []"),
            prepared: Prepared::default(),
            guards: guards(collector, &names),
            names,
            labels: Mutex::default(),
            unmasked_values: Mutex::default(),
        }
    }

    /// The table that holds the selected expression `at`, and the column's name there.
    pub(in crate::sql) fn source_of(&self, at: usize) -> Option<(&TableName, &ColumnName)> {
        let column = self.names[at].as_ref()?;
        Some((
            self.clauses
                .tables
                .iter()
                .find(|table| table.owns(column))?,
            column,
        ))
    }
}

fn column_names(dialect: &dyn Dialect, selected: &[Selected]) -> Vec<Option<ColumnName>> {
    let mut names = vec![None; selected.len()];
    for (first, one) in selected
        .iter()
        .enumerate()
        .filter(|(_, one)| !one.expression.is_empty())
    {
        // A packed expression holds the SQL for several fields, so the entries for its later fields
        // are empty.
        let width = 1 + selected[first + 1..]
            .iter()
            .take_while(|next| next.expression.is_empty())
            .count();
        let columns = plain_columns(&dialect.render(&one.expression).text)
            .filter(|columns| columns.len() == width);
        for (name, column) in names[first..].iter_mut().zip(columns.into_iter().flatten()) {
            *name = Some(column);
        }
    }
    names
}

fn guards(collector: &Collector, names: &[Option<ColumnName>]) -> Vec<Vec<usize>> {
    let mut guards = vec![Vec::new(); names.len()];
    for embed in &collector.optional_embeds {
        // The plain columns of one table go missing together, when an outer join finds no partner.
        let owner = |at: usize| names[at].as_ref().map(|column| &column.owner);
        let is_one_table = embed
            .fields
            .clone()
            .all(|at| owner(at).is_some() && owner(at) == owner(embed.fields.start));
        if is_one_table && !embed.assumes_not_null {
            continue;
        }
        for at in embed.fields.clone() {
            guards[at].extend(embed.required.iter().filter(|required| **required != at));
        }
    }
    guards
}
