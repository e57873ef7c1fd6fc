// What is done with each input, inside the worker. A target loads only the code that it tries.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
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
  parquet: exported,
  exports: exported,
  /** The same file in a folder so large that it is read row by row. */
  async largeExports({ name, content }, folder) {
    const { readLargeExport } = await import("../../../src/connectors/files/large/read-large-export.ts");
    const { FileProblem } = await import("../../../src/connectors/files/limits.ts");
    const { Scratch } = await import("../../../src/connectors/files/spool/scratch.ts");
    const found = { name, location: saved({ name, content }, folder), bytes: 2e6 } as any;
    const job = { file: name, sheet: null, settings: {}, origin: { connection: "crm", fetchedAt: AS_OF } } as any;
    try {
      return (await readLargeExport(found, job, new Scratch(), () => {}))?.inputFiles[0].problems.join("\n");
    } catch (error) {
      if (error instanceof FileProblem) return error.message;
      throw error;
    }
  },
  async iceberg({ name, content }) {
    const { TableFolder } = await import("../../../src/destinations/iceberg/table-folder.ts");
    const files = new TableFolder({ locationOf: (at) => `/${at}`, read: async () => Buffer.from(content) } as any, "t");
    // Files are cached by their location.
    const location = `/t/${randomUUID()}`;
    const { liveEntriesOf, manifestsOf } = await import("../../../src/destinations/iceberg/manifests.ts");
    const { readVersion } = await import("../../../src/destinations/iceberg/catalogs/catalog.ts");
    const { checkpointOf } = await import("../../../src/destinations/iceberg/metadata.ts");
    if (name === "list.avro") await manifestsOf(files, { "manifest-list": location } as any);
    else if (name === "manifest.avro") await liveEntriesOf(files, { manifest_path: location } as any);
    else checkpointOf(await readVersion(files, location));
  },
  async pages({ content }) {
    const { htmlText } = await import("../../../src/connectors/web/html-text.ts");
    await htmlText(content as string, new URL("https://acme.example/news"));
  },
  /** The text is the robots.txt of a site on loopback, and the page's name ends its address. */
  async robots({ name, content }) {
    const { PageReader } = await import("../../../src/connectors/web/page-reader.ts");
    const { Outbound } = await import("../../../src/support/http/outbound.ts");
    const site = createServer((request, response) => response.end(request.url === "/robots.txt" ? content : "<p>Hi"));
    await once(site.listen(0, "127.0.0.1"), "listening");
    const home = `http://127.0.0.1:${(site.address() as AddressInfo).port}`;
    const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
    try {
      await new PageReader().read(
        new URL(home + name),
        ({ origin }) => (origin === home ? outbound : undefined),
        undefined,
      );
    } finally {
      site.close();
      await outbound.close();
    }
  },
  portals: connector,
  async sql({ content }, folder) {
    await (await server(folder)).query(content as string);
  },
  async cron({ content }) {
    const { firingsAfter, zoneNamed } = await import("../../../src/text/cron.ts");
    const [cron, zone = ""] = (content as string).split(" in ");
    await firingsAfter({ cron, timeZone: zoneNamed(zone) ?? "UTC" }, Date.parse(AS_OF), 3);
  },
  async watches({ content }) {
    // A longer request is refused before its conditions are read.
    const text = (content as string).slice(
      0,
      (await import("../../../src/research/request/request.ts")).MAX_TEXT_LENGTH,
    );
    const { readRule, unreadIn } = await import("../../../src/skills/watch/read-rule.ts");
    unreadIn(readRule(text).rest, () => false);
    (await import("../../../src/skills/watch/owner.ts")).ownerIn(text);
  },
  /** A name that is taken must stay inside its folder, and be one that the disk takes. */
  async uploads({ content }, folder) {
    const { fileNameSchema } = await import("../../../src/connections/uploads/file-name.ts");
    const { data: name, error } = fileNameSchema.safeParse(content);
    if (error) return error.issues[0].message;
    const root = path.dirname(saved({ name: ".keep", content: "" }, folder));
    const file = path.join(root, name);
    if (file !== `${root}/${name}`) throw new Error(`${name} leads elsewhere.`);
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, "");
    return undefined;
  },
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
