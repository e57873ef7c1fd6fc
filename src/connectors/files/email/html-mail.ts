import { Parser } from "htmlparser2";

const HIDDEN = /^(script|style|head|title)$/;
const BLOCK = /^(p|div|hr|li|ul|ol|tr|table|h[1-6]|blockquote|pre|section)$/;
/** The classes and ids by which mail programs mark a quoted message, and a signature. */
const QUOTE = /\b(x_)?(yahoo_quoted|protonmail_quote|moz-cite-prefix|moz-forward-container)\b/;
const SIGNATURE = /\b(x_)?(gmail_signature|moz-signature|Signature|AppleMailSignature|ms-outlook-mobile-signature)\b/;
/** Outlook's markers for the start of a quoted message. It marks no end, so everything after one is quoted. */
const REST_IS_QUOTED = /\b(x_)?(divRplyFwdMsg|mail-editor-reference-message-container|OLK_SRC_BODY_SECTION)\b/;

/** Writes HTML mail as plain mail would be: quoted lines start with ">", and "--" stands above a signature. */
export function htmlMailText(html: string): string {
  const lines: string[] = [];
  const open: { hidden: boolean; quoted: boolean; keepsLines: boolean }[] = [];
  let line = "";
  let restIsQuoted = false;
  const endLine = (evenIfEmpty: boolean): void => {
    const text = line.replace(/\s+/g, " ").trim();
    if (text || evenIfEmpty) lines.push(restIsQuoted || open.at(-1)?.quoted ? `> ${text}` : text);
    line = "";
  };
  new Parser({
    onopentag(tag, { class: classes = "", id = "", type, style = "" }) {
      if (tag === "br" || BLOCK.test(tag)) endLine(tag === "br");
      else if (tag === "td" || tag === "th") line += " ";
      const { hidden = false, quoted = false, keepsLines = false } = open.at(-1) ?? {};
      const marks = `${classes} ${id}`;
      restIsQuoted ||= REST_IS_QUOTED.test(marks);
      if (!quoted && !restIsQuoted && SIGNATURE.test(marks) && lines.some(Boolean)) lines.push("--");
      // A blockquote with no border is Gmail's way of indenting, and is not a quotation.
      const isQuote = tag === "blockquote" && (type === "cite" || !/border: ?none/.test(style));
      open.push({
        hidden: hidden || HIDDEN.test(tag) || /display: ?none/.test(style),
        quoted: quoted || isQuote || QUOTE.test(marks),
        keepsLines: keepsLines || tag === "pre",
      });
    },
    onclosetag(tag) {
      if (BLOCK.test(tag)) endLine(false);
      open.pop();
    },
    ontext(text) {
      if (open.at(-1)?.hidden) return;
      for (const [at, part] of (open.at(-1)?.keepsLines ? text.split("\n") : [text]).entries()) {
        if (at > 0) endLine(true);
        line += part;
      }
    },
  }).end(html);
  endLine(false);
  return lines.join("\n");
}
