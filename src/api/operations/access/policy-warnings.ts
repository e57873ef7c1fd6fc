// Finds the names in a policy that match nothing, since a misspelt `hide` or `deny` leaves the real thing open.
import type { WorkspaceConnection } from "../../../connections/connections.ts";
import type { EntityDescription } from "../../../connectors/connection.ts";
import { originsOf } from "../../../context/permissions/field-origins.ts";
import { commonFieldsOf, reachesAny } from "../../../context/permissions/hidden-fields.ts";
import { possibleEntities } from "../../../context/permissions/restrictions.ts";
import { didYouMean } from "../../../query/names.ts";
import { pauseIfDue, untilAborted } from "../../../support/async.ts";
import { isObject, textsOf, unique } from "../../../support/collections.ts";
import type { PolicyRule } from "../../../support/config/access-schema.ts";
import { AttacheError } from "../../../support/errors.ts";
import { causeOf } from "../../../support/log.ts";
import type { ApiCall } from "../../operation.ts";

const LISTS = ["hide", "deny", "allow", "skipApproval"] as const;
const ASKING_MS = 5000;
/** A source that cannot list its fields shows them in its records. */
const SAMPLED_RECORDS = 20;

function keysIn(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(keysIn);
  return isObject(value) ? Object.entries(value).flatMap(([key, inner]) => [key, ...keysIn(inner)]) : [];
}

function remembered<Value>(known: Map<string, Value>, key: string, find: () => Value): Value {
  const value = known.get(key) ?? find();
  known.set(key, value);
  return value;
}

/** What a workspace's connections are known to have. Each is asked once. */
class KnownNames {
  readonly #call: ApiCall;
  readonly #signal: AbortSignal;
  readonly #entities = new Map<string, Promise<EntityDescription[]>>();
  readonly #fields = new Map<string, Promise<string[]>>();

  constructor(call: ApiCall) {
    this.#call = call;
    this.#signal = AbortSignal.any([call.signal, AbortSignal.timeout(ASKING_MS)]);
  }

  /** Why a pattern matches nothing, or null if it matches something. Rejects when a source that matters cannot say. */
  async missOf(pattern: string, namesField: boolean): Promise<string | null> {
    const [connection = "*", entity = "*", ...rest] = pattern.split("/");
    const all = this.#call.connections.list(this.#call.workspace);
    const entries = all.filter((entry) => [entry.connection.name, "*"].includes(connection));
    if (entries.length === 0 && connection !== "*") {
      const names = all.map((entry) => entry.connection.name);
      return `there is no connection "${connection}".${didYouMean(connection, names)}`;
    }
    if (entity === "*" && !namesField) return null;
    const field = rest.join("/");
    const [entities, fields, failures]: [string[], string[], unknown[]] = [[], [], []];
    const matches = async (entry: WorkspaceConnection): Promise<boolean> => {
      const own = await this.#entitiesOf(entry);
      entities.push(...own.map(({ name }) => name));
      const named = own.filter(({ name }) => [name, "*"].includes(entity));
      if (!namesField) return named.length > 0;
      if (named.some(({ kind }) => reachesAny(field, kind, []))) return true;
      for (const one of named) {
        const known = await this.#fieldsOf(entry, one);
        // Nothing can be said of an entity that has no common record and lists no fields.
        if (reachesAny(field, one.kind, known) || (entity !== "*" && !one.kind && known.length === 0)) return true;
        fields.push(...commonFieldsOf(one.kind), ...known);
      }
      return false;
    };
    for (const entry of entries)
      if (await matches(entry).catch((error: unknown) => void failures.push(error))) return null;
    if (failures.length > 0 && this.#signal.aborted)
      throw new AttacheError("unavailable", "The source did not answer in time.");
    if (failures.length > 0) throw failures[0];
    return entity === "*" || entities.includes(entity)
      ? `there is no field "${field}".${didYouMean(field, unique(fields))}`
      : `there is no entity "${entity}".${didYouMean(entity, unique(entities))}`;
  }

  #entitiesOf(entry: WorkspaceConnection): Promise<EntityDescription[]> {
    return remembered(this.#entities, entry.connection.name, () => untilAborted(possibleEntities(entry), this.#signal));
  }

  #fieldsOf(entry: WorkspaceConnection, { name, kind }: EntityDescription): Promise<string[]> {
    const { connection } = entry;
    const ask = async (): Promise<string[]> => {
      const listed = kind ? ((await connection.sourceFields?.(name, { signal: this.#signal })) ?? []) : [];
      const origins = kind ? await originsOf(entry, name, kind) : [];
      return unique([
        ...textsOf(listed.flatMap((field) => [field.name, field.label])),
        ...origins.flatMap(({ path, sources }) => [path, ...sources]),
        ...(await this.#sampledKeys(connection.name, name)),
      ]);
    };
    return remembered(this.#fields, `${connection.name}/${name}`, () => untilAborted(ask(), this.#signal));
  }

  async #sampledKeys(connection: string, entity: string): Promise<string[]> {
    const rows = await this.#call.storage.db
      .selectFrom("context_sources as source")
      .innerJoin("context_streams as stream", "stream.source", "source.id")
      .innerJoin("context_records as record", "record.stream", "stream.id")
      .innerJoin("context_bodies as body", "body.record", "record.id")
      .select("body.body")
      .where("source.workspace", "=", this.#call.workspace)
      .where("source.connection", "=", connection)
      .where("source.identity", "is not", null)
      .where("stream.entity", "=", entity)
      .limit(SAMPLED_RECORDS)
      .execute();
    return rows.flatMap(({ body }) => {
      const { raw, custom } = JSON.parse(body) as { raw?: unknown; custom?: unknown };
      return keysIn([raw, custom]);
    });
  }
}

export async function policyWarnings(rules: PolicyRule[], call: ApiCall): Promise<string[]> {
  await call.stored.refresh(call.workspace);
  const known = new KnownNames(call);
  const warnings: string[] = [];
  for (const [at, rule] of rules.entries())
    for (const list of LISTS)
      for (const pattern of rule[list] ?? []) {
        await pauseIfDue();
        const outcome = await known.missOf(pattern, list === "hide").then(
          (miss) => miss && `matches nothing known: ${miss}`,
          (error: unknown) => `could not be checked. ${causeOf(error, call.log)}`,
        );
        if (outcome) warnings.push(`Rule ${at + 1}: "${pattern}" ${outcome}`);
      }
  return warnings;
}
