import type { AccountQuery, CallOptions, ChangePage, Connection } from "../../src/connectors/connection.ts";
import { type CommonRecord, mappedRecordSchema, type RecordKind } from "../../src/records/schemas.ts";
import { AttacheError } from "../../src/support/errors.ts";

export type Fields = { kind: RecordKind; id: string; raw?: Record<string, unknown>; [field: string]: unknown };

/** A fictional vendor whose entities are named after their kinds ("deals"), with faults to order. */
export class MemoryConnection implements Connection {
  readonly connector = "memory";
  readonly name: string;
  grants?: Connection["grants"];
  /** The name of each method that has been called. */
  calls: string[] = [];
  down = false;
  gaps: string[] = [];
  pageSize = 100;
  /** Runs before each page of changes, with the number of pages served so far. */
  beforePage: (served: number, entity: string, signal?: AbortSignal) => unknown = () => {};
  #served = 0;
  #version = 0;
  readonly #kinds: RecordKind[];
  readonly #rows = new Map<string, { version: number; record: CommonRecord; removed: boolean }>();

  constructor(name: string, records: Fields[], kinds = records.map(({ kind }) => kind)) {
    this.name = name;
    this.#kinds = [...new Set(kinds)];
    for (const fields of records) this.put(fields);
  }

  put({ raw = {}, ...fields }: Fields) {
    const provenance = { connection: this.name, entity: `${fields.kind}s`, fetchedAt: "2026-01-01T00:00:00.000Z", raw };
    const record = { ...mappedRecordSchema.parse(fields), ...provenance };
    this.#rows.set(`${fields.kind} ${fields.id}`, { version: ++this.#version, record, removed: false });
  }

  /** A silent removal never shows among the changes. */
  remove(kind: RecordKind, id: string, { silent = false } = {}) {
    const row = this.#rows.get(`${kind} ${id}`);
    if (silent) this.#rows.delete(`${kind} ${id}`);
    else if (row) Object.assign(row, { version: ++this.#version, removed: true });
  }

  withPeople(people: Record<string, string[]>) {
    this.grants = async () => {
      this.#enter("grants");
      return new Map(Object.entries(people));
    };
    return this;
  }

  async describe() {
    const actions = { list: { params: {} }, get: { params: {} } };
    const entities = this.#kinds.map((kind) => ({ name: `${kind}s`, kind, actions }));
    return { connector: "memory", entities: [...entities, { name: "exports", kind: null, actions }] };
  }

  async check() {
    return { status: "ok" as const, detail: "" };
  }

  async execute(entity: string) {
    this.#enter("execute");
    const records = this.#all().filter((record) => entity === "exports" || record.entity === entity);
    return { data: records.map(({ raw }) => raw), meta: { cursor: null } };
  }

  async findAccounts({ id, domain, name }: AccountQuery) {
    this.#enter("findAccounts");
    const word = name?.toLowerCase().split(/\W/)[0];
    const records = this.#all()
      .filter((record) => record.kind === "account")
      .filter(
        (one) =>
          [one.id, ...one.externalIds].includes(id ?? "") ||
          one.domains.includes(domain ?? "") ||
          (word && one.name.toLowerCase().includes(word)),
      );
    return { records, gaps: this.gaps };
  }

  /** Far too many, which leaves all the sorting out to the reader. */
  async accountRecords() {
    this.#enter("accountRecords");
    return { records: this.#all(), gaps: this.gaps };
  }

  async *changes(entity: string, cursor: string | null, options?: CallOptions): AsyncGenerator<ChangePage> {
    let after = Number(cursor ?? 0);
    for (let first = true; ; first = false) {
      await this.beforePage(this.#served++, entity, options?.signal);
      this.#enter("changes");
      const changed = [...this.#rows.values()].filter((row) => row.record.entity === entity && row.version > after);
      const page = changed.sort((left, right) => left.version - right.version).slice(0, this.pageSize);
      after = page.at(-1)?.version ?? after;
      yield {
        records: page.filter(({ removed }) => !removed).map(({ record }) => record),
        removed: page.filter(({ removed }) => removed).map(({ record }) => record.id),
        gaps: this.gaps,
        cursor: String(after),
        startsFullPass: first && cursor === null,
      };
      if (changed.length <= this.pageSize) return;
    }
  }

  #all() {
    return [...this.#rows.values()].filter(({ removed }) => !removed).map(({ record }) => record);
  }

  #enter(method: string) {
    this.calls.push(method);
    if (this.down) throw new AttacheError("unavailable", `${this.name} is down.`);
  }
}
