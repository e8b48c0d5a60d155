//! Renders a grid as HTML. The server renders a working table, which DataTables then takes over.

mod client;
mod config;
mod state;
mod table;
mod texts;
mod values;

use std::{io, path::PathBuf};

use serde_json::{Map, Value};

pub use self::client::Asset;
use self::client::{CLIENT, ClientPart, EMBEDDED};
pub(crate) use self::{
    state::State,
    table::{FirstView, table},
};
use crate::{
    Limits, Request,
    text::{Html, direction, escape},
};

/// Options for rendering a grid, either as a whole page or as a table in your own page.
///
/// ```
/// # use datagrid::DataGrid;
/// # #[derive(DataGrid)]
/// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
/// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
/// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
/// # let grid = datagrid::Grid::<Person>::new();
/// let options = datagrid::PageOptions::new()
///     .title("Staff")
///     .search_builder()
///     .option("pageLength", 25)
///     .option("language", serde_json::json!({"search": "Suche:"}));
/// let table = grid.with_rows(&people).table(&options, "/people", "")?;
/// assert!(table.as_str().contains("Suche"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct PageOptions {
    title: Option<String>,
    id: Option<String>,
    language: Option<String>,
    /// Each preset's name and its readable query.
    presets: Vec<(String, String)>,
    scroller: bool,
    search_builder: bool,
    column_filters: bool,
    exports: bool,
    options: Map<String, Value>,
    headers: Map<String, Value>,
    client_directory: Option<PathBuf>,
}

impl PageOptions {
    /// Creates the options for a paged table with a search box and a filter on each column.
    ///
    /// The DataTables client is loaded from a CDN, unless the environment variable
    /// `DATAGRID_CLIENT_DIR` names a directory to serve it from.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(table.as_str().contains("Showing 1 to 3 of 3 entries"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self {
            title: None,
            id: None,
            language: None,
            presets: Vec::new(),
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

    /// Sets the page's heading and the table's accessible name. The default is derived from the
    /// URL, such as "People" for `/people`.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().title("Staff");
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(options.document("/people", &table).as_str().contains("<h1>Staff</h1>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = Some(title.into());
        self
    }

    /// Sets the id of the `<table>`, which is also the prefix of its parameters in the page's URL.
    /// The default is the last segment of the grid's URL. Tables on the same page need different
    /// ids.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().id("staff");
    /// let table = grid.with_rows(&people).table(&options, "/people", "staff.q=jose")?;
    /// assert!(table.as_str().contains("Showing 1 to 1 of 1 entry"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn id(mut self, id: impl Into<String>) -> Self {
        self.id = Some(id.into());
        self
    }

    /// Sets the page's language, with a tag such as `de` or `en-GB`. It decides how numbers and
    /// dates are shown and read, and the direction of the text.
    ///
    /// The page's texts and the library's messages are translated for `ar`, `de`, `es`, `fr`, `hi`,
    /// `it`, `ja`, `pt`, `ru` and `zh`. A language model made these translations. To change a text,
    /// or to translate another language, set the `language` [option](Self::option).
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().lang("de");
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(options.document("/people", &table).as_str().contains(r#"lang="de""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lang(mut self, language: impl Into<String>) -> Self {
        self.language = Some(language.into());
        self
    }

    /// Adds a link above the table to a named view. `query` is a readable query without the table's
    /// id, such as `in.city=Oslo&sort=-hired`. It is encoded like any query string.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().preset("Everyone", "").preset("Oldest", "sort=-age");
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(table.as_str().contains(r#"<a href="?people.sort=-age">Oldest</a>"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn preset(mut self, name: impl Into<String>, query: impl Into<String>) -> Self {
        self.presets.push((name.into(), query.into()));
        self
    }

    /// Replaces paging with one scrollbar for all rows. Rows are fetched as they come into view.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().scroller();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(options.document("/people", &table).as_str().contains("scroller.min.js"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn scroller(mut self) -> Self {
        self.scroller = true;
        self
    }

    /// Adds the SearchBuilder extension, which lets users build nested conditions.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().search_builder();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(options.document("/people", &table).as_str().contains("searchBuilder.min.js"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search_builder(mut self) -> Self {
        self.search_builder = true;
        self
    }

