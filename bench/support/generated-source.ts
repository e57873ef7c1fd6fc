// Fictional accounts, made up as they are read. Each has 40 records and 60 transcript chunks.
import type { ChangePage, Connection } from "../../src/connectors/connection.ts";
import { type CommonRecord, mappedRecordSchema, type RecordKind } from "../../src/records/schemas.ts";
import { pauseIfDue } from "../../src/support/async.ts";

export const RECORDS_AN_ACCOUNT = 100;
const PAGE = 200;
const TURNS = 12;
const SYLLABLES = "ba ke lo mi nu ra si to vu ze dor fen gal hix jun kor lan mer pol quin".split(" ");
const TRADES = ["Logistics", "Systems", "Health", "Foods", "Energy", "Labs", "Capital"];
const COMMON = "the we and to that is for our it team pricing renewal contract rollout security budget".split(" ");

/** A different word for each number. */
export function word(number: number): string {
  return [1, 20, 400, 8000].map((place) => SYLLABLES[Math.floor(number / place) % 20]).join("");
}

const scatter = (number: number) => (Math.imul(number + 1, 2_654_435_761) >>> 8) % 1_000_003;
const nameWord = (account: number) => word((account * 7919) % 160_000);
export const accountName = (account: number) =>
  `${nameWord(account).replace(/^./, (first) => first.toUpperCase())} ${TRADES[account % 7]}`;
const domain = (account: number) => `${nameWord(account)}.example`;
const time = (seed: number) => new Date(Date.UTC(2025, 0, 1) + (scatter(seed) % 700) * 86_400_000).toISOString();

/** Half common words, and half from a vocabulary of 20,000 in which low numbers are the most frequent. */
function sentence(seed: number, length: number): string {
  const words = Array.from({ length }, (_, at) => {
    const pick = scatter(scatter(seed) + at * 7);
    return pick % 2 ? COMMON[(pick >> 1) % COMMON.length] : word(Math.floor(20_000 ** (pick / 1_000_003)));
  });
  return `${words.join(" ")}.`;
}

type Maker = (number: number, account: number) => object;
const own = (account: number) => ({ account: { ids: [`account-${account}`] } });

const MAKERS: Partial<Record<RecordKind, [each: number, make: Maker]>> = {
  account: [
    1,
    (_, account) => ({ name: accountName(account), domains: [domain(account)], industry: TRADES[account % 7] }),
  ],
  contact: [
    10,
    (n, account) => ({ ...own(account), name: `${word(n)} ${word(n + 1)}`, email: `${word(n)}@${domain(account)}` }),
  ],
  deal: [
    8,
    (n, account) => ({
      ...own(account),
      name: `${accountName(account)} ${word(n)}`,
      status: ["open", "won", "lost"][n % 3],
      amount: { amount: `${scatter(n)}.50`, currency: "USD" },
      closeDate: time(n).slice(0, 10),
      owner: word(n % 200),
    }),
  ],
  ticket: [
    10,
    (n, account) => ({ ...own(account), subject: sentence(n, 6), description: sentence(n + 1, 20), open: n % 9 === 0 }),
  ],
  message: [6, (n, account) => ({ ...own(account), type: "note", text: sentence(n + 2, 25), at: time(n) })],
  call: [
    5,
    (n, account) => ({
      account: { domains: [domain(account)] },
      title: sentence(n, 4),
      startedAt: time(n),
      readers: ["everyone", `host ${n % 200}`],
      turns: Array.from({ length: TURNS }, (_, turn) => ({
        speaker: word(turn % 2),
        side: turn % 2 ? "external" : "internal",
        startMs: turn * 20_000,
        text: sentence(n * TURNS + turn, 30),
      })),
    }),
  ],
};

export class GeneratedSource implements Connection {
  readonly connector = "generated";
  readonly name: string;
  readonly grants?: Connection["grants"];
  /** Requests that were not part of a sync. */
  liveRequests = 0;
  readonly #kinds: RecordKind[];
  readonly #accounts: number;

  constructor(name: string, kinds: RecordKind[], accounts: number, user: string) {
    this.name = name;
    this.#kinds = kinds;
    this.#accounts = accounts;
    if (kinds.includes("call")) this.grants = async () => new Map([[user, ["everyone"]]]);
  }

  describe = async () => ({
    connector: this.connector,
    entities: this.#kinds.map((kind) => ({ name: kind, kind, actions: {} })),
  });
  check = () => this.#refuse();
  execute = () => this.#refuse();
  findAccounts = () => this.#refuse();
  accountRecords = () => this.#refuse();

  async *changes(entity: string, cursor: string | null): AsyncGenerator<ChangePage> {
    const [each, make] = MAKERS[entity as RecordKind]!;
    const total = each * this.#accounts;
    for (let start = Number(cursor); start < total; start += PAGE) {
      const records: CommonRecord[] = [];
      for (let number = start; number < Math.min(start + PAGE, total); number++) {
        // As a real connector does while it maps a page.
        await pauseIfDue();
        // An account's records are spread over the whole list, as they are in a real source.
        const fields = make(number, each === 1 ? number : (number * 7919) % this.#accounts);
        const [id, updatedAt] = [`${entity}-${number}`, time(number + 1)];
        const raw = {
          Id: id,
          Region: word(number % 12),
          Score: String(number % 100),
          SystemModstamp: updatedAt,
        };
        const mapped = mappedRecordSchema.parse({ kind: entity, id, createdAt: time(number), updatedAt, ...fields });
        records.push({ ...mapped, connection: this.name, entity, fetchedAt: new Date().toISOString(), raw });
      }
      yield { records, removed: [], gaps: [], cursor: String(start + records.length), startsFullPass: start === 0 };
    }
  }

  async #refuse(): Promise<never> {
    this.liveRequests++;
    throw new Error("The benchmark's source was asked live.");
  }
}
