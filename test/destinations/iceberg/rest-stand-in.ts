// A REST catalog that keeps tables in memory, and holds each request to the published OpenAPI document where it has it.
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { Ajv2020 } from "ajv/dist/2020.js";
import { parse } from "yaml";
import { parseExactly, stringifyExactly } from "../../../src/destinations/iceberg/metadata.ts";
import { listen } from "../../../src/support/http/listen.ts";

const SPEC = process.env.ATTACHE_ICEBERG_OPENAPI;
export const CLIENT = { clientId: "loader", clientSecret: "fictional-secret" };

function checker(): (name: string, body: any) => string[] {
  if (!SPEC) return () => [];
  const { components } = parse(readFileSync(SPEC, "utf8"));
  const ajv = new Ajv2020({ strict: false, validateFormats: false }).addSchema({ components }, "spec");
  const against = (ref: string | undefined, value: unknown): string[] => {
    if (!ref) return [`unknown: ${JSON.stringify(value)}`];
    const validate = ajv.getSchema(`spec${ref}`)!;
    return validate(value) ? [] : [`${ref}: ${ajv.errorsText(validate.errors)}`];
  };
  const { BaseUpdate, TableRequirement } = components.schemas;
  return (name, body) => [
    ...against(`#/components/schemas/${name}`, body),
    ...(body.updates ?? []).flatMap((one: any) => against(BaseUpdate.discriminator.mapping[one.action], one)),
    ...(body.requirements ?? []).flatMap((one: any) => against(TableRequirement.discriminator.mapping[one.type], one)),
  ];
}

const HOLDS: Record<string, (table: any, wanted: any) => boolean> = {
  "assert-create": (table) => !table,
  "assert-table-uuid": (table, { uuid }) => table["table-uuid"] === uuid,
  "assert-ref-snapshot-id": (table, wanted) =>
    (table.refs[wanted.ref]?.["snapshot-id"] ?? null) === wanted["snapshot-id"],
  "assert-current-schema-id": (table, wanted) => table["current-schema-id"] === wanted["current-schema-id"],
  "assert-last-assigned-field-id": (table, wanted) => table["last-column-id"] === wanted["last-assigned-field-id"],
  "assert-default-spec-id": (table, wanted) => table["default-spec-id"] === wanted["default-spec-id"],
};

const UPDATES: Record<string, (table: any, update: any) => unknown> = {
  "assign-uuid": (table, { uuid }) => (table["table-uuid"] = uuid),
  "upgrade-format-version": (table, update) => (table["format-version"] = update["format-version"]),
  "add-schema"(table, { schema }) {
    table.schemas.push(schema);
    table["last-column-id"] = Math.max(table["last-column-id"], ...schema.fields.map((field: any) => field.id));
  },
  "set-current-schema": (table) => (table["current-schema-id"] = table.schemas.at(-1)["schema-id"]),
  "add-spec": (table, { spec }) => (table["partition-specs"] = [spec]),
  "set-default-spec": (table) => (table["default-spec-id"] = table["partition-specs"].at(-1)["spec-id"]),
  "add-sort-order": (table, update) => (table["sort-orders"] = [update["sort-order"]]),
  "set-default-sort-order": (table) => (table["default-sort-order-id"] = table["sort-orders"].at(-1)["order-id"]),
  "set-location": (table, { location }) => (table.location = location),
  "set-properties": (table, { updates }) => Object.assign(table.properties, updates),
  "add-snapshot"(table, { snapshot }) {
    if (snapshot["sequence-number"] <= table["last-sequence-number"]) throw new Error("stale sequence number");
    table.snapshots.push(snapshot);
    table["last-sequence-number"] = snapshot["sequence-number"];
    table["last-updated-ms"] = snapshot["timestamp-ms"];
  },
  "set-snapshot-ref"(table, { action: _action, "ref-name": name, ...ref }) {
    table.refs[name] = ref;
    table["current-snapshot-id"] = ref["snapshot-id"];
    table["snapshot-log"].push({ "snapshot-id": ref["snapshot-id"], "timestamp-ms": table["last-updated-ms"] });
  },
  "remove-snapshot-ref": (table, update) => delete table.refs[update["ref-name"]],
  "remove-snapshots"(table, update) {
    for (const list of ["snapshots", "snapshot-log"])
      table[list] = table[list].filter((one: any) => !update["snapshot-ids"].includes(one["snapshot-id"]));
  },
};

