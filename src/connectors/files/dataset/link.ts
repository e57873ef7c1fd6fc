import { isDeepStrictEqual } from "node:util";
import type { CommonRecord } from "../../../records/schemas.ts";
import { matchEmail } from "../email/link-email.ts";
import type { Draft } from "../mapping/draft.ts";
import type { Account, AccountIndex, Match } from "./account-index.ts";
import { matchFileName, matchTranscript } from "./file-names.ts";

export interface Linked extends Draft, Match {
  /** Why the row's account is in doubt, for the accounts that it might belong to. */
  doubt: string | null;
}

/** Finds a row's account, and writes it to `account.ids`. */
export function link(draft: Draft, index: AccountIndex): Linked {
  const { clues, transcript } = draft;
  let match = draft.savedIn ? matchEmail(draft, index) : index.match(clues);
  // A header that names some other company outranks the file's name.
  if (
    transcript?.isOwn &&
    match.owners.length === 0 &&
    (match.rivals.length > 0 || clues.ids.length + clues.names.length === 0)
  ) {
    const named =
      draft.record.kind === "call"
        ? matchTranscript(transcript.file, draft.record, index)
        : matchFileName(transcript.file, index);
    if (match.rivals.length === 0 || named.owners.some((owner) => match.rivals.includes(owner))) match = named;
  }
  const { owners, rivals } = match;
  const domains = owners.length + rivals.length > 0 ? [] : index.foreignDomains(clues);
  const contactDomains = clues.names.length > 0 ? domains.filter((domain) => !clues.domains.includes(domain)) : [];
  // A row that fits nobody here keeps its clues for accounts of other connections. One in doubt must not.
  const account =
    owners.length + rivals.length > 0
      ? { ids: owners.map(({ id }) => id), crmIds: [], domains: [], names: owners.map(({ name }) => name) }
      : {
          ids: [],
          crmIds: clues.ids,
          domains,
          ...(contactDomains.length > 0 && { contactDomains }),
          names: clues.names,
        };
  const record = { ...draft.record, account } as CommonRecord;
  // Spreading `draft` and adding fields to it takes several times as long.
  const { hasId, inputName, place, problems, savedIn } = draft;
  const doubt = doubtOf(draft, match);
  return { record, hasId, inputName, place, clues, problems, transcript, savedIn, owners, rivals, doubt };
}

function doubtOf({ place, transcript, savedIn }: Draft, { owners, rivals }: Match): string | null {
  if (rivals.length === 0) return null;
  const list = (accounts: Account[]): string =>
    accounts
      .slice(0, 4)
      .map(({ name, id }) => (id === name ? `"${name}"` : `"${name}" (${id})`))
      .join(" or ");
  if (owners.length > 0)
    return `${place} has the id of ${list(owners)} and the name of ${list(rivals)}, and was tied by its id.`;
  if (savedIn)
    return `${place} could belong to ${list(rivals)}, and was given to none of them. Set "account", or list its people as contacts.`;
  const remedy = transcript?.isOwn
    ? 'Add an "Account:" line, or set "account" or "ownDomains"'
    : 'Give it an account id ("columns.accountId") or the exact name';
  return `${place} could belong to ${list(rivals)}, and was given to none of them. ${remedy}.`;
}

/** Rows with one id are one record, unless they agree on neither account nor title. */
export function isSameRecord(a: Linked, b: Linked): boolean {
  // A made-up id covers only the mapped columns, and the rows may differ in another.
  if (!a.hasId)
    return Object.entries(a.record.raw).every(([header, value]) =>
      isDeepStrictEqual(value, b.record.raw[header] ?? value),
    );
  if (a.owners.length === 0 || b.owners.length === 0 || a.owners.some((owner) => b.owners.includes(owner))) return true;
  return titleOf(a.record) !== null && titleOf(a.record) === titleOf(b.record);
}

function titleOf(record: CommonRecord): string | null {
  if ("name" in record) return record.name;
  if ("subject" in record) return record.subject;
  return record.kind === "call" ? record.title : null;
}
