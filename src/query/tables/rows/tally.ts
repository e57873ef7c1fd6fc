import { type Column, MONEY_SCALE, type TableName } from "../../../records/tables.ts";
import { addCount } from "../../../support/collections.ts";
import { ACCOUNT_COLUMNS, type Remark } from "../protocol.ts";
import { MIXED } from "../thread/custom-columns.ts";
import type { Placing } from "../thread/linking.ts";
import type { Note } from "./cells.ts";

type Counted = Note | "undecided" | "several" | "unlinked" | "twin";

function remarkOn(table: TableName, counted: Counted, count: number): Omit<Remark, "connection"> {
  const [sort, column = ""] = counted.split(" ");
  const say = (what: string, columns: string[], isGap: boolean, more = ""): Omit<Remark, "connection"> => ({
    text: `${what}: ${count}.${more}`,
    columns,
    isGap,
  });
  const rows = `Rows of ${table}`;
  if (sort === "untyped")
    return say(`${rows} whose ${column} is null because it does not fit its type`, [column], true);
  if (sort === "rounded") return say(`${rows} whose ${column} is rounded to ${MONEY_SCALE} places`, [column], false);
  if (sort === "unknown") return say(`${rows} whose ${column} is not known`, [column], true);
  if (sort === "twin") return say("Deals that are also in another connection, and are counted there", [], false);
  if (sort === "unlinked") return say(`${rows} with no account`, ACCOUNT_COLUMNS, false);
  if (sort === "several")
    return say(
      `${rows} with several accounts`,
      ACCOUNT_COLUMNS,
      false,
      " account_id is the first, and account_ids all.",
    );
  return say(
    `${rows} that fit several accounts equally, and so have none`,
    ACCOUNT_COLUMNS,
    true,
    " An operator can link them.",
  );
}

/** Counts what coverage must say of a table's rows, for each connection. */
export class Tally {
  readonly #counts = new Map<string, Map<Counted, number>>();

  get suppliers(): string[] {
    return [...this.#counts.keys()];
  }

  /** Counts one record. */
  add(connection: string, notes: readonly Counted[], placing?: Placing): void {
    let counts = this.#counts.get(connection);
    if (!counts) this.#counts.set(connection, (counts = new Map()));
    for (const note of notes) addCount(counts, note, 1);
    const accounts = placing?.cells.account_ids.length;
    if (!placing || accounts === 1) return;
    addCount(counts, accounts !== 0 ? "several" : placing.undecided.length > 0 ? "undecided" : "unlinked", 1);
  }

  remarks(table: TableName, columns: Column[]): Remark[] {
    const counted = [...this.#counts].flatMap(([connection, counts]) =>
      [...counts].map(([note, count]) => ({ connection, ...remarkOn(table, note, count) })),
    );
    const mixed = columns
      .filter(({ description }) => description.endsWith(MIXED))
      .map(({ name }) => ({ connection: null, columns: [name], isGap: false, text: `${table}.${name}: ${MIXED}` }));
    return [...counted, ...mixed];
  }
}
