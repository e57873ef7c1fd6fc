import path from "node:path";
import { listOf, type Row, textOf, unused } from "../../../support/collections.ts";
import { InvalidFile } from "../../http/definition/document.ts";
import { MAX_FILE_BYTES, parseDefinition } from "../../http/definition/load.ts";
import { type ActionDraft, draftAction } from "./action.ts";
import { draftText, type Notes } from "./draft-text.ts";
import { type Endpoint, endpointsOf, LeftOut } from "./endpoints.ts";
import { draftAuth, scopesOf } from "./security.ts";
import { draftServer } from "./server.ts";
import { Shapes } from "./shapes.ts";
import { rowOf, Spec } from "./spec.ts";
import { brief, wordsOf } from "./words.ts";

const MAX_ENDPOINTS = 5000;
const MAX_REFERENCES_NAMED = 20;
const INTRODUCTION = [
  "Drafted from an OpenAPI document. Entities and actions were guessed from paths and methods.",
  'Read each comment that starts with "Guessed" or "Check", and delete the actions that you do not need.',
  "To use it in briefs, add kind, map, findAccounts and accountRecords. Add quota if the vendor has limits.",
];

export interface DraftOptions {
  name?: string | undefined;
  /** Only the paths that start with one of these. */
  only?: string[] | undefined;
}

export interface Draft {
  text: string;
  entities: number;
  actions: number;
  /** Each endpoint that has no action, with the reason. */
  leftOut: string[];
}

type Drafted = ActionDraft & { endpoint: Endpoint };

/** Groups actions into entities. A second of one sort gets its own; current and shorter endpoints choose first. */
function intoEntities(drafted: Drafted[]): Map<string, Map<string, Drafted>> {
  const entities = new Map<string, Map<string, Drafted>>();
  const weight = ({ endpoint }: Drafted): number =>
    (endpoint.operation.deprecated === true ? 1000 : 0) + endpoint.path.split("/").length;
  for (const one of drafted.toSorted((a, b) => weight(a) - weight(b))) {
    const { nouns, action, endpoint } = one;
    const base = (nouns.join("_") || "root").replace(/^(?=\d|constructor$)/, "the_");
    const taken = (name: string): boolean => entities.get(name)?.has(action) ?? false;
    const samePath = entities.get(base)?.get(action)?.endpoint.path === endpoint.path;
    const key = wordsOf(/\{([^{}]+)\}[^{]*$/.exec(endpoint.path)?.[1] ?? "");
    const suffix = samePath || key.length === 0 ? endpoint.method.toLowerCase() : ["by", ...key].join("_");
    const name = taken(base) ? unused(`${base}_${suffix}`, taken) : base;
    entities.set(name, (entities.get(name) ?? new Map<string, Drafted>()).set(action, one));
  }
  return new Map([...entities].sort(([a], [b]) => (a < b ? -1 : 1)));
}

function draftActions(
  spec: Spec,
  endpoints: Endpoint[],
  servers: unknown[],
): { drafted: Drafted[]; leftOut: string[] } {
  const shapes = new Shapes(spec);
  const urls = (list: unknown[]): unknown[] => list.map((server) => rowOf(server).url);
  const drafted: Drafted[] = [];
  const leftOut: string[] = [];
  for (const endpoint of endpoints) {
    try {
      const own = urls(endpoint.servers);
      if (own.length > 0 && !own.some((url) => urls(servers).includes(url)))
        throw new LeftOut("it has a server of its own");
      drafted.push({ ...draftAction(spec, shapes, endpoint), endpoint });
    } catch (error) {
      if (!(error instanceof LeftOut)) throw error;
      leftOut.push(`${endpoint.method} ${endpoint.path}: ${error.message}.`);
    }
  }
  return { drafted, leftOut };
}

function nameOf(...candidates: string[]): string {
  const slugs = candidates.map((text) =>
    wordsOf(text)
      .join("-")
      .replace(/^[^a-z]+/, "")
      .slice(0, 60),
  );
  return slugs.find(Boolean) ?? "imported";
}

function filled(row: Row): Row | undefined {
  return Object.keys(row).length > 0 ? row : undefined;
}

/** Gives the text of a connector file that is known to be valid. It reads one file and makes no request. */
export function draftConnector(file: string, { name, only = [] }: DraftOptions = {}): Draft {
  const spec = new Spec(file);
  const endpoints = endpointsOf(spec, only);
  if (endpoints.length > MAX_ENDPOINTS)
    throw new InvalidFile(file, `it has over ${MAX_ENDPOINTS} operations. Choose some with --only`);
  const servers =
    [listOf(spec.root.servers), ...endpoints.map((one) => one.servers)].find(({ length }) => length > 0) ?? [];
  const { drafted, leftOut } = draftActions(spec, endpoints, servers);
  const unresolved = [...spec.unresolved]
    .slice(0, MAX_REFERENCES_NAMED)
    .map((ref) => `Not followed, since it is not in the document: $ref ${ref}`);
  if (drafted.length === 0) {
    const none = `it has no operation that can be imported${only.length > 0 ? ` under ${only.join(", ")}` : ""}`;
    throw new InvalidFile(
      file,
      [none, ...leftOut, ...unresolved].map((message) => ({ line: null, field: null, message })),
    );
  }
  const info = rowOf(spec.root.info);
  const server = draftServer(servers);
  const security = draftAuth(spec, endpoints);
  const entities = intoEntities(drafted);
  const [reads, writes] = [false, true].map((wanted) =>
    drafted.filter(({ action }) => /create|update|delete/.test(action) === wanted).map(({ endpoint }) => endpoint),
  ) as [Endpoint[], Endpoint[]];
  const scopes = scopesOf(spec, reads);
  const writeScopes = scopesOf(spec, writes).filter((scope) => !scopes.includes(scope));
  const draft = {
    name: name ?? nameOf(textOf(info.title) ?? "", path.parse(file).name),
    title: brief(info.title),
    version: "0.1.0",
    description: brief(info.description) ?? brief(info.title) ?? "An imported API.",
    access: { summary: `Reads: ${reads.length}. Writes: ${writes.length}.`, scopes, writeScopes },
    baseUrl: server.baseUrl,
    config: filled({ ...security.config, ...server.config }),
    auth: filled(security.auth),
    entities: Object.fromEntries(
      [...entities].map(([entity, actions]) => [
        entity,
        { actions: Object.fromEntries([...actions].map(([action, { fields }]) => [action, fields])) },
      ]),
    ),
  };
  const notes: Notes[] = [
    { path: [], lines: INTRODUCTION },
    {
      path: ["access"],
      lines: scopes.length > 0 ? ["Check: these are all the scopes that the operations name. Fewer may do."] : [],
    },
    { path: ["baseUrl"], lines: server.notes },
    { path: ["auth"], lines: security.notes },
    { path: ["entities"], lines: [...leftOut.map((line) => `Left out: ${line}`), ...unresolved] },
    ...[...entities].flatMap(([entity, actions]) =>
      [...actions].map(([action, { notes }]) => ({ path: ["entities", entity, "actions", action], lines: notes })),
    ),
  ];
  const text = draftText(draft, notes);
  if (Buffer.byteLength(text) > MAX_FILE_BYTES) {
    throw new InvalidFile(
      file,
      `its draft is larger than a connector file may be (${MAX_FILE_BYTES} bytes). Choose some paths with --only`,
    );
  }
  parseDefinition(`the draft of ${file}`, text);
  return { text, entities: entities.size, actions: drafted.length, leftOut };
}
