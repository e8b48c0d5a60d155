//! Runs probes, which are queries about the database itself, such as catalog lookups. A request
//! runs each one only once.

use std::sync::Arc;

use super::execute::Executor;
use crate::{
    error::Result,
    sql::{
        connection::TextRows,
        dialect::Rendered,
        statement::{Sql, sql},
    },
};

impl Executor<'_> {
    fn answer_to(&self, probe: &Rendered) -> Option<Arc<TextRows>> {
        let mut probed = self.probed.iter();
        probed.find_map(|(known, rows)| (known == probe).then(|| rows.clone()))
    }

    fn remember(&mut self, probe: Rendered, rows: TextRows) -> Arc<TextRows> {
        let rows = Arc::new(rows);
        self.probed.push((probe, rows.clone()));
        rows
    }

    pub(super) async fn probe(&mut self, statement: Sql) -> Result<Arc<TextRows>> {
        self.run_probe(statement, false).await
    }

    /// Like [`probe`](Self::probe), for one whose SQL depends on nothing but the model. The connection
    /// may keep such a probe prepared.
    pub(super) async fn fixed_probe(&mut self, statement: Sql) -> Result<Arc<TextRows>> {
        self.run_probe(statement, true).await
    }

    async fn run_probe(&mut self, mut statement: Sql, is_fixed: bool) -> Result<Arc<TextRows>> {
        let rendered = self.dialect.render(&statement);
        if let Some(rows) = self.answer_to(&rendered) {
            return Ok(rows);
        }
        if is_fixed {
            statement = self.keep_probe(statement, &[&rendered.text]);
        }
        let rows = self.run_untraced(statement).await?;
        Ok(self.remember(rendered, rows))
    }

    /// Like [`fixed_probe`](Self::fixed_probe), for a probe that is only a select list. It runs the
    /// expected probe as one more value, which saves a round trip.
    pub(super) async fn probe_with_expected(&mut self, list: Sql) -> Result<Arc<TextRows>> {
        let Some(expected) = self.expected_probe.take() else {
            return self.fixed_probe(list).await;
        };
        let [first, second] = [&list, &expected].map(|probe| self.dialect.render(probe));
        let both = sql![list, ", (", expected, ")"];
        let both = self.keep_probe(both, &[&first.text, &second.text]);
        let mut rows = self.run_untraced(both).await?;
        let last_values = rows.iter_mut().map(|row| Vec::from_iter(row.pop()));
        self.remember(second, last_values.collect());
        Ok(self.remember(first, rows))
    }

    /// Like [`values`](Self::values), but remembered like a probe. It is told from others by the
    /// debug text of its values, so it must not hold the application's own.
    pub(super) async fn once(
        &mut self,
        purpose: &'static str,
        statement: Sql,
    ) -> Result<Arc<TextRows>> {
        let rendered = self.dialect.render(&statement);
        if let Some(rows) = self.answer_to(&rendered) {
            return Ok(rows);
        }
        let rows = self.values(purpose, statement).await?;
        Ok(self.remember(rendered, rows))
    }
}
