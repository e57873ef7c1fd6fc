// Reads a large table that one of Attaché's destinations wrote, row by row, whatever its format.
import { eachPaced } from "../../../support/async.ts";
import { isObject } from "../../../support/collections.ts";
import {
  type ExportedTable,
  keysIn,
  ownHeadersIn,
  ownTableOf,
  readOwnExport,
  unreadExport,
} from "../exports/own-export.ts";
import { encodingDoubt } from "../formats/decode.ts";
import { splitRows, withSeparator } from "../formats/delimited.ts";
import { parseInWorker } from "../formats/in-worker.ts";
import type { ParquetTable } from "../formats/parquet.ts";
import { type Row, tidy } from "../formats/table.ts";
import type { InputFile, Job } from "../input-file.ts";
import { checkColumns, checkFileRows, FileProblem, LIMITS, megabytes } from "../limits.ts";
import type { FoundFile } from "../scan.ts";
import type { Scratch } from "../spool/scratch.ts";
import { Spool } from "../spool/spool.ts";
import { staysInMemory, streamedRows } from "./read-large-table.ts";
import { digestOf, inspectText, startOf, textOf } from "./text-stream.ts";

interface Opened {
  headers: string[];
  read: (
    scratch: Scratch,
  ) => Promise<{ digest: string; table: ExportedTable; details: object; doubt?: string | false }>;
}

function emptyTable(unit: "line" | "row", headers: string[], scratch: Scratch): ExportedTable & { rows: Spool<Row> } {
  return { sheet: null, unit, headers, rows: new Spool(scratch), unreadable: [], skipped: [] };
}

async function openParquet({ location }: FoundFile): Promise<Opened> {
  const partAt = async (from: number): Promise<ParquetTable> =>
    (await parseInWorker({ format: "parquet", location, from }))[0] as ParquetTable;
  const { headers } = await partAt(Infinity);
  const read: Opened["read"] = async (scratch) => {
    const table = emptyTable("row", headers, scratch);
    for (let from: number | undefined = 0; from !== undefined; ) {
      const part = await partAt(from);
      checkFileRows(table.rows.length + part.rows.length);
      await eachPaced(part.rows, (row) => table.rows.push(row));
      from = part.next;
    }
    return { digest: await digestOf(location), table, details: { format: "parquet" } };
  };
  return { headers, read };
}

async function openDelimited(found: FoundFile, { settings }: Job): Promise<Opened> {
  const { text, separator } = withSeparator(
    await startOf(found.location, settings.encoding),
    settings.separator,
    keysIn,
  );
  const read: Opened["read"] = async (scratch) => {
    const { digest, encoding, sure } = await inspectText(found.location, settings.encoding);
    const { sample, rows } = await streamedRows(found, { encoding, separator, knownHeaders: keysIn }, scratch);
    const details = { format: "delimited", encoding, separator };
    return { digest, table: { ...sample, rows }, details, doubt: !sure && encodingDoubt(found.name, encoding) };
  };
  return { headers: ownHeadersIn([...splitRows(text, separator)]), read };
}

async function* linesOf(location: string, encoding: string): AsyncGenerator<string[]> {
  let rest = "";
  for await (const { text } of textOf(location, encoding)) {
    const lines = text.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    if (rest.length > LIMITS.fileBytes) throw new FileProblem(`it has a line of over ${megabytes(LIMITS.fileBytes)}`);
    yield lines;
  }
  yield [rest];
}

/** Undefined unless the line is an object of plain values, as a destination writes them. */
function cellsIn(line: string): Map<string, string> | undefined {
  try {
    const row: unknown = JSON.parse(line);
    if (!isObject(row) || Object.values(row).some((value) => typeof value === "object" && value !== null))
      return undefined;
    return new Map(
      Object.entries(row).map(([name, value]) => [name, tidy(`${(value as string | number | boolean | null) ?? ""}`)]),
    );
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

async function openLines({ location, name }: FoundFile, { settings }: Job): Promise<Opened> {
  const [first = ""] = (await startOf(location, settings.encoding)).split("\n", 1);
  const headers = [...(cellsIn(first)?.keys() ?? [])];
  const read: Opened["read"] = async (scratch) => {
    const { digest, encoding, sure } = await inspectText(location, settings.encoding);
    const table = emptyTable("line", headers, scratch);
    let line = 0;
    for await (const lines of linesOf(location, encoding)) {
      checkFileRows(line + lines.length - 1);
      await eachPaced(lines, (text) => {
        line++;
        if (text.trim() === "") return;
        const cells = cellsIn(text);
        if (!cells) return void table.unreadable.push({ line, reason: "is not a JSON object of plain values" });
        for (const header of cells.keys()) if (!headers.includes(header)) checkColumns(headers.push(header));
        table.rows.push({ line, cells: headers.map((header) => cells.get(header) ?? "") });
      });
    }
    return { digest, table, details: { format: "json", encoding }, doubt: !sure && encodingDoubt(name, encoding) };
  };
  return { headers, read };
}

function open(found: FoundFile, job: Job): Promise<Opened> | undefined {
  if (/\.parquet$/i.test(job.file)) return openParquet(found);
  if (found.bytes <= LIMITS.unstreamedFileBytes) return undefined;
  if (/\.csv$/i.test(job.file)) return openDelimited(found, job);
  return /\.jsonl$/i.test(job.file) ? openLines(found, job) : undefined;
}

/** Null for any other file. */
export async function readLargeExport(
  found: FoundFile,
  job: Job,
  scratch: Scratch,
  onHolding: () => void,
): Promise<{ digest: string; inputFiles: InputFile[] } | null> {
  const opened = found.bytes > 0 ? await open(found, job) : undefined;
  const name = opened && ownTableOf(opened.headers, job.file);
  if (!name) return null;
  const unread = unreadExport(name, job);
  if (unread) return { digest: String(unread.details.reason), inputFiles: [unread] };
  if (found.bytes > LIMITS.streamedFileBytes)
    throw new FileProblem(`it is larger than ${megabytes(LIMITS.streamedFileBytes)}. Split it`);
  const { digest, table, details, doubt } = await opened.read(scratch);
  const inputFile = await readOwnExport(name, table, job, details, scratch);
  if (doubt) inputFile.problems.push(doubt);
  if (inputFile.entity && staysInMemory(inputFile.entity)) {
    onHolding();
    inputFile.drafts = [...inputFile.drafts];
  }
  return { digest, inputFiles: [inputFile] };
}
