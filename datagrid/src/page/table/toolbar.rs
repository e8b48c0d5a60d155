//! The search form and the export links above the table.

use super::{BUTTON, TableWriter, link};
use crate::{
    export::Format,
    html,
    protocol::request::readable::{Condition, Rule},
    text::Html,
};

impl TableWriter<'_> {
    /// Renders the form in a shadow root of its own. HTML has no nested forms, so anywhere else its
    /// end tag would close a form that the application has put around the table.
    pub(super) fn search_form(&self) -> Html {
        // Hidden inputs preserve what has no box. A new search starts again at the first page.
        let mut kept = self.state.with(|query| query.search.clear());
        let filters = self.filter_boxes(&mut kept.query.conditions);
        let hidden = kept.pairs().into_iter().map(|(name, value)| {
            html!(
                "<input type=\"hidden\" name=\"{}\" value=\"{}\">",
                name,
                value
            )
        });
        let label = self
            .texts
            .shared("/search", "search")
            .replace("_INPUT_", "");
        let label = label.trim_end_matches([':', ' ']);
        html!(
            "<div class=\"datagrid-form\"><template shadowrootmode=\"open\">\
             <form method=\"get\" role=\"search\" autocomplete=\"off\" part=\"form\">{}\
             <input type=\"search\" name=\"{}\" value=\"{}\" aria-label=\"{}\" \
             placeholder=\"{}\" part=\"input search\">\
             <button part=\"button\">{}</button>{}</form></template></div>",
            hidden.collect::<Html>(),
            self.state.name("q"),
            self.state.query.search,
            label,
            self.texts.set_at("/searchPlaceholder").unwrap_or(label),
            label,
            filters,
        )
    }

    /// Renders a box for each searchable column, and takes the conditions that they show out of
    /// `conditions`.
    fn filter_boxes(&self, conditions: &mut Vec<Condition>) -> Html {
        let searchable = self
            .columns
            .iter()
            .filter(|(_, column)| column.is_searchable());
        if !self.state.options.column_filters || searchable.clone().next().is_none() {
            return Html::default();
        }
        let boxes = searchable.map(|(_, column)| {
            let is_own =
                |known: &Condition| known.rule == Rule::Filter && known.column == column.key;
            let value = conditions
                .iter()
                .position(is_own)
                .map(|at| conditions.remove(at).value);
            html!(
                "<label part=\"field\">{}<input name=\"{}\" value=\"{}\" part=\"input\"></label>",
                column.title(),
                self.state.name(&Rule::Filter.parameter(column.key())),
                value.unwrap_or_default()
            )
        });
        html!(
            "<details><summary part=\"button\">{}</summary>\
             <div part=\"fields\">{}<button part=\"button\">{}</button></div></details>",
            self.texts.own("filters"),
            boxes.collect::<Html>(),
            self.texts.own("apply")
        )
    }

    pub(super) fn export_links(&self) -> Html {
        let formats = if self.state.options.exports {
            Format::ALL
        } else {
            &[]
        };
        let links = formats.iter().map(|format| {
            link(
                &self.state.export_link(format.extension()),
                BUTTON,
                format.extension().to_uppercase().into(),
            )
        });
        html!(
            "<div class=\"datagrid-exports\">{}</div>",
            links.collect::<Html>()
        )
    }
}
