// Checks a request's other names against the account's records. A name that they lack may be another company's.
import { nameWords } from "../../records/company-name.ts";
import { type Dossier, dossierOf } from "../dossier/dossier.ts";
import { peopleOf } from "../dossier/people.ts";
import { type ResearchTask, readSource } from "../dossier/sources.ts";
import type { SearchResult } from "./search.ts";

/** The people, deals, calls and tickets that a brief on the account speaks of. */
export function namesIn(dossier: Dossier): string[] {
  const { account, profiles, deals, calls, tickets } = dossier;
  const names = [
    account.location,
    ...peopleOf(dossier).flatMap(({ name, title, email }) => [name, title, email]),
    ...[...profiles, ...deals].map(({ owner }) => owner),
    ...deals.flatMap(({ id, name, product }) => [id, name, product]),
    ...calls.flatMap(({ title, participants, turns }) => [
      title,
      ...participants.map(({ name }) => name),
      ...turns.map(({ speaker }) => speaker),
    ]),
    ...tickets.flatMap(({ id, subject, requester }) => [id, subject, requester]),
  ];
  return [...new Set(names)].filter((name) => name !== null);
}

/** Makes the match sure when every other name in the request belongs to that account's records, or is a competitor. */
export async function withDoubtsSettled(task: ResearchTask, found: SearchResult): Promise<SearchResult> {
  const [account] = found.accounts;
  if (!account || !found.doubts) return found;
  const sources = await Promise.all(task.records.sources.map((connection) => readSource(task, account, connection)));
  const dossier = dossierOf(
    sources.flatMap(({ records }) => records),
    account,
  );
  const known = [...namesIn(dossier), ...task.settings.competitors].map(nameWords);
  const isKnown = (name: string): boolean =>
    known.some((words) => nameWords(name).every((word) => words.includes(word)));
  const doubts = found.doubts.filter(
    (names) =>
      !names
        .replace(/['’]s\b/g, "")
        .split(/ (?:and|at|of) /)
        .every(isKnown),
  );
  return doubts.length > 0
    ? { ...found, doubts }
    : { ...found, accounts: [account], total: 1, sure: true, doubts: undefined };
}
