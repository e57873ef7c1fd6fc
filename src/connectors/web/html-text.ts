import { Parser } from "htmlparser2";
import { pauseIfDue } from "../../support/async.ts";
import { AttacheError } from "../../support/errors.ts";

const MAX_DEPTH = 500;
const MAX_LINKS = 300;
const CHUNK_LENGTH = 4096;
const UNSEEN = /^(script|style|template|noscript|svg|iframe|object|canvas|select|textarea|title)$/;
const AROUND = /^(nav|footer|aside|dialog|button)$/;
const BLOCK = /^(p|div|li|tr|br|hr|h[1-6]|d[dt]|ul|ol|table|section|article|main|header|blockquote|pre|figcaption)$/;
const HIDING_STYLE =
  /display\s*:\s*none|visibility\s*:\s*hidden|(opacity|font-size)\s*:\s*0(?![.\d])|(left|top|indent)\s*:\s*-\d{4}/i;
const HIDING_CLASS = /(^|\s)(sr-only|visually-?hidden|screen-reader-text)(\s|$)/;
const CONSENT = /cookie-?(banner|bar|notice|consent)|onetrust|cookiebot/i;

export interface Link {
  url: string;
  text: string;
}

export interface PageText {
  title: string;
  /** One block a line. */
  text: string;
  links: Link[];
  hasScripts: boolean;
  asksPassword: boolean;
}

interface Place {
  isHidden: boolean;
  /** Menus and footers, whose links count and whose words do not. */
  isAround: boolean;
  link?: Link | undefined;
}

function tidy(text: string): string {
  // Zero-width and tag characters are words that no reader sees.
  return text
    .replace(/[\u200b\u2060\ufeff\u{e0000}-\u{e007f}]/gu, "")
    .replace(/\s+/g, " ")
    .trim();
}

/** What a reader sees of a page. It is parsed as a stream, with pauses, so a large one holds up no request. */
export async function htmlText(html: string, address: URL): Promise<PageText> {
  const page: PageText = { title: "", text: "", links: [], hasScripts: false, asksPassword: false };
  const places: Place[] = [];
  const lines = [""];
  let [base, inTitle] = [address, false];
  const separate = (tag: string): void => {
    if (BLOCK.test(tag)) lines.push("");
    else if (tag === "td" || tag === "th") lines[lines.length - 1] += " ";
  };
  const parser = new Parser({
    onopentag(tag, { hidden, style = "", class: classes = "", id = "", role, href, type, ...rest }) {
      if (places.length >= MAX_DEPTH)
        throw new AttacheError("limit_exceeded", `The page nests more than ${MAX_DEPTH} elements.`);
      const outer = places.at(-1);
      const hides =
        hidden !== undefined ||
        rest["aria-hidden"] === "true" ||
        HIDING_STYLE.test(style) ||
        HIDING_CLASS.test(classes);
      const frames =
        AROUND.test(tag) ||
        role === "navigation" ||
        (tag !== "body" && tag !== "html" && CONSENT.test(`${id} ${classes}`));
      const place: Place = {
        isHidden: outer?.isHidden === true || hides || UNSEEN.test(tag),
        isAround: outer?.isAround === true || frames,
        link: outer?.link,
      };
      inTitle = tag === "title" && page.title === "" && outer?.isHidden !== true;
      page.hasScripts ||= tag === "script";
      page.asksPassword ||= tag === "input" && type === "password" && !place.isHidden;
      const url = href === undefined ? null : URL.parse(href, base.href);
      if (url && tag === "base") base = url;
      if (url && tag === "a" && /^https?:$/.test(url.protocol) && page.links.length < MAX_LINKS) {
        url.hash = "";
        page.links.push((place.link = { url: url.href, text: "" }));
      }
      places.push(place);
      separate(tag);
    },
    onclosetag(tag) {
      places.pop();
      inTitle = false;
      separate(tag);
    },
    ontext(text) {
      const place = places.at(-1);
      if (inTitle) page.title += text;
      if (place?.isHidden) return;
      if (place?.link) place.link.text += text;
      if (!place?.isAround) lines[lines.length - 1] += text;
    },
  });
  for (let at = 0; at < html.length; at += CHUNK_LENGTH) {
    parser.write(html.slice(at, at + CHUNK_LENGTH));
    await pauseIfDue();
  }
  parser.end();
  return {
    ...page,
    title: tidy(page.title).slice(0, 300),
    text: lines.map(tidy).filter(Boolean).join("\n"),
    links: page.links.map(({ url, text }) => ({ url, text: tidy(text).slice(0, 100) })),
  };
}
