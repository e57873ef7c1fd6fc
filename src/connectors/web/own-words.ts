// Chooses the passage in which a site speaks of itself. A missing quote is far better than a wrong one.
import type { Block, Outline } from "./html-text.ts";

const MIN_SENTENCE_LENGTH = 30;
const MIN_PROSE_LENGTH = 60;
const MIN_HEADLINE_LENGTH = 25;
/** On a page of so few blocks, there is nothing among which the wrong one could be chosen. */
const MAX_PLAIN_BLOCKS = 8;
/** How far below the title a page's opening passage may lie. */
const MAX_BLOCKS_DOWN = 12;
const SMALL_PRINT =
  /cookie|all rights reserved|©|javascript|privacy policy|datenschutz|newsletter|\b(your|outdated|ihre[nm]?) browser|lorem ipsum|just another \w+ site|joomla!|created (using|with) create-|\{\{|\[\w+\]/i;
const OPENS_QUOTE = /^["“„«»‘「]/;
/** The line under a testimonial, such as "— Ana Ruiz, Acme". */
const SIGNATURE =
  /^[-–—―~]\s?\p{Lu}.{0,80}$|^(?=.{0,80}[^.]$)(?=.*[,|@]).*\b(C[EFIOT]O|VP|Director|Head of|Manager|Owner|Founder|Geschäftsführer(in)?)\b/u;
const PRAISE =
  /testimonial|\b(customers|clients|users|people|members|others) (say|are saying)|kunden sagen|kundenstimmen|témoignages/i;

interface Read {
  url: string;
  title: string;
  text: string;
  fetchedAt: string;
  unread?: string;
  topic: string;
  outline?: Outline;
}

/** A Chinese, Japanese or Korean character says about as much as three letters. */
function weightOf(text: string): number {
  return text.length + 2 * (text.slice(0, 200).match(/[\u3040-\u9fff\uac00-\ud7af]/g)?.length ?? 0);
}

function isSentence(text: string): boolean {
  return weightOf(text) >= MIN_SENTENCE_LENGTH && /[.!。！।]["”)]?$/.test(text);
}

function isFit(text: string): boolean {
  return !SMALL_PRINT.test(text) && !OPENS_QUOTE.test(text);
}

export function isProse(text: string): boolean {
  return isSentence(text) && weightOf(text) >= MIN_PROSE_LENGTH && isFit(text);
}

/** Plain text has no markup, so each line is a block of the page's body. */
function outlineOf({ outline, text }: Read): Outline {
  if (outline) return outline;
  const blocks = text
    .split("\n", MAX_BLOCKS_DOWN)
    .filter((line) => line.trim() !== "")
    .map((line) => ({ text: line.trim(), linked: 0, level: 0, inMain: true, article: 0, isAside: false }));
  return { blocks, description: "", dates: new Map(), isUnlisted: false };
}

/** The blocks of a page's own content, from its title on. Undefined when nothing shows where that begins. */
function contentOf(blocks: Block[], recurs: (text: string) => boolean): Block[] | undefined {
  let praiseLevel = 0;
  const own = blocks.filter(({ text, isAside, level }, at) => {
    if (level > 0 && (praiseLevel === 0 || level <= praiseLevel)) praiseLevel = PRAISE.test(text) ? level : 0;
    const isSigned = SIGNATURE.test(blocks[at + 1]?.text ?? "") && !SIGNATURE.test(blocks[at + 2]?.text ?? "");
    return !isAside && praiseLevel === 0 && !recurs(text) && (level > 0 || !isSigned);
  });
  const main = own.filter(({ inMain }) => inMain);
  const body = main.length > 0 ? main : own;
  const title = body.findIndex(({ level, linked }) => level === 1 && linked === 0);
  if (title >= 0) return body.slice(title);
  if (main.length > 0 || own.length <= MAX_PLAIN_BLOCKS) return body;
  const heading = body.findIndex(({ level, linked }) => level === 2 && linked === 0);
  return heading >= 0 ? body.slice(heading) : undefined;
}

function openingOf(content: Block[]): string | undefined {
  const lines = content
    .filter(({ level }) => level === 0)
    .slice(0, MAX_BLOCKS_DOWN)
    .filter(({ text, linked }) => linked < text.length / 2 && isFit(text))
    // A line that begins in lower case goes on from another.
    .filter(({ text }) => !/^\p{Ll}+\s/u.test(text))
    .map(({ text }) => text);
  const prose = lines.find(isProse);
  if (content.length > MAX_PLAIN_BLOCKS) return prose;
  return (
    prose ?? lines.find(isSentence) ?? (lines.length === 1 ? lines.find((text) => /\s.*\.$/.test(text)) : undefined)
  );
}

/** The headline of the newest item of a list of news, or else of its first. */
function headlineOf(content: Block[], { dates }: Outline): string | undefined {
  const items = content
    .filter(({ article, level, linked }) => (article > 0 && level !== 1) || (level > 1 && linked > 0))
    .filter(({ text, level }) => (level > 0 ? weightOf(text) >= MIN_HEADLINE_LENGTH : isSentence(text)))
    .filter(({ text }) => isFit(text));
  const dateOf = ({ article }: Block): number => (article > 0 && dates.get(article)) || 0;
  return items.toSorted((left, right) => dateOf(right) - dateOf(left))[0]?.text;
}

/** A description that is a list of search terms, or a few words, is no account of anything. */
function isAccount(description: string): boolean {
  const parts = description.split(/[,|•·✓✔►]/).length;
  const weight = weightOf(description);
  return weight >= MIN_PROSE_LENGTH && isFit(description) && (isSentence(description) || weight / parts > 30);
}

function quoteOf(page: Read, others: Read[]): string | undefined {
  const outline = outlineOf(page);
  const { blocks, description, isUnlisted } = outline;
  if (isUnlisted && blocks.length <= MAX_PLAIN_BLOCKS) return undefined;
  // What a site repeats is its frame. Two pages may share a passage of their main content, though.
  const elsewhere = others.map((other) => new Map(outlineOf(other).blocks.map(({ text, inMain }) => [text, inMain])));
  const recurs = (text: string): boolean => {
    const copies = elsewhere.flatMap((texts) => texts.get(text) ?? []);
    return copies.length > 1 || copies.includes(false);
  };
  const content = contentOf(blocks, recurs) ?? [];
  const isShared = page.topic !== "home" && others.some((other) => other.outline?.description === description);
  const described = isAccount(description) && !isShared ? description : undefined;
  if (page.topic === "news") return headlineOf(content, outline) ?? openingOf(content);
  // A full home page opens with whatever is on offer this week.
  if (page.topic === "home" && blocks.length > MAX_PLAIN_BLOCKS)
    return described ?? openingOf(content.filter(({ article }) => article === content[0]?.article));
  return openingOf(content) ?? described;
}

/** The pages of one site, each with its quote. A description that is quoted becomes the first line of the text. */
export function withQuotes(pages: Read[]): (Omit<Read, "outline"> & { quote: string | null })[] {
  const given = new Set<string | undefined>();
  return pages.map((page) => {
    const { url, title, text, fetchedAt, unread, topic } = page;
    const found = quoteOf(
      page,
      pages.filter((other) => other !== page),
    );
    const quote = given.has(found) ? null : (found ?? null);
    given.add(found);
    const whole = quote === null || text.includes(quote) ? text : `${quote}\n${text}`;
    return { url, title, text: whole, fetchedAt, ...(unread && { unread }), topic, quote };
  });
}
