import { stripVTControlCharacters } from "node:util";
import { tidy } from "../table.ts";
import { withoutMarkers, withPlainLinks } from "./inline-markers.ts";

/** A line without its Markdown, and what the Markdown said about it. */
export interface Line {
  text: string;
  isHeading: boolean;
  isBullet: boolean;
  /** Whether it is an item of a checklist that is ticked as done. */
  isTicked: boolean;
  /** Whether a blank line or a rule comes before it. */
  opensBlock: boolean;
}

/** What recorders write among the speech. */
const FURNITURE = [
  /^[-=_*~`\s]*$/,
  /^<!--.*-->$|^<\/?[a-z]{1,12}>$/,
  /^.{1,80} (started|stopped) transcription$/,
  /^(\p{Lu}\S{0,30} ){1,4}(has )?(joined|left) the (meeting|call)$/u,
  /^(Transcription|Meeting) ended after \d/,
  /^This editable transcript was computer generated|^(People can also |change the text )[a-z ]*after it was created\.$/,
  /^Transcribed by \S+$/,
  /^(ACTION ITEM|SCREEN SHARING|BOOKMARK|HIGHLIGHT): /,
  /^AI-generated content may be incorrect\.?$|^Transcript\. Use arrow keys to navigate /,
  /^Page \d+( of \d+)?$/,
];

export function splitLines(content: string): string[] {
  return stripVTControlCharacters(content)
    .split(/\r\n?|[\n\v\f\u2028]/)
    .map(tidy);
}

export function plainLines(written: string[]): Line[] {
  const lines: Line[] = [];
  let opensBlock = true;
  for (const line of written) {
    const [marks = ""] = /^(?:> ?)*(?:#{1,6} +|[-*•●] +(?:\[[ x]\] )?)?/.exec(line) ?? [];
    const text = withoutMarkers(withoutMarkup(withPlainLinks(line.slice(marks.length))));
    if (FURNITURE.some((pattern) => pattern.test(text))) opensBlock = true;
    else {
      lines.push({
        text,
        isHeading: marks.includes("#"),
        isBullet: /[-*•●]/.test(marks),
        isTicked: marks.includes("[x]"),
        opensBlock,
      });
      opensBlock = false;
    }
  }
  return lines;
}

function withoutMarkup(text: string): string {
  if (!/[*_`\\{]|\][([]/.test(text)) return text;
  return text
    .replace(/!\[[^[\]]{0,200}\]\[\w+\]|!\[[^[\]]{0,200}\]\([^()]*\)| \{#[^{}]*\}$/g, "")
    .replace(/\[([^[\]]{1,200})\]\(mailto:([^()]+)\)/g, "$1 <$2>;")
    .replace(/\[([^[\]]{1,200})\]\((?:https?:|[#?])[^()]*\)/g, "$1")
    .replace(/\*\*|^__|__(?=:|\s|$)/g, "")
    .replace(/(?<=^|\s)([*_`])(?=\S)([^*_`]{1,300})\1(?=:|\s|$)/g, "$2")
    .replace(/\\([-_.[\]()!#+<>|&])|\\$/g, "$1")
    .trim();
}
