//! Enum columns. They are searched, sorted and offered by their labels, whatever they store.

use super::Builder;
use crate::{
    column::Cell,
    sql::{
        dialect::{Family, recheck},
        statement::{Sql, sql},
        storage::Storage,
    },
};

/// A stored value that the enum's `ToSql` does not write, with the label that it loads as.
#[derive(Clone)]
pub(in crate::sql) struct LoadedLabel {
    pub(in crate::sql) column: usize,
    /// The stored value, as text.
    pub(in crate::sql) stored: String,
    pub(in crate::sql) label: String,
}

/// How an enum column is compared with the values that its `ToSql` writes.
enum Comparison {
    /// In the column's own type, which an index can serve.
    AsStored,
    /// As exact text. Diesel binds a native enum as the type that the connection first found by that
    /// name, which may be another tenant's.
    AsText,
    /// In both ways. A collation may hold two spellings equal that load as different variants.
    Both,
}

impl Builder<'_> {
    fn loaded_labels(&self, column: usize) -> impl Iterator<Item = &LoadedLabel> {
        self.loaded_labels
            .iter()
            .filter(move |loaded| loaded.column == column)
    }

    /// Whether the column sorts by [`rank`](Self::rank).
    pub(super) fn has_labels(&self, column: usize) -> bool {
        !self.model.column(column).variants.is_empty()
            || self.loaded_labels(column).next().is_some()
    }

    /// An enum's labels, in sort order.
    pub(in crate::sql) fn ranked_labels(&self, column: usize) -> Vec<&str> {
        let declared = self.view.column(column).labels.iter().copied();
        let mut labels: Vec<&str> = declared
            .chain(self.loaded_labels(column).map(|loaded| &*loaded.label))
            .collect();
        labels.sort_by(|a, b| Cell::Text((*a).into()).compare(&Cell::Text((*b).into())));
        labels.dedup();
        labels
    }

    fn comparison(&self, column: usize) -> Comparison {
        let is_postgres = self.dialect.capabilities().family == Family::Postgres;
        let selected = self.model.column(column);
        match selected.storage {
            _ if selected.is_text_enum => Comparison::Both,
            // On Postgres, a type that we do not know is a native enum. Elsewhere it may be text.
            Storage::Other if is_postgres && self.chooses_schema => Comparison::AsText,
            Storage::Other if !is_postgres => Comparison::Both,
            _ => Comparison::AsStored,
        }
    }

    /// `value`, from the enum `column` or one of its variants, in a form that equals no other spelling.
    fn spelling(&self, column: usize, value: Sql) -> Sql {
        match self.comparison(column) {
            Comparison::AsStored => value,
            Comparison::AsText | Comparison::Both => self.dialect.exact(value),
        }
    }

    /// A condition that the enum `expression` is exactly one of `variants`.
    pub(super) fn is_among_variants(
        &self,
        column: usize,
        expression: &Sql,
        variants: &[Sql],
    ) -> Sql {
        let is_among = |form: &dyn Fn(Sql) -> Sql| {
            let list = Sql::join(variants.iter().cloned().map(form), ", ");
            sql![form(expression.clone()), " IN (", list, ")"]
        };
        let as_stored = is_among(&|value| value);
        let as_text = is_among(&|value| self.dialect.exact(value));
        match self.comparison(column) {
            Comparison::AsStored => as_stored,
            Comparison::AsText => as_text,
            Comparison::Both => as_stored.and(&recheck(as_text)),
        }
    }

    /// A condition that the enum `expression` has one of `labels`.
    pub(super) fn has_label(&self, column: usize, expression: &Sql, labels: &[&str]) -> Sql {
        let variants = self
            .view
            .column(column)
            .labels
            .iter()
            .zip(&self.model.column(column).variants);
        let variants: Vec<Sql> = variants
            .filter(|(label, _)| labels.contains(label))
            .map(|(_, variant)| sql![variant])
            .collect();
        let others = self
            .loaded_labels(column)
            .filter(|loaded| labels.contains(&&*loaded.label));
        let others: Vec<&str> = others.map(|loaded| &*loaded.stored).collect();

        let is_variant =
            (!variants.is_empty()).then(|| self.is_among_variants(column, expression, &variants));
        let is_other = (!others.is_empty()).then(|| self.dialect.is_one_of(expression, &others));
        match Sql::join(is_variant.into_iter().chain(is_other), " OR ") {
            either if either.is_empty() => sql!["1=0"],
            either => either,
        }
    }

    /// An expression for the position of an enum's label in [`ranked_labels`](Self::ranked_labels).
    pub(super) fn rank(&self, column: usize, expression: Sql) -> Sql {
        let labels = self.ranked_labels(column);
        let rank_of = |label: &str| {
            labels
                .iter()
                .position(|known| *known == label)
                .unwrap_or(labels.len())
        };
        let variants = self
            .view
            .column(column)
            .labels
            .iter()
            .zip(&self.model.column(column).variants);
        let variants =
            variants.map(|(label, variant)| (self.spelling(column, sql![variant]), rank_of(label)));
        let others = self.loaded_labels(column).map(|loaded| {
            (
                self.dialect.value(&loaded.stored, Storage::Text),
                rank_of(&loaded.label),
            )
        });
        // A stored value that cannot be loaded still needs a place in the order.
        let unknown = sql![
            "CASE WHEN ",
            &expression,
            " IS NOT NULL THEN ",
            labels.len(),
            " END"
        ];
        let by_text = case(self.dialect.exact(expression.clone()), others, unknown);
        sql![
            "(",
            case(self.spelling(column, expression), variants, by_text),
            ")"
        ]
    }
}

/// Gives the rank that goes with the value of `subject`, and `otherwise` for any other value.
fn case(subject: Sql, ranks: impl Iterator<Item = (Sql, usize)>, otherwise: Sql) -> Sql {
    match Sql::join(
        ranks.map(|(value, rank)| sql![" WHEN ", value, " THEN ", rank]),
        "",
    ) {
        arms if arms.is_empty() => otherwise,
        arms => sql!["CASE ", subject, arms, " ELSE ", otherwise, " END"],
    }
}