const blank = () => ({
  schemas: [],
  snapshots: [],
  "snapshot-log": [],
  refs: {},
  properties: {},
  "last-column-id": 0,
  "last-sequence-number": 0,
  "last-partition-id": 999,
});

type Reply = [status: number, body?: object];

export async function restStandIn() {
  const problemsIn = checker();
  const namespaces = new Set<string>();
  const tables = new Map<string, { "metadata-location": string; metadata: any; number: number }>();
  const state = {
    token: randomUUID() as string,
    problems: [] as string[],
    /** Each stands in for one commit, and is given the means to make it. */
    onCommit: [] as ((commit: () => Reply) => Reply)[],
  };

  function commit(key: string, { requirements, updates }: any): Reply {
    const old = tables.get(key);
    if (!requirements.every((one: any) => HOLDS[one.type]!(old?.metadata, one))) return [409];
    const [metadata, number] = [structuredClone(old?.metadata) ?? blank(), (old?.number ?? -1) + 1];
    for (const update of updates) UPDATES[update.action]!(metadata, update);
    const location = `${metadata.location}/metadata/${String(number).padStart(5, "0")}-${randomUUID()}.metadata.json`;
    tables.set(key, { "metadata-location": location, metadata, number });
    return [200, tables.get(key)!];
  }

  function answer(url: URL, authorization: string | undefined, raw: string): Reply {
    const bodyAs = (name: string): any => {
      state.problems.push(...problemsIn(name, JSON.parse(raw)));
      return parseExactly(raw);
    };
    if (url.pathname === "/v1/oauth/tokens") {
      const form = Object.fromEntries(new URLSearchParams(raw));
      state.problems.push(...problemsIn("OAuthClientCredentialsRequest", form));
      return form.client_secret === CLIENT.clientSecret
        ? [200, { access_token: state.token, token_type: "bearer" }]
        : [401];
    }
    if (authorization !== `Bearer ${state.token}`) return [401];
    if (url.pathname === "/v1/config")
      return [200, { defaults: { prefix: "wrong" }, overrides: { prefix: `of/${url.searchParams.get("warehouse")}` } }];
    const route = /^\/v1\/of\/sales\/namespaces(?:\/([^/]+)(\/tables(?:\/([^/]+))?)?)?$/.exec(url.pathname);
    if (!route) return [400];
    const [, encoded, isTables, name] = route;
    if (!encoded) {
      namespaces.add(bodyAs("CreateNamespaceRequest").namespace.join("\x1f"));
      return [200, {}];
    }
    const namespace = decodeURIComponent(encoded);
    if (!namespaces.has(namespace)) return [404];
    if (!isTables) return [200, {}];
    if (!name)
      return tables.has(`${namespace}/${bodyAs("CreateTableRequest").name}`)
        ? [409]
        : [200, { metadata: { "table-uuid": randomUUID() } }];
    const key = `${namespace}/${name}`;
    if (!raw) return tables.has(key) ? [200, tables.get(key)!] : [404];
    const make = (): Reply => commit(key, bodyAs("CommitTableRequest"));
    return state.onCommit.shift()?.(make) ?? make();
  }

  const server = createServer((request, response) => {
    void text(request)
      .then((raw) => answer(new URL(request.url!, "http://127.0.0.1"), request.headers.authorization, raw))
      .catch((error: unknown): Reply => [400, { error: { message: String(error) } }])
      .then(([code, body = { error: { message: "refused", type: "Refused", code } }]) =>
        response.writeHead(code, { "content-type": "application/json" }).end(stringifyExactly(body)),
      );
  });
  const url = `http://127.0.0.1:${await listen(server, "127.0.0.1", 0)}`;
  const close = (): void => server.close().closeAllConnections();
  return Object.assign(state, {
    tables,
    close,
    catalog: { type: "rest" as const, url, warehouse: "sales", ...CLIENT },
  });
}
