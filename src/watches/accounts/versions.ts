// One account as the caller may read it now, and as it was at earlier places in the feeds. Every version is made from
// the same read, so what comes into sight or goes out of it, by rights or by a fault, is no difference between them.
import type { SourceRecords } from "../../context/reader.ts";
import type { Reading } from "../../findings/reading.ts";
import type { Account } from "../../records/account.ts";
import { type Change, type History, undone } from "../../records/changes.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { recentConversations } from "../../research/dossier/conversations.ts";
import { compileDossier, type Dossier } from "../../research/dossier/dossier.ts";
import { withReadings } from "../../research/dossier/findings.ts";
import { readSource } from "../../research/dossier/sources.ts";
import { withPrecedents } from "../../research/history/deal-history.ts";
import { keyInFeed, keyOfChange } from "../../research/history/past.ts";
import { isoTime } from "../../support/time.ts";
import { type Check, type Places, seqIn } from "../check.ts";

/** A history with no position has nothing that can be told yet. */
function placeIn({ connection, position }: History, places: Places): number {
  return position ? seqIn(places, connection, position) : Infinity;
}

function isArrival({ type, fields }: Change): boolean {
  return type === "created" || fields.some(({ field }) => field === "account");
}

function wentBack(source: SourceRecords, places: Places): SourceRecords {
  const { history } = source;
  if (!history) return source;
  const { earlier = [], later = [] } = Object.groupBy(history.changes, ({ seq }) =>
    seq > placeIn(history, places) ? "later" : "earlier",
  );
  const since = Map.groupBy(later, keyOfChange);
  const version = (record: CommonRecord): CommonRecord[] => {
    const own = since.get(keyInFeed(record)) ?? [];
    return own.some(isArrival) ? [] : [own.reduceRight((one, { fields }) => undone(one, fields), record)];
  };
  const records = later.length > 0 ? source.records.flatMap(version) : source.records;
  return { ...source, records, history: { ...history, changes: earlier } };
}

export class Versions {
  readonly account: Account;
  readonly sources: SourceRecords[];
  /** The conversations that the model, where there is one, has yet to read. */
  readonly unread = new Set<string>();
  readonly #check: Check;
  readonly #readings = new Map<string, Reading>();
  #precedents: Change[] | undefined;

  /** @param waits Whether to wait for a sync that is owed, as a baseline does. */
  static async read(check: Check, account: Account, waits: boolean): Promise<Versions> {
    const reads = check.records.sources.map((connection) => readSource(check, account, connection, undefined, waits));
    return new Versions(check, account, await Promise.all(reads));
  }

  private constructor(check: Check, account: Account, sources: SourceRecords[]) {
    this.#check = check;
    this.account = account;
    this.sources = sources;
  }

  /** The changes after one place and up to another. */
  between(from: Places, to: Places): Change[] {
    return this.sources.flatMap(({ history }) =>
      (history?.changes ?? []).filter(
        ({ seq }) => history && seq > placeIn(history, from) && seq <= placeIn(history, to),
      ),
    );
  }

  /** @param unheard Conversations, by their key in the feed, that are taken to hold no finding. */
  async at(places: Places, time: number, unheard?: (key: string) => boolean): Promise<Dossier> {
    const sources = this.sources.map((source) => wentBack(source, places));
    const dossier = compileDossier(this.account, sources, { asOf: isoTime(time), chosen: false });
    const { read } = recentConversations(dossier);
    // A conversation is read once, in the first version that has it, so that the reader is no difference either.
    const unknown = read.filter((record) => !this.#readings.has(keyInFeed(record)));
    if (unknown.length > 0) {
      const { readings, unread } = await this.#check.records.readings(unknown);
      for (const [at, record] of unknown.entries()) {
        const reading = readings[at] as Reading;
        this.#readings.set(keyInFeed(record), reading);
        if (unread > 0 && reading.reader !== "model") this.unread.add(keyInFeed(record));
      }
    }
    const heard = read.filter((record) => !unheard?.(keyInFeed(record)));
    const readings = heard.map((record) => this.#readings.get(keyInFeed(record)) as Reading);
    this.#precedents ??= (await withPrecedents(this.#check, dossier)).precedents;
    return { ...withReadings(dossier, heard, readings), precedents: this.#precedents };
  }
}
