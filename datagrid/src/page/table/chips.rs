//! The links that change the filters: the presets, and a chip that removes each active filter.

use super::{TableWriter, link};
use crate::{
    html,
    protocol::request::readable::{Condition, ReadableQuery, Rule},
    text::Html,
};

impl TableWriter<'_> {
    pub(super) fn presets(&self) -> Html {
        let presets = &self.state.options.presets;
        if presets.is_empty() {
            return Html::default();
        }
        let shown = self.state.with(|query| query.size = None).link();
        let links = presets.iter().map(|(name, preset)| {
            let (preset, _) = ReadableQuery::lenient(preset, "");
            let url = self.state.with(|query| *query = preset).link();
            let current = if url == shown {
                " aria-current=\"true\""
            } else {
                ""
            };
            link(&url, current, name.into())
        });
        html!(
            "<nav class=\"datagrid-presets\" aria-label=\"{}: {}\">{}</nav>\n",
            self.state.options.title_for(self.state.url),
            self.texts.own("filters"),
            links.collect::<Html>()
        )
    }

    pub(super) fn chips(&self) -> Html {
        let ReadableQuery {
            search, conditions, ..
        } = &self.state.query;
        if search.is_empty() && conditions.is_empty() {
            return Html::default();
        }
        let for_search = (!search.is_empty()).then(|| {
            let without = self.state.with(|query| query.search.clear());
            self.chip(self.texts.own("search"), search, &without.link())
        });
        let for_conditions = conditions.iter().enumerate().map(|(at, condition)| {
            let without = self.state.with(|query| drop(query.conditions.remove(at)));
            let (title, value) = self.describe(condition);
            self.chip(title, &value, &without.link())
        });
        let cleared = self.state.with(|query| {
            query.search.clear();
            query.conditions.clear();
        });
        html!(
            "<div class=\"datagrid-chips datagrid-static\">{}{}</div>\n",
            for_search
                .into_iter()
                .chain(for_conditions)
                .collect::<Html>(),
            link(
                &cleared.link(),
                " class=\"datagrid-button datagrid-clear\"",
                self.texts.own("clear").into()
            )
        )
    }

    fn chip(&self, title: &str, value: &str, url: &str) -> Html {
        let label = Html::from(format!("{}: {title}: {value}", self.texts.own("remove")));
        let text = html!("<span>{}: <bdi>{}</bdi></span>", title, value);
        Html::trusted(format!(
            "<a class=\"datagrid-chip\" href=\"{}\" aria-label=\"{label}\">{text}</a>",
            Html::from(url)
        ))
    }

    /// Returns the title of a condition's column, and its value for people to read.
    fn describe<'c>(&'c self, condition: &'c Condition) -> (&'c str, String) {
        let Condition {
            rule,
            column,
            value,
        } = condition;
        let view = self.presentation.view;
        let Some(index) = view.find(column) else {
            return (column, value.clone());
        };
        let column = view.column(index);
        let picked = || match value.as_str() {
            "" => self.texts.own("blank").to_owned(),
            exact => self.values.text(index, exact),
        };
        let shown = match rule {
            Rule::Filter => {
                let period = self
                    .texts
                    .translation
                    .text(value)
                    .filter(|_| column.kind.is_temporal());
                period.unwrap_or(value).to_owned()
            }
            Rule::Exclude => self.texts.own("except").replace("_VALUE_", value),
            Rule::In => picked(),
            Rule::Not => self.texts.own("except").replace("_VALUE_", &picked()),
        };
        (column.title(), shown)
    }
}
