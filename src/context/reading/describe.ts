import type { Description, EntityDescription } from "../../connectors/connection.ts";
import { ownSettingsOf, pathOf } from "../../connectors/own-fields/setting.ts";
import { RECORD_KINDS } from "../../records/kinds.ts";
import { AttacheError } from "../../support/errors.ts";
import { syncSettings } from "../replica/sources.ts";
import type { ReadContext } from "./read-context.ts";

const SEARCH_PARAMS = {
  type: "object",
  properties: {
    query: {
      type: "object",
      properties: {
        filter: {
          type: "object",
          description:
            'Such as {"eq": {"status": "open"}}. Operators: eq, neq, gt, gte, lt, lte, in, like, fuzzy, keyword, ' +
            'contains, any, not, and, or. Fields are those of the common record, the connection\'s under "custom.", or the source\'s own under "raw.".',
        },
        sort: { type: "array", items: { type: "object", additionalProperties: { enum: ["asc", "desc"] } } },
      },
    },
    limit: { type: "integer", minimum: 1, maximum: 1000 },
    cursor: { type: "string" },
    fields: { type: "array", items: { type: "string" } },
  },
};

/** The connection's own description, with `search` on replicated entities and without what the caller may not read or do. */
export async function describeFor(context: ReadContext, name: string): Promise<Description> {
  const view = context.view(name);
  const { denial, hiddenEntities } = await view.access();
  if (denial !== null) throw new AttacheError("forbidden", denial);
  const description = await view.connection.describe();
  const searchable = (entity: EntityDescription): EntityDescription =>
    entity.kind === null || !syncSettings(view.entry)
      ? entity
      : { ...entity, actions: { ...entity.actions, search: { params: withOwn(entity.actions.search?.params) } } };
  const policy = await context.parts.policies.of(context.parts.principal);
  const allowed = (entity: EntityDescription): EntityDescription => {
    const deniedActions = Object.keys(entity.actions).filter(
      (action) => !policy.allows({ connection: name, entity: entity.name, action }),
    );
    if (deniedActions.length === 0) return entity;
    const actions = Object.entries(entity.actions).filter(([action]) => !deniedActions.includes(action));
    return { ...entity, actions: Object.fromEntries(actions), deniedActions };
  };
  const own = ownSettingsOf(name, view.entry.config, RECORD_KINDS).fields;
  const withOwnFields = (entity: EntityDescription): EntityDescription => {
    const { kind } = entity;
    const hidden = view.limits.fields.get(entity.name);
    const shown = own.filter((field) => field.kind === kind && !hidden?.revealedBy(pathOf(field), field.kind));
    const fields = Object.fromEntries(shown.map((field) => [pathOf(field), field.source]));
    return shown.length > 0 ? { ...entity, fields } : entity;
  };
  const entities = description.entities
    .filter((entity) => !hiddenEntities.includes(entity.name))
    .map((entity) => allowed(searchable(withOwnFields(entity))));
  // If anything is hidden, drop the rest of the description, which can count or quote any entity's records.
  return hiddenEntities.length + view.limits.fields.size > 0
    ? { connector: description.connector, entities, whyReadOnly: description.whyReadOnly }
    : { ...description, entities };
}

function withOwn(vendorParams: object | undefined): object {
  return vendorParams ? { anyOf: [SEARCH_PARAMS, vendorParams] } : SEARCH_PARAMS;
}
