import { Parser } from "htmlparser2";
import { pauseIfDue } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";
import { type Attributes, hides, isAround, isFurniture, isQuoted } from "./markup.ts";

const MAX_DEPTH = 500;
const MAX_LINKS = 300;
const CHUNK_LENGTH = 4096;
const MAX_BLOCKS = 2000;
const MAX_DESCRIPTION_LENGTH = 1000;
/** A box with a control or a citation and more words than this is a part of the page, and no banner or card. */
const MAX_BOX_LENGTH = 700;
/** A box with fewer words than this is only a row of buttons or a caption, and belongs to the box around it. */
const MIN_BOX_LENGTH = 60;
const BLOCK =
  /^(p|div|li|tr|br|hr|h[1-6]|d[dlt]|ul|ol|table|section|article|main|header|blockquote|pre|figure|figcaption|form|address|cite)$/;
const WHOLE = /^(html|body|main)$/;

export interface Link {
  url: string;
  text: string;
}

/** A line of a page's text, with what its markup tells of it. */
export interface Block {
  text: string;
  /** Its place on the page, as a count of the tags before it. */
  at: number;
  /** 1 to 6 for a heading, 7 for a term of a list, and otherwise 0. */
  level: number;
  /** It is in a banner, a form, a notice or another party's quoted words. */
  isAside: boolean;
}

/** An element that may hold one item of a list, from one place to another. */
export interface Box {
  from: number;
  to: number;
  /** Its tag says that it is one. */
  isItem: boolean;
}

export interface Outline {
  blocks: Block[];
  /** What the page tells search engines of itself. */
  description: string;
  /** Each `<time>`, by its machine-readable value if it has one. */
  times: { text: string; at: number }[];
  /** A box comes before those around it. */
  boxes: Box[];
  /** It asks search engines to leave it out, as error, challenge and holding pages do. */
  isUnlisted: boolean;
}

export interface PageText {
  title: string;
  /** One block a line. */
  text: string;
  links: Link[];
  outline: Outline;
  /** The addresses of its scripts, frames and forms. */
  loads: string[];
  hasScripts: boolean;
  asksPassword: boolean;
}

interface Place extends Pick<Block, "level" | "at"> {
  isHidden: boolean;
  /** Menus and footers, whose links count and whose words do not. */
  isAround: boolean;
  /** A `<time>` that only its words can date. */
  time?: { text: string } | undefined;
  link?: Link | undefined;
  /** Its markup calls it a banner, a notice or the like. */
  isFurniture: boolean;
  isQuoted: boolean;
  /** It holds a control or a citation that no smaller box has claimed. */
  isMarked: boolean;
  /** It holds an `<h1>` or the main content. */
  hasTitle: boolean;
  /** An `<h1>` came before it. */
  followsTitle: boolean;
  /** Where it began: the block, and the count of characters before it. */
  from: number;
  seen: number;
}

const OUTERMOST = { level: 0, isHidden: false, isAround: false } as Place;

function tidy(text: string): string {
  // Zero-width and tag characters are words that no reader sees.
  return text
    .replace(/[\u200b\u2060\ufeff\u{e0000}-\u{e007f}]/gu, "")
    .replace(/\s+/g, " ")
    .trim();
}

/** Gathers a page's text, links and outline from the parser's events. */
class Gatherer {
  readonly #outline: Outline = { blocks: [], description: "", times: [], boxes: [], isUnlisted: false };
  readonly #page = { title: "", links: [] as Link[], loads: [] as string[], hasScripts: false, asksPassword: false };
  readonly #places: Place[] = [];
  #base: URL;
  #block: Block | undefined;
  #inTitle = false;
  #isTitled = false;
  #tags = 0;
  #seen = 0;

  constructor(address: URL) {
    this.#base = address;
  }

