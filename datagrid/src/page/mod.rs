//! A table as HTML: rendered by the server, then taken over by DataTables.

mod client;
mod config;
mod state;
mod table;

use std::{io, path::PathBuf};

use serde_json::{Map, Value};

pub use self::client::Asset;
use self::client::{CLIENT, ClientPart, OWN};
pub(crate) use self::{state::State, table::table};
use crate::{
    Limits, Request,
    text::{Html, escape},
};

/// How a grid looks as a page, or as a table in a page of your own.
///
/// ```
/// let options = datagrid::PageOptions::new()
///     .title("Staff")
///     .search_builder()
///     .option("pageLength", 25)
///     .option("language", serde_json::json!({"search": "Suche:"}));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PageOptions {
    title: Option<String>,
    id: Option<String>,
    language: String,
    scroller: bool,
    search_builder: bool,
    column_filters: bool,
    exports: bool,
    options: Map<String, Value>,
    headers: Map<String, Value>,
    client_directory: Option<PathBuf>,
}

impl PageOptions {
    /// A paged table with a search box and a filter on each column.
    ///
    /// The client comes from a CDN, or from the directory that the environment variable
    /// `DATAGRID_CLIENT_DIR` names.
    pub fn new() -> Self {
        Self {
            title: None,
            id: None,
            language: "en".to_owned(),
            scroller: false,
            search_builder: false,
            column_filters: true,
            exports: false,
            options: Map::new(),
            headers: Map::new(),
            client_directory: std::env::var_os("DATAGRID_CLIENT_DIR")
                .filter(|path| !path.is_empty())
                .map(PathBuf::from),
        }
    }

    /// The page's heading and the table's caption. The default is from the URL: "People" for `/people`.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// The `<table>`'s id, which also prefixes its parameters in the page's URL. The default is the
    /// last part of the grid's URL. Tables on one page need different ids.
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.id = Some(id.into());
        self
    }

    /// The page's `lang` attribute. The texts are in the `language` [option](Self::option).
    pub fn lang(mut self, language: impl Into<String>) -> Self {
        self.language = language.into();
        self
    }

    /// Puts all rows behind one scrollbar, fetched as they come into view.
    pub fn scroller(mut self) -> Self {
        self.scroller = true;
        self
    }

    /// Adds SearchBuilder, for nested conditions.
    pub fn search_builder(mut self) -> Self {
        self.search_builder = true;
        self
    }

    /// Leaves out the filter on each column.
    pub fn without_column_filters(mut self) -> Self {
        self.column_filters = false;
        self
    }

    /// Adds a button for each export [`Format`](crate::Format), pointing at `{url}/export.csv` and
    /// its like. `GridService::export` sets this for you.
    pub fn export_buttons(mut self) -> Self {
        self.exports = true;
        self
    }

    /// Keeps the search, order and position in the browser from one visit to the next.
    pub fn save_state(self) -> Self {
        self.option("stateSave", true)
    }

    /// Sets any [DataTables option](https://datatables.net/reference/option/). Objects are merged
    /// into ours, key by key.
    pub fn option(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.insert(name.into(), value.into());
        self
    }

    /// Sends a header, such as a CSRF token, with the table's requests.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.insert(name.into(), value.into().into());
        self
    }

    /// Serves the DataTables client from a `node_modules` directory instead of a CDN.
    pub fn client_directory(mut self, directory: impl Into<PathBuf>) -> Self {
        self.client_directory = Some(directory.into());
        self
    }

    /// The tags for the `<head>` of a page of your own. `url` is where the grid answers, and
    /// `{url}/assets/{name}` must serve [`asset`](Self::asset).
    ///
    /// They load every extension, so a page needs them once, however many tables it has.
    pub fn head(&self, url: &str) -> Html {
        self.tags(url, |_| true)
    }

    fn tags(&self, url: &str, is_needed: impl Fn(ClientPart) -> bool) -> Html {
        let url = url.trim_end_matches('/');
        let needed = CLIENT.iter().filter(|file| is_needed(file.part));
        let client = needed.map(|file| match self.client_directory {
            Some(_) => tag(&format!("{url}/assets/{}", file.name()), "", ""),
            None => tag(
                &file.cdn_url(),
                "",
                &format!(
                    " integrity=\"{}\" crossorigin=\"anonymous\"",
                    file.integrity
                ),
            ),
        });
        let own = OWN.iter().map(|(name, _)| {
            tag(
                &format!("{url}/assets/{name}"),
                concat!("?v=", env!("CARGO_PKG_VERSION")),
                "",
            )
        });
        Html::trusted(client.chain(own).collect::<String>())
    }

    /// A whole page around `table`, which is from [`Reader::table`](crate::Reader::table).
    pub fn document(&self, url: &str, table: &Html) -> Html {
        let head = self.tags(url, |part| match part {
            ClientPart::Core => true,
            ClientPart::SearchBuilder => self.search_builder,
            ClientPart::Scroller => self.scroller,
        });
        let (language, title) = (Html::from(&self.language), Html::from(self.title_for(url)));
        Html::trusted(format!(
            "<!doctype html>\n<html lang=\"{language}\" class=\"datagrid-page\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n{head}</head>\n\
             <body>\n<main>\n<h1>{title}</h1>\n{table}</main>\n</body>\n</html>\n"
        ))
    }

    /// One of the files that [`head`](Self::head) links to, or `None` for any other name. It may
    /// read from disk.
    ///
    /// # Errors
    /// If the client's directory lacks the file.
    pub fn asset(&self, name: &str) -> io::Result<Option<Asset>> {
        client::asset(name, self.client_directory.as_deref())
    }

    /// What a scope reads on the page with the query string `page_query`. All but this table's own
    /// search, order and page is the application's.
    #[doc(hidden)]
    pub fn __page_request(&self, url: &str, page_query: &str, limits: &Limits) -> Request {
        Request::from_application(&State::read(self, url, page_query).others, limits)
    }

    fn id_for(&self, url: &str) -> String {
        let last = url
            .rsplit('/')
            .find(|segment| !segment.is_empty())
            .unwrap_or("table");
        self.id.clone().unwrap_or_else(|| {
            percent_encoding::percent_decode_str(last)
                .decode_utf8_lossy()
                .into_owned()
        })
    }

    fn title_for(&self, url: &str) -> String {
        self.title.clone().unwrap_or_else(|| {
            let words = self.id_for(url).replace(['-', '_'], " ");
            let mut letters = words.chars();
            letters
                .next()
                .into_iter()
                .flat_map(char::to_uppercase)
                .chain(letters)
                .collect()
        })
    }

    fn page_length(&self) -> u64 {
        self.options
            .get("pageLength")
            .and_then(Value::as_u64)
            .filter(|length| *length > 0)
            .unwrap_or(10)
    }
}

impl Default for PageOptions {
    fn default() -> Self {
        Self::new()
    }
}

fn tag(url: &str, query: &str, attributes: &str) -> String {
    let target = escape(url);
    match url.ends_with(".css") {
        true => format!("<link rel=\"stylesheet\" href=\"{target}{query}\"{attributes}>\n"),
        // A module is deferred too, and keeps its names to itself.
        false if url.ends_with("/datagrid.js") => {
            format!("<script type=\"module\" src=\"{target}{query}\"></script>\n")
        }
        false => format!("<script defer src=\"{target}{query}\"{attributes}></script>\n"),
    }
}
