import { isObject, type Row, textOf } from "../../../support/collections.ts";
import type { Definition } from "../../http/definition/schema.ts";
import { checkOf } from "./check.ts";
import type { AirbyteDocument } from "./document.ts";
import { type Endpoint, translateAction } from "./operation/action.ts";
import type { FileContext } from "./operation/parameters.ts";
import { orRefusal, Refusal } from "./refusal.ts";

const METHODS = ["get", "post", "put", "delete", "patch"];
const ACTIONS = ["list", "get", "search", "create", "update", "delete", "download"];

export interface Entities {
  entities: Record<string, { actions: Row }>;
  refused: NonNullable<Definition["refused"]>;
  configKeys: string[];
  check?: Row | undefined;
}

export type Named = Endpoint & { entity: string; node: Row };

export function identifierOf(name: string): string {
  return name.replace(/\W/g, "_").replace(/^(?![A-Za-z])/, "x");
}

export function endpointsOf(paths: AirbyteDocument["paths"]): Named[] {
  return Object.entries(paths).flatMap(([path, item]) =>
    METHODS.flatMap((method) => {
      const node = item[method];
      if (!isObject(node)) return [];
      const entity = textOf(node["x-airbyte-entity"]);
      const action = textOf(node["x-airbyte-action"])?.replace(/^api_search$/, "search") ?? "";
      return {
        entity: entity ? identifierOf(entity) : "",
        action,
        method: method.toUpperCase(),
        path,
        node,
        shared: item.parameters,
      };
    }),
  );
}

/** With `blocked`, every operation is refused for that reason. */
export function translateEntities(endpoints: Named[], context: FileContext, blocked: string | undefined): Entities {
  const result: Entities = { entities: Object.create(null), refused: [], configKeys: [] };
  const last = new Map(endpoints.map((endpoint) => [`${endpoint.entity}.${endpoint.action}`, endpoint]));
  for (const endpoint of endpoints) {
    const { entity, action, method, path, node } = endpoint;
    const id = `${entity}.${action}`;
    const actions = entity ? (result.entities[entity] ??= { actions: {} }).actions : {};
    const translated = orRefusal(() => {
      const winner = last.get(id) ?? endpoint;
      if (blocked) throw new Refusal(blocked);
      if (!entity || !action) throw new Refusal("It lacks x-airbyte-entity or x-airbyte-action.");
      if (!ACTIONS.includes(action)) throw new Refusal(`There is no action "${action}".`);
      if (winner !== endpoint)
        throw new Refusal(`The file gives the same name to ${winner.method} ${winner.path}, which takes it.`);
      return translateAction(endpoint, context);
    });
    if (translated instanceof Refusal) {
      result.refused.push({ entity, action, request: `${method} ${path}`, reason: translated.message.slice(0, 500) });
      continue;
    }
    actions[action] = translated.action;
    result.configKeys.push(...translated.configKeys);
    if (node["x-airbyte-preferred-for-check"] === true) result.check ??= checkOf(id, translated);
  }
  return result;
}
