import path from "node:path";
import { nameWords } from "../../../records/company-name.ts";
import { eachPaced } from "../../../support/async.ts";
import { wordSet } from "../../../text/english-words.ts";
import type { AccountIndex } from "../dataset/account-index.ts";
import { ENTITIES, type Entity } from "../entities.ts";
import { entityHinted, entityNamed } from "../entity-names.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { type InputFile, inputName, namesOf, setAside } from "../input-file.ts";
import { sampleOf, weighAll } from "../linking/evidence.ts";
import { isAssociation, namesKey, pointsAt } from "../linking/headers.ts";
import { cellsOfRow } from "../linking/references.ts";
import { directTargets } from "../linking/targets.ts";
import type { Unclear } from "../unclear.ts";
import { Mentions } from "./mentions.ts";

const ABOUT_THE_FOLDER = /^(read.?me|licen[sc]e|changelog|contributing|notice)\b|dictionary|glossary|\bschema\b/i;
const NO_DATA = /\.(svg|ico|ttf|otf|woff2?|css|js|ts|py|ipynb|r|sh|sql|ya?ml|toml|lock|pbix|twbx?|exe|dll)$/i;
const PICTURE = /\.(png|jpe?g|gif|webp|bmp|tiff?|heic)$/i;
const RECORDING = /\.(mp[34]|m4[av]|wav|ogg|webm|mov|mkv|m3u|conf)$/i;
/** Formats that hold nothing but conversations. */
const CONVERSATION = /\.(eml|mbox|msg|pst|ost|olm|vtt|srt|sbv)$/i;
/** Formats in which records may hide, and that cannot be looked into. */
const CLOSED_DATA = /\.(xls|xlsb|ods|numbers|parquet|avro|sqlite3?|db|mdb|accdb)$/i;
const MEASUREMENTS = wordSet("usage metrics analytics telemetry targets quotas");
const DATED = /\d{4}\D?\d\d\D?\d\d/;
const MIN_RECORD_COLUMNS = 3;
const DATE = /^\d{4}-\d\d-\d\d|^\d\d?[./]\d\d?[./]\d{2,4}/;

/** How a file that was not read can bear on accounts. */
export interface Bearing {
  gap: string;
  /** The kind of record that it seems to hold, which makes it a gap for every account. */
  holds: Entity | "any" | null;
  mentions: Mentions;
  /** The accounts whose ids or contacts are in one of its columns. */
  accountIds: Set<string>;
}

/** Marks the unread tables that are known to hold no records: associations, and measurements. */
export function withKnownTableAside(inputFile: InputFile): InputFile {
  const { content, status, sheet, file } = inputFile;
  if (typeof content !== "object" || inputFile.status === "read") return inputFile;
  const aside = (reason: string): InputFile => setAside({ file, sheet, content, settings: {} }, reason);
  if (isAssociation(content.headers))
    return aside("it only pairs the ids of other tables, and is used to tie their rows to accounts");
  const isMeasurement = nameWords(sheet ?? path.posix.parse(file).name).some((word) => MEASUREMENTS.has(word));
  return status === "ignored" && !inputFile.understood && isMeasurement
    ? aside('it holds measurements, not records. Set "entity" to read it')
    : inputFile;
}

/** The files that were passed over, and are not plainly something else. A failed file is a gap already. */
export function passedOver(inputFiles: InputFile[]): InputFile[] {
  const talks = inputFiles.filter(({ status, drafts }) => status === "read" && drafts.at(0)?.transcript?.isOwn);
  // A folder with a date in its name is one meeting's, whatever its recorder calls the files in it.
  const transcribed = new Set(talks.map(({ file }) => path.posix.dirname(file)).filter((folder) => DATED.test(folder)));
  return inputFiles.filter(({ file, sheet, status, understood, content }) => {
    if (status !== "ignored" || understood) return false;
    if (typeof content === "string" ? content.trim() === "" : content?.rows.length === 0) return false;
    const name = path.posix.basename(file);
    if (NO_DATA.test(name) || [name, sheet ?? ""].some((one) => ABOUT_THE_FOLDER.test(one.replaceAll("_", " "))))
      return false;
    if (PICTURE.test(name)) return entityHinted(name) === "invoices";
    return !RECORDING.test(name) || !transcribed.has(path.posix.dirname(file));
  });
}

export async function bearingOf(inputFile: InputFile, index: AccountIndex): Promise<Bearing> {
  const { file, content, details } = inputFile;
  const mentions = await Mentions.of(piecesOf(inputFile), { file, text: typeof content === "string" ? content : "" });
  const accountIds = typeof content === "object" ? await accountsIn(content, index) : new Set<string>();
  const isClosed = content === undefined && (CONVERSATION.test(file) || CLOSED_DATA.test(file));
  const seems = isClosed || (typeof content === "object" && accountIds.size === 0 && looksLikeRecords(content));
  return {
    gap: `${inputName(inputFile)} was not read: ${String(details.reason)}. If it does not matter, set "entity" to ignore.`,
    holds: promisedByName(inputFile) ?? (seems ? "any" : null),
    mentions,
    accountIds,
  };
}

/** The less that can be seen of a file, the more its name and its folders' names count. */
function promisedByName(inputFile: InputFile): Entity | undefined {
  const { content } = inputFile;
  const names = namesOf(inputFile);
  if (content === undefined) return names.map(entityHinted).find((entity) => entity && entity !== "accounts");
  const own = entityNamed(names[0] ?? "");
  if (typeof content === "string") return own === "notes" ? undefined : own;
  return content.headers.length >= MIN_RECORD_COLUMNS ? own : undefined;
}

export function entityQuestion({ content }: InputFile, { holds }: Bearing): Unclear {
  const readable = content === undefined ? [] : typeof content === "string" ? ["calls", "notes"] : ENTITIES;
  const options = [...readable.filter((one) => one === holds), ...readable.filter((one) => one !== holds), "ignore"];
  return {
    setting: ["entity"],
    question: "It was not read, and may bear on accounts. What does it hold?",
    options,
    supported: false,
  };
}

function* piecesOf({ file, sheet, content }: InputFile): Generator<string> {
  yield* [...file.replace(/\.\w+$/, "").split(/\/| - |_/), file, sheet ?? ""];
  if (typeof content === "string") yield* content.split("\n");
  else if (content) {
    yield* content.headers;
    yield* content.skipped.map(({ text }) => text);
    for (const { cells } of content.rows) yield* cells.map(cellText);
  }
}

async function accountsIn(table: HeadedTable, index: AccountIndex): Promise<Set<string>> {
  const sample = sampleOf(table.rows).map((row) => cellsOfRow(table, row));
  const columns = await weighAll(sample, table.headers, Object.values(directTargets(index)));
  const ids = new Set<string>();
  for (const { header, target } of columns.filter(({ isSound }) => isSound)) {
    const at = table.headers.indexOf(header);
    await eachPaced(new Set(table.rows.map(({ cells }) => cellText(cells[at]))), (value) => {
      for (const { id } of target.find(value)) ids.add(id);
    });
  }
  return ids;
}

/** Dated rows with a customer's key, which cannot be searched for an account's name. */
function looksLikeRecords({ headers, rows }: HeadedTable): boolean {
  const keys = [...headers.keys()].filter(
    (at) => pointsAt(headers[at] ?? "", "accounts") && namesKey(headers[at] ?? ""),
  );
  return sampleOf(rows).some(
    ({ cells }) => keys.some((at) => cellText(cells[at]) !== "") && cells.some((cell) => DATE.test(cellText(cell))),
  );
}
