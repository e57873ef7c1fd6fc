import type { RecordOf } from "../../records/schemas.ts";
import { formatDay } from "../../text/dates.ts";
import { excerpt, quoted } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftClaim } from "../report/evidence.ts";

const QUOTE_LENGTH = 240;
const MAX_PAGES = 4;
const LABELS: Record<string, string> = { about: "About", news: "News", careers: "Careers", home: "Home" };
const SMALL_PRINT = /cookie|all rights reserved|©|javascript|privacy policy/i;

/** The first line that reads as prose or, on a page that is a list, its longest. */
function passageOf(text: string): string | undefined {
  const lines = text.split("\n").filter((line) => line.trim() !== "" && !SMALL_PRINT.test(line));
  const prose = lines.find((line) => line.length >= 60 || (line.length >= 30 && /[.。]$/.test(line)));
  return prose ?? lines.toSorted((left, right) => right.length - left.length)[0];
}

function describePage(record: RecordOf<"document">): DraftClaim[] {
  const passage = passageOf(record.text ?? "");
  if (passage === undefined) return [];
  const label = LABELS[String(record.raw.topic)] ?? "A";
  const text = `${label} page (public, fetched ${formatDay(record.fetchedAt)}): ${quoted(passage, QUOTE_LENGTH)}`;
  return [{ text, cites: [{ record, quote: excerpt(passage, QUOTE_LENGTH) }] }];
}

/** What the company says of itself. A page's words are today's, so a brief of an earlier day has none. */
export function publicSection({ publicPages, isPast }: Dossier): DraftClaim[] {
  const rank = ({ raw }: RecordOf<"document">): number => Object.keys(LABELS).indexOf(String(raw.topic));
  if (isPast) return [];
  return publicPages
    .toSorted((left, right) => rank(left) - rank(right))
    .flatMap(describePage)
    .slice(0, MAX_PAGES);
}
