import { companyDomain } from "../../../records/company-name.ts";
import { eachPaced } from "../../../support/async.ts";
import type { AccountIndex, Match } from "../dataset/account-index.ts";
import { matchFileName } from "../dataset/file-names.ts";
import type { Repeats } from "../dataset/merging/merge-repeats.ts";
import type { Draft } from "../mapping/draft.ts";

/** Makes one draft of a message that was saved several times. Copies can differ in a footer, a path or a blind copy. */
export async function joinCopies(drafts: Draft[], repeats: Repeats): Promise<Draft[]> {
  const kept = new Map<string | Draft, Draft>();
  await eachPaced(drafts, (draft) => {
    const { record, savedIn, clues } = draft;
    const key = savedIn && record.kind === "message" ? `${record.id} ${record.at}` : draft;
    const first = kept.get(key);
    if (!first) return void kept.set(key, draft);
    repeats.note(draft, first);
    kept.set(key, {
      ...first,
      clues: {
        ...clues,
        names: union(first.clues.names, clues.names),
        emails: union(first.clues.emails, clues.emails),
      },
      savedIn: union(first.savedIn, savedIn),
    });
  });
  return [...kept.values()];
}

/** An email belongs to each account whose people take part in it, or else to the one that its path names. */
export function matchEmail({ clues, savedIn = [] }: Draft, index: AccountIndex): Match {
  if (clues.names.length > 0) return index.match({ ...clues, emails: [] });
  const byAddress = together(clues.emails.map((email) => index.match({ ...clues, emails: [email] })));
  if (byAddress.owners.length > 0) return byAddress;
  const byPath = together(savedIn.map((file) => matchFileName(file, index)));
  const fits = byAddress.rivals.length === 0 || byPath.owners.some((owner) => byAddress.rivals.includes(owner));
  return fits ? byPath : byAddress;
}

/** Texts that may name the account of an unlinked email. Mail between colleagues gives none, as it has no account. */
export function hintsOfAccount({ record, clues }: Draft): string[] {
  if (record.kind !== "message") return [];
  const companies = record.account.domains.map((domain) => domain.split(".", 1).join(""));
  if (clues.emails.every(companyDomain) && clues.emails.length > 0)
    return companies.length === 0 ? [] : [...companies, record.subject ?? ""];
  return [...companies, record.subject ?? "", record.text ?? "", String(record.raw.signature)];
}

function together(matches: Match[]): Match {
  const owners = union(...matches.map((match) => match.owners));
  return { owners, rivals: owners.length > 0 ? [] : union(...matches.map(({ rivals }) => rivals)) };
}

function union<Item>(...lists: (Item[] | undefined)[]): Item[] {
  return [...new Set(lists.flatMap((list) => list ?? []))];
}
