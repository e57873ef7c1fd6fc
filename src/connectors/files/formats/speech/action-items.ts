import { splitLabel } from "./labels.ts";
import type { Line } from "./lines.ts";
import { CLOCK, milliseconds } from "./speakers.ts";

/** Something that the recorder lists as to be done. Its owner, where it has one, opens the text: "Ann Lee: send it". */
export interface ActionItem {
  text: string;
  startMs: number | null;
}

const MAX_ITEM_LENGTH = 1_000;
const TIME_AT_END = new RegExp(String.raw` ?[([](${CLOCK})[)\]]$`);
/** A line that only names whose items follow. */
const OWNER = /^(?:\p{Lu}[\p{L}'’.-]*(?: (?:\p{Lu}[\p{L}'’.-]*|\d{1,2}|d[aeio]|v[ao]n|de[nr])){0,3}):?$/u;
const NOTHING = /^(?:none|n\/a|nothing|tb[cd]|no\b.*\b(?:items?|steps?|actions?|tasks?|follow-?ups?))\b/i;

export function actionItem(text: string, owner: string | undefined, startMs: number | null): ActionItem {
  return { text: owner && !text.startsWith(owner) ? `${owner}: ${text}` : text, startMs };
}

/** The open items in the lines of a list. Where it has bullets, a line without one is an owner or a remark. */
export function listedActionItems(lines: Line[], firstOwner?: string): ActionItem[] {
  const isMarked = ({ isBullet, text }: Line): boolean => isBullet || /^\d{1,2}[.)] /.test(text);
  const hasMarks = lines.some(isMarked);
  let owner = firstOwner;
  return lines.flatMap((line) => {
    if (line.text.length > MAX_ITEM_LENGTH) return [];
    const written = line.text.replace(/^\d{1,2}[.)] /, "");
    if (OWNER.test(written) && (!isMarked(line) || written.endsWith(":"))) {
      owner = /^unassigned/i.test(written) ? undefined : written.replace(/:$/, "");
      return [];
    }
    const text = written.replace(TIME_AT_END, "");
    if (line.isTicked || (hasMarks && !isMarked(line)) || NOTHING.test(text) || /^$|[?:]$/.test(text)) return [];
    const clock = TIME_AT_END.exec(written)?.[1];
    return [actionItem(text, OWNER.test(splitLabel(text)[0]) ? undefined : owner, clock ? milliseconds(clock) : null)];
  });
}
