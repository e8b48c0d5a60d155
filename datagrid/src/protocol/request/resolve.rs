//! Resolves a request's searches, order and window against a grid's columns.

use super::{
    LIST, LIST_SEARCH, PART, Request, column_control,
    columns::{self, ClientColumn},
    param::Param,
    resolver::Resolver,
    search_builder, search_panes,
};
use crate::{
    column::{Sort, row::MatchPosition},
    error::{Error, Result},
    query::{
        self, CheckedQuery, Node, Searcher,
        fetch::{FacetFetch, Part},
    },
    text::trim,
};

/// What a request asks for: a query, the facets to read, and the form of the reply.
pub(crate) struct Resolved {
    pub(crate) query: CheckedQuery,
    pub(crate) facets: Vec<FacetFetch>,
    pub(crate) part: Part,
    /// Narrows the rows that the facets' options are taken from.
    pub(crate) options_among: Node,
    pub(crate) shape: ReplyShape,
}

/// The shape of reply that the client can read.
#[derive(Default)]
pub(crate) struct ReplyShape {
    pub(crate) rows_as_arrays: bool,
    /// The array indexes that the client reads, each with the column that it names, if any.
    pub(crate) indexes: Vec<(usize, Option<usize>)>,
    /// The option lists to send to SearchPanes, each as the key that the extension looks up and the
    /// column's index. It is `None` if the extension wants none. The next two fields are the same
    /// for their extensions.
    pub(crate) search_panes: Option<Vec<(String, usize)>>,
    pub(crate) search_builder: Option<Vec<(String, usize)>>,
    pub(crate) column_control: Option<Vec<(String, usize)>>,
}

/// Checks `request` against the grid and builds its query. `own` is a filter from the application,
/// which is treated like one of the client's.
pub(crate) fn resolve(request: &Request, searcher: &Searcher<'_>, own: Node) -> Result<Resolved> {
    let root = Param::root(&request.params);
    let resolver = Resolver::new(&root, searcher)?;
    let readable = &request.readable;
    let (offset, limit) = match readable.window() {
        Some((offset, size)) => (offset, Some(size)),
        None => window(&root)?,
    };
    let part = part(&root.get(PART))?;
    let order = [
        readable.order(&resolver)?,
        resolver.order(&root.get("order"))?,
    ];
    let order = resolver.view.order(&order.concat());
    let readable_filter = readable.filter(&resolver)?;
    let filter = Node::all([
        own,
        resolver.column_searches()?,
        column_control::filter(&resolver)?,
        search_builder::filter(&root.get("searchBuilder"), &resolver)?,
        resolver.global_searches(&root.get("search"))?,
    ]);
    let panes = search_panes::selections(&root, &resolver)?;
    let filter_for_list = |column| {
        Node::all([
            panes.all(),
            readable_filter.without_picks_of(Some(column)),
            filter.clone(),
        ])
    };
    if root.get(LIST).exists() {
        return one_list(&root, &resolver, filter_for_list);
    }
    let named_facets: Vec<_> = readable
        .facet_columns(&resolver)?
        .into_iter()
        .map(|column| FacetFetch {
            column,
            filter: filter_for_list(column),
        })
        .collect();
    let filter = Node::all([readable_filter.without_picks_of(None), filter]);

    // The `facets` parameter names the extensions that want option lists.
    let extensions = root.get("facets").text()?;
    let asked = |extension: &str| extensions.split(',').any(|name| name.trim() == extension);
    let has_panes = asked("searchPanes")
        || root.get("searchPanes_options").exists()
        || root.get("searchPanes").exists();
    let builder = root.get("searchBuilder");
    let has_builder =
        asked("searchBuilder") || (builder.exists() && builder.get("options").flag(true)?);
    // An extension that is sent empty lists would drop the options that it has.
    let has_lists = part != Part::Rows;
    let shape = ReplyShape {
        rows_as_arrays: resolver
            .columns
            .iter()
            .any(|column| column.array_index.is_some())
            && !resolver.columns.iter().any(|column| column.reads_by_key),
        indexes: resolver
            .columns
            .iter()
            .filter_map(|column| Some((column.array_index?, column.searched)))
            .collect(),
        search_panes: (has_lists && has_panes).then(|| resolver.facets_by_data()),
        search_builder: (has_lists && has_builder).then(|| resolver.facets_by_data()),
        column_control: column_control::lists(&resolver, asked("columnControl"))
            .filter(|_| has_lists),
    };
    let mut facets = facet_fetches(&shape, |column| panes.counting(column, &filter));
    facets.extend(named_facets);
    let filter = Node::all([panes.all(), filter]);
    Ok(Resolved {
        query: CheckedQuery {
            filter,
            order,
            offset,
            limit,
        },
        facets,
        part,
        options_among: Node::EVERYTHING,
        shape,
    })
}

