import { type ComponentChildren, createContext, type JSX } from "preact";
import { useContext, useState } from "preact/hooks";
import { route, withQuery } from "../api.ts";
import { count, formatDay, formatInstant, formatOffset, labelOf } from "../format.ts";
import { useGet } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Evidence } from "../shapes.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icon.tsx";
import { Facts } from "../ui/layout.tsx";
import { OutLink, webAddress } from "../ui/links.tsx";
import { Await } from "../ui/states.tsx";
import { OpenedTotal } from "./opened-total.tsx";
import { RecordView } from "./record-view.tsx";

/** An evidence item, or the source of an event or a deal, which has no number. */
export type Cited = Omit<Evidence, "id" | "quote" | "fetchedAt"> &
  Partial<Pick<Evidence, "id" | "quote" | "fetchedAt">> & {
    /** Titles the panel, for an item that no numbered marker points to. */
    heading?: string | undefined;
  };

const OpenCitation = createContext<(cited: Cited) => void>(() => {});

export function numberOf({ id = "" }: Cited): string {
  return id.replace(/^e/, "");
}

export function describe(cited: Cited): string {
  const { connection, entity, recordId, title, date, atMs, count: records = 0, filter } = cited;
  const moment = atMs !== undefined && `at ${formatOffset(atMs)}`;
  if (title) return `${[title, date && formatDay(date), moment].filter(Boolean).join(", ")} (${connection})`;
  const which = recordId ?? `${count(records, "record")}${filter ? ` where ${filter}` : ""}`;
  return `${labelOf(entity)}: ${which} (${connection})`;
}

export function Marker({ evidence }: { evidence: Evidence }): JSX.Element {
  const open = useContext(OpenCitation);
  const label = `Source ${numberOf(evidence)}, ${describe(evidence)}`;
  return (
    <button type="button" class="marker" aria-label={label} title={describe(evidence)} onClick={() => open(evidence)}>
      {numberOf(evidence)}
    </button>
  );
}

interface SourceButtonProps {
  source: Cited;
  /** Its name, where its words alone would not tell it from others. */
  label?: string;
  style?: "source" | "button";
  children: string;
}

export function SourceButton({ source, label, style = "source", children }: SourceButtonProps): JSX.Element {
  const open = useContext(OpenCitation);
  return (
    <button type="button" class={style} aria-label={label} title={describe(source)} onClick={() => open(source)}>
      {children}
    </button>
  );
}

/** Read with the viewer's own rights, which may be fewer than those of whoever asked for the report. */
function CitedRecord({ cited: { connection, entity, recordId, quote } }: { cited: Cited }): JSX.Element {
  const path = withQuery(route`/connections/${connection}/record`, { entity, id: recordId });
  const loaded = useGet<Record<string, unknown>>(path);
  return (
    <>
      <h3>The record as it is now</h3>
      <Await loaded={loaded}>{(record) => <RecordView record={record} quote={quote ?? null} />}</Await>
    </>
  );
}

function CitationPanel({ cited, onClose }: { cited: Cited; onClose: () => void }): JSX.Element {
  const { may } = useSession();
  const { connection, entity, recordId, quote, url, fetchedAt, filter, count: records, open, cannotOpen } = cited;
  const address = webAddress(url);
  const { heading } = cited;
  return (
    <Dialog side title={heading ?? `Source ${numberOf(cited)}`.trim()} onClose={onClose}>
      {quote && <blockquote class="quote">{quote}</blockquote>}
      <Facts
        facts={[
          ["Title", heading === undefined && cited.title],
          ["Date", cited.date && formatDay(cited.date)],
          ["Moment", cited.atMs !== undefined && formatOffset(cited.atMs)],
          ["From", `${connection} / ${entity}`],
          ["Record", recordId !== null && <code>{recordId}</code>],
          ["A total of", records !== undefined && count(records, "record")],
          ["Where", filter],
          ["Cannot be opened", cannotOpen],
          ["Read", fetchedAt && formatInstant(fetchedAt)],
        ]}
      />
      {address && (
        <p>
          <OutLink href={address} style="button">
            <Icon name="out" />
            Open in {new URL(address).host}
          </OutLink>
        </p>
      )}
      {recordId !== null && may("read") && <CitedRecord cited={cited} />}
      {open && may("read") && <OpenedTotal open={open} />}
    </Dialog>
  );
}

/** The markers and source buttons inside it open their panel. */
export function Citations({ children }: { children: ComponentChildren }): JSX.Element {
  const [cited, setCited] = useState<Cited>();
  return (
    <OpenCitation.Provider value={setCited}>
      {children}
      {cited && <CitationPanel cited={cited} onClose={() => setCited(undefined)} />}
    </OpenCitation.Provider>
  );
}
