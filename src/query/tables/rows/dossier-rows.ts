// `signals` and `findings`: each account's dossier is compiled as for a brief, again only when its records or the hour move.
import { byRecord, type Dismissal, dismissalKey, withoutDismissed } from "../../../context/findings/dismissals.ts";
import { digestOf } from "../../../context/findings/readers.ts";
import { hasWords, wordingOf } from "../../../context/findings/reading-rows.ts";
import { type Company, toAccount } from "../../../context/linking/company.ts";
import type { SourceRecords } from "../../../context/reader.ts";
import { inOrder } from "../../../context/reading/account-graph.ts";
import { MAX_RECORDS } from "../../../context/reading/replica-reads.ts";
import { loadCodeReader } from "../../../findings/code/load-reader.ts";
import { readWithCode } from "../../../findings/code/read-with-code.ts";
import type { Reading as ConversationReading } from "../../../findings/reading.ts";
import { CONVERSATION_KINDS, type Conversation, isConversation } from "../../../findings/utterances.ts";
import type { Change } from "../../../records/changes.ts";
import { isGap } from "../../../records/coverage.ts";
import type { CommonRecord } from "../../../records/schemas.ts";
import { recentConversations } from "../../../research/dossier/conversations.ts";
import { compileDossier, type Dossier, NO_ACCOUNT } from "../../../research/dossier/dossier.ts";
import { withReadings } from "../../../research/dossier/findings.ts";
import { stageMove } from "../../../research/history/stage-order.ts";
import { byWeight } from "../../../storage/bulk-write.ts";
import { addTo, chunks, type Row, unique } from "../../../support/collections.ts";
import { hourOf, kindsBehind, kindsOf, NOT_REACHED, type Remark, type Research } from "../protocol.ts";
import type { Batch } from "../table-source.ts";
import type { Held } from "../thread/holdings.ts";
import { fetchPage } from "../thread/pages.ts";
import { MAX_PAGE_WEIGHT, numbersIn } from "../thread/stream-copy.ts";
import { keyOf } from "../thread/twins.ts";
import { findingRows, signalRows } from "./insights.ts";
import { type Ledger, type Reading, type Result, RowGroups } from "./ledger.ts";

const MAX_STEP_WEIGHT = 3000;
const READINGS_PER_CALL = 100;

/** One company's records, or one conversation that has no account. */
interface Subject {
  name: string;
  company: Company | undefined;
  held: Held[];
  weight: number;
  /** Records that fit it and another company equally were left out, or it has more than are read. */
  isIncomplete: boolean;
  digest: string;
}

interface Survey {
  subjects: Subject[];
  suppliers: string[];
  isWhole: boolean;
  dealChanges: Map<number, Change[]>;
  precedents: Change[];
}

/** Conversations whose findings are missing or rest on code alone, by why. */
interface Unread {
  byCode: number;
  language: number;
  length: number;
}

const keyOfHeld = ({ stream, row }: Held): number => keyOf(stream, row);
const holdsWords = ({ stream }: Held): boolean => CONVERSATION_KINDS.includes(stream.kind);

/** For each source, the rows that a model has read, and a count of the readings that have none. */
async function modelReadIn({ scanner }: Reading, sources: number[]): Promise<(held: Held) => number> {
  const read = new Map<number, { rows: Set<number>; loose: number }>();
  for (const source of sources) {
    const rows = numbersIn(await scanner.call("modelRead", source));
    read.set(source, { rows: new Set(rows), loose: rows.filter((row) => row < 0).length });
  }
  return ({ stream, row }) => {
    const own = read.get(stream.source);
    return !own ? 0 : stream.hidden || !own.rows.has(row) ? own.loose : -1;
  };
}

/** What every account's rows rest on, besides its own records. */
function sharedBy(research: Research): unknown[] {
  return [hourOf(research), research.sources.map(({ coverage }) => isGap(coverage))];
}

