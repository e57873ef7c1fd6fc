import path from "node:path";
import type { RecordOf } from "../../records/schemas.ts";
import { untilAborted } from "../../support/async.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import type {
  AccountKeys,
  AccountQuery,
  Action,
  CallOptions,
  ChangePage,
  CheckResult,
  Connection,
  Description,
  EntityDescription,
  ExecuteResult,
  Params,
  RecordSet,
  SourceListener,
} from "../connection.ts";
import type { SourceField } from "../own-fields/setting.ts";
import { cursorOffset } from "./actions.ts";
import { type BesideConfig, filesConfigSchema, withOwnSettings } from "./config.ts";
import { noteIn } from "./copy/notes.ts";
import { ServedFolder } from "./copy/served-folder.ts";
import { describeFilesConnector } from "./description.ts";
import { ENTITIES, type Entity } from "./entities.ts";
import type { Ask } from "./thread/answers.ts";

/** A folder of exports. Nothing is read until the connection is first used. */
export class FilesConnection implements Connection {
  readonly name: string;
  readonly connector = "files";
  readonly readsAreFree = true;
  readonly bulk: ServedFolder;

  constructor(name: string, settings: unknown, baseDir: string, within?: string, beside: BesideConfig = {}) {
    const given = parseOrThrow(filesConfigSchema, settings, `The config of connection "${name}"`, "invalid_config");
    this.name = name;
    const config = withOwnSettings(name, given, beside);
    this.bulk = new ServedFolder({ connection: name, root: path.resolve(baseDir, config.path), config, within });
  }

  /** Any change starts a full pass, so a large folder is not read again just because a day has passed. */
  get timesFullPasses(): boolean {
    return this.bulk.isLarge;
  }

  async describe(): Promise<Description> {
    const description = await this.bulk.answer(
      undefined,
      (ask) => ask("describe"),
      (copy) => noteIn(copy, "description"),
    );
    return { ...description, whyReadOnly: "Files cannot be written." };
  }

  possibleEntities(): EntityDescription[] {
    return describeFilesConnector().entities;
  }

  sourceFields(entity: string, options?: CallOptions): Promise<SourceField[]> {
    return this.bulk.answer(
      options?.signal,
      (ask) => ask("sourceFields", entity),
      async (copy) => (await noteIn(copy, "fields"))?.[entity],
    );
  }

  async check(entity?: string, options?: CallOptions): Promise<CheckResult> {
    const only = entity === undefined ? undefined : knownEntity(entity);
    try {
      return await this.bulk.answer(
        options?.signal,
        (ask) => ask("check", only),
        async (copy) => (await noteIn(copy, "checks"))?.[only ?? "all"],
      );
    } catch (error) {
      if (error instanceof AttacheError) return { status: "failed", detail: error.message };
      throw error;
    }
  }

  async execute(entity: string, action: Action, params: Params = {}, options?: CallOptions): Promise<ExecuteResult> {
    const known = knownEntity(entity);
    if (action !== "list" && action !== "get")
      throw new AttacheError("invalid_input", `Files have no action "${action}". Actions: list, get.`);
    return this.bulk.answer(options?.signal, (ask) => ask(action, known, params, options?.hiddenEntities ?? []));
  }

  findAccounts(query: AccountQuery, options?: CallOptions): Promise<RecordSet<RecordOf<"account">>> {
    return this.bulk.answer(options?.signal, (ask) => ask("findAccounts", query));
  }

  accountRecords(account: AccountKeys, options?: CallOptions): Promise<RecordSet> {
    return this.bulk.answer(options?.signal, (ask) => ask("accountRecords", account));
  }

  /** A small folder's record is found among its `changes`, with the gaps of its entity. */
  async record(entity: string, id: string, options?: CallOptions): Promise<RecordSet | null> {
    if (!this.bulk.isLarge) return null;
    return this.bulk.answer(options?.signal, (ask) => ask("record", knownEntity(entity), id));
  }

  async *changes(entity: string, cursor: string | null, options?: CallOptions): AsyncIterable<ChangePage> {
    const known = knownEntity(entity);
    const signal = options?.signal;
    const ask = await this.bulk.answer<Ask | null>(
      signal,
      (asker) => Promise.resolve(asker),
      async (_, { fingerprint }) =>
        cursorOffset(cursor ?? "", `${fingerprint}:${known}`) === "end" ? null : undefined,
    );
    if (!ask) return;
    // A pass without that file would delete its records, and the next would make them anew.
    const unfinished = await ask("unfinished");
    if (unfinished !== undefined && (await this.bulk.hasNotes())) throw new AttacheError("unavailable", unfinished);
    for (let next = ask("page", known, cursor); ; ) {
      const page = await untilAborted(next, signal);
      if (!page) return;
      next = ask("page", known, page.cursor);
      // The next page is made while this one is written. Its failure is thrown above, if it is ever waited for.
      next.catch(() => {});
      yield page;
    }
  }

  watch(listener: SourceListener): () => void {
    return this.bulk.watch(listener);
  }

  close(): Promise<void> {
    return this.bulk.close();
  }
}

function knownEntity(name: string): Entity {
  const entity = ENTITIES.find((known) => known === name);
  if (entity) return entity;
  throw new AttacheError("invalid_input", `Files have no entity "${name}". Entities: ${ENTITIES.join(", ")}.`);
}
