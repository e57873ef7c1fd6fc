import { nameWords } from "../records/company-name.ts";
import { type Row, textsOf } from "../support/collections.ts";
import { disagreements, type Grounds } from "./agreement.ts";
import type { Facts } from "./facts.ts";

export interface CitedRecord {
  row: Row;
  facts: Facts;
}

const CLAUSE_BREAK =
  /[;–—]|(?<=\)) |[,.] (?!(?:at|worth|for|with|due|closing|owned|which|valued|from)\b|\d{4}\b|\d\d?\b(?![,.]\d))| (?:and|but|while|though|although|because|so|whereas|than|versus|vs|against|after|before|behind|ahead of|plus|unlike|alongside|like|beside|following) /;
/** Marks a claim that speaks of several records at once, or of one that it named earlier. */
const SPANS_RECORDS = /\b(?:respectively|both|together|combined|total\w*|between|other|another|each)\b/i;
const SMALL_WORD = /^(?:the|a|an|and|of|on|in|for|with|to|at|is|not|no)$/;

function wordsOf(text: string): string[] {
  return nameWords(text.replace(/['’]s\b/g, ""))
    .filter((word) => !SMALL_WORD.test(word))
    .map((word) => word.replace(/(?<=...)s$/, ""));
}

function idsOf({ id, key, number }: Row): string[] {
  return textsOf([id, key, number])
    .map((one) => wordsOf(one).join(" "))
    .filter((one) => one.length > 3);
}

/** The names by which a sentence could refer to a record. */
function labelsOf({ name, subject, title, accounts }: Row): string[] {
  const owners = Array.isArray(accounts) ? accounts.map((account) => account?.name) : [];
  return wordsOf(textsOf([name, subject, title, ...owners]).join(" "));
}

/** Finds a clause that names one record, and gives it a value that only another record of its kind holds. */
export function swappedValues(text: string, records: CitedRecord[], grounds: Grounds): string[] {
  if (SPANS_RECORDS.test(text)) return [];
  const groups = [...Map.groupBy(records, ({ row }) => row.kind)].filter(([kind, same]) => kind && same.length > 1);
  return groups.flatMap(([, same]) => {
    const labels = same.map(({ row }) => labelsOf(row));
    const telling = labels.map((own) => own.filter((word) => !labels.every((other) => other.includes(word))));
    return text.split(CLAUSE_BREAK).flatMap((clause) => {
      const words = wordsOf(clause);
      const byId = same.filter(({ row }) => idsOf(row).some((id) => ` ${words.join(" ")} `.includes(` ${id} `)));
      const named = byId.length > 0 ? byId : same.filter((_, at) => telling[at]?.some((word) => words.includes(word)));
      const unnamed = same.filter((record) => !named.includes(record));
      if (unnamed.length === 0 || unnamed.length === same.length) return [];
      const cited = grounds.cited.filter((facts) => !unnamed.some((other) => other.facts === facts));
      const anyway = disagreements(clause, grounds);
      return disagreements(clause, { ...grounds, cited })
        .filter((what) => !anyway.includes(what) && !/^figure (?:\d|\D+)$/.test(what))
        .map((what) => `The ${what} belongs to another cited record than the one named beside it.`);
    });
  });
}
