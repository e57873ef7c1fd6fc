import { RECORD_SCHEMAS } from "../../../records/kinds.ts";
import type { Row } from "../../../support/collections.ts";
import { messageOf } from "../../../support/errors.ts";
import { HELPERS } from "../expressions/helpers.ts";
import { compile, isExpression, mentioned } from "../expressions/template.ts";
import { GRANTS_HOOKS } from "../vendors/grants.ts";
import { type Operation, operationsOf } from "./operations.ts";
import { paramsParser } from "./params.ts";
import type { ParamSpecs } from "./parts.ts";
import type { Definition, Entity } from "./schema.ts";

type Path = PropertyKey[];
export interface Fault {
  path: Path;
  message: string;
}

const BOUND_NAMES = [
  "config",
  "perPerson",
  "baseUrl",
  "account",
  "extraFields",
  "item",
  "key",
  "keys",
  "since",
  "startedAt",
  "afterId",
  "lastPassAt",
  ...Object.keys(HELPERS),
];

/** The faults that the schema cannot see: expressions that do not parse, and names that refer to nothing. */
export function faultsOf(definition: Definition): Fault[] {
  return [...new Checker(definition).all()];
}

/** Schemas of parameters and words for people are never evaluated, so they may start with "=". */
const NOT_EVALUATED =
  /^(description|config|refused|webhook\.(setup|verify)|entities\.\w+\.actions\.\w+\.(params|description))$/;

const TOO_INTRICATE = "this expression is too long or too deeply nested. Split it";

export function* expressionFaults(value: unknown, path: Path): Generator<Fault> {
  if (path.length <= 5 && NOT_EVALUATED.test(path.join("."))) return;
  if (isExpression(value)) {
    try {
      compile(value);
    } catch (error) {
      // JSONata's parser recurses, and has no limit of its own.
      yield { path, message: error instanceof RangeError ? TOO_INTRICATE : (error as Error).message };
    }
  } else if (typeof value === "object" && value !== null) {
    for (const [key, item] of Object.entries(value)) yield* expressionFaults(item, [...path, key]);
  }
}

