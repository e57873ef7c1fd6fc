import type { Row } from "../../../support/collections.ts";
import type { Action } from "../../connection.ts";
import type { ActionDefinition } from "./action-schema.ts";
import { paramsParser, withConfigValues } from "./params.ts";
import type { Definition } from "./schema.ts";

/** An entity's action with its defaults worked out. */
export interface Operation extends ActionDefinition {
  /** `entity.action` */
  id: string;
  entity: string;
  action: Action;
  method: NonNullable<ActionDefinition["method"]>;
  write: boolean;
  many: boolean;
  pathParams: string[];
  parseParams(values: Row, config?: Row): Row;
}

export const PLACEHOLDER = /\{(\w+)\}/g;
const WRITE_METHODS: Partial<Record<Action, Operation["method"]>> = {
  create: "POST",
  update: "PATCH",
  delete: "DELETE",
};

function operationOf(definition: Definition, entity: string, action: Action, spec: ActionDefinition): Operation {
  const id = `${entity}.${action}`;
  const pathParams = [...spec.path.matchAll(PLACEHOLDER)]
    .map(([, name = ""]) => name)
    .filter((name) => name in spec.params || !(name in { ...definition.config, ...spec.with }));
  const params = { ...spec.params };
  for (const name of pathParams) {
    params[name] = { type: "string", required: params[name]?.default === undefined, ...params[name] };
  }
  let parse: ((values: Row) => Row) | undefined;
  return {
    ...spec,
    id,
    entity,
    action,
    params,
    pathParams,
    method: spec.method ?? (spec.graphql ? "POST" : (WRITE_METHODS[action] ?? (spec.body ? "POST" : "GET"))),
    write: spec.write ?? action in WRITE_METHODS,
    many: spec.many || action === "list" || action === "search",
    parseParams: (values, config = {}) =>
      (parse ??= paramsParser(params, id, "invalid_input"))(withConfigValues(params, values, config)),
  };
}

export function operationsOf(definition: Definition): Map<string, Operation> {
  const operations = Object.entries(definition.entities).flatMap(([entity, { actions }]) =>
    Object.entries(actions).map(([action, spec]) => operationOf(definition, entity, action as Action, spec)),
  );
  return new Map(operations.map((operation) => [operation.id, operation]));
}
