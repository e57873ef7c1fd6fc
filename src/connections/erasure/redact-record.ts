// A person's contact records are dropped. Other records stay, since totals, dates and other people's words rest on them.
import { isDeepStrictEqual } from "node:util";
import { ERASED, type ErasedPeople } from "../../access/erasure/erased-people.ts";
import type { AccountLink, CommonRecord, RecordOf } from "../../records/schemas.ts";
import type { Row } from "../../support/collections.ts";
import { redactedSource, redactedStrings } from "./redact-values.ts";

export interface Redaction {
  /** Null for a contact record of theirs. The record that was given, if nothing in it had to change. */
  record: CommonRecord | null;
  /** `words`: they wrote some of it, or took part. `namesake`: a contact with their name and another address. */
  found: "nothing" | "contact" | "words" | "mention" | "namesake";
}

type Authored = { author: string | null; text: string };

function callWithout(people: ErasedPeople, call: RecordOf<"call">): RecordOf<"call"> {
  const theirs = call.participants.filter((one) => people.areIn([one.name, one.email]));
  const others = call.participants.filter((one) => !theirs.includes(one));
  const firstName = ({ name }: { name: string | null }): string | undefined => name?.split(" ")[0];
  // A transcript may label them by a first name alone, which is theirs if nobody else on the call has it.
  const labels = theirs.flatMap((one) => [
    one.name,
    ...(others.some((other) => firstName(other) === firstName(one)) ? [] : [firstName(one)]),
  ]);
  const isTheirs = (speaker: string | null): boolean =>
    speaker !== null && (labels.includes(speaker) || people.areIn(speaker));
  const spoken = call.turns.filter(({ speaker }) => isTheirs(speaker));
  const isInTheirTurn = (at: number | null): boolean =>
    at !== null &&
    spoken.some(({ startMs, endMs }) => startMs !== null && at >= startMs && at < (endMs ?? startMs + 1));
  return {
    ...call,
    participants: call.participants.map((one) =>
      theirs.includes(one) ? { name: ERASED, email: null, title: null, side: one.side } : one,
    ),
    turns: call.turns.map((turn) => (isTheirs(turn.speaker) ? { ...turn, speaker: ERASED, text: ERASED } : turn)),
    ...(call.trackers && { trackers: call.trackers.filter(({ startMs }) => !isInTheirTurn(startMs)) }),
  };
}

function withoutTheirWords(people: ErasedPeople, record: CommonRecord): CommonRecord {
  const each = <Item extends Authored>(items: Item[]): Item[] =>
    items.map((item) => (people.areIn(item.author) ? { ...item, author: ERASED, text: ERASED } : item));
  switch (record.kind) {
    case "call":
      return callWithout(people, record);
    case "ticket": {
      const own = people.areIn(record.requester) && { requester: ERASED, subject: ERASED, description: ERASED };
      return { ...record, ...own, comments: each(record.comments) };
    }
    case "issue":
      return { ...record, comments: each(record.comments) };
    case "message":
      return people.areIn(record.author) ? { ...record, author: ERASED, subject: ERASED, text: ERASED } : record;
    case "chat":
      return {
        ...record,
        ...(people.areIn(record.author) && { author: ERASED, text: ERASED }),
        replies: each(record.replies),
      };
    default:
      return record;
  }
}

function linkWithout(people: ErasedPeople, link: AccountLink): AccountLink {
  const aliased = (id: string): string => people.aliased(id);
  return {
    ...link,
    ids: link.ids.map(aliased),
    crmIds: link.crmIds.map(aliased),
    // Redacted, the names of different people would be one name, and tie their records together.
    names: link.names.filter((name) => !people.areIn(name)),
    ...(link.implied && { implied: link.implied.map((one) => ({ ...one, id: aliased(one.id) })) }),
  };
}

/** The fields that other records and grants refer to, which must go on matching theirs. */
function withAliases(people: ErasedPeople, record: CommonRecord): CommonRecord {
  const keys = { id: people.aliased(record.id), externalIds: record.externalIds.map((id) => people.aliased(id)) };
  if (record.kind !== "account") return { ...record, ...keys, account: linkWithout(people, record.account) };
  const { name, parentId } = record;
  return { ...record, ...keys, name: people.aliased(name), parentId: parentId && people.aliased(parentId) };
}

export function redactRecord(people: ErasedPeople, record: CommonRecord): Redaction {
  if (!people.areIn(record)) return { record, found: "nothing" };
  const { connection, entity, kind } = record;
  const readers = record.readers && record.readers.map((grant) => people.aliasedGrant(grant));
  if (record.kind === "contact") {
    if (record.email ? people.hasAddress(record.email) : people.areIn(record.name))
      return { record: null, found: "contact" };
    if (people.areIn(record.name)) {
      // Their address elsewhere in the row, as a second address, shows that this is no namesake.
      const isTheirs = people.hasAddress(JSON.stringify({ ...record, readers: null }));
      if (isTheirs) return { record: null, found: "contact" };
      return {
        record: isDeepStrictEqual(readers, record.readers) ? record : { ...record, readers },
        found: "namesake",
      };
    }
  }
  const silenced = withoutTheirWords(people, record);
  const spoke = !isDeepStrictEqual(silenced, record);
  // A source ties words to their speaker in ways of its own, such as by a number, so none of its row can be kept.
  const raw = spoke ? { erased: ERASED } : (redactedSource(people, record.raw) as Row);
  const rest = redactedStrings(people, withAliases(people, { ...silenced, raw: {} }));
  const redacted = { ...rest, connection, entity, kind, readers, raw } as CommonRecord;
  if (isDeepStrictEqual(redacted, record)) return { record, found: "nothing" };
  return { record: redacted, found: spoke ? "words" : "mention" };
}
