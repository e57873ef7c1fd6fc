import { coreNameWords, legalSuffix } from "../../../records/company-name.ts";

const MIN_SHARED_LETTERS = 4;
const MIN_LETTERS_FOR_TYPO = 7;

/** Whether one name may be the other with words added, as a branch's is, or with a slip of the keys. */
export function isNearName(one: string, other: string): boolean {
  const [short = [], long = []] = [coreNameWords(one), coreNameWords(other)].sort((a, b) => a.length - b.length);
  const [a, b] = [short.join(""), long.join("")];
  // "Acme LLC" is not "Acme Inc".
  if (a === b) return legalSuffix(one) === legalSuffix(other) || legalSuffix(one) === "" || legalSuffix(other) === "";
  if (a.length >= MIN_SHARED_LETTERS && short.every((word, at) => word === long[at])) return true;
  return a.length >= MIN_LETTERS_FOR_TYPO && a.replace(/\D/g, "") === b.replace(/\D/g, "") && isOneSlip(a, b);
}

/** One letter added, dropped or changed, or two swapped. */
function isOneSlip(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const agree = (fromA: number, fromB: number): boolean => a.slice(at + fromA) === b.slice(at + fromB);
  return agree(1, 1) || agree(1, 0) || agree(0, 1) || (a[at] === b[at + 1] && a[at + 1] === b[at] && agree(2, 2));
}