/// Resolves a request for the options of one facet. They are sent as SearchPanes gets them, with
/// the counts under the filter from `counting`.
fn one_list(
    root: &Param<'_>,
    resolver: &Resolver<'_>,
    counting: impl Fn(usize) -> Node,
) -> Result<Resolved> {
    let key = root.get(LIST).text()?;
    let column = resolver.facet(LIST, &key)?;
    let text = resolver.text(&root.get(LIST_SEARCH))?;
    Ok(Resolved {
        query: CheckedQuery::default(),
        facets: vec![FacetFetch {
            column,
            filter: counting(column),
        }],
        part: Part::Options,
        options_among: query::matching_input(
            resolver.view,
            column,
            MatchPosition::Contains,
            text.trim(),
        ),
        shape: ReplyShape {
            search_panes: Some(vec![(key.into_owned(), column)]),
            ..ReplyShape::default()
        },
    })
}

fn part(param: &Param<'_>) -> Result<Part> {
    match &*param.word()? {
        "" => Ok(Part::Whole),
        "rows" => Ok(Part::Rows),
        "summary" => Ok(Part::Summary),
        _ => Err(param.invalid("must be rows or summary")),
    }
}

/// Lists the facets to read, each column once. Only SearchPanes shows counts for the current
/// filter, so only its columns get the filter from `counting`.
fn facet_fetches(shape: &ReplyShape, counting: impl Fn(usize) -> Node) -> Vec<FacetFetch> {
    let counted = shape
        .search_panes
        .iter()
        .flatten()
        .map(|(_, column)| (*column, true));
    let listed = shape
        .search_builder
        .iter()
        .chain(&shape.column_control)
        .flatten();
    let mut fetches: Vec<FacetFetch> = Vec::new();
    for (column, is_counted) in counted.chain(listed.map(|(_, column)| (*column, false))) {
        if fetches.iter().all(|fetch| fetch.column != column) {
            let filter = if is_counted {
                counting(column)
            } else {
                Node::EVERYTHING
            };
            fetches.push(FacetFetch { column, filter });
        }
    }
    fetches
}

/// Returns the offset and the limit. Scroller can send fractions, which are rounded outwards so
/// that no row that it wanted is lost.
fn window(root: &Param<'_>) -> Result<(u64, Option<u64>)> {
    let read = |param: Param<'_>, round: fn(f64) -> f64, problem: &str| {
        let text = param.word()?;
        if text.is_empty() {
            return Ok(None);
        }
        if let Ok(whole) = text.trim().parse::<u64>() {
            return Ok(Some(whole));
        }
        match text.trim().parse::<f64>() {
            Ok(number) if number.is_finite() && number >= 0.0 => Ok(Some(round(number) as u64)),
            _ => Err(param.invalid(problem)),
        }
    };
    let offset = read(root.get("start"), f64::floor, "must be a number, 0 or more")?;
    let limit = match root.get("length") {
        length if length.text()? == "-1" => None,
        length => read(
            length,
            f64::ceil,
            "must be a number, 0 or more, or -1 for every row",
        )?,
    };
    Ok((offset.unwrap_or(0), limit))
}

impl<'a> Resolver<'a> {
    /// Returns the facet columns, each with its `data` name. If the request describes no columns,
    /// all of the grid's facets are returned.
    fn facets_by_data(&self) -> Vec<(String, usize)> {
        let is_facet = |(_, index): &(String, usize)| self.view.column(*index).is_facet();
        if self.columns.is_empty() {
            return self
                .view
                .columns()
                .map(|(index, column)| (column.data(), index))
                .filter(is_facet)
                .collect();
        }
        self.columns
            .iter()
            .filter_map(|column| Some((column.label.clone(), column.searched?)))
            .filter(is_facet)
            .collect()
    }