    /// Leaves out the filter on each column.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().without_column_filters();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// // The options reach the browser as JSON in an attribute.
    /// assert!(table.as_str().contains("&quot;columnFilters&quot;:false"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn without_column_filters(mut self) -> Self {
        self.column_filters = false;
        self
    }

    /// Adds a button for each export [`Format`](crate::Format). The buttons point at
    /// `{url}/export.csv` and so on. `GridService::export` sets this for you.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().export_buttons();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(table.as_str().contains(r#"href="/people/export.csv""#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_buttons(mut self) -> Self {
        self.exports = true;
        self
    }

    /// Keeps the search, order and position in the browser from one visit to the next.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().save_state();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// // The options reach the browser as JSON in an attribute.
    /// assert!(table.as_str().contains("&quot;stateSave&quot;:true"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save_state(self) -> Self {
        self.option("stateSave", true)
    }

    /// Sets any [DataTables option](https://datatables.net/reference/option/). An object is merged
    /// key by key with the value that datagrid sets.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().option("pageLength", 2);
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(table.as_str().contains("Showing 1 to 2 of 3 entries"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn option(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.options.insert(name.into(), value.into());
        self
    }

    /// Sends a header, such as a CSRF token, with the table's requests.
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new().header("X-CSRF-Token", "abc123");
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// assert!(table.as_str().contains("abc123"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.insert(name.into(), value.into().into());
        self
    }

    /// Serves the DataTables client from a `node_modules` directory instead of a CDN.
    ///
    /// ```
    /// let options = datagrid::PageOptions::new().client_directory("node_modules");
    /// assert!(!options.head("/people").as_str().contains("https://"));
    /// ```
    pub fn client_directory(mut self, directory: impl Into<PathBuf>) -> Self {
        self.client_directory = Some(directory.into());
        self
    }

    /// Returns the tags to put in the `<head>` of your own page. `url` is the grid's URL, and
    /// `{url}/assets/{name}` must serve [`asset`](Self::asset).
    ///
    /// The tags load every extension, so a page needs them only once, however many tables it has.
    ///
    /// ```
    /// let head = datagrid::PageOptions::new().head("/people");
    /// assert!(head.as_str().contains("/people/assets/datagrid.js"));
    /// ```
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
        let own = EMBEDDED.iter().map(|(name, _)| {
            tag(
                &format!("{url}/assets/{name}"),
                concat!("?v=", env!("CARGO_PKG_VERSION")),
                "",
            )
        });
        Html::trusted(client.chain(own).collect::<String>())
    }

    /// Returns a complete HTML page around `table`, which comes from
    /// [`Reader::table`](crate::Reader::table).
    ///
    /// ```
    /// # use datagrid::DataGrid;
    /// # #[derive(DataGrid)]
    /// # struct Person { #[datagrid(key)] id: i32, name: String, age: Option<i32> }
    /// # let people = [(1, "Ann", Some(30)), (2, "José", Some(40)), (3, "Joan", None)]
    /// #     .map(|(id, name, age)| Person { id, name: name.into(), age });
    /// # let grid = datagrid::Grid::<Person>::new();
    /// let options = datagrid::PageOptions::new();
    /// let table = grid.with_rows(&people).table(&options, "/people", "")?;
    /// let page = options.document("/people", &table);
    /// assert!(page.as_str().starts_with("<!doctype html>"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn document(&self, url: &str, table: &Html) -> Html {
        let head = self.tags(url, |part| match part {
            ClientPart::Core => true,
            ClientPart::SearchBuilder => self.search_builder,
            ClientPart::Scroller => self.scroller,
        });
        let (language, title) = (Html::from(self.language()), Html::from(self.title_for(url)));
        let direction = direction(self.language());
        Html::trusted(format!(
            "<!doctype html>\n<html lang=\"{language}\" dir=\"{direction}\" class=\"datagrid-page\">\n<head>\n\
             <meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n{head}</head>\n\
             <body>\n<main>\n<h1>{title}</h1>\n{table}</main>\n</body>\n</html>\n"
        ))
    }

    /// Returns one of the files that [`head`](Self::head) links to, or `None` for any other name.
    /// This may read from disk.
    ///
    /// ```
    /// let options = datagrid::PageOptions::new();
    /// assert!(options.asset("datagrid.js")?.is_some());
    /// assert!(options.asset("other.js")?.is_none());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Fails if the file cannot be read from the [client directory](Self::client_directory).
    pub fn asset(&self, name: &str) -> io::Result<Option<Asset>> {
        client::asset(name, self.client_directory.as_deref())
    }

    /// Returns the request that a scope sees for a page with the query string `page_query`. Every
    /// parameter other than this table's readable query belongs to the application.
    #[doc(hidden)]
    pub fn __page_request(&self, url: &str, page_query: &str, limits: &Limits) -> Request {
        Request::from_application(&State::read(self, url, page_query).others, limits)
    }

    /// Makes an export follow this table's readable query, if the export's URL has one.
    #[doc(hidden)]
    pub fn __export_request(&self, url: &str, query: &str, request: Request) -> Request {
        request.with_readable(State::read(self, url, query).query)
    }

    fn language(&self) -> &str {
        self.language.as_deref().unwrap_or("en")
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
            // A number or a UUID at the end of the URL, as in `/projects/7`, makes no title.
            let is_record_id = |segment: &str| {
                segment.contains(|c: char| c.is_ascii_digit())
                    && segment.chars().all(|c| c.is_ascii_hexdigit() || c == '-')
            };
            let named = url
                .rsplit('/')
                .find(|segment| !segment.is_empty() && !is_record_id(segment));
            let words = self.id_for(named.unwrap_or(url)).replace(['-', '_'], " ");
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
    if url.ends_with(".css") {
        format!("<link rel=\"stylesheet\" href=\"{target}{query}\"{attributes}>\n")
    } else if url.ends_with("/datagrid.js") {
        // A module script is deferred by default, and its top-level names do not become globals.
        format!("<script type=\"module\" src=\"{target}{query}\"></script>\n")
    } else {
        format!("<script defer src=\"{target}{query}\"{attributes}></script>\n")
    }
}
