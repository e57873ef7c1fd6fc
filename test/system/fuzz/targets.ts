// What is done with each input, inside the worker. A target loads only the code that it tries.
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";

export interface Input {
  name: string;
  content: string | Uint8Array;
}
/** Gives the problems that were reported, if there were any. */
type Try = (input: Input, folder: string) => Promise<string | undefined | void>;

const AS_OF = "2026-12-18T00:00:00Z";
const CALLER = { workspace: "default", caller: "fuzz", role: "agent", user: "a@b.example" } as const;

function saved({ name, content }: Input, parent: string) {
  const folder = path.join(parent, "input");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  writeFileSync(path.join(folder, name), content);
  return path.join(folder, name);
}

/** Text that is not JSON is tried as a string. */
function dataIn({ content }: Input) {
  try {
    return JSON.parse(content as string);
  } catch {
    return content;
  }
}

const exported: Try = async (input, folder) => {
  const { FilesConnection } = await import("../../../src/connectors/files/files-connection.ts");
  const { mappedRecordSchema } = await import("../../../src/records/schemas.ts");
  const connection = new FilesConnection("crm", { path: saved(input, folder) }, folder);
  const { entities, problems } = (await connection.describe()) as any;
  for (const { name } of entities.filter(({ records }) => records > 0)) {
    const { data } = await connection.execute(name, "list");
    for (const record of JSON.parse(JSON.stringify(data))) mappedRecordSchema.parse(record);
  }
  return problems.join("\n");
};

const connector: Try = async (input, folder) => {
  const { loadDefinition } = await import("../../../src/connectors/http/definition/load.ts");
  loadDefinition(saved(input, folder));
};

let running: ReturnType<typeof import("./server.ts").serveSamples> | undefined;
const server = async (folder: string) => (running ??= (await import("./server.ts")).serveSamples(folder, CALLER));

export const TARGETS = {
  tables: exported,
  json: exported,
  transcripts: exported,
  workbooks: exported,
  docx: exported,
  pdf: exported,
  email: exported,
  async values({ content }) {
    (await import("../../../src/connectors/values/dates.ts")).parseDate(content as string);
    (await import("../../../src/connectors/values/numbers.ts")).parseAmount(content as string);
    (await import("../../../src/connectors/files/values/people.ts")).parsePeople(content as string);
  },
  connectors: connector,
  airbyte: connector,
  async openapi(input, folder) {
    (await import("../../../src/connectors/importers/openapi/draft.ts")).draftConnector(saved(input, folder));
  },
  async skills(input, folder) {
    const warnings: string[] = [];
    const { readSkillFile } = await import("../../../src/agent/skill-loading/skill-file.ts");
    readSkillFile(saved(input, folder), (warning) => warnings.push(warning));
    return warnings.filter((warning) => !warning.includes("should match its folder")).join("\n");
  },
  async config(input, folder) {
    const { loadConfig } = await import("../../../src/support/config/load-config.ts");
    JSON.stringify(loadConfig(saved(input, folder), {}, { PORT: "4100", TOKEN: "t" }));
  },
  async policy(input) {
    const { Policy } = await import("../../../src/access/policy/policy.ts");
    const { policySchema } = await import("../../../src/support/config/access-schema.ts");
    const { parseOrThrow } = await import("../../../src/support/errors.ts");
    const policy = new Policy(parseOrThrow(policySchema, dataIn(input), "The policy"), CALLER);
    policy.allows({ connection: "crm", entity: "deals", action: "list" });
    policy.hiddenFields("crm", "deals");
  },
  async searches(input, folder) {
    await (await server(folder)).reader()[input.name](dataIn(input));
  },
  async cursors({ name, content }, folder) {
    return (await server(folder)).resume(name, content as string);
  },
  async requests({ content }) {
    const message = (await import("../../../src/tasks/request/separate.ts")).separateRequest([
      { text: content as string },
    ]);
    const { BUILT_IN } = await import("../../../src/skills/built-in.ts");
    const { Router } = await import("../../../src/agent/routing/router.ts");
    const router = new Router(BUILT_IN.default, BUILT_IN.others, { deadlineSeconds: 1, competitors: ["Zentrova"] });
    (await import("../../../src/agent/routing/dialogue.ts")).inDialogue(message, undefined, router);
    router.route(message);
    const request = (await import("../../../src/research/request/request.ts")).readRequest(message);
    const acme = { name: "Acme", domains: ["acme.example"], industry: null, location: "Denver", sources: [] };
    (await import("../../../src/research/accounts/choice.ts")).readAnswer(message, [
      acme,
      { ...acme, name: "Acme Labs" },
    ]);
    const { readChange, readTask } = await import("../../../src/skills/update-crm/change.ts");
    readTask(message.text, AS_OF);
    if ("problem" in request) return request.problem;
    readChange(message.text, {}, AS_OF);
    request.ledger.leftovers(/^$/);
    (await import("../../../src/research/request/period.ts")).readPeriod(message.text, AS_OF, "past");
  },
  /** The text is tried as a model's claim, as the record that a claim cites, and as something said on a call. */
  async claims({ content }) {
    const text = content as string;
    const { ClaimChecker } = await import("../../../src/claims/claim-checker.ts");
    const record = { kind: "call", name: "Acme", turns: [{ speaker: "Dana Reyes", text }] };
    const checker = new ClaimChecker(new Map([["e1", { content: record }]]), AS_OF);
    for (const claim of [text, "Dana Reyes said “too high”."]) checker.check({ text: claim, evidence: ["e1"] });
    (await import("../../../src/text/markdown-text.ts")).escapeMarkdown(text);
    const { readWithCode } = await import("../../../src/findings/code/read-with-code.ts");
    const turns = [{ speaker: "Dana Reyes", side: "external", startMs: null, endMs: null, topic: null, text }];
    const call = { ...record, turns, participants: [], startedAt: AS_OF, account: { names: [], domains: [] } };
    readWithCode(call as any, ["Zentrova"]);
  },
} satisfies Record<string, Try>;

export type Target = keyof typeof TARGETS;
