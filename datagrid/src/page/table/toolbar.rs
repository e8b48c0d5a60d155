//! The search form and the export links above the table.

use super::{BUTTON, TableWriter, link};
use crate::{export::Format, html, page::State, text::Html};

impl TableWriter<'_> {
    pub(super) fn search_form(&self) -> Html {
        // Hidden inputs preserve the other parameters. A new search starts again at the first page.
        let kept = State {
            search: String::new(),
            page: 1,
            ..self.state.clone()
        }
        .pairs();
        let hidden: Html = kept
            .iter()
            .map(|(name, value)| {
                html!(
                    "<input type=\"hidden\" name=\"{}\" value=\"{}\">",
                    name,
                    value
                )
            })
            .collect();
        let label = self.phrase("/search", "Search").replace("_INPUT_", "");
        let label = label.trim_end_matches([':', ' ']);
        html!(
            "<form method=\"get\" role=\"search\">{}\
             <input type=\"search\" name=\"{}\" value=\"{}\" aria-label=\"{}\" \
             placeholder=\"{}\">\
             <button class=\"datagrid-button\">{}</button></form>",
            hidden,
            self.state.name("q"),
            self.state.search,
            label,
            self.phrase("/searchPlaceholder", ""),
            label,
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
