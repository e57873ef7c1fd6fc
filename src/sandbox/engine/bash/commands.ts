// The commands that Attaché gives a shell program, above all those through which it reaches the records.
import { type Command, decodeBytesToUtf8 } from "just-bash";
import type { QueryResult } from "../../../query/result.ts";
import { isObject } from "../../../support/collections.ts";
import { messageOf } from "../../../support/errors.ts";
import type { Fault } from "../../program.ts";
import type { Host } from "../host.ts";
import { RECORD_METHODS } from "../prelude.ts";

const RECORDS_USAGE = `usage: records METHOD [ARGUMENT...], where METHOD is connections, ${RECORD_METHODS.join(", ")}`;

/** A cell as it is, since a program reads it. Empty text is quoted, to tell it from null. */
function csvCell(cell: unknown): string {
  if (cell === null) return "";
  const text = typeof cell === "string" ? cell : JSON.stringify(cell);
  return text === "" || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function argumentOf(word: string): unknown {
  return /^\s*[[{]/.test(word) ? JSON.parse(word) : word;
}

/** @param stop Ends the program, once it has reached a limit. */
export function commandsFor(host: Host, stop: () => void): Command[] {
  // A shell goes on after an error, so a batch could lack a write, or rest on a read that gave nothing.
  let firstFailure: Fault | undefined;
  let hasProposed = false;
  const command = (
    name: string,
    print: (args: string[], stdin: () => string) => Promise<string> | string,
  ): Command => ({
    name,
    trusted: true,
    async execute(args, { stdin }) {
      hasProposed ||= name === "propose";
      try {
        return { stdout: await print(args, () => decodeBytesToUtf8(stdin)), stderr: "", exitCode: 0 };
      } catch (error) {
        const message = `${name}: ${messageOf(error).replace(/\s+/g, " ")}`;
        firstFailure ??= { message, line: host.line };
        return { stdout: "", stderr: `${message}\n`, exitCode: 1 };
      } finally {
        if (hasProposed && firstFailure)
          host.abandon(`${firstFailure.message} (so no write is proposed)`, firstFailure.line);
      }
    },
  });
  const call = async (method: string, input: unknown[]): Promise<string> => {
    const reply = await host.call(method, JSON.stringify(input));
    if (host.mustStop) stop();
    if ("error" in reply) throw new Error(reply.error);
    return reply.json;
  };
  return [
    command("query", async (args, stdin) => {
      const sql = args.length > 0 ? args.join(" ") : stdin();
      if (sql.trim() === "") throw new Error("usage: query SQL");
      const { columns, rows } = JSON.parse(await call("query", [sql])) as QueryResult;
      return [columns.map(({ name }) => name), ...rows].map((row) => `${row.map(csvCell).join(",")}\n`).join("");
    }),
    command("tables", async (names) => `${await call("tables", names.length > 0 ? [names] : [])}\n`),
    command("records", async ([method, ...words]) => {
      if (method === "connections") return `${JSON.stringify(host.job.connections)}\n`;
      const known = RECORD_METHODS.find((one) => one === method);
      if (!known) throw new Error(RECORDS_USAGE);
      return `${await call(known, words.map(argumentOf))}\n`;
    }),
    command("propose", ([json = "", purpose, ...rest]) => {
      const request = argumentOf(json);
      if (!isObject(request) || rest.length > 0) throw new Error("usage: propose JSON [PURPOSE]");
      host.propose({ request, purpose });
      if (host.mustStop) stop();
      return "";
    }),
  ];
}
