import type { Row } from "../../support/collections.ts";
import type { CallOptions } from "../connection.ts";
import type { Api } from "./api.ts";
import type { Operation } from "./definition/operations.ts";
import { type Bindings, holds, mentioned, render, renderObject } from "./expressions/template.ts";
import { lookUpIn } from "./tables.ts";

/** Works out an action's `with`, in order. A table is loaded when the first entry that mentions it is reached. */
export async function prepare(api: Api, operation: Operation, params: Row, options: CallOptions): Promise<Bindings> {
  const bindings: Bindings = { config: api.settings.config };
  for (const [name, need] of Object.entries(operation.with ?? {})) {
    for (const table of mentioned(need, Object.keys(api.definition.tables))) {
      bindings[table] ??= lookUpIn(await api.tables.get(table, options));
    }
    if (typeof need === "string") bindings[name] = await render(need, params, bindings);
    else if (need.when && !(await holds(need.when, params, bindings))) bindings[name] = [];
    else {
      const values = await renderObject(need.params, params, bindings);
      bindings[name] = (await api.page(api.operation(need.from), values, undefined, options)).rows;
    }
  }
  return bindings;
}
