import { AttacheError } from "../../../support/errors.ts";
import type {
  AccountKeys,
  AccountQuery,
  ChangePage,
  CheckResult,
  Description,
  ExecuteResult,
  ListedTable,
  Params,
  RecordSet,
} from "../../connection.ts";
import type { OwnField, SourceField } from "../../own-fields/setting.ts";
import { cursorOffset, encodeCursor, get, list } from "../actions.ts";
import { type Head, notesOf } from "../copy/notes.ts";
import type { Account } from "../dataset/account-index.ts";
import type { Dataset } from "../dataset/dataset.ts";
import { checkDataset, describeDataset, fieldsOf } from "../dataset/describe-dataset.ts";
import { accountRecords, findAccounts, problemsOf, shortList } from "../dataset/lookups.ts";
import type { Entity } from "../entities.ts";
import { BEING_WRITTEN } from "../folder.ts";
import { inputName } from "../input-file.ts";
import { sliceOf } from "../spool/series.ts";

const CHANGE_PAGE_SIZE = 500;

/** What is asked of a dataset. Questions and answers are plain data, so that they can cross between threads. */
export class Answers {
  readonly #dataset: Dataset;
  readonly #connection: string;
  readonly #fields: OwnField[];
  #notes: ReturnType<typeof notesOf> | undefined;

  constructor(dataset: Dataset, connection: string, fields: OwnField[]) {
    this.#dataset = dataset;
    this.#connection = connection;
    this.#fields = fields;
  }

  readonly describe = (): Description => describeDataset(this.#dataset);
  readonly sourceFields = (entity: string): SourceField[] => fieldsOf(this.#dataset, entity, this.#fields);
  readonly check = (only: Entity | undefined): CheckResult => checkDataset(this.#dataset, only);
  readonly list = (entity: Entity, params: Params, hidden: string[]): Promise<ExecuteResult> =>
    list(this.#dataset, entity, params, hidden);
  readonly get = (entity: Entity, params: Params, hidden: string[]): ExecuteResult =>
    get(this.#dataset, entity, params, hidden);
  readonly findAccounts = (query: AccountQuery): Promise<RecordSet<Account>> => findAccounts(this.#usable(), query);
  readonly accountRecords = (keys: AccountKeys): RecordSet => accountRecords(this.#usable(), keys);

  readonly record = (entity: Entity, id: string): RecordSet => {
    const record = this.#usable().entities[entity].shelf.withId(id);
    const records = record ? [record] : [];
    return { records, gaps: record ? this.#pageGaps(entity, records) : [] };
  };

  /** Why a file was left out that is still being written, if one was. */
  readonly unfinished = (): string | undefined =>
    this.#dataset.inputFiles.find(({ details }) => details.reason === BEING_WRITTEN)?.problems[0];

  /** The page after `cursor`, or null when the pass has ended. A cursor of other files starts a new pass. */
  readonly page = (entity: Entity, cursor: string | null): ChangePage | null => {
    const { fingerprint, entities, unreadNamingAccounts } = this.#usable();
    const scope = `${fingerprint}:${entity}`;
    const start = (cursor === null ? null : cursorOffset(cursor, scope)) ?? 0;
    if (start === "end") return null;
    const all = entities[entity].shelf.records;
    const end = start + CHANGE_PAGE_SIZE;
    const records = sliceOf(all, start, end);
    return {
      records,
      gaps: this.#pageGaps(entity, records),
      removed: [],
      cursor: encodeCursor(scope, end < all.length ? end : "end"),
      startsFullPass: start === 0,
      listsAll: true,
      unread: [...entities[entity].gaps, ...unreadNamingAccounts],
      torn: this.#tornAmong(entity, records),
      ...(start === 0 && { tables: this.#tablesOf(entity) }),
    };
  };

  /** One batch of the notes that go with a copy of this dataset, and what their head must say. */
  readonly notes = (batch: number): { entries: [string, string][] | null; facts: Omit<Head, "version"> } => {
    const { batches, facts } = (this.#notes ??= notesOf(this.#dataset, this.#fields));
    return { entries: batches[batch] ?? null, facts };
  };

  /** A transcript or a document has no tally, and a file of one email is no table either. */
  #tablesOf(entity: Entity): ListedTable[] {
    return this.#dataset.inputFiles
      .filter((one) => one.entity === entity && one.tally && one.details.messages !== 1)
      .map((one) => ({
        name: inputName(one),
        // A row that is marked as deleted is still a row.
        rows: one.status === "read" ? one.drafts.length + Number(one.details.deletedRows ?? 0) : null,
        isTorn: one.tornIds !== undefined,
      }));
  }

  #tornAmong(entity: Entity, records: ChangePage["records"]): ChangePage["torn"] {
    return this.#dataset.inputFiles
      .filter((one) => one.entity === entity)
      .flatMap((one) => one.tornIds?.map((id) => ({ table: inputName(one), id })) ?? [])
      .filter(({ id }) => records.some((record) => record.id === id));
  }

  #pageGaps(entity: Entity, records: ChangePage["records"]): string[] {
    const unread = entity === "accounts" ? [] : this.#dataset.unreadNamingAccounts;
    return shortList([...problemsOf(this.#dataset, [entity], records), ...unread]);
  }

  /** A folder in which nothing could be read has failed, and must not pass for one that knows nothing of an account. */
  #usable(): Dataset {
    if (this.#dataset.inputFiles.some(({ status }) => status === "read")) return this.#dataset;
    throw new AttacheError("unavailable", `Connection "${this.#connection}": ${this.check(undefined).detail}`);
  }
}

export type Question = keyof Answers;

export type Ask = <Name extends Question>(
  name: Name,
  ...args: Parameters<Answers[Name]>
) => Promise<Awaited<ReturnType<Answers[Name]>>>;

export function askerOf(answers: Answers): Ask {
  return (async (name: Question, ...args: unknown[]) => Reflect.apply(answers[name], answers, args) as unknown) as Ask;
}
