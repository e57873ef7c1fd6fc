// A page is quoted only on positive evidence that the words are the site's own. A missing quote is far better than a wrong one.
import { bareCjkName, isCjk, nameWords, normaliseName } from "../../records/company-name.ts";
import type { Outline } from "./html-text.ts";
import { newestItem } from "./news-item.ts";
import type { Page } from "./page-reader.ts";
import { isProse, isSentence } from "./sentences.ts";

const MAX_PASSAGES = 40;
const OPENING_LENGTH = 120;
const ARTICLE = /^(the|der|die|das|l[ae]|les|el|il|[ao]|de|het) /i;
/** The line under a testimonial, such as "— Ana Ruiz". */
const SIGNATURE = /^[-–—―~]\s?\p{Lu}.{0,80}$/u;

type Read = Omit<Page, "links"> & { topic: string };

/** What could be quoted of a page. The choice waits for the account, since a site is read once for all who ask. */
interface Quotable {
  /** Each counts only if it opens with the company's name. */
  passages: string[];
  /** The page's description, or its newest item. */
  otherwise?: { text: string; day?: string } | undefined;
}

export interface SitePage extends Pick<Read, "url" | "title" | "text" | "fetchedAt" | "unread" | "topic"> {
  /** A passage of `text`. */
  quote: string | null;
  /** The day of the news item that is quoted. */
  quoteDay?: string;
}

export type QuotablePage = Omit<SitePage, "quote" | "quoteDay"> & Quotable;

/** Plain text has no markup, so each line is a block. */
function blocksOf({ outline, text }: Read): Outline["blocks"] {
  const lines = outline ? [] : text.split("\n", MAX_PASSAGES);
  return outline?.blocks ?? lines.map((line, at) => ({ text: line.trim(), at, level: 0, isAside: false }));
}

function quotableOf(page: Read, others: Read[]): Quotable {
  const { outline, topic, fetchedAt } = page;
  if (outline?.isUnlisted) return { passages: [] };
  if (topic === "news") return { passages: [], otherwise: outline && newestItem(outline, fetchedAt) };
  const description = outline?.description ?? "";
  // Many sites give every page the home page's description.
  const isOwn = topic === "home" || others.every((other) => other.outline?.description !== description);
  const otherwise = isOwn && isProse(description) ? { text: description } : undefined;
  if (topic === "careers") return { passages: [], otherwise };
  // What is on all of three or more pages is the site's frame, as "Acme uses cookies" is.
  const elsewhere = others.map((other) => new Set(blocksOf(other).map(({ text }) => text)));
  const recurs = (text: string): boolean => elsewhere.length > 1 && elsewhere.every((texts) => texts.has(text));
  const passages = blocksOf(page)
    .filter(({ isAside }, at, all) => !isAside && !SIGNATURE.test(all[at + 1]?.text ?? ""))
    .map(({ text }) => text)
    .filter((text) => isSentence(text) && /^[\p{L}\p{N}]/u.test(text) && !recurs(text));
  return { passages: passages.slice(0, MAX_PASSAGES), otherwise };
}

/** The pages of one site, without their markup. */
export function quotablePages(pages: Read[]): QuotablePage[] {
  return pages.map((page) => {
    const { url, title, text, fetchedAt, unread, topic } = page;
    const others = pages.filter((other) => other !== page);
    return { url, title, text, fetchedAt, ...(unread && { unread }), topic, ...quotableOf(page, others) };
  });
}

function opensWith(passage: string, name: string): boolean {
  const opening = passage.slice(0, OPENING_LENGTH);
  if (isCjk(name)) return bareCjkName(opening).startsWith(bareCjkName(name));
  const key = normaliseName(name);
  return [opening, opening.replace(ARTICLE, "")]
    .map(nameWords)
    .some((words) => words.some((_, at) => words.slice(0, at + 1).join("") === key));
}

/** Each page with its quote. A description that is quoted becomes the first line of the text. */
export function withQuotes(pages: QuotablePage[], names: string[]): SitePage[] {
  const given = new Set<string>();
  return pages.map(({ passages, otherwise, ...page }) => {
    const named = passages.find((text) => !given.has(text) && names.some((name) => opensWith(text, name)));
    const found = named === undefined ? otherwise : { text: named };
    if (!found || given.has(found.text)) return { ...page, quote: null };
    given.add(found.text);
    const text = page.text.includes(found.text) ? page.text : `${found.text}\n${page.text}`;
    return { ...page, text, quote: found.text, ...(found.day && { quoteDay: found.day }) };
  });
}
