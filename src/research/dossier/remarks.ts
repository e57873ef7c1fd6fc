import { MAX_QUOTE_LENGTH, sentencesOf } from "../../findings/utterances.ts";
import { nameWords } from "../../records/company-name.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { daysUntil, formatDay, formatOffset } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted } from "../../text/wording.ts";
import type { Citation, DraftClaim } from "../report/evidence.ts";
import type { Dossier } from "./dossier.ts";

type Call = RecordOf<"call">;

/** One sentence said on a call. */
export interface Remark {
  call: Call;
  turn: Call["turns"][number];
  text: string;
}

const RECENT_DAYS = 120;
const MAX_RECENT_CALLS = 20;

export function remarksOf(call: Call): Remark[] {
  return call.turns.flatMap((turn) => sentencesOf(turn.text).map((text) => ({ call, turn, text })));
}

/** What was said on recent calls, newest call first. A call with no date is not known to be recent. */
export function recentRemarks({ calls, asOf }: Dossier): Remark[] {
  return calls
    .filter((call) => {
      const day = happenedAt(call);
      return day !== null && daysUntil(day, asOf) >= -RECENT_DAYS;
    })
    .slice(0, MAX_RECENT_CALLS)
    .flatMap(remarksOf);
}

/** The words in the names of the account, its people and our products, none of which is a competitor. */
export function familiarWords({ account, contacts, deals, subscriptions, calls }: Dossier): Set<string> {
  const names = new Set([
    account.name,
    account.location,
    ...contacts.map(({ name }) => name),
    ...deals.flatMap(({ product, owner }) => [product, owner]),
    ...subscriptions.map(({ plan }) => plan),
    ...calls.flatMap(({ participants, turns }) => [
      ...participants.map(({ name }) => name),
      ...turns.map((turn) => turn.speaker),
    ]),
  ]);
  return new Set([...names].flatMap((name) => nameWords(name ?? "")));
}

export function speakerOf({ turn }: Remark): string {
  return clip(turn.speaker ?? "Unnamed speaker");
}

export function citeRemark({ call, turn, text }: Remark): Citation {
  return { record: call, quote: excerpt(text, MAX_QUOTE_LENGTH), atMs: turn.startMs, untilMs: turn.endMs };
}

/** A remark with its speaker and time, such as `Dana Reyes (9 Dec 2026, at 4:05): “…”`. */
export function quoteRemark(remark: Remark, { dated = true } = {}): DraftClaim {
  const day = happenedAt(remark.call);
  const { startMs } = remark.turn;
  const when = joined([
    remark.turn.side === "unknown" && "side unknown",
    dated && (day ? formatDay(day) : "undated"),
    startMs !== null && `at ${formatOffset(startMs)}`,
  ]);
  const text = `${speakerOf(remark)}${when ? ` (${when})` : ""}: ${quoted(remark.text, MAX_QUOTE_LENGTH)}`;
  return { text, cites: [citeRemark(remark)] };
}
