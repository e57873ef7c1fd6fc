/** Addresses that a Markdown renderer would turn into links by itself. */
const AUTOLINK = /((?:\b(?:https?|ftp):\/\/|\bwww\.)[^\s`<>[\]()“”]*[\w/]|[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+)/gi;

function escapeSyntax(text: string): string {
  return text.replace(/[\\`*[\]<>|~]|(?<![a-z\d])_|_(?![a-z\d])|&(?=#?\w+;)|:(?=\/\/)/gi, "\\$&");
}

/** Makes any text one inert line of Markdown: no link, image, HTML, heading, list or citation. */
export function escapeMarkdown(text: string): string {
  return text
    .replace(/[\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069]/g, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .replace(/\[( ?\d[\d, ]*)\]/g, "($1)") // Even escaped, it would look like a citation.
    .split(AUTOLINK)
    .map((piece, at) => (at % 2 === 1 ? `\`${piece}\`` : escapeSyntax(piece)))
    .join("")
    .replace(/^[#+=-]/, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

/** A value as a fenced block of JSON. What is invisible, or could close the fence, is written as an escape. */
export function jsonBlock(value: unknown): string {
  const asEscapes = (text: string): string =>
    text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `\`\`\`json\n${JSON.stringify(value, null, 2).replace(/[`\p{Cf}\p{Zl}\p{Zp}\x7f-\x9f]/gu, asEscapes)}\n\`\`\``;
}

/** Text in a fence that it cannot close, with control characters and marks of direction made visible. */
export function codeBlock(text: string, language: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 2);
  const fence = "`".repeat(longest + 1);
  const visible = text.replace(/\r\n/g, "\n").replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
  return `${fence}${language}\n${visible}\n${fence}`;
}