  onopentag(tag: string, attributes: Attributes): void {
    if (this.#places.length >= MAX_DEPTH)
      throw new AttacheError("limit_exceeded", `The page nests more than ${MAX_DEPTH} elements.`);
    const outer = this.#places.at(-1) ?? OUTERMOST;
    const isWhole = WHOLE.test(tag) || attributes.role === "main";
    const [furniture, quoted] = [isFurniture, isQuoted].map((test) => !isWhole && test(tag, attributes));
    this.#separate(tag);
    const isHidden = outer.isHidden || hides(tag, attributes);
    const isControl = /^(button|input|textarea)$/.test(tag) && attributes.type !== "hidden";
    const place: Place = {
      isHidden,
      isAround: outer.isAround || (!isWhole && isAround(tag, attributes)),
      link: outer.link,
      time: outer.time,
      level: /^h[1-6]$/.test(tag) ? Number(tag[1]) : tag === "dt" ? 7 : outer.level,
      at: ++this.#tags,
      isFurniture: furniture === true,
      isQuoted: quoted === true,
      isMarked: !outer.isHidden && !outer.isAround && (isControl || tag === "cite"),
      hasTitle: tag === "h1" || (isWhole && tag !== "body" && tag !== "html"),
      followsTitle: this.#isTitled,
      from: this.#outline.blocks.length,
      seen: this.#seen,
    };
    this.#inTitle = tag === "title" && this.#page.title === "" && !outer.isHidden;
    this.#isTitled ||= tag === "h1";
    this.#note(tag, attributes, place);
    this.#places.push(place);
  }

  onclosetag(tag: string): void {
    const place = this.#places.pop();
    this.#inTitle = false;
    this.#separate(tag);
    if (!place) return;
    const length = this.#seen - place.seen;
    const { boxes } = this.#outline;
    const isItem = /^(article|li|tr)$/.test(tag);
    if ((isItem || /^(div|section|a)$/.test(tag)) && length > 0 && boxes.length < MAX_BLOCKS)
      boxes.push({ from: place.at, to: this.#tags, isItem });
    this.#tags++;
    const isBox = place.isMarked && length >= MIN_BOX_LENGTH && tag !== "cite";
    // A theme may give the wrapper of the whole page a class such as "has-sidebar", so one that holds the title is kept.
    const isSmallBox = isBox && length <= MAX_BOX_LENGTH && !WHOLE.test(tag);
    const isQuotation = tag === "blockquote" || (place.isQuoted && (place.followsTitle || !place.hasTitle));
    if (isQuotation || (!place.hasTitle && (place.isFurniture || isSmallBox)))
      for (const block of this.#outline.blocks.slice(place.from, MAX_BLOCKS)) block.isAside = true;
    const outer = this.#places.at(-1);
    if (!outer) return;
    outer.isMarked ||= place.isMarked && (tag === "cite" || !(isBox || place.isFurniture || place.isQuoted));
    outer.hasTitle ||= place.hasTitle && !place.isHidden;
  }

  ontext(text: string): void {
    const { isHidden, isAround, link, time, level } = this.#places.at(-1) ?? OUTERMOST;
    if (this.#inTitle) this.#page.title += text;
    if (isHidden) return;
    if (link) link.text += text;
    if (time) time.text += text;
    const { length } = tidy(text);
    if (isAround || (length === 0 && !this.#block)) return;
    if (!this.#block) this.#outline.blocks.push((this.#block = { text: "", at: this.#tags, level, isAside: false }));
    this.#block.text += text;
    this.#seen += length;
  }

  get page(): PageText {
    const { title, links } = this.#page;
    const { blocks } = this.#outline;
    for (const block of [...blocks, ...this.#outline.times]) block.text = tidy(block.text);
    return {
      ...this.#page,
      title: tidy(title).slice(0, 300),
      text: blocks.map(({ text }) => text).join("\n"),
      links: links.map(({ url, text }) => ({ url, text: tidy(text).slice(0, 100) })),
      outline: { ...this.#outline, blocks: blocks.slice(0, MAX_BLOCKS) },
    };
  }

  #separate(tag: string): void {
    if (BLOCK.test(tag)) this.#block = undefined;
    else if (this.#block && (tag === "td" || tag === "th")) this.#block.text += " ";
  }

  #note(tag: string, attributes: Attributes, place: Place): void {
    const { href, src, action, type, name, property, content = "", datetime = "", class: classes = "" } = attributes;
    const [page, outline] = [this.#page, this.#outline];
    page.hasScripts ||= tag === "script";
    page.asksPassword ||= tag === "input" && type === "password" && !place.isHidden;
    const loaded = /^(script|i?frame|form)$/.test(tag) && (src ?? action);
    if (loaded && page.loads.length < MAX_LINKS) page.loads.push(loaded);
    const meta = tag === "meta" && (name ?? property)?.toLowerCase();
    if ((meta === "description" || (meta === "og:description" && !outline.description)) && content.trim())
      outline.description = tidy(content).slice(0, MAX_DESCRIPTION_LENGTH);
    outline.isUnlisted ||= meta === "robots" && /noindex/i.test(content);
    // Blogs mark the day of an item's last edit too, which does not make it news.
    const isEdit = /updated|modified/i.test(classes) && !/published/.test(classes);
    if (tag === "time" && !place.isHidden && !isEdit && outline.times.length < MAX_BLOCKS) {
      const time = { text: datetime, at: place.at };
      outline.times.push(time);
      if (datetime === "") place.time = time;
    }
    const url = href === undefined ? null : URL.parse(href, this.#base.href);
    if (url && tag === "base") this.#base = url;
    if (url && tag === "a" && /^https?:$/.test(url.protocol) && page.links.length < MAX_LINKS) {
      url.hash = "";
      page.links.push((place.link = { url: url.href, text: "" }));
    }
  }
}

/** What a reader sees of a page. It is parsed as a stream, with pauses, so a large one holds up no request. */
export async function htmlText(html: string, address: URL): Promise<PageText> {
  const gatherer = new Gatherer(address);
  const parser = new Parser(gatherer);
  for (let at = 0; at < html.length; at += CHUNK_LENGTH) {
    parser.write(html.slice(at, at + CHUNK_LENGTH));
    await pauseIfDue();
  }
  parser.end();
  return gatherer.page;
}
