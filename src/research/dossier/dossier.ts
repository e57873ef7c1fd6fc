import type { SourceRecords } from "../../context/reader.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isGap } from "../../records/coverage.ts";
import type { CommonRecord, RecordKind, RecordOf } from "../../records/schemas.ts";
import { inTimeOrder, isAfter } from "../../text/dates.ts";
import { withSides } from "./speakers.ts";

/** One account's records, as they stood at `asOf`. */
export interface Dossier {
  account: Account;
  asOf: string;
  profiles: RecordOf<"account">[];
  contacts: RecordOf<"contact">[];
  deals: RecordOf<"deal">[];
  /** Newest first, like `messages`. */
  calls: RecordOf<"call">[];
  messages: RecordOf<"message">[];
  /** Tasks not yet done, soonest due first. */
  todos: RecordOf<"message">[];
  tickets: RecordOf<"ticket">[];
  issues: RecordOf<"issue">[];
  invoices: RecordOf<"invoice">[];
  subscriptions: RecordOf<"subscription">[];
  /** The team's own talk, which is not contact with the customer. */
  chats: RecordOf<"chat">[];
  documents: RecordOf<"document">[];
  /** Left out, because they are dated after `asOf`. */
  later: CommonRecord[];
  /** Closed since `asOf`, and so held here as open. */
  reopened: CommonRecord[];
  coverage: Coverage[];
  /** Every source was read in full, so a record that is missing does not exist. */
  complete: boolean;
}

export interface Moment {
  asOf: string;
  /** The caller chose `asOf`. Otherwise it is now, and a status is true whatever date stands beside it. */
  chosen: boolean;
}

export function happenedAt(record: CommonRecord): string | null {
  if (record.kind === "call") return record.startedAt ?? record.createdAt;
  if (record.kind === "message" && record.type !== "task") return record.at ?? record.createdAt;
  return record.createdAt;
}

function isLater(record: CommonRecord, { asOf, chosen }: Moment): boolean {
  if (record.kind === "account" || (record.kind === "deal" && !chosen)) return false;
  return isAfter(happenedAt(record), asOf);
}

function beforeItClosed(record: CommonRecord, asOf: string): CommonRecord | undefined {
  if (record.kind === "deal" && record.status !== "open" && isAfter(record.closeDate, asOf)) {
    return { ...record, status: "open", stage: null, closeDate: null, amount: null, nextStep: null };
  }
  if (record.kind === "invoice" && record.status === "paid" && isAfter(record.paidAt, asOf)) {
    return { ...record, status: "open", paidAt: null, amountDue: null };
  }
  if (record.kind === "issue" && record.state !== "open" && isAfter(record.closedAt, asOf)) {
    return { ...record, state: "open", status: null, closedAt: null };
  }
  return undefined;
}

/** Exports put zero where an open deal has not been priced yet. */
function withoutPlaceholder(deal: RecordOf<"deal">): RecordOf<"deal"> {
  return deal.status === "open" && Number(deal.amount?.amount) === 0 ? { ...deal, amount: null } : deal;
}

export function compileDossier(account: Account, sources: SourceRecords[], moment: Moment): Dossier {
  const { asOf } = moment;
  const [known, later, reopened]: [CommonRecord[], CommonRecord[], CommonRecord[]] = [[], [], []];
  for (const record of sources.flatMap(({ records }) => records)) {
    if (isLater(record, moment)) {
      later.push(record);
      continue;
    }
    const earlier = moment.chosen ? beforeItClosed(record, asOf) : undefined;
    if (earlier) reopened.push(earlier);
    known.push(earlier ?? record);
  }
  const byKind = Map.groupBy(known, ({ kind }) => kind);
  const all = <Kind extends RecordKind>(kind: Kind): RecordOf<Kind>[] => (byKind.get(kind) ?? []) as RecordOf<Kind>[];
  const [profiles, contacts, deals] = [all("account"), all("contact"), all("deal").map(withoutPlaceholder)];
  const calls = withSides(all("call"), { domains: account.domains, contacts, owned: [...profiles, ...deals] });
  const logged = all("message").filter(({ type }) => type !== "task");
  const todos = all("message").filter(({ type, done }) => type === "task" && done === false);
  return {
    account,
    asOf,
    profiles,
    contacts,
    deals,
    calls: inTimeOrder(calls, happenedAt, "newest"),
    messages: inTimeOrder(logged, happenedAt, "newest"),
    todos: inTimeOrder(todos, ({ at }) => at, "oldest"),
    tickets: all("ticket"),
    issues: all("issue"),
    invoices: all("invoice"),
    subscriptions: all("subscription"),
    chats: all("chat"),
    documents: all("document"),
    later,
    reopened,
    coverage: sources.map(({ coverage }) => coverage),
    complete: sources.every(({ coverage, internal }) => internal || !isGap(coverage)),
  };
}

const NO_ACCOUNT: Account = { name: "", domains: [], sources: [], industry: null, location: null };
const END_OF_TIME: Moment = { asOf: "9999-12-31", chosen: false };

/** For records that were read apart from the rest of their account, so that nothing follows from what is missing. */
export function dossierOf(records: CommonRecord[], account = NO_ACCOUNT, moment = END_OF_TIME): Dossier {
  return compileDossier(account, [{ records, coverage: { connection: "", status: "partial", detail: "" } }], moment);
}