    /// Returns the client's column whose index is the value of `position`.
    fn at(&self, position: &Param<'_>) -> Result<&ClientColumn<'a>> {
        let wanted = position.whole_number()?;
        let found = self
            .columns
            .iter()
            .find(|column| Some(column.position) == wanted);
        found.ok_or_else(|| position.invalid("must be the index of one of the request's columns"))
    }

    fn order(&self, list: &Param<'_>) -> Result<Vec<Sort>> {
        let max = self.searcher.limits.columns;
        if list.len() > max {
            return Err(list.invalid(format_args!("is beyond the limit of {max} columns")));
        }
        let mut order = Vec::new();
        for (_, item) in list.items()? {
            let descending = match item.get("dir").word()?.to_ascii_lowercase().as_str() {
                "asc" | "" => false,
                "desc" => true,
                _ => return Err(item.get("dir").invalid("must be asc or desc")),
            };
            let position = item.get("column");
            let column = if position.exists() && !self.columns.is_empty() {
                self.at(&position)?.ordered
            } else {
                let by_position = columns::find_by_position(self.view, &position.text()?);
                self.view.find(&item.get("name").word()?).or(by_position)
            };
            let allowed = column.filter(|index| self.view.column(*index).is_orderable());
            order.extend(allowed.map(|column| Sort { column, descending }));
        }
        Ok(order)
    }

    fn column_searches(&self) -> Result<Node> {
        let mut nodes = Vec::new();
        for column in &self.columns {
            for search in self.searches(&column.param.get("search"))? {
                let index = self.filterable(column.searched, &column.label)?;
                nodes.push(self.count_condition(match search {
                    Search::Pattern(pattern) => self.searcher.pattern(&[index], &pattern)?,
                    Search::Words(text) => self.searcher.column(index, &text)?,
                })?);
            }
        }
        Ok(Node::all(nodes))
    }

    fn global_searches(&self, search: &Param<'_>) -> Result<Node> {
        let mut nodes = Vec::new();
        let mut add = |columns: &[usize], search: Search| -> Result<()> {
            nodes.push(self.count_condition(match search {
                Search::Pattern(pattern) => self.searcher.pattern(columns, &pattern)?,
                Search::Words(text) => self.searcher.words(columns, &text)?,
            })?);
            Ok(())
        };
        let everywhere = if self.columns.is_empty() {
            self.searched_together(self.view.columns().map(|(index, _)| index))
        } else {
            self.searched_among(&self.columns)
        };
        for search in self.searches(search)? {
            add(&everywhere, search)?;
        }
        // A group is a search that is limited to some of the columns.
        let mut groups = search.get("groups").items()?;
        groups.extend(search.get("groupsFixed").items()?);
        for (_, group) in groups {
            let group = group.object_with(&["term", "columns"])?;
            if let Some(search) = self.search(&group.get("term"), false)? {
                let positions = group.get("columns").items()?;
                let members = positions
                    .iter()
                    .map(|(_, position)| self.at(position))
                    .collect::<Result<Vec<_>>>()?;
                add(&self.searched_among(members), search)?;
            }
        }
        Ok(Node::all(nodes))
    }

    fn searched_among<'c>(
        &'c self,
        columns: impl IntoIterator<Item = &'c ClientColumn<'a>>,
    ) -> Vec<usize> {
        let willing = columns.into_iter().filter(|column| column.in_global_search);
        self.searched_together(willing.filter_map(|column| column.searched))
    }

    /// Selects the columns that take part in a search of several columns.
    pub(super) fn searched_together(&self, columns: impl Iterator<Item = usize>) -> Vec<usize> {
        let takes_part = |index: &usize| self.view.column(*index).is_in_global_search();
        let mut columns: Vec<usize> = columns.filter(takes_part).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Returns the search that the user typed, and any fixed searches that the page's script added.
    fn searches(&self, search: &Param<'_>) -> Result<Vec<Search>> {
        if !search.is_object() {
            // A hand-written URL may say `search=ann`.
            return Ok(self.search(search, false)?.into_iter().collect());
        }
        let search = search.object_with(&["value", "regex", "fixed", "groups", "groupsFixed"])?;
        let mut searches =
            Vec::from_iter(self.search(&search.get("value"), search.get("regex").flag(false)?)?);
        for (_, fixed) in search.get("fixed").items()? {
            searches
                .extend(self.search(&fixed.object_with(&["term", "name"])?.get("term"), false)?);
        }
        Ok(searches)
    }

    fn search(&self, param: &Param<'_>, is_regex: bool) -> Result<Option<Search>> {
        if param.is_object() && param.len() == 0 {
            return Err(Error::refused(
                "A RegExp object cannot be sent as JSON. Search with its text and `regex: true`.",
            ));
        }
        Ok(Search::of(&self.text(param)?, is_regex))
    }
}

pub(super) enum Search {
    Words(String),
    Pattern(String),
}

impl Search {
    /// Tells a pattern from words. Returns `None` for blank text.
    pub(super) fn of(text: &str, is_regex: bool) -> Option<Self> {
        if trim(text).is_empty() {
            return None;
        }
        Some(match regexp_literal(text) {
            Some(source) => Self::Pattern(source.to_owned()),
            None if is_regex => Self::Pattern(text.to_owned()),
            None => Self::Words(text.to_owned()),
        })
    }
}

/// Returns the pattern if `text` looks like a JavaScript RegExp literal.
///
/// A RegExp object is sent as text such as `/^a/i`, with no flag to identify it. The test is
/// strict, so that typed text such as `/api/*/` is still searched for literally.
fn regexp_literal(text: &str) -> Option<&str> {
    let (source, flags) = text.strip_prefix('/')?.rsplit_once('/')?;
    let is_anchored = source.starts_with('^') || source.ends_with('$');
    let has_syntax = source.contains(['\\', '|', '[', '*']);
    let looks_like_regexp = is_anchored || (has_syntax && flags == "i");
    let has_valid_flags = flags.chars().all(|flag| "gimsuy".contains(flag));
    (looks_like_regexp && has_valid_flags).then_some(source)
}
