import { getDomain } from "tldts";
import { wordSet } from "../text/english-words.ts";
import { normalised } from "../text/normalised.ts";

const LEGAL_SUFFIXES = wordSet(
  `inc incorporated corp corporation co company llc llp lp ltd limited plc pte pty pvt gmbh mbh ag kg se ug sa sas sarl
   sl srl spa sro bv nv ab as asa aps oy oyj kk ltda`,
);

const SHORT_LEGAL_FORMS: Record<string, string> = {
  incorporated: "inc",
  corporation: "corp",
  company: "co",
  limited: "ltd",
};

const FREE_MAIL_DOMAINS = wordSet(
  `gmail.com googlemail.com msn.com live.com live.co.uk live.fr live.de live.nl live.ca icloud.com me.com mac.com aol.com
   ymail.com rocketmail.com proton.me protonmail.com pm.me mail.com email.com mail.ru web.de t-online.de qq.com 163.com
   126.com naver.com zoho.com zohomail.com fastmail.com hey.com tutanota.com tuta.io orange.fr free.fr wanadoo.fr
   laposte.net libero.it comcast.net verizon.net att.net sbcglobal.net btinternet.com rediffmail.com uol.com.br
   seznam.cz wp.pl`,
);
/** Free-mail providers that have a domain in most countries. */
const FREE_MAIL_BRANDS = /^(yahoo|hotmail|outlook|gmx|yandex)\./;

/** Letters that Unicode does not decompose into a base and an accent. */
const PLAIN_LETTERS: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  đ: "d",
  ð: "d",
  ł: "l",
  þ: "th",
  ı: "i",
};

/** The words of a name, without case, accents or punctuation. */
export function nameWords(name: string): string[] {
  return normalised(name, "NFKD")
    .toLowerCase()
    .replace(/[\u0300-\u036f.'’]/g, "")
    .replace(/[ßæœøđðłþı]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/\ba\/s\b/g, "as")
    .replaceAll("&", " and ")
    .split(/[^\p{L}\p{N}\p{M}]+/u)
    .filter(Boolean);
}

/** `nameWords` without a leading "the" or legal suffixes. */
export function coreNameWords(name: string): string[] {
  const words = nameWords(name);
  if (words.length > 1 && words[0] === "the") words.shift();
  while (words.length > 1 && (LEGAL_SUFFIXES.has(words.at(-1) ?? "") || words.at(-1) === "and")) words.pop();
  return words;
}

/** One spelling for each legal form. Undefined for any other word. */
export function legalForm(word: string): string | undefined {
  return LEGAL_SUFFIXES.has(word) ? (SHORT_LEGAL_FORMS[word] ?? word) : undefined;
}

/** The legal forms that end a name, as one word: "inc" for "Acme, Incorporated", and "" for "Acme". */
export function legalSuffix(name: string): string {
  const words = nameWords(name);
  const article = words.length > 1 && words[0] === "the" ? 1 : 0;
  return words
    .slice(article + coreNameWords(name).length)
    .flatMap((word) => legalForm(word) ?? [])
    .join("");
}

/** A name as it is written, up to its legal suffix, for a search that knows accents and punctuation. */
export function shortName(name: string): string {
  const words = name.trim().split(/\s+/);
  const core = normaliseName(name);
  const length = words.findIndex((_, at) => normaliseName(words.slice(0, at + 1).join(" ")) === core) + 1;
  return words
    .slice(0, length)
    .join(" ")
    .replace(/^the (?=.)|,$/gi, "");
}

/** A key that all spellings of a name share. So can two companies ("Acme Inc", "Acme GmbH"): alone it proves little. */
export function normaliseName(name: string): string {
  return coreNameWords(name).join("");
}

/** The registrable domain of a URL, host or email address. Null for free-mail domains, which name no company. */
export function companyDomain(address: string): string | null {
  const domain = getDomain(address.trim().toLowerCase(), { allowPrivateDomains: true });
  return domain === null || FREE_MAIL_DOMAINS.has(domain) || FREE_MAIL_BRANDS.test(domain) ? null : domain;
}

/** Japanese and Korean legal forms, which can stand before a name as well as after it, with no space between. */
export const CJK_LEADING_FORMS = [
  "株式会社",
  "有限会社",
  "合同会社",
  "合資会社",
  "一般社団法人",
  "(株)",
  "(有)",
  "주식회사",
  "유한회사",
  "(주)",
];
const CJK_FORMS = [...CJK_LEADING_FORMS, "股份有限公司", "有限责任公司", "有限責任公司", "有限公司", "公司"].map(
  (form) => nameWords(form).join(""),
);
/** The short forms count only in their brackets, which make them words of their own. */
const JOINED_FORMS = CJK_FORMS.filter((form) => form.normalize("NFC").length > 1).join("|");
const CJK_FORM = new RegExp(`^(?:${JOINED_FORMS})(?=.)|(?<=.)(?:${JOINED_FORMS})$`);

export function isCjk(name: string): boolean {
  return /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/u.test(name);
}

/** `normaliseName` without a Chinese, Japanese or Korean legal form. It is apart because the replica stores the other. */
export function bareCjkName(name: string): string {
  const words = coreNameWords(name);
  const kept = words.filter((word) => words.length === 1 || !CJK_FORMS.includes(word));
  return kept.join("").replace(CJK_FORM, "");
}

/** The ways that a name of several words is cut to its first letters: "bol" and "bl" for "Bank of Leeds". */
export function initialsOf(name: string): string[] {
  const words = coreNameWords(name);
  const forms = [words, words.filter((word) => !/^(?:of|and|the|for|de|la)$/.test(word)), nameWords(name)];
  return [
    ...new Set(forms.filter(({ length }) => length > 1).map((own) => own.map((word) => Array.from(word)[0]).join(""))),
  ];
}
