import { z } from "zod";
import { WRITE_ACTIONS } from "../../access/policy/policy.ts";
import { finishWrite } from "../../agent/approval/finish-write.ts";
import type { SkillTask } from "../../agent/skill-loading/skill.ts";
import type { ExecuteResult } from "../../connectors/connection.ts";
import { partsOf } from "../../research/report/report-task.ts";
import { phrase } from "../../research/request/request.ts";
import { isObject } from "../../support/collections.ts";
import { AttacheError, describeIssues } from "../../support/errors.ts";
import { escapeMarkdown, jsonBlock } from "../../text/markdown-text.ts";
import { count, joined } from "../../text/wording.ts";
import { readSpokenQuery } from "./spoken-query.ts";

const READ_ACTIONS = ["list", "get", "search"] as const;
const MAX_RESULT_CHARACTERS = 4 * 1024 * 1024;
const MAX_SHOWN_CHARACTERS = 20_000;
const SPOKEN_CONNECTION = /\b(?:in|from) (?:the |our )?([\w-]+)/i;

const querySchema = z.strictObject({
  connection: phrase.optional(),
  entity: phrase,
  action: z.enum([...READ_ACTIONS, ...WRITE_ACTIONS]),
  params: z.record(z.string(), z.unknown()).default({}),
  maxAge: z.number().min(0).optional(),
});

function render(gave: string, { data, meta }: ExecuteResult): string {
  const rows = [data].flat();
  let room = MAX_SHOWN_CHARACTERS;
  const shown = rows.filter((row) => (room -= JSON.stringify(row ?? null).length) >= 0);
  const words = [
    gave,
    shown.length < rows.length && `The first ${shown.length} are shown, and the data part has them all.`,
    meta.cursor !== null && "There are more: send meta.cursor as params.cursor.",
    Array.isArray(meta.gaps) && meta.gaps.join(" "),
    z.object({ detail: z.string() }).safeParse(meta.coverage).data?.detail,
  ];
  return `${escapeMarkdown(joined(words, " "))}\n\n${jsonBlock(Array.isArray(data) ? shown : (shown[0] ?? null))}\n`;
}

function endWith(task: SkillTask, error: unknown): Promise<never> {
  if (!(error instanceof AttacheError)) throw error;
  const refused = ["invalid_input", "forbidden", "not_found"].includes(error.code);
  return task[refused ? "reject" : "fail"](escapeMarkdown(error.message));
}

export async function queryConnector(task: SkillTask): Promise<string> {
  const { text, data } = task.message.request;
  const isQuery = isObject(data) && ("entity" in data || "action" in data);
  const named = isQuery ? data.connection : SPOKEN_CONNECTION.exec(text.slice(0, 300))?.[1]?.toLowerCase();
  if (typeof named === "string" && !task.records.connections.includes(named)) await task.connect(named);
  else if (named === undefined && task.records.connections.length === 0) await task.connect();
  const { connections } = task.records;
  const usage = `Send a data part { connection, entity, action, params }. Connections: ${connections.join(", ") || "none"}.`;
  const asked = isQuery || text === "" ? (data ?? {}) : await task.step("query", () => readSpokenQuery(task, text));
  if (!asked)
    return task.reject(
      escapeMarkdown(`In words I read only "list ENTITY in CONNECTION" and "get ENTITY ID from CONNECTION". ${usage}`),
    );
  const query = querySchema.safeParse(asked);
  if (!query.success) return task.reject(escapeMarkdown(`${describeIssues(query.error)}. ${usage}`));
  const {
    connection = connections.length === 1 ? connections[0] : undefined,
    entity,
    action,
    params,
    maxAge,
  } = query.data;
  if (connection === undefined) return task.reject(escapeMarkdown(`Name the connection. ${usage}`));
  if (WRITE_ACTIONS.some((write) => write === action)) {
    return finishWrite(task, await task.write({ connection, entity, action, params }));
  }

  const result = await task.records
    .execute(connection, entity, action, params, { signal: task.signal, maxAgeSeconds: maxAge })
    .catch((error: unknown) => endWith(task, error));
  if (JSON.stringify(result).length > MAX_RESULT_CHARACTERS) {
    return task.fail(`The result is over ${MAX_RESULT_CHARACTERS} characters. Ask for fewer records or fields.`);
  }
  const name = `${entity}.${action} in ${connection}`;
  const { length } = [result.data].flat();
  const gave =
    task.records.connectorOf(connection) === "a2a"
      ? `The card of the agent ${connection} lists ${count(length, "skill")}. That is its word, not a record.`
      : `${name} gave ${count(length, "record")}.`;
  const parts = partsOf(task, render(gave, result), {
    schema: "attache.query/1",
    connection,
    entity,
    action,
    ...result,
  });
  await task.artifact({ id: "result", name, parts, last: true });
  return escapeMarkdown(gave);
}
