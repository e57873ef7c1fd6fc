import type { Turn } from "./speakers.ts";

const LINK = /WATCH: https?:\S*/;
const MARKDOWN_LINK = /\[WATCH[^[\]]{0,20}\]\((https?:[^()\s]*)\)/g;
const KNOWN_MARKER = /\b(?:ACTION ITEM|SCREEN SHARING|BOOKMARK|HIGHLIGHT): /;
const ACTION_ITEM = /\bACTION ITEM: (.{1,500}?) - (?:\*\*|\+\+)?WATCH: (https?:\S*)/g;
/** Users name their own kinds of highlight, which are written in capitals too. */
const ANY_MARKER = /(?<!\S)\p{Lu}[\p{Lu}&/-]{2,20}(?: [\p{Lu}&/-]{1,20}){0,3}(?:: | - $)/u;

/** Writes a marker's Markdown link as the plain export does, since the link shows where the marker ends. */
export function withPlainLinks(line: string): string {
  return line.replace(MARKDOWN_LINK, "WATCH: $1 ");
}

/** Takes out Fathom's "ACTION ITEM: … - WATCH: link", and keeps the speech before and after it. */
export function withoutMarkers(line: string): string {
  const pieces = line.split(LINK);
  if (pieces.length === 1) return line;
  const speech = pieces.map((piece, at) => {
    if (at === pieces.length - 1) return piece.trim();
    const marker = KNOWN_MARKER.exec(piece) ?? ANY_MARKER.exec(piece);
    return piece.slice(0, marker?.index).replace(/- $/, "").trim();
  });
  return speech.filter(Boolean).join(" ");
}

/** The action items that Fathom marks in a line, each at the moment that its link gives. */
export function markedActionItems(line: string): Pick<Turn, "text" | "startMs">[] {
  if (!line.includes("ACTION ITEM: ")) return [];
  return [...withPlainLinks(line).matchAll(ACTION_ITEM)].map(([, text = "", link = ""]) => {
    const seconds = /[?&]timestamp=(\d{1,6}(?:\.\d+)?)/.exec(link)?.[1];
    return { text: text.replaceAll("**", "").trim(), startMs: seconds ? Math.round(Number(seconds) * 1000) : null };
  });
}