async function survey(reading: Reading, research: Research): Promise<Survey> {
  const { table, snapshot, scanner, known, linking } = reading;
  const streams = snapshot.streams.filter(({ kind }) => kindsBehind(table).includes(kind));
  const { held, isWhole, twins, dealChanges } = await known.inTurn(async () => ({
    ...(await known.holdings.records(scanner, streams, linking)),
    twins: await known.twins.keys(scanner, snapshot, linking),
    dealChanges: await known.holdings.dealChanges(scanner, table === "signals" ? streams : []),
  }));
  const modelRead = await modelReadIn(reading, research.hasModel ? unique(streams.map(({ source }) => source)) : []);
  const groups = new Map<string, Held[]>();
  const [doubted, suppliers, kinds] = [new Set<string>(), new Set<string>(), kindsOf(table)];
  for (const one of held) {
    const { cells, undecided } = one.placing;
    if (kinds.includes(one.stream.kind)) suppliers.add(one.stream.connection);
    for (const id of undecided) doubted.add(id);
    if (twins.size > 0 && twins.has(keyOfHeld(one))) continue;
    for (const id of cells.account_ids) addTo(groups, id, one);
    if (table === "findings" && cells.account_id === undefined && holdsWords(one))
      groups.set(`${keyOfHeld(one)}`, [one]);
  }
  const precedents = [...dealChanges.values()].flat().filter(stageMove);
  const shared = sharedBy(research);
  const companies = new Map(linking.companies.map((company) => [linking.idOf(company), company]));
  const wanted = [...groups].filter(([, own]) => table === "signals" || own.some(holdsWords));
  const subjects = wanted.map(([name, all]): Subject => {
    const company = companies.get(name);
    const own = [...Map.groupBy(all, ({ stream }) => stream.source).values()].flatMap((some) =>
      some.slice(0, MAX_RECORDS),
    );
    const isDoubted = doubted.has(name) || (company !== undefined && linking.owners.unsettledFor(company).length > 0);
    const changes = own.flatMap((one) => dealChanges.get(keyOfHeld(one)) ?? []);
    const digest = digestOf([
      [shared, isDoubted, company && toAccount(company), all.map(keyOfHeld)],
      own.filter(holdsWords).map((one) => [modelRead(one), one.placing.cells]),
      [changes.length, changes.some(stageMove) && precedents.length],
    ]);
    const weight = own.reduce((sum, one) => sum + one.weight, 0);
    return { name, company, held: own, weight, isIncomplete: isDoubted || own.length < all.length, digest };
  });
  return { subjects, suppliers: [...suppliers], isWhole, dealChanges, precedents };
}

/** Whole records by their keys. One that a sync has just replaced is missing. */
async function recordsOf({ scanner }: Reading, held: Held[]): Promise<Map<number, CommonRecord | null>> {
  const records = new Map<number, CommonRecord | null>();
  for (const [stream, own] of Map.groupBy(unique(held), (one) => one.stream)) {
    for (const page of byWeight(own, MAX_PAGE_WEIGHT)) {
      const rows = page.map(({ row }) => row);
      for (const [row, record] of await fetchPage(scanner, stream, rows, "dossier")())
        records.set(keyOf(stream, row), record);
    }
  }
  return records;
}

function dossierOf(
  subject: Subject,
  records: Map<number, CommonRecord | null>,
  found: Survey,
  research: Research,
): Dossier {
  const byConnection = Map.groupBy(subject.held, ({ stream }) => stream.connection);
  const sources = research.sources.map(({ coverage, internal = false }): SourceRecords => {
    const { connection } = coverage;
    const keys = (byConnection.get(connection) ?? []).map(keyOfHeld);
    const changes = keys.flatMap((key) => found.dealChanges.get(key) ?? []).sort((one, other) => one.seq - other.seq);
    return {
      records: keys.flatMap((key) => records.get(key) ?? []).sort(inOrder),
      coverage: subject.isIncomplete ? { ...coverage, status: "partial" } : coverage,
      internal,
      history: { connection, changes, begins: {}, checkedAt: null, position: null, gap: null },
    };
  });
  const account = subject.company ? toAccount(subject.company) : NO_ACCOUNT;
  return { ...compileDossier(account, sources, { asOf: research.asOf, chosen: false }), precedents: found.precedents };
}

/** Stored readings, and code's own of the conversations that have none yet. No model is asked. */
async function readingsOf(
  { scanner, snapshot }: Reading,
  records: Conversation[],
  { competitors, dismissals }: Research,
): Promise<Map<Conversation, ConversationReading>> {
  const sources = new Map(snapshot.streams.map(({ connection, source }) => [connection, source]));
  const wordings = records.map((record) =>
    wordingOf(record, sources.get(record.connection) as number, snapshot.workspace),
  );
  const readings = new Map<Conversation, ConversationReading>();
  const dismissed = byRecord(dismissals);
  for (const some of chunks(wordings.filter(hasWords), READINGS_PER_CALL)) {
    const stored = await scanner.call(
      "stored",
      some.map(({ key, sides }) => ({ key, sides })),
    );
    if (stored.includes(null)) await loadCodeReader();
    for (const [at, { record, utterances }] of some.entries()) {
      const reading = stored[at] ?? readWithCode(record, competitors);
      readings.set(record, withoutDismissed(reading, utterances, dismissed.get(dismissalKey(record))));
    }
  }
  return readings;
}

function remarksOf({ table }: Reading, research: Research, unread: Unread[], left: number, cut: number): Remark[] {
  const sum = (why: keyof Unread): number => unread.reduce((total, one) => total + one[why], 0);
  const counts: [what: string, count: number, isGap: boolean][] = [
    [`Accounts that ${table} ${NOT_REACHED}, which the next query goes on with`, left, true],
    [`Accounts of which ${table} read only ${MAX_RECORDS} records`, cut, true],
    ["Conversations that are not in English, which only a model reads", sum("language"), true],
    ["Very long conversations that were read only in part", sum("length"), true],
    ["Conversations that code read, which finds less than the model", research.hasModel ? sum("byCode") : 0, false],
  ];
  const texts = counts
    .filter(([, count]) => count > 0)
    .map(([what, count, gap]) => [`${what}: ${count}.`, gap] as const);
  const isBlind =
    table === "signals" && research.sources.some(({ coverage, internal }) => !internal && isGap(coverage));
  const blind = ["No gone-quiet or single-contact signal is raised while any source has a gap.", false] as const;
  return [...texts, ...(isBlind ? [blind] : [])].map(([text, gap]) => ({
    connection: null,
    columns: [],
    text,
    isGap: gap,
  }));
}