function* paramFaults(specs: ParamSpecs, path: Path, reserved: string[] = []): Generator<Fault> {
  for (const [name, spec] of Object.entries(specs)) {
    if (reserved.includes(name)) yield { path: [...path, name], message: "this name is reserved" };
    try {
      paramsParser({ [name]: spec }, name, "invalid_config");
    } catch (error) {
      // The library's words for a schema of the wrong shape tell only of its own workings.
      const isMisshapen =
        error instanceof TypeError || error instanceof RangeError || /\[object /.test(messageOf(error));
      yield { path: [...path, name], message: isMisshapen ? "is not a valid JSON Schema" : messageOf(error) };
    }
  }
}

function* unknownName(name: unknown, known: object, path: Path): Generator<Fault> {
  if (typeof name !== "string" || Object.hasOwn(known, name)) return;
  yield { path, message: `"${name}" is not one of: ${Object.keys(known).join(", ") || "(none)"}` };
}

class Checker {
  readonly #definition: Definition;
  readonly #operations: Map<string, Operation>;

  constructor(definition: Definition) {
    this.#definition = definition;
    this.#operations = operationsOf(definition);
  }

  *all(): Generator<Fault> {
    const { config, check, grants, tables, entities } = this.#definition;
    yield* expressionFaults({ ...this.#definition, shared: undefined }, []);
    yield* paramFaults(config, ["config"], ["quota", "http"]);
    yield* unknownName(grants, GRANTS_HOOKS, ["grants"]);
    if (this.#definition.grantsOptIn && (grants === undefined || config.sharing?.type !== "boolean")) {
      yield { path: ["grantsOptIn"], message: "needs `grants`, and a boolean `sharing` in `config`" };
    }
    if (check) yield* this.#source(check, ["check"]);
    for (const [name, table] of Object.entries(tables)) {
      yield* this.#variable(name, table, ["tables", name]);
      if (this.#operations.get(table.from)?.with) {
        yield {
          path: ["tables", name, "from"],
          message: `${table.from} has \`with\`, which could wait for this table`,
        };
      }
    }
    for (const [name, entity] of Object.entries(entities)) yield* this.#entity(name, entity, ["entities", name]);
    yield* this.#lookup("findAccounts");
    yield* this.#lookup("accountRecords");
    yield* this.#webhook();
    yield* this.#browser();
  }

  *#browser(): Generator<Fault> {
    const { auth, browser } = this.#definition;
    const forms = Object.entries(auth).flatMap(([name, scheme]) => (scheme.type === "form" ? [{ name, scheme }] : []));
    const fields = Object.fromEntries(forms.flatMap(({ scheme }) => Object.entries(scheme.fields)));
    for (const [at, step] of (browser?.signIn ?? []).entries()) {
      if ("credential" in step) yield* unknownName(step.credential, fields, ["browser", "signIn", at, "credential"]);
    }
    for (const { name } of browser?.signIn ? [] : forms)
      yield { path: ["auth", name], message: "needs browser.signIn" };
    for (const operation of this.#operations.values()) {
      if (!operation.browse) continue;
      const path = ["entities", operation.entity, "actions", operation.action];
      if (!operation.many || operation.write || operation.method !== "GET")
        yield { path: [...path, "browse"], message: "is only for a list or a search that opens a page" };
      for (const key of ["paging", "records", "unwrap", "headers", "gap", "meta"] as const) {
        if (operation[key] !== undefined) yield { path: [...path, key], message: "cannot go with `browse`" };
      }
    }
  }

  *#webhook(): Generator<Fault> {
    const { webhook, entities } = this.#definition;
    if (!webhook) return;
    const synced = Object.fromEntries(Object.entries(entities).filter(([, { kind }]) => kind));
    for (const [at, rule] of webhook.rules.entries()) {
      if ("entity" in rule && !isExpression(rule.entity))
        yield* unknownName(rule.entity, synced, ["webhook", "rules", at, "entity"]);
    }
    for (const [name, { from, params, item }] of Object.entries(webhook.reads)) {
      const path = ["webhook", "reads", name];
      yield* unknownName(name, synced, path);
      yield* this.#source(from ? { from, params } : { from: `${name}.get`, params: { id: "" } }, path);
      if ((item === undefined) !== (synced[name]?.changes.each === undefined))
        yield { path, message: "needs `item` exactly when its entity has `changes.each`" };
    }
  }

  *#source({ from, params = {} }: { from: string; params?: Row | undefined }, path: Path): Generator<Fault> {
    const operation = this.#operations.get(from);
    if (!operation || operation.write || operation.action === "download") {
      yield { path: [...path, "from"], message: `${from} is not a list, get or search that this file defines` };
      return;
    }
    for (const name of Object.keys(params)) yield* unknownName(name, operation.params, [...path, "params", name]);
    for (const [name, { required, fromConfig }] of Object.entries(operation.params)) {
      if (required && !fromConfig && !(name in params))
        yield { path, message: `${from} needs the parameter "${name}"` };
    }
  }

  /** A table, join or step, whose name becomes a variable. */
  *#variable(name: string, source: { from: string }, path: Path): Generator<Fault> {
    const hidesTable = path[0] !== "tables" && name in this.#definition.tables;
    if (BOUND_NAMES.includes(name) || hidesTable) yield { path, message: `$${name} already has a meaning` };
    yield* this.#source(source, path);
  }

  *#entity(name: string, entity: Entity, path: Path): Generator<Fault> {
    const { quota, tables } = this.#definition;
    for (const [action, { params, bucket, grant, place, with: needs = {} }] of Object.entries(entity.actions)) {
      yield* paramFaults(params, [...path, "actions", action, "params"]);
      yield* unknownName(bucket, quota.buckets ?? {}, [...path, "actions", action, "bucket"]);
      for (const one of [grant].flat()) yield* unknownName(one, params, [...path, "actions", action, "grant"]);
      yield* unknownName(place?.within, this.#definition.config, [...path, "actions", action, "place", "within"]);
      for (const [key, need] of Object.entries(needs)) {
        const at = [...path, "actions", action, "with", key];
        if (typeof need === "string") continue;
        yield* this.#variable(key, need, at);
        const reads = Object.values(this.#operations.get(need.from)?.with ?? {});
        if (reads.some((inner) => typeof inner !== "string")) {
          yield { path: at, message: `${need.from} makes reads of its own first, which could go round in a circle` };
        }
      }
    }
    for (const [key, join] of Object.entries(entity.joins)) yield* this.#variable(key, join, [...path, "joins", key]);
    if (entity.check) yield* this.#source(entity.check, [...path, "check"]);
    if (entity.sourceFields?.list) yield* this.#source(entity.sourceFields.list, [...path, "sourceFields", "list"]);
    if (!entity.kind && (entity.sourceFields ?? entity.labelled))
      yield { path, message: "`sourceFields` and `labelled` need a `kind`" };
    for (const other of entity.inherits ?? []) {
      yield* unknownName(other, this.#definition.entities, [...path, "inherits"]);
      if (this.#definition.entities[other]?.inherits)
        yield { path: [...path, "inherits"], message: `cannot name ${other}, which itself inherits` };
    }
    if (!entity.kind !== !entity.map) yield { path, message: "`kind` and `map` go together" };
    const { visibleTo } = entity;
    if (visibleTo && entity.kind) yield { path, message: "with a `kind`, use `map.readers` and not `visibleTo`" };
    if (typeof visibleTo === "object" && !this.#definition.entities[visibleTo.readersOf]?.kind)
      yield { path: [...path, "visibleTo", "readersOf"], message: `${visibleTo.readersOf} is no entity with a kind` };
    const record = entity.kind && RECORD_SCHEMAS.get(entity.kind);
    if (!record) return;
    for (const field of Object.keys(entity.map ?? {})) yield* unknownName(field, record.shape, [...path, "map", field]);
    const { from = `${name}.list`, params, each, removed = [], log, order, updatedAt } = entity.changes;
    const at = [...path, "changes"];
    yield* this.#source({ from, params }, at);
    if (entity.changes.watch) yield* this.#source(entity.changes.watch, [...at, "watch"]);
    const moved = entity.changes.watch?.moved;
    for (const read of moved ? [moved, moved.children] : []) yield* this.#source(read, [...at, "watch", "moved"]);
    yield* unknownName(entity.changes.watch?.each, tables, [...at, "watch", "each"]);
    if (entity.changes.watch?.each) yield* this.#source({ from: `${name}.get`, params: { id: "" } }, [...at, "watch"]);
    for (const read of entity.changes.recheck
      ? [entity.changes.recheck, { from: `${name}.get`, params: { id: "" } }]
      : []) {
      yield* this.#source(read, [...at, "recheck"]);
    }
    yield* unknownName(each, tables, [...at, "each"]);
    for (const deletions of [removed].flat()) yield* this.#source(deletions, [...at, "removed"]);
    const { related } = entity.changes;
    for (const read of related ? [related, related.reread] : []) yield* this.#source(read, [...at, "related"]);
    if (log) yield* this.#source(log, [...at, "log"]);
    if (log?.reread) yield* this.#source({ from: `${name}.get`, params: { id: "" } }, [...at, "log", "reread"]);
    if (entity.changes.reuse && updatedAt) yield { path: [...at, "reuse"], message: "cannot go with `updatedAt`" };
    if (log && !updatedAt) yield { path: [...at, "log"], message: "needs `updatedAt` beside it" };
    if (order === "updatedAt" && !updatedAt) yield { path: [...at, "order"], message: "needs `updatedAt` beside it" };
    if (order && mentioned(params ?? {}, [order === "id" ? "afterId" : "since"]).length === 0) {
      yield { path: [...at, "order"], message: `needs params that use ${order === "id" ? "$afterId" : "$since"}` };
    }
  }

  *#lookup(lookup: "findAccounts" | "accountRecords"): Generator<Fault> {
    const steps = Object.entries(this.#definition[lookup]);
    for (const [at, [name, step]] of steps.entries()) {
      yield* this.#variable(name, step, [lookup, name]);
      yield* unknownName(step.as, this.#definition.entities, [lookup, name, "as"]);
      yield* unknownName(step.ifFailed, Object.fromEntries(steps.slice(0, at)), [lookup, name, "ifFailed"]);
      const notYetRun = steps.slice(at).map(([later]) => later);
      for (const later of mentioned(step, notYetRun)) {
        yield { path: [lookup, name], message: `uses $${later}, which is not an earlier step` };
      }
    }
  }
}
