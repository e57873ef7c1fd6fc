// For `append`: the versions that a record had between two runs, rebuilt by undoing the feed's entries on its row.
import { fillerOf, timestampOf } from "../../query/tables/rows/cells.ts";
import { type Change, CUSTOM_PREFIX, type FieldChange } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import type { Row as SourceRow } from "../../support/collections.ts";
import { keyOfChange } from "../row-key.ts";
import type { Plan } from "./protocol.ts";

/** A company's row works these out from several records, so one record's old value does not give its own. */
const LINKED_FIELDS = ["name", "domains", "aliases", "parentId", "parentName"];

export interface Version {
  source: SourceRow;
  seenAt: string;
}

export class Versions {
  readonly rebuilt: string[] = [];
  unbuilt = 0;
  readonly #plan: Plan;
  readonly #changes: Map<string, Change[]>;

  constructor(plan: Plan) {
    this.#plan = plan;
    this.#changes = Map.groupBy(plan.feed.changes, (change) => keyOfChange(plan.table, change));
  }

  /** When the feed saw a record become as it is now, or go. Without such an entry, the change is seen only now. */
  seenAt(key: string): string {
    const last = this.#changes.get(key)?.at(-1);
    return last && this.#isNew(last) ? last.seenAt : new Date().toISOString();
  }

  /** The versions before `now` that the last load cannot have sent, oldest first. */
  before(key: string, now: SourceRow): Version[] {
    const changes = this.#changes.get(key)?.filter(({ type }) => type === "changed" || type === "created");
    if (!changes || changes.length < 2) return [];
    const versions: Version[] = [];
    let source: SourceRow | undefined = now;
    for (let at = changes.length - 1; at > 0; at--) {
      const [later, made] = [changes[at] as Change, changes[at - 1] as Change];
      if (later.type === "created") break;
      const fields = later.fields.filter(({ field }) => field === "account" || this.#columnsOf(field).length > 0);
      if (fields.length === 0) continue;
      source = source && this.#isNew(made) ? this.#undone(source, fields, made) : undefined;
      if (source) versions.unshift({ source, seenAt: made.seenAt });
      else this.unbuilt++;
    }
    if (versions.length > 0) this.rebuilt.push(key);
    return versions;
  }

  /** An entry that was written while the last load ran may or may not be in what that sent. */
  #isNew({ seenAt }: Change): boolean {
    return Date.parse(seenAt) > this.#plan.feed.after;
  }

  #columnsOf(field: string): Plan["sourceColumns"] {
    return this.#plan.sourceColumns.filter((column) => column.field === field);
  }

  /** Undefined if the feed did not copy an old value. */
  #undone(now: SourceRow, fields: FieldChange[], made: Change): SourceRow | undefined {
    const isCompany = this.#plan.table === "accounts";
    if (isCompany && (now.connections as string[]).length > 1) return undefined;
    const row: SourceRow = { ...now, updated_at: timestampOf(made.at) };
    for (const change of fields) {
      const { field, old, added } = change;
      const columns = this.#columnsOf(field);
      const name = columns[0]?.name ?? "";
      const text = row[name];
      if (added !== undefined && typeof text === "string") {
        row[name] = text.slice(0, -added) || undefined;
        continue;
      }
      if (!("old" in change) || (isCompany && LINKED_FIELDS.includes(field))) return undefined;
      for (const column of columns) row[column.name] = undefined;
      const record = field.startsWith(CUSTOM_PREFIX)
        ? { custom: { [field.slice(CUSTOM_PREFIX.length)]: old } }
        : { [field]: old };
      const misfits: Parameters<ReturnType<typeof fillerOf>>[2] = [];
      fillerOf(columns)(row, record as unknown as CommonRecord, misfits);
      if (misfits.length > 0) return undefined;
    }
    return row;
  }
}
