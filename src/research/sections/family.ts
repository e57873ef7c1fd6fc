import { isGap } from "../../records/coverage.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { clip, count, groupDigits, joined, sentence } from "../../text/wording.ts";
import { openTickets } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { MAX_LISTED, type Scope } from "../dossier/family.ts";
import { type Citation, citeAll, type DraftClaim } from "../report/evidence.ts";
import { formatTotal } from "../report/money.ts";
import type { DraftSection } from "../report/report.ts";
import { dealTotals } from "./deals.ts";

/** The account record that gives a company's ARR, if any does. */
function withArr({ profiles }: Dossier): RecordOf<"account">[] {
  return profiles.filter(({ arr }) => arr).slice(0, 1);
}

/** One company's totals. Each cited total names the company, or two alike would be one piece of evidence. */
function totalsOf(label: string, dossier: Dossier, source: Citation[]): DraftClaim {
  const [deals] = dealTotals(dossier, ["open", "won", "unknown"]);
  const [tickets, paying] = [openTickets(dossier), withArr(dossier)];
  const gaps = dossier.coverage.filter(isGap).map(({ connection, status }) => `${connection} (${status})`);
  const facts = [
    deals ? deals.text.slice(0, -1) : dossier.complete && "no open or won deals",
    tickets.length > 0 && count(tickets.length, "open ticket"),
    paying.length > 0 && `ARR ${formatTotal(paying.map(({ arr }) => arr ?? null))}`,
  ];
  const text = sentence(joined([label, joined(facts, "; ")], ": "));
  const totals = [...(deals?.cites ?? []), ...citeAll(tickets, "the ticket is open")].map((cite) =>
    "filter" in cite ? { ...cite, filter: `the account is ${clip(dossier.account.name)} and ${cite.filter}` } : cite,
  );
  return {
    text: dossier.complete ? text : `${text} May be incomplete: ${gaps.join(", ")}.`,
    cites: [...source, ...totals, ...paying.map((record) => ({ record }))],
  };
}

function groupArr({ own, members }: Scope): DraftClaim[] {
  const all = [own, ...members.map(({ dossier }) => dossier)];
  const records = all.flatMap(withArr);
  if (records.length === 0) return [];
  const known =
    records.length < all.length ? `, from the ${records.length} of ${all.length} companies that state one` : "";
  const text = `The group's ARR: ${formatTotal(records.map(({ arr }) => arr ?? null))}${known}.`;
  return [{ text, cites: citeAll(records, "the account is in the group and has an ARR") }];
}

/** Names the subsidiaries, each with its own totals. */
export function familySection(scope: Scope): DraftSection {
  const { own, members, unread, isGroup } = scope;
  const records = [...members, ...unread].map(({ record }) => record);
  const name = clip(own.account.name);
  if (records.length === 0) return ["subsidiaries", "Subsidiaries", []];
  const listed = members.slice(0, MAX_LISTED);
  const rest = records.slice(listed.length);
  const many = (total: number): string => (total === 1 ? "1 subsidiary" : `${groupDigits(total)} subsidiaries`);
  const opening = isGroup
    ? `This report covers ${name} and ${many(members.length)}.`
    : `${name} has ${many(records.length)}, whose records are not counted in the rest of this report.`;
  const head = own.profiles.slice(0, 1).map((record) => ({ record }));
  const claims = [
    {
      text: opening,
      cites: citeAll(isGroup ? records.slice(0, members.length) : records, `the account is under ${name}`),
    },
    ...(isGroup ? groupArr(scope) : []),
    ...(isGroup && head.length > 0 ? [totalsOf(`${name} itself`, own, head)] : []),
    ...listed.map(({ account, through, record, dossier }) =>
      totalsOf(clip(account.name) + (through ? ` (under ${clip(through)})` : ""), dossier, [{ record }]),
    ),
  ];
  const more = {
    text: `${groupDigits(rest.length)} more not listed.`,
    cites: citeAll(rest, `the account is under ${name} and is not listed`),
  };
  return ["subsidiaries", "Subsidiaries", rest.length > 0 ? [...claims, more] : claims];
}

/** Says so when a group was asked for and the account heads none. */
export function groupNote({ isGroup, members, own }: Scope): string | false {
  return (
    isGroup &&
    members.length === 0 &&
    `The records that could be read show no subsidiary of ${clip(own.account.name)}, so this covers it alone.`
  );
}
