import { eachPaced } from "../../../support/async.ts";
import { readConversationTable } from "../conversations/read-conversation.ts";
import type { Entity } from "../entities.ts";
import { ownHeadersIn, ownTableOf } from "../exports/own-export.ts";
import { encodingDoubt } from "../formats/decode.ts";
import { endsLine, splitRows, withSeparator } from "../formats/delimited.ts";
import { findLayout, type HeadedTable, marksGroups } from "../formats/layout.ts";
import type { Row, Table } from "../formats/table.ts";
import { type InputFile, inputName, type Job, namesOf } from "../input-file.ts";
import { recordRows, recordRowsInto } from "../layouts/layout-rows.ts";
import type { RecordsLayout } from "../layouts/schema.ts";
import { FileProblem, LIMITS, megabytes } from "../limits.ts";
import { knownHeaderCounter } from "../mapping/columns.ts";
import { recognise } from "../mapping/recognise.ts";
import { readAs, repeatsAccounts } from "../read-tables.ts";
import type { FoundFile } from "../scan.ts";
import type { Scratch } from "../spool/scratch.ts";
import { Spool } from "../spool/spool.ts";
import { usageMeasures } from "../usage/usage-shape.ts";
import { mapLargeTable } from "./map-large-table.ts";
import { RowStream } from "./row-stream.ts";
import { TableStream } from "./table-stream.ts";
import { inspectText, textOf } from "./text-stream.ts";

/** The share of the work on a file that comes before its rows are mapped. */
const SPLITTING_SHARE = 0.25;

/** Accounts are looked up by every other row, calls are joined to transcripts, and usage is summed up. */
export function staysInMemory(entity: Entity): boolean {
  return entity === "accounts" || entity === "calls" || entity === "usage";
}

function streamedAs(table: HeadedTable, job: Job): { entity: Entity; layout?: RecordsLayout | undefined } | null {
  if (table.rows.length === 0 || table.headers.some(marksGroups)) return null;
  if (job.settings.entity === "usage" || usageMeasures(namesOf(job), table, job.settings).length > 0) return null;
  const recognition = recognise(namesOf(job), table, job.settings);
  return recognition.entity === null || recognition.entity === "calls" ? null : recognition;
}

function emptyTable(separator: string): Table {
  return { sheet: null, unit: "line", separator, headers: null, rows: [], unreadable: [] };
}

/** Splits a delimited file into rows, which it keeps in `scratch`. */
export async function streamedRows(
  found: FoundFile,
  { encoding, separator, knownHeaders }: { encoding: string; separator: string; knownHeaders: (row: Row) => number },
  scratch: Scratch,
  onProgress?: (share: number) => void,
): Promise<ReturnType<TableStream["end"]>> {
  const [splitter, stream] = [new RowStream(separator), new TableStream(emptyTable(separator), knownHeaders, scratch)];
  let isEnded = true;
  for await (const piece of textOf(found.location, encoding)) {
    if (piece.text !== "") isEnded = endsLine(piece.text);
    await eachPaced(splitter.add(piece.text), (row) => stream.add(row));
    onProgress?.(piece.bytes / found.bytes);
  }
  await eachPaced(splitter.end(), (row) => stream.add(row));
  return stream.end(isEnded);
}

/** Reads a delimited file row by row, through `scratch`. Null when it is of a sort that must be read whole. */
export async function readLargeTable(
  found: FoundFile,
  job: Job,
  scratch: Scratch,
  { onProgress, onHolding }: { onProgress: (share: number) => void; onHolding: () => void },
): Promise<{ digest: string; inputFiles: InputFile[] } | null> {
  const { settings } = job;
  if (settings.sheet !== undefined || settings.sheets) return null;
  if (found.bytes > LIMITS.streamedFileBytes)
    throw new FileProblem(`it is larger than ${megabytes(LIMITS.streamedFileBytes)}. Split it`);
  const { digest, encoding, sure, start } = await inspectText(found.location, settings.encoding);
  const knownHeaders = knownHeaderCounter(settings);
  const { text, separator } = withSeparator(start, settings.separator, knownHeaders);
  const details = { format: "delimited", encoding, separator };
  const opening = { ...emptyTable(separator), rows: [...splitRows(text, separator)].slice(0, -1) };
  if (ownTableOf(ownHeadersIn(opening.rows), job.file)) return null;
  if (await readConversationTable(opening, job, details)) return null;
  if (!streamedAs(await findLayout(opening, knownHeaders), job)) return null;

  const onSplit = (share: number): void => onProgress(SPLITTING_SHARE * share);
  const {
    sample,
    rows: all,
    formats: ofAll,
  } = await streamedRows(found, { encoding, separator, knownHeaders }, scratch, onSplit);
  const streamed = streamedAs(sample, job);
  if (!streamed) return null;

  const { entity, layout } = streamed;
  const whole = layout
    ? await recordRowsInto({ ...sample, rows: all }, layout, new Spool<Row>(scratch))
    : { ...sample, rows: all };
  if (whole.rows.length === 0) return null;
  const table = { ...whole, rows: layout ? (await recordRows(sample, layout)).rows : sample.rows };
  const formats = whole.rows === all ? ofAll : undefined;
  const mapped = await mapLargeTable(
    { entity, table, rows: whole.rows, inputName: inputName(job), settings, origin: job.origin, layout, formats },
    scratch,
    (share) => onProgress(SPLITTING_SHARE + (1 - SPLITTING_SHARE) * share),
  );
  if (repeatsAccounts(entity, mapped, job)) return null;
  if (staysInMemory(entity)) {
    onHolding();
    mapped.drafts = [...mapped.drafts];
  }
  if (!sure) mapped.problems.push(encodingDoubt(job.file, encoding));
  return { digest, inputFiles: [readAs(entity, mapped, job, details).inputFile] };
}
