//! Checks a readable query against a grid, with the allow-list and the limits of every other format.

use jiff::Timestamp;

use super::{Condition, ReadableQuery, Rule, Strictness};
use crate::{
    column::{Kind, Sort},
    error::{Error, Result, quoted},
    protocol::request::{resolve::Search, resolver::Resolver},
    query::{self, Node, View, relative},
};

/// A query's filter, with the values that were picked from lists kept apart.
pub(in crate::protocol::request) struct ReadableFilter {
    searches: Node,
    picks: Vec<(usize, Node)>,
}

impl ReadableFilter {
    /// Returns the filter, without the values that were picked for the column `except`. A list's
    /// counts leave those out, so that they say what ticking another value would add.
    pub(in crate::protocol::request) fn without_picks_of(&self, except: Option<usize>) -> Node {
        let picks = self.picks.iter().filter(|(at, _)| Some(*at) != except);
        let picks = picks.map(|(_, node)| node.clone());
        Node::all(picks.chain([self.searches.clone()]))
    }
}

impl ReadableQuery {
    fn is_strict(&self) -> bool {
        self.strictness == Strictness::Strict
    }

    /// Makes a strict query's error name its parameter.
    fn blame<T>(&self, parameter: &str, result: Result<T>) -> Result<T> {
        result.map_err(|error| {
            if !self.is_strict() {
                return error;
            }
            let problem = error.to_string();
            let problem = problem.trim_end_matches('.');
            Error::bad_request(parameter, format_args!("is not valid. {problem}"))
        })
    }

    pub(in crate::protocol::request) fn filter(
        &self,
        resolver: &Resolver<'_>,
    ) -> Result<ReadableFilter> {
        let mut searches = Vec::new();
        let mut lists: Vec<(Rule, usize, Vec<String>)> = Vec::new();
        for condition in &self.conditions {
            let mut add = || {
                let key = &condition.column;
                let index = resolver.filterable(resolver.view.find(key), key)?;
                resolver.check_text(&condition.value)?;
                if condition.rule.is_search() {
                    let node = self.column_search(resolver, index, &condition.value)?;
                    // A value that is only half typed excludes nothing.
                    let excludes = condition.rule == Rule::Exclude && !node.is_everything();
                    searches.push(node.negated_if(excludes));
                    return Ok(());
                }
                self.check_pick(resolver, index, condition)?;
                let value = condition.value.clone();
                let is_same =
                    |list: &&mut (Rule, usize, _)| (list.0, list.1) == (condition.rule, index);
                match lists.iter_mut().find(is_same) {
                    Some((.., values)) => values.push(value),
                    None => lists.push((condition.rule, index, vec![value])),
                }
                Ok(())
            };
            self.blame(&condition.rule.parameter(&condition.column), add())?;
        }
        let mut picks = Vec::new();
        for (rule, index, values) in lists {
            let node = resolver.count_condition(query::one_of(resolver.view, index, &values))?;
            picks.push((index, node.negated_if(rule == Rule::Not)));
        }
        searches.push(self.blame("q", self.global_search(resolver))?);
        Ok(ReadableFilter {
            searches: Node::all(searches),
            picks,
        })
    }

    fn global_search(&self, resolver: &Resolver<'_>) -> Result<Node> {
        resolver.check_text(&self.search)?;
        let Some(search) = Search::of(&self.search, false) else {
            return Ok(Node::EVERYTHING);
        };
        let columns = resolver.searched_together(resolver.view.columns().map(|(index, _)| index));
        resolver.count_condition(match search {
            Search::Pattern(pattern) => resolver.searcher.pattern(&columns, &pattern)?,
            Search::Words(text) => resolver.searcher.words(&columns, &text)?,
        })
    }

    fn column_search(&self, resolver: &Resolver<'_>, index: usize, text: &str) -> Result<Node> {
        let view = resolver.view;
        let kind = view.column(index).kind;
        let today = || view.style.zone.to_datetime(Timestamp::now()).date();
        let days = (kind.is_temporal() && kind != Kind::Time)
            .then(|| relative::days(text, today()))
            .flatten();
        let node = match (days, Search::of(text, false)) {
            (Some((first, last)), _) => {
                query::between(view, index, &first.to_string(), &last.to_string())?
                    .unwrap_or(Node::NOTHING)
            }
            (None, Some(Search::Pattern(pattern))) => {
                resolver.searcher.pattern(&[index], &pattern)?
            }
            (None, Some(Search::Words(text))) => resolver.searcher.column(index, &text)?,
            (None, None) => Node::EVERYTHING,
        };
        // If the filter does not depend on the cell, its value was half typed or of another kind.
        let holds_values = kind.is_number() || kind.is_temporal() || kind == Kind::Boolean;
        if self.is_strict() && holds_values && (node.is_everything() || node.is_nothing()) {
            return Err(unfit(text));
        }
        resolver.count_condition(node)
    }

    fn check_pick(&self, resolver: &Resolver<'_>, index: usize, pick: &Condition) -> Result<()> {
        resolver.count_listed(1)?;
        let values = std::slice::from_ref(&pick.value);
        if self.is_strict() && query::one_of(resolver.view, index, values).is_nothing() {
            return Err(unfit(&pick.value));
        }
        Ok(())
    }

    /// Returns the columns to sort by. A withheld column is treated like an unknown one.
    pub(in crate::protocol::request) fn order(&self, resolver: &Resolver<'_>) -> Result<Vec<Sort>> {
        let (view, max) = (resolver.view, resolver.searcher.limits.columns);
        if self.is_strict() && self.sort.len() > max {
            let problem = format_args!("is beyond the limit of {max} columns");
            return Err(Error::bad_request("sort", problem));
        }
        let mut order = Vec::new();
        for (key, descending) in self.sort.iter().take(max) {
            match view.find(key).filter(|at| view.column(*at).is_orderable()) {
                Some(column) => order.push(Sort {
                    column,
                    descending: *descending,
                }),
                None if self.is_strict() => {
                    let problem = format_args!("names {}, which cannot be sorted by", quoted(key));
                    return Err(Error::bad_request("sort", problem));
                }
                None => {}
            }
        }
        Ok(order)
    }

    /// Returns the columns that the `totals` parameter asks for.
    pub(crate) fn total_columns(&self, view: &View<'_>) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for key in &self.totals {
            let named = view.find(key);
            match (
                named.filter(|at| view.column(*at).total().is_some()),
                &**key,
            ) {
                (Some(index), _) => columns.push(index),
                (None, "true" | "1") => columns.extend(view.columns().map(|(index, _)| index)),
                (None, "false" | "0") => {}
                (None, _) => {
                    let problem = format_args!("names {}, which has no total", quoted(key));
                    return Err(Error::bad_request("totals", problem));
                }
            }
            columns.sort_unstable();
            columns.dedup();
        }
        Ok(columns)
    }

    /// Returns the columns that the `facets` parameter names, each once.
    pub(in crate::protocol::request) fn facet_columns(
        &self,
        resolver: &Resolver<'_>,
    ) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for key in &self.facets {
            let index = resolver.facet("facets", key)?;
            if !columns.contains(&index) {
                columns.push(index);
            }
        }
        Ok(columns)
    }
}

fn unfit(value: &str) -> Error {
    Error::refused(format!("{} is not a value of this column.", quoted(value)))
}
