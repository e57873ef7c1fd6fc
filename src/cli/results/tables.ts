import { isObject, listOf, type Row } from "../../support/collections.ts";
import { cell, forTerminal, table } from "../output.ts";
import { type Grid, gridOf, valueAt } from "./columns.ts";
import { type FilesDescription, filesTable } from "./files-table.ts";
import { screenWidth } from "./screen.ts";

const WIDEST_CELL = 48;
const MAX_COLUMNS_NAMED = 5;
const LEADING_COLUMNS = new Set(["id", "name", "title", "subject"]);

/** The columns to show for lists whose first ones are not the most useful. */
const COLUMNS: Record<string, string[]> = {
  "audit.list": ["at", "name", "operation", "connection", "outcome", "user", "entity", "action", "detail"],
  "catalog.list": ["name", "version", "state", "description"],
  "connections.list": ["name", "connector", "source", "needsAuth", "perPersonPermissions", "writes", "whoMayRead"],
  "destinations.list": ["name", "type", "mode", "lastRun.state", "lastRun.endedAt", "nextRunAt", "location", "problem"],
  "destinations.runs": ["id", "state", "cause", "startedAt", "endedAt", "error"],
  "jobs.list": ["id", "connection", "state", "createdAt", "progress.read", "error"],
  "keys.list": ["id", "name", "role", "user", "revokedAt", "expiresAt", "createdAt"],
  "schedules.list": ["id", "understood", "nextAt", "fired", "skipped"],
  "tasks.list": ["id", "state", "request", "skill", "updatedAt"],
};

function shortened(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 1).toWellFormed()}…` : text;
}

/** Keeps the columns that fit the terminal, and names those that it leaves out. */
function fitted({ columns, rows }: Grid, keepOrder = false): string {
  let room = (process.stdout.isTTY && process.stdout.columns) || Number.POSITIVE_INFINITY;
  const shown: string[][] = [];
  const hidden: string[] = [];
  const rank = ([, name]: [number, string]): number => (LEADING_COLUMNS.has(name) ? 0 : 1);
  for (const [at, name] of [...columns.entries()].toSorted((left, right) =>
    keepOrder ? 0 : rank(left) - rank(right),
  )) {
    const cells = rows.map((row) => cell(row[at]));
    if (!cells.some(Boolean)) continue;
    const widest = cells.reduce((most, text) => Math.max(most, text.length), name.length);
    const isProse = cells.some((text) => text.includes(" "));
    const width = isProse ? Math.min(widest, Math.max(Math.min(WIDEST_CELL, room), WIDEST_CELL / 3)) : widest;
    if (width > room && shown.length > 0) hidden.push(name);
    else {
      shown.push([name, ...cells].map((text) => shortened(text, width)));
      room -= width + 2;
    }
  }
  const named =
    hidden.slice(0, MAX_COLUMNS_NAMED).map(cell).join(", ") + (hidden.length > MAX_COLUMNS_NAMED ? ", …" : "");
  const footer = hidden.length > 0 ? `\n(No room for ${named}. Choose with --fields.)` : "";
  return table((shown[0] ?? []).map((_, row) => shown.map((column) => column[row]))) + footer;
}

export function listTable(id: string, items: unknown[], fields?: string[]): string {
  if (items.length === 0) return "Nothing to list.";
  const grid = gridOf(items, fields ?? COLUMNS[id]);
  return fields ? table([grid.columns, ...grid.rows]) : fitted(grid, id in COLUMNS);
}

/** Renders an object with a line for each field, and a separate table for each list of objects. */
function fieldsTable(value: unknown, fields?: string[]): string {
  const { columns, rows } = gridOf([value], fields);
  const pairs = columns.map((name, at): [string, unknown] => [name, rows[0]?.[at]]);
  const isList = (item: unknown): item is Row[] => Array.isArray(item) && item.some(isObject);
  const lists = pairs.flatMap(([name, item]) => (isList(item) ? `${cell(name)}:\n${fitted(gridOf(item))}` : []));
  return [table(pairs.filter(([, item]) => !isList(item))), ...lists].filter(Boolean).join("\n\n");
}

function connectionTable({ suggestedFields: _fields, suggestedYaml, ...description }: Row): string {
  const entities = description.entities as Row[];
  const custom = entities.flatMap(({ name, kind, customFields, customFieldsProblem }) => {
    if (customFieldsProblem)
      return `The custom fields of ${cell(name)} could not be read: ${cell(customFieldsProblem)}`;
    return customFields
      ? `Custom fields of ${cell(name)} (${cell(kind)}):\n${fitted(gridOf(listOf(customFields)), true)}`
      : [];
  });
  const advice = "These look like common fields. To read them so, put this in the connection's settings:";
  const suggestion = typeof suggestedYaml === "string" ? [advice, forTerminal(suggestedYaml).trimEnd()] : [];
  return [descriptionTable(description), ...custom, ...suggestion].join("\n\n");
}

function descriptionTable({ entities, connector: _name, config: _schema, ...details }: Row): string {
  if (Array.isArray(details.overview)) return filesTable(details as Row & FilesDescription, screenWidth());
  return table([
    ["entity", "actions"],
    ...(entities as Row[]).map(({ name, actions }) => [name, Object.keys(actions as Row)]),
    ...Object.entries(details).flatMap(([name, value]) => listOf(value).map((item) => [name, item])),
  ]);
}

function taskTable({ status, history: _history, artifacts, ...summary }: Row): string {
  const textOf = (holder: unknown): string => listOf(valueAt(holder, "parts.text")).join("");
  const texts = [...listOf(artifacts), valueAt(status, "message")].map(textOf).filter(Boolean);
  return [fieldsTable(summary), ...texts.map((text) => forTerminal(text).trimEnd())].join("\n\n");
}

/** A webhook's steps and offered secrets are printed whole, since they are to be followed and copied. */
function statusTable({ webhook, ...status }: Row): string {
  if (!isObject(webhook)) return fieldsTable(status);
  const { setup, offeredSecrets, ...facts } = webhook;
  const steps = listOf(setup).map((step, at) => `${at + 1}. ${forTerminal(String(step))}`);
  const offers = (offeredSecrets as Row[]).map(
    ({ at, secret }) => `Offered, unsigned, at ${cell(at)}: ${cell(secret)}`,
  );
  return [fieldsTable({ ...status, webhook: facts }), ["To set up its webhook:", ...steps, ...offers].join("\n")].join(
    "\n\n",
  );
}

const VIEWS: Record<string, (result: Row) => string> = {
  "catalog.describe": descriptionTable,
  "connections.describe": connectionTable,
  "connections.show": statusTable,
  "connections.sync": ({ attempts: _attempts, ...job }) => fieldsTable(job),
  "tasks.answer": taskTable,
  "tasks.show": taskTable,
};

export function objectTable(id: string, value: unknown, fields?: string[]): string {
  const view = VIEWS[id];
  return view && !fields && isObject(value) ? view(value) : fieldsTable(value, fields);
}
