import type { RecordOf } from "../../records/schemas.ts";
import { siteKey } from "../../records/websites.ts";
import { formatDay } from "../../text/dates.ts";
import { excerpt, quoted } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import type { DraftClaim } from "../report/evidence.ts";

const QUOTE_LENGTH = 240;
const MAX_PAGES = 4;
const LABELS: Record<string, string> = { about: "About", news: "News", careers: "Careers", home: "Home" };

/** A page on which no passage is plainly the company's own is cited with no quote. */
function describePage(record: RecordOf<"document">, quote: string | null): DraftClaim {
  const page = `${LABELS[String(record.raw.topic)] ?? "A"} page (public, fetched ${formatDay(record.fetchedAt)})`;
  if (quote === null)
    return {
      text: `${page}${record.title ? `, titled ${quoted(record.title)}` : ""}: not quoted.`,
      cites: [{ record }],
    };
  const { quoteDay } = record.raw;
  const item = typeof quoteDay === "string" ? `, item of ${formatDay(quoteDay)}` : "";
  return {
    text: `${page}${item}: ${quoted(quote, QUOTE_LENGTH)}`,
    cites: [{ record, quote: excerpt(quote, QUOTE_LENGTH) }],
  };
}

/** The quote must be in the text, so that it is not shown where policy hides that. */
function quoteOf({ raw: { quote }, text }: RecordOf<"document">): string | null {
  return typeof quote === "string" && text?.includes(quote) ? quote : null;
}

/** What the company says of itself. A page's words are today's, so a brief of an earlier day has none. */
export function publicSection({ publicPages, isPast }: Dossier): DraftClaim[] {
  const rank = ({ raw }: RecordOf<"document">): number => Object.keys(LABELS).indexOf(String(raw.topic));
  if (isPast) return [];
  // Two connections may have read one site.
  const byAddress = Map.groupBy(publicPages, ({ id }) => siteKey(id));
  return [...byAddress.values()]
    .flatMap((copies) => copies.toSorted((left, right) => right.fetchedAt.localeCompare(left.fetchedAt)).slice(0, 1))
    .sort((left, right) => rank(left) - rank(right))
    .slice(0, MAX_PAGES)
    .map((record) => describePage(record, quoteOf(record)));
}
