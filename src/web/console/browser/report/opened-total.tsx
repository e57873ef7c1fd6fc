import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.ts";
import { count, formatMoney, isObject } from "../format.ts";
import { useLoad } from "../loading.ts";
import type { Brief, Evidence, Money } from "../shapes.ts";
import { Await } from "../ui/states.tsx";
import { Detail } from "./detail.tsx";
import { RecordView } from "./record-view.tsx";
import type { Result } from "./result-columns.ts";
import { ResultTable } from "./result-table.tsx";

type Open = NonNullable<Evidence["open"]>;
type Coverage = Brief["coverage"];
type Fields = Record<string, unknown>;

const PAGE_SIZE = 50;
const TIES = new Set(["connection", "entity", "account_id", "account_ids", "url"]);
const NAMING_FIELDS = ["name", "subject", "title", "number", "plan", "metric", "id"];

function Remarks({ coverage, all }: { coverage: Coverage; all: boolean }): JSX.Element {
  const shown = coverage.filter(({ status }) => all || (status !== "ok" && status !== "empty"));
  return (
    <>
      {shown.map(({ connection, status, detail }) => (
        <div class="soft small">
          <Detail text={`${connection} (${status}): ${detail}`} />
        </div>
      ))}
    </>
  );
}

export function lineOf(record: Fields): string {
  const name = NAMING_FIELDS.map((field) => record[field]).find((value) => typeof value === "string" && value);
  const amount = isObject(record.amount) && formatMoney(record.amount as Money);
  return [name, record.period, amount].filter((part) => typeof part === "string").join(", ");
}

/** One page of the records, and on request the pages after it. */
function Records({ body, cursor }: { body: Open["body"]; cursor?: string }): JSX.Element {
  const [goesOn, setGoesOn] = useState(false);
  const sent = { ...body, limit: PAGE_SIZE, cursor };
  const loaded = useLoad(JSON.stringify(sent), () =>
    api<{ data: Fields[]; meta: { cursor: string | null; missing: number; coverage: Coverage } }>(
      "POST",
      "/records",
      sent,
    ),
  );
  return (
    <Await loaded={loaded}>
      {({ data, meta }) => (
        <>
          <Remarks coverage={meta.coverage} all={"asOf" in body && cursor === undefined} />
          {data.map((record) => (
            <details>
              <summary>{lineOf(record)}</summary>
              <RecordView record={record} quote={null} />
            </details>
          ))}
          {meta.missing > 0 && <p class="soft">{count(meta.missing, "record")} gone, hidden from you or not read.</p>}
          {meta.cursor && goesOn && <Records body={body} cursor={meta.cursor} />}
          {meta.cursor && !goesOn && (
            <button type="button" class="more" onClick={() => setGoesOn(true)}>
              Show more
            </button>
          )}
        </>
      )}
    </Await>
  );
}

/** The columns that tie tables together go last, so that names and amounts are in view. */
function readable({ columns, rows }: Result): Result {
  const isTie = (at: number): number => Number(TIES.has(columns[at]?.name ?? ""));
  const order = [...columns.keys()].sort((one, other) => isTie(one) - isTie(other));
  return { columns: order.flatMap((at) => columns[at] ?? []), rows: rows.map((row) => order.map((at) => row[at])) };
}

function Rows({ body }: { body: Open["body"] }): JSX.Element {
  const loaded = useLoad(JSON.stringify(body), () =>
    api<Result & { coverage: Coverage; truncated?: boolean }>("POST", "/query", body),
  );
  return (
    <Await loaded={loaded}>
      {(result) => (
        <>
          <Remarks coverage={result.coverage} all={false} />
          <ResultTable label="Records behind the total" result={readable(result)} />
          {result.truncated && <p class="soft">There are more rows than one query gives.</p>}
        </>
      )}
    </Await>
  );
}

/** Any skill can write `open`, so only its body is used: its path could lead the viewer's credential anywhere. */
export function OpenedTotal({ open: { body } }: { open: Open }): JSX.Element {
  return (
    <>
      <h3>The records behind it</h3>
      {"sql" in body ? <Rows body={body} /> : <Records body={body} />}
    </>
  );
}
