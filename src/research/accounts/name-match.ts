import type { Account } from "../../records/account.ts";
import {
  bareCjkName,
  coreNameWords,
  initialsOf,
  isCjk,
  legalSuffix,
  nameWords,
  normaliseName,
} from "../../records/company-name.ts";
import { editDistance, isTypo } from "../../text/nearest.ts";

/** The accounts that fit, best first. `sure` means that the first may be used without asking. */
export interface Match {
  accounts: Account[];
  sure: boolean;
}

const FIT = {
  exact: 7,
  suffixLeftOut: 6,
  otherSuffix: 5,
  leadingWords: 4,
  someWords: 3,
  typo: 2,
  extraWords: 1,
  none: 0,
};

function fitOf(asked: string, name: string): number {
  if (nameWords(asked).join("") === nameWords(name).join("")) return FIT.exact;
  const [askedWords, words] = [coreNameWords(asked), coreNameWords(name)];
  const [askedKey, key] = [askedWords.join(""), words.join("")];
  if (askedKey === "" || key === "") return FIT.none;
  if (askedKey === key) {
    const [askedSuffix, suffix] = [legalSuffix(asked), legalSuffix(name)];
    if (askedSuffix === suffix) return FIT.exact;
    return askedSuffix && suffix ? FIT.otherSuffix : FIT.suffixLeftOut;
  }
  if (isCjk(asked) && bareCjkName(asked) === bareCjkName(name))
    return [asked, name].some((one) => bareCjkName(one) === normaliseName(one)) ? FIT.suffixLeftOut : FIT.otherSuffix;
  if (askedWords.every((word, at) => words[at] === word)) return FIT.leadingWords;
  if (askedWords.every((word) => words.includes(word))) return FIT.someWords;
  if (askedKey.length >= 3 && key.startsWith(askedKey)) return FIT.someWords;
  // Two lower-case letters are not matched as a company's initials, since they are more likely a word.
  if ((askedKey.length > 2 || asked === asked.toUpperCase()) && initialsOf(name).includes(askedKey))
    return FIT.someWords;
  if (isCjk(asked) && askedKey.length >= 2 && key.includes(bareCjkName(asked))) return FIT.someWords;
  if (isTypo(askedKey, key) || isTypo(askedKey, words.slice(0, askedWords.length).join(""))) return FIT.typo;
  return words.every((word) => askedWords.includes(word)) ? FIT.extraWords : FIT.none;
}

function namesOf(account: Account): string[] {
  return [...new Set([account.name, ...account.sources.map(({ name }) => name)])];
}

/** The former or trading name of `account` that `asked` is, if any. */
function aliasOf(asked: string, account: Account): string | undefined {
  return account.aliases?.find((alias) => fitOf(asked, alias) >= FIT.otherSuffix);
}

export function matchName(asked: string, accounts: Account[]): Match {
  const key = normaliseName(asked);
  const ranked = accounts
    .map((account) => ({
      account,
      fit: Math.max(
        ...namesOf(account).map((name) => fitOf(asked, name)),
        aliasOf(asked, account) ? FIT.leadingWords : FIT.none,
      ),
    }))
    .filter(({ fit }) => fit > FIT.none)
    .map((entry) => ({ ...entry, distance: editDistance(key, normaliseName(entry.account.name)) }))
    .sort((a, b) => b.fit - a.fit || a.distance - b.distance || a.account.name.localeCompare(b.account.name, "en"));
  const [best = FIT.none, rival = FIT.none] = ranked.map(({ fit }) => fit);
  // "Acme" does not choose between Acme and Acme Inc, nor between Acme Inc and Acme Robotics.
  const sure =
    best === FIT.exact
      ? rival < (legalSuffix(asked) ? FIT.exact : FIT.suffixLeftOut)
      : best === FIT.suffixLeftOut && rival < FIT.leadingWords;
  return { accounts: ranked.map(({ account }) => account), sure };
}

/** The first of `spellings` that is some account's whole name or alias. */
export function wholeName(spellings: string[], accounts: Account[]): string | undefined {
  const keys = new Set(
    accounts.flatMap((account) => [...namesOf(account), ...(account.aliases ?? [])]).map(normaliseName),
  );
  return spellings.find((spelling) => keys.has(normaliseName(spelling)));
}

export function startsSomeName(asked: string, accounts: Account[]): boolean {
  return accounts.flatMap(namesOf).some((name) => normaliseName(name).startsWith(normaliseName(asked)));
}
