import { AttacheError, type ErrorCode } from "../../../support/errors.ts";
import type { CallOptions, CheckResult } from "../../connection.ts";
import type { Api } from "../api.ts";
import type { Entity } from "../definition/schema.ts";
import { type Bindings, mentioned, renderObject } from "../expressions/template.ts";
import { lookUpIn } from "../tables.ts";
import { isRefused } from "../transport/verdict.ts";

/** The read that checks a connection. With `each`, it is made for the first row of that table. */
type Probe = NonNullable<Entity["check"]> & { each?: string | undefined };

/** Failures which show that the connection is set up wrongly. Any other says nothing about it. */
const CONCLUSIVE: ErrorCode[] = ["bad_credentials", "forbidden", "invalid_config", "address_refused"];

function probeOf(api: Api, name: string): Probe | undefined {
  const { check, kind, changes } = api.definition.entities[name] as Entity;
  if (check) return check;
  if (kind) return { from: changes.from ?? `${name}.list`, params: changes.params, each: changes.each };
  const plain = [...api.operations.values()].find(
    ({ entity, write, action, params }) =>
      entity === name && !write && action !== "download" && Object.values(params).every(({ required }) => !required),
  );
  return plain && { from: plain.id };
}

/** Makes one read: the connector's `check`, or that of `entity`. */
export async function runCheck(api: Api, entity: string | undefined, options: CallOptions): Promise<CheckResult> {
  const { check, entities } = api.definition;
  const probe: Probe | undefined = entity
    ? probeOf(api, entity)
    : (check ??
      Object.keys(entities)
        .map((name) => probeOf(api, name))
        .find(Boolean));
  if (!probe) return { status: "unknown", detail: `${entity ?? "It"} has no read that works without parameters.` };
  try {
    const bindings: Bindings = {
      ...api.sourceFields.bindings(options),
      config: api.settings.config,
      startedAt: new Date().toISOString(),
    };
    for (const table of mentioned(probe, Object.keys(api.definition.tables))) {
      bindings[table] = lookUpIn(await api.tables.get(table, options));
    }
    if (probe.each) {
      [bindings.item] = (await api.tables.get(probe.each, options)).rows.values();
      if (bindings.item === undefined) return { status: "unknown", detail: `${probe.from} has nothing to read yet.` };
    }
    const params = await renderObject(probe.params, {}, bindings);
    await api.page(api.operation(probe.from), params, undefined, { ...options, isCheck: true });
    return { status: "ok", detail: `${probe.from} answered.` };
  } catch (error) {
    if (entity && entities[entity]?.optional && isRefused(error)) {
      return { status: "unknown", detail: `The connection goes without ${entity}. ${error.message}` };
    }
    return checkFailure(error, options);
  }
}

export function checkFailure(error: unknown, options: CallOptions): CheckResult {
  if (options.signal?.aborted) return { status: "unknown", detail: "Time ran out before an answer." };
  if (!(error instanceof AttacheError)) throw error;
  return { status: CONCLUSIVE.includes(error.code) ? "failed" : "unknown", detail: error.message };
}
