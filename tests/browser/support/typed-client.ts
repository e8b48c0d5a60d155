// Compiled by `typed.test.js`, beside the generated `api.d.ts` and the guide's recipe.

import { constructTable, rowPaginationFeature, tableFeatures } from "@tanstack/table-core";
import { storeReactivityBindings } from "@tanstack/table-core/store-reactivity-bindings";
import createClient from "openapi-fetch";

import type { components, paths } from "./api.js";
import { load } from "./recipe.js";

type Parcel = components["schemas"]["ParcelGridRow"];
type Query = paths["/api/{depot}/parcels/rows"]["get"]["parameters"]["query"];
const client = createClient<paths>({ baseUrl: location.origin });

export async function parcels() {
  const query: Query = { "in.size": ["Small", "Very large"], sort: ["-weight", "id"], totals: ["weight"], facets: ["size"] };
  const { data } = await client.GET("/api/{depot}/parcels/rows", { params: { path: { depot: "7" }, query } });
  return {
    rows: data?.rows.map((row): [number, string | null, string?] => [row.id, row.size, row.courier?.name]),
    weight: data?.totals?.weight,
    sizes: data?.facets?.size?.map((option) => option.value),
  };
}

export async function refusal() {
  const { error } = await client.GET("/api/people/rows", { params: { query: { "filter.salary": "high" } } });
  return error?.error;
}

export async function secondPage() {
  const pagination = { pageIndex: 1, pageSize: 5 };
  const loaded = await load([{ id: "id", desc: true }], pagination, { "in.active": ["true"] });
  const features = tableFeatures({ coreReactivityFeature: storeReactivityBindings(), rowPaginationFeature });
  const table = constructTable({ features, columns: [{ accessorKey: "id" }], initialState: { pagination }, ...loaded });
  return { ids: table.getRowModel().rows.map((row) => row.getValue("id")), pages: table.getPageCount() };
}

export function mistakes(row: Parcel): [Query, Query, string, unknown] {
  return [
    // @ts-expect-error The enum has no such label.
    { "in.size": ["Tiny"] },
    // @ts-expect-error A JSON column cannot be sorted.
    { sort: ["details"] },
    // @ts-expect-error The size may be null.
    row.size,
    // @ts-expect-error So may the courier.
    row.courier.name,
  ];
}
