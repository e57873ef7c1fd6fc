import path from "node:path";
import type { RecordOf } from "../../records/schemas.ts";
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
} from "../connection.ts";
import type { OwnField, SourceField } from "../own-fields/setting.ts";
import { cursorOffset, encodeCursor, get, list } from "./actions.ts";
import { type BesideConfig, filesConfigSchema, withOwnSettings } from "./config.ts";
import type { Dataset } from "./dataset/dataset.ts";
import { checkDataset, describeDataset } from "./dataset/describe-dataset.ts";
import { accountRecords, findAccounts, problemsOf, shortList } from "./dataset/lookups.ts";
import { describeFilesConnector } from "./description.ts";
import { ENTITIES, type Entity } from "./entities.ts";
import { Folder } from "./folder.ts";
import { columnsAsFields } from "./mapping/own-columns.ts";

const CHANGE_PAGE_SIZE = 500;

/** A folder of exports. Nothing is read until the connection is first used. */
export class FilesConnection implements Connection {
  readonly name: string;
  readonly connector = "files";
  readonly readsAreFree = true;
  readonly #folder: Folder;
  readonly #fields: OwnField[];

  constructor(name: string, settings: unknown, baseDir: string, within?: string, beside: BesideConfig = {}) {
    const config = parseOrThrow(filesConfigSchema, settings, `The config of connection "${name}"`, "invalid_config");
    this.name = name;
    const whole = withOwnSettings(name, config, beside);
    this.#fields = whole.fields ?? [];
    this.#folder = new Folder(name, path.resolve(baseDir, config.path), whole, within);
  }

  async describe(): Promise<Description> {
    return { ...describeDataset(await this.#folder.current()), whyReadOnly: "Files cannot be written." };
  }

  possibleEntities(): EntityDescription[] {
    return describeFilesConnector().entities;
  }

  async sourceFields(entity: string, options?: CallOptions): Promise<SourceField[]> {
    const { inputFiles } = await this.#dataset(options);
    return columnsAsFields(
      inputFiles.filter((inputFile) => inputFile.entity === entity),
      this.#fields,
    );
  }

  async check(entity?: string, options?: CallOptions): Promise<CheckResult> {
    const only = entity === undefined ? undefined : knownEntity(entity);
    try {
      return checkDataset(await this.#dataset(options), only);
    } catch (error) {
      if (error instanceof AttacheError) return { status: "failed", detail: error.message };
      throw error;
    }
  }

  async execute(entity: string, action: Action, params: Params = {}, options?: CallOptions): Promise<ExecuteResult> {
    const known = knownEntity(entity);
    const hidden = options?.hiddenEntities ?? [];
    if (action === "list") return list(await this.#dataset(options), known, params, hidden);
    if (action === "get") return get(await this.#dataset(options), known, params, hidden);
    throw new AttacheError("invalid_input", `Files have no action "${action}". Actions: list, get.`);
  }

  async findAccounts(query: AccountQuery, options?: CallOptions): Promise<RecordSet<RecordOf<"account">>> {
    return findAccounts(await this.#usable(options), query);
  }

  async accountRecords(account: AccountKeys, options?: CallOptions): Promise<RecordSet> {
    return accountRecords(await this.#usable(options), account);
  }

  async *changes(entity: string, cursor: string | null, options?: CallOptions): AsyncIterable<ChangePage> {
    const known = knownEntity(entity);
    const dataset = await this.#usable(options);
    const scope = `${dataset.fingerprint}:${known}`;
    const resumeAt = cursor === null ? null : cursorOffset(cursor, scope);
    if (resumeAt === "end") return;
    const all = dataset.entities[known].records;
    let start = resumeAt ?? 0;
    do {
      options?.signal?.throwIfAborted();
      const end = start + CHANGE_PAGE_SIZE;
      const records = all.slice(start, end);
      const gaps = shortList([
        ...problemsOf(dataset, [known], records),
        ...(known === "accounts" ? [] : dataset.unreadNamingAccounts),
      ]);
      yield {
        records,
        gaps,
        removed: [],
        cursor: encodeCursor(scope, end < all.length ? end : "end"),
        startsFullPass: start === 0,
        listsAll: true,
        unread: [...dataset.entities[known].gaps, ...dataset.unreadNamingAccounts],
      };
      start = end;
    } while (start < all.length);
  }

  /** A reload is shared between callers, so one caller's signal does not stop it. */
  async #dataset(options: CallOptions | undefined): Promise<Dataset> {
    options?.signal?.throwIfAborted();
    const dataset = await this.#folder.current();
    options?.signal?.throwIfAborted();
    return dataset;
  }

  /** A folder in which nothing could be read has failed, and must not pass for one that knows nothing of an account. */
  async #usable(options: CallOptions | undefined): Promise<Dataset> {
    const dataset = await this.#dataset(options);
    if (dataset.inputFiles.some(({ status }) => status === "read")) return dataset;
    throw new AttacheError("unavailable", `Connection "${this.name}": ${checkDataset(dataset, undefined).detail}`);
  }
}

function knownEntity(name: string): Entity {
  const entity = ENTITIES.find((known) => known === name);
  if (entity) return entity;
  throw new AttacheError("invalid_input", `Files have no entity "${name}". Entities: ${ENTITIES.join(", ")}.`);
}
