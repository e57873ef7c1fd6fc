import { hides } from "../../records/hidden.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { daysUntil, formatDay, inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, count } from "../../text/wording.ts";
import { hasUnseenContact } from "../dossier/account-facts.ts";
import { isBookedMeeting } from "../dossier/activities.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { peopleOf } from "../dossier/people.ts";
import { personKey } from "../dossier/speakers.ts";
import type { Found } from "./finder.ts";

// These signals rest on what is missing. Each needs every connection read in full, and a record that proves
// that such things are recorded at all.

const QUIET_DAYS = 45;

function onlyLostDeals({ deals, subscriptions }: Dossier): boolean {
  return deals.length > 0 && deals.every(({ status }) => status === "lost") && subscriptions.length === 0;
}

function isBooked(record: CommonRecord): boolean {
  return record.kind === "call" ? isAfter(happenedAt(record), record.fetchedAt) : isBookedMeeting(record);
}

/** Whether the record may tell of contact, or of its date, that its reader cannot see. */
function hidesContact(record: CommonRecord): boolean {
  if (record.kind === "ticket") return hides(record, "createdAt", "comments");
  return hides(record, "lastContactAt", "startedAt", "at", "done");
}

interface Contact {
  at: string | null;
  record: CommonRecord;
  what: string;
}

/** The account records' own dates of last contact. A CRM counts a no-show there too, so such a day is passed over. */
function notedContacts({ profiles, missed, todos }: Dossier): Contact[] {
  const unmet = [...missed, ...todos].filter(({ type }) => type !== "task");
  const emptyDays = new Set(unmet.map((record) => happenedAt(record)?.slice(0, 10)));
  return profiles.flatMap((record) => {
    const at = record.lastContactAt;
    return at && !emptyDays.has(at.slice(0, 10)) ? [{ at, record, what: "activity" }] : [];
  });
}

function lastContact(dossier: Dossier): Contact | undefined {
  const { calls, messages, tickets, asOf } = dossier;
  const logged = [...calls, ...messages, ...tickets].map((record) => ({
    at: happenedAt(record),
    record,
    what: record.kind === "message" ? record.type : record.kind,
  }));
  const replies = tickets.flatMap((record) =>
    record.comments.flatMap(({ internal, createdAt }) =>
      internal ? [] : [{ at: createdAt, record, what: "ticket comment" }],
    ),
  );
  const past = [...logged, ...replies, ...notedContacts(dossier)].filter(({ at }) => !isAfter(at, asOf));
  return inTimeOrder<Contact>(past, ({ at }) => at, "newest")[0];
}

export function goneQuiet(dossier: Dossier): Found<"gone-quiet">[] {
  const { calls, messages, asOf } = dossier;
  const conversations = [...calls, ...messages];
  const recorded = calls.length + notedContacts(dossier).length > 0 || messages.some(({ type }) => type !== "note");
  if (!dossier.complete || !recorded || onlyLostDeals(dossier) || !conversations.every(happenedAt)) return [];
  if (dossier.known.some(hidesContact) || dossier.later.some(isBooked)) return [];
  if (dossier.profiles.some(hasUnseenContact)) return [];
  const contact = lastContact(dossier);
  if (!contact?.at || daysUntil(contact.at, asOf) >= -QUIET_DAYS) return [];
  const { at: last, record, what } = contact;
  return [
    {
      kind: "gone-quiet",
      headline: `The account has gone quiet: no contact on record for ${count(-daysUntil(last, asOf), "day")}.`,
      text: `Gone quiet: the last contact on record is the ${what} of ${formatDay(last)}.`,
      action: "Get back in touch, and ask whether their priorities have changed.",
      cites: [{ record }],
    },
  ];
}

export function singleContact(dossier: Dossier): Found<"single-contact">[] {
  const { contacts, calls, tickets, deals, messages } = dossier;
  if (!dossier.complete || contacts.length === 0 || onlyLostDeals(dossier)) return [];
  const mayNameOthers = (record: CommonRecord): boolean =>
    record.kind === "message"
      ? hides(record, "author", "side")
      : hides(record, "participants", "turns", "requester", "contactRoles");
  if (dossier.known.some(mayNameOthers) || (contacts.length > 1 && contacts.some((one) => hides(one, "name", "email"))))
    return [];
  const [person, ...others] = peopleOf(dossier);
  if (!person || others.length > 0) return [];
  const isOther = (name: string | null): boolean =>
    name !== null && ![person.name, person.email].some((own) => personKey(own) === personKey(name));
  // One unplaced speaker may be our rep. Any more may be the customer's people, so the contact may not be alone.
  const crowded = calls.some(({ turns, participants }) => {
    const voices = [...participants, ...turns.map(({ speaker, side }) => ({ name: speaker, side }))];
    const unplaced = new Set(
      voices.filter(({ side, name }) => side === "unknown" && isOther(name)).map(({ name }) => name),
    );
    return unplaced.size > (voices.some(({ side }) => side === "internal") ? 0 : 1);
  });
  const named = [
    ...tickets.map(({ requester }) => requester),
    ...deals.flatMap(({ contactRoles = [] }) => contactRoles.map(({ name }) => name)),
    ...messages.flatMap(({ side, author }) => (side === "external" ? [author] : [])),
  ];
  if (crowded || named.some(isOther)) return [];
  const name = clip(person.name);
  return [
    {
      kind: "single-contact",
      headline: `The relationship rests on a single contact, ${name}.`,
      text: `Single contact: ${name} is the only person on record.`,
      action: `Ask ${name} to introduce a second stakeholder.`,
      cites: [{ record: person.record }],
    },
  ];
}
