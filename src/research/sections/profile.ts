import type { Account } from "../../records/account.ts";
import { happenedAt } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { formatDay } from "../../text/dates.ts";
import { clip, count, joined, sentence } from "../../text/wording.ts";
import { customFacts } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { peopleOf } from "../dossier/people.ts";
import { type DraftClaim, inAll } from "../report/evidence.ts";
import { formatMoney } from "../report/money.ts";

type Profile = RecordOf<"account">;
type Fact = (profile: Profile, account: Account) => string | false | null;

function parentOf({ parentName, parentId }: Profile, { related }: Account): string | null {
  const name = parentName ?? (parentId && related?.find(({ relation }) => relation === "parent")?.name);
  return name ? `Subsidiary of ${clip(name)}` : null;
}

const LINES: Fact[][] = [
  [({ description }) => description && clip(description, 240)],
  [
    ({ industry }) => industry && `Industry: ${clip(industry)}`,
    ({ location }) => location && `Based in ${clip(location)}`,
    ({ employees }) => employees !== null && count(employees, "employee"),
    // Revenue with no currency is left out, since its unit is unknown too: exports often count in millions.
    ({ annualRevenue }) => annualRevenue?.currency != null && `Annual revenue: ${formatMoney(annualRevenue)}`,
    ({ founded }) => founded !== null && `Founded in ${founded}`,
  ],
  [
    ({ arr }) => (arr ? `Annual recurring revenue (ARR): ${formatMoney(arr)}` : null),
    ({ health }) => (health ? `Health: ${clip(health)}` : null),
  ],
  [parentOf, ({ owner }) => owner && `Account owner: ${clip(owner)}`],
];

/** Writes the account's profile, taking each fact from the first account record that has it. */
export function profileSection(dossier: Dossier): DraftClaim[] {
  const { profiles, account } = dossier;
  const lines = LINES.flatMap((facts) => {
    const found = facts.flatMap((fact) => {
      const record = profiles.find((profile) => fact(profile, account));
      return record ? [{ record, text: sentence(String(fact(record, account))) }] : [];
    });
    const text = found.map((fact) => fact.text).join(" ");
    return found.length > 0 ? [{ text, cites: found.map(({ record }) => ({ record })) }] : [];
  });
  const custom = profiles.flatMap((record) => {
    const text = customFacts(record).map(sentence).join(" ");
    return text ? [{ text, cites: [{ record }] }] : [];
  });
  return [...lines, ...custom];
}

export function peopleSection(dossier: Dossier, limit: number): DraftClaim[] {
  const people = peopleOf(dossier);
  const shown = people.slice(0, limit + 2).map(({ name, title, email, record, calls: [call] }): DraftClaim => {
    const day = call && happenedAt(call);
    const own = record.kind === "contact" ? customFacts(record) : [];
    const who = sentence(joined([clip(name), title && clip(title), email !== name && email && clip(email), ...own]));
    return call && day
      ? { text: `${who} Last on a call on ${formatDay(day)}.`, cites: [{ record }, { record: call }] }
      : { text: who, cites: [{ record }] };
  });
  const { contacts } = dossier;
  return people.length === shown.length ? shown : [...shown, ...inAll(contacts, shown.length, "contact")];
}