/** The records in which something was dismissed or restored between two lists. */
function changedBetween(before: Dismissal[], now: Dismissal[]): Set<string> {
  const byId = Map.groupBy([...before, ...now], ({ id }) => id);
  return new Set(byRecord([...byId.values()].filter(({ length }) => length === 1).flat()).keys());
}

export class DossierRows implements Ledger {
  readonly #groups = new RowGroups();
  #done = new Map<string, Unread & { digest: string; conversations: string[] }>();
  #dismissals: Dismissal[] = [];
  /** A survey takes as long as a short turn of work, so the query that goes on keeps it while no record has moved. */
  #unfinished: { basis: string; linking: Reading["linking"]; found: Survey } | undefined;

  async *follow(reading: Reading): AsyncGenerator<Batch, Result> {
    const research = reading.snapshot.research as Research;
    const streams = reading.snapshot.streams.map(({ id, version }) => [id, version]);
    const basis = digestOf([streams, sharedBy(research)]);
    const kept = this.#unfinished?.basis === basis && this.#unfinished.linking === reading.linking;
    const found = (kept && this.#unfinished?.found) || (await survey(reading, research));
    const deadline = performance.now() + research.limitMs;
    const digests = new Map(found.subjects.map(({ name, digest }) => [name, digest]));
    const changed = changedBetween(this.#dismissals, research.dismissals);
    this.#dismissals = research.dismissals;
    this.#done = new Map(
      [...this.#done].filter(
        ([name, { digest, conversations }]) =>
          digests.get(name) === digest && !conversations.some((key) => changed.has(key)),
      ),
    );
    const due = found.subjects.filter(({ name }) => !this.#done.has(name));
    let left = due.length;
    for (const step of byWeight(due, MAX_STEP_WEIGHT)) {
      await this.#work(reading, research, found, step);
      yield* this.#groups.batches.flush();
      left -= step.length;
      if (performance.now() > deadline) break;
    }
    // A model's readings change what a survey finds, and no stream's version shows them.
    const keeps = left > 0 && found.isWhole && !research.hasModel;
    this.#unfinished = keeps ? { basis, linking: reading.linking, found } : undefined;
    // Rows that are out of date go, even where there was no time to make them again.
    this.#groups.keepOnly((name) => this.#done.has(name));
    yield* this.#groups.batches.flush();
    const cut = found.subjects.filter(({ held, isIncomplete }) => isIncomplete && held.length >= MAX_RECORDS).length;
    return {
      suppliers: found.suppliers,
      remarks: remarksOf(reading, research, [...this.#done.values()], left, cut),
      isWhole: found.isWhole && this.#done.size + left === found.subjects.length,
      isUnfinished: left > 0,
    };
  }

  async #work(reading: Reading, research: Research, found: Survey, subjects: Subject[]): Promise<void> {
    const { table, linking } = reading;
    const records = await recordsOf(
      reading,
      subjects.flatMap(({ held }) => held),
    );
    const drafts = subjects
      .filter(({ held }) => held.every((one) => records.has(keyOfHeld(one))))
      .map((subject) => {
        const dossier = dossierOf(subject, records, found, research);
        const recent = subject.company ? recentConversations(dossier).read : [];
        const all = table === "signals" ? [] : [...dossier.calls, ...dossier.messages, ...dossier.tickets];
        // A conversation of several accounts has its findings once, under the first.
        const own = all
          .filter(isConversation)
          .filter((one) => (linking.place(one).cells.account_id ?? subject.name) === subject.name);
        return { subject, dossier, recent, own };
      });
    const readings = await readingsOf(
      reading,
      unique(drafts.flatMap(({ recent, own }) => [...recent, ...own])),
      research,
    );
    const readOf = (some: Conversation[]): Map<Conversation, ConversationReading> =>
      new Map(some.flatMap((one) => (readings.has(one) ? [[one, readings.get(one) as ConversationReading]] : [])));
    for (const { subject, dossier, recent, own } of drafts) {
      const { name, company, digest } = subject;
      const lately = readOf(recent);
      const tracked = withReadings(dossier, [...lately.keys()], [...lately.values()]);
      const used = table === "signals" ? lately : readOf(own);
      const rows: Row[] =
        table === "signals"
          ? signalRows(tracked, linking.cellsOf(company ? [company] : []))
          : findingRows(tracked, used, (record) => linking.place(record).cells);
      const count = (test: (one: ConversationReading) => boolean): number => [...used.values()].filter(test).length;
      const [language, length] = [
        count(({ unread }) => unread === "language"),
        count(({ unread }) => unread === "length"),
      ];
      this.#groups.set(name, rows);
      const conversations = unique([...recent, ...own]).map(dismissalKey);
      this.#done.set(name, {
        digest,
        conversations,
        language,
        length,
        byCode: count(({ reader }) => reader !== "model"),
      });
    }
  }
}
