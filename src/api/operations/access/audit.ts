import { z } from "zod";
import { auditEntrySchema } from "../../../access/audit/entry.ts";
import {
  auditFilterSchema,
  exportAudit,
  listAudit,
  verdictSchema,
  verifyAudit,
} from "../../../access/audit/read-audit.ts";
import { type Operation, operation, Stream } from "../../operation.ts";
import { pageBy, pageSchema, paging } from "../../paging.ts";

const JSON_LINES = "application/x-ndjson";
const SEQ = /^\d{1,15}$/;

async function* linesOf(entries: AsyncIterable<object>): AsyncGenerator<string> {
  for await (const entry of entries) yield `${JSON.stringify(entry)}\n`;
}

export const auditOperations: Operation[] = [
  operation({
    id: "audit.list",
    method: "GET",
    path: "/audit",
    summary: "List audit entries, newest first",
    scopes: ["manage"],
    input: auditFilterSchema.extend(paging).strict(),
    output: pageSchema(auditEntrySchema),
    run: (input, { storage, workspace }) =>
      pageBy(
        input,
        "seq",
        (after, limit) => listAudit(storage.db, workspace, input, { after: after ? Number(after) : undefined, limit }),
        SEQ,
      ),
  }),
  operation({
    id: "audit.export",
    method: "GET",
    path: "/audit/export",
    summary: "Export audit entries as JSON Lines, oldest first",
    scopes: ["manage"],
    input: auditFilterSchema.strict(),
    output: z.never(),
    streams: JSON_LINES,
    audit: () => ({}),
    run: async (filter, { storage, workspace }) =>
      new Stream(JSON_LINES, linesOf(exportAudit(storage.db, workspace, filter))),
  }),
  operation({
    id: "audit.verify",
    method: "GET",
    path: "/audit/verify",
    summary: "Check that no audit entry was changed or removed",
    scopes: ["manage"],
    input: z.strictObject({ includes: z.hash("sha256").optional().describe("The head that an earlier check gave.") }),
    output: verdictSchema,
    run: ({ includes }, { storage, workspace }) => verifyAudit(storage.db, workspace, includes),
  }),
];
