import { overlay } from "./config.ts";
import { readConversationTable } from "./conversations/read-conversation.ts";
import type { Entity } from "./entities.ts";
import { entityNamed } from "./entity-names.ts";
import { keysIn, ownHeadersIn, ownTableOf, readOwnExport } from "./exports/own-export.ts";
import { findLayout } from "./formats/layout.ts";
import type { Table } from "./formats/table.ts";
import {
  failed,
  failedIfNamed,
  type InputFile,
  ignored,
  inputName,
  type Job,
  namesOf,
  setAside,
} from "./input-file.ts";
import { recordRows } from "./layouts/layout-rows.ts";
import { checkRecordRows, FileProblem } from "./limits.ts";
import { knownHeaderCounter } from "./mapping/columns.ts";
import { type MappedTable, mapTable } from "./mapping/map-table.ts";
import { recognise, type Unrecognised } from "./mapping/recognise.ts";
import { mapUsage } from "./usage/map-usage.ts";
import { usageMeasures } from "./usage/usage-shape.ts";

/** `details` say how the file as a whole was read. */
export async function readTables(tables: Table[], job: Job, details: object): Promise<InputFile[]> {
  const { sheet: only, sheets = {} } = job.settings;
  const present = tables.map(({ sheet }) => sheet);
  const missing = [only, ...Object.keys(sheets)].find((name) => name !== undefined && !present.includes(name));
  if (missing !== undefined)
    throw new FileProblem(`it has no sheet "${missing}". Its sheets: ${present.join(", ") || "none"}`);
  if (tables.length === 0) return [failedIfNamed(job, "it holds no list of records")];
  const results: TableResult[] = [];
  for (const table of tables) {
    const sheetJob = { ...job, sheet: table.sheet, settings: overlay(job.settings, sheets[table.sheet ?? ""]) };
    if (only !== undefined && table.sheet !== only)
      results.push({ inputFile: setAside(sheetJob, '"sheet" names another sheet') });
    else results.push(await readTable(table, sheetJob, details));
  }
  const anyRead = results.some(({ inputFile }) => inputFile.status === "read");
  return results.map(({ inputFile, ifCover }) =>
    anyRead && ifCover && !sheets[inputFile.sheet ?? ""] ? ifCover : inputFile,
  );
}

interface TableResult {
  inputFile: InputFile;
  /** Replaces `inputFile` when this sheet is only a cover: another holds what the file's name promises. */
  ifCover?: InputFile;
}

async function readTable(found: Table, place: Job, details: object): Promise<TableResult> {
  const own = ownTableOf(found.headers ?? ownHeadersIn(found.rows), place.file);
  if (own) return { inputFile: await readOwnExport(own, await findLayout(found, keysIn), place, details) };
  const conversation = await readConversationTable(found, place, details);
  if (conversation) return { inputFile: conversation };
  const table = await findLayout(found, knownHeaderCounter(place.settings));
  checkRecordRows(table.rows.length);
  const job = { ...place, content: table };
  if (table.headers.length === 0) {
    const [broken] = table.unreadable;
    if (broken) return { inputFile: failed(job, `${table.unit} ${broken.line} ${broken.reason}`) };
    // An empty JSON list says that there are no records. A blank sheet says nothing.
    if (found.headers) return { inputFile: ignored(job, "it has no rows") };
    return { inputFile: failedIfNamed(job, "it has no rows"), ifCover: ignored(job, "it has no rows") };
  }
  const measures = usageMeasures(namesOf(job), table, job.settings);
  if (measures.length > 0) return readAs("usage", await mapUsage(table, measures, job), job, details);
  if (job.settings.entity === "usage")
    return { inputFile: failed(job, 'it should hold usage, but no columns give periods and figures. Set "columns"') };
  const recognition = recognise(namesOf(job), table, job.settings);
  if (recognition.entity === null) return unreadTable(job, recognition);
  const { entity, layout } = recognition;
  const records = layout ? await recordRows(table, layout) : table;
  if (layout && records.rows.length === 0 && table.rows.length > 0) {
    const reason = `none of its rows are ${entity}, going by their ${Object.keys(layout.keep).join(" and ").split(" | ")[0]}`;
    return unreadTable(job, { entity: null, verdict: "aside", reason, candidates: [], layoutName: layout.name });
  }
  const mapped = await mapTable({
    entity,
    table: records,
    rows: records.rows,
    inputName: inputName(job),
    settings: job.settings,
    origin: job.origin,
    layout,
  });
  if (repeatsAccounts(entity, mapped, job)) {
    return { inputFile: setAside(job, 'its rows repeat the same account names. Set "entity" to read it') };
  }
  return readAs(entity, mapped, job, details);
}

/** Read as accounts, a table of monthly figures would turn each company into a crowd of namesakes. */
export function repeatsAccounts(entity: Entity, { drafts }: MappedTable, { settings }: Job): boolean {
  if (entity !== "accounts" || settings.entity) return false;
  let namesakes = 0;
  for (const { hasId, record } of drafts) if (!hasId && /~\d+$/.test(record.id)) namesakes++;
  return namesakes > 1 && namesakes * 2 >= drafts.length;
}

export function readAs(entity: Entity, mapped: MappedTable, job: Job, details: object): TableResult {
  return {
    inputFile: {
      ...mapped,
      file: job.file,
      sheet: job.sheet,
      status: "read",
      entity,
      details: { ...details, ...mapped.details },
    },
  };
}

function unreadTable(job: Job, { verdict, reason, candidates, layoutName, unclear = [] }: Unrecognised): TableResult {
  const unread = (verdict === "aside" ? setAside : verdict === "other" ? ignored : failed)(job, reason);
  const options = [...candidates, "ignore"];
  const inputFile = {
    ...unread,
    unclear:
      candidates.length > 0
        ? [{ setting: ["entity"], question: "What are its rows?", options, supported: false }, ...unclear]
        : [],
    details: { ...unread.details, ...(layoutName && { layout: layoutName }) },
  };
  const mayBeCover = verdict === "lacking" && !entityNamed(job.sheet ?? "");
  return { inputFile, ...(mayBeCover && { ifCover: ignored(job, reason) }) };
}
