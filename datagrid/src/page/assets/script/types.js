// Type definitions for the type checker only. `client.rs` joins the other scripts into one module,
// so they share their top-level names.

/**
 * @typedef {import("datatables.net").Api<any>} Api
 * @typedef {Record<string, any>} Json
 *
 * @typedef {object} Column One entry of the `/columns` route.
 * @property {string} key
 * @property {string} data
 * @property {string} title
 * @property {string} kind
 * @property {boolean} nullable
 * @property {boolean} searchable
 * @property {boolean} orderable
 * @property {boolean} facet
 *
 * @typedef {[string, string]} Pair A parameter's name and value.
 * @typedef {[string, string]} Sort A column's key, and "asc" or "desc".
 * @typedef {{rule: string, key: string, value: string}} Condition The parameter `rule.key=value`.
 * @typedef {{value: string, label: string, count?: number}} ListOption
 *
 * @typedef {object} View What the readable query says.
 * @property {string} search
 * @property {Condition[]} conditions
 * @property {Sort[]} sort It is empty for the default order.
 * @property {number} page Counts from 1.
 * @property {number} size
 *
 * @typedef {object} Numbers The counts and totals for one filter.
 * @property {string} filter
 * @property {string[]} capped The names of the counts that are known only to exceed `cap`.
 * @property {number} cap
 * @property {Json} [exact] The reply with the exact counts and the totals, once it has come.
 * @property {AbortController} [loading]
 *
 * @typedef {{groupedFrom?: number, places?: number, before?: string, after?: string, link?: string}} Format
 *
 * @typedef {object} Values Written by `values.rs`.
 * @property {string} decimal
 * @property {string} group
 * @property {string} date
 * @property {string[]} months
 * @property {number} longText
 * @property {Record<string, Format>} columns
 *
 * @typedef {object} Config Written by `config.rs`.
 * @property {string} url
 * @property {Column[]} columns
 * @property {boolean} escaped Whether the server has escaped the text that it sends.
 * @property {string[]} markup The keys of the `html` columns.
 * @property {Pair[]} query The readable query in the page's URL, without the table's id.
 * @property {Sort[]} defaultOrder
 * @property {number} defaultSize
 * @property {{reply: string, hasNumbers: boolean, hasViewersZone: boolean}} first What the server read for the page.
 * @property {string} language
 * @property {boolean} isTranslated
 * @property {Record<string, string>} texts
 * @property {Values} values
 * @property {number} mostRows
 * @property {Record<string, "sum" | "average" | "min" | "max">} totals
 * @property {{extension: string, url: string}[]} exports
 * @property {boolean} columnFilters
 * @property {boolean} searchBuilder
 * @property {boolean} scroller
 * @property {Record<string, string>} headers
 * @property {Json} options
 *
 * @typedef {object} Grid One table on the page.
 * @property {HTMLElement} root
 * @property {HTMLTableElement} table
 * @property {Config} config
 * @property {Record<string, string>} texts
 * @property {{url?: string, headers?: Record<string, string>, data?: Json | Function}} ajax The user's option.
 * @property {Map<Column, HTMLElement>} totals
 * @property {string} url Where the next request for rows goes.
 * @property {{url: string, selection: Json}} latest The URL, filters and order of the latest request.
 * @property {Api} api It is set before the first request.
 * @property {View} view The view of the latest request.
 * @property {{mode: "push" | "replace", editor: Element | null, row: number, query?: string}} history How the next
 *   view is recorded, the box whose typing made the last one, the scroller's top row, and the last recorded query.
 * @property {Numbers} numbers
 * @property {() => void} [resize] Fits the scroller to a new count.
 * @property {Json} builderLists SearchBuilder's option lists, by column.
 * @property {string} [builderUrl] The URL that those lists were loaded from.
 * @property {(row: number) => void} [scrollTo] Counts from 0.
 */
