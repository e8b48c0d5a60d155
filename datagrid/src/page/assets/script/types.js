// Type definitions for the type checker only. `client.rs` joins the other scripts into one module,
// so they share their top-level names.

/**
 * @typedef {import("datatables.net").Api<any>} Api
 * @typedef {Record<string, any>} Json
 *
 * @typedef {object} Column One entry of the `/columns` route.
 * @property {string} key
 * @property {string} title
 * @property {string} kind
 * @property {boolean} nullable
 * @property {boolean} searchable
 * @property {boolean} orderable
 * @property {boolean} facet
 *
 * @typedef {object} Config Written by `config.rs`.
 * @property {string} url
 * @property {Column[]} columns
 * @property {boolean} escaped Whether the server has escaped the text that it sends.
 * @property {string[]} markup The keys of the `html` columns.
 * @property {[number, string][]} order
 * @property {string} search
 * @property {number} start
 * @property {number} length
 * @property {boolean} linked Whether the page's URL names a search, an order or a page.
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
 * @property {typeof TEXTS} texts
 * @property {{url?: string, headers?: Record<string, string>, data?: Json | Function}} ajax The user's option.
 * @property {Map<Column, HTMLElement>} totals
 * @property {string} url Where the next request for rows goes.
 * @property {{url: string, selection: Json}} latest The URL, filters and order of the latest request.
 * @property {string[]} partialFacets The keys of the columns whose lists lack some values.
 * @property {Json} builderLists SearchBuilder's option lists, by column.
 * @property {(row: number) => void} [scrollTo] Counts from 0.
 */
