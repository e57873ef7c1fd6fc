import { z } from "zod";
import { policyRefusal, READ_ACTIONS } from "../../access/policy/policy.ts";
import type { Action, EntityDescription, ExecuteResult, Params } from "../../connectors/connection.ts";
import { companyDomain } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isOnSite, websitesOf } from "../../records/websites.ts";
import { AttacheError, parseOrThrow } from "../../support/errors.ts";
import { type Access, hasPersonalPermissions, hiddenAdvice } from "../permissions/access.ts";
import { idRange } from "../replica/record-rows.ts";
import { syncSettings } from "../replica/sources.ts";
import type { FoundRecord } from "../search/found-records.ts";
import { searchParamsSchema } from "../search/requests.ts";
import { CURSOR_PREFIX, searchRecords } from "../search/search-records.ts";
import { SearchSpace } from "../search/search-space.ts";
import { denialOf } from "./coverage.ts";
import { getRecord } from "./get-record.ts";
import type { ReadContext } from "./read-context.ts";
import { readableRows } from "./readable-rows.ts";
import type { SourceView } from "./source-view.ts";

const getParams = z.strictObject({ id: z.union([z.string().min(1), z.int()]) });
const listParams = searchParamsSchema.pick({ limit: true, cursor: true });

/** Whether a `search` is of the replica. The vendor's own search, where there is one, differs in its parameters. */
function searchesReplica({ kind, actions }: EntityDescription, params: Params): boolean {
  if (kind === null || !actions.search) return kind !== null;
  const { query, cursor } = params;
  if (typeof cursor === "string") return cursor.startsWith(CURSOR_PREFIX);
  return typeof query !== "string" && Object.keys(params).every((key) => key in searchParamsSchema.shape);
}

/** Whether the caller may read only some of the connection's records. A vendor's raw answer does not say which. */
async function isGuarded({ parts }: ReadContext, view: SourceView): Promise<boolean> {
  // Only stored pages have readers, and a live read is bound by `websitesAt`.
  if (view.entry.config.access === "workspace" || view.connection.readsWebsites) return false;
  if (hasPersonalPermissions(view.entry)) return true;
  const [first, last] = idRange(view.row.id);
  const restricted = parts.storage.db
    .selectFrom("context_readers")
    .select("record")
    .where("record", ">=", first)
    .where("record", "<=", last);
  return (await restricted.limit(1).executeTakeFirst()) !== undefined;
}

function unlessFailed(coverage: Coverage | undefined): Coverage | undefined {
  if (coverage?.status === "failed")
    throw new AttacheError("unavailable", `${coverage.connection}: ${coverage.detail}`);
  return coverage;
}

async function search(context: ReadContext, view: SourceView, entity: string, params: Params): Promise<ExecuteResult> {
  if (!syncSettings(view.entry)) {
    throw new AttacheError("invalid_input", `This needs a copy of ${view.name}, which has \`sync: false\`.`);
  }
  const { records, cursor, coverage, unmatched } = await searchRecords(
    context.parts,
    { ...params, connection: view.name, entity },
    context.options,
  );
  return { data: records, meta: { cursor, coverage: unlessFailed(coverage[0]), ...(unmatched && { unmatched }) } };
}

/** A vendor's `get` also takes an issue's key or another spelling of an id, so a guarded one must too. */
async function byOtherId(
  context: ReadContext,
  view: SourceView,
  entity: string,
  id: string,
): Promise<FoundRecord | undefined> {
  if (!syncSettings(view.entry) || view.limits.fields.has(entity)) return undefined;
  const isIssue = view.entities?.some((one) => one.entity === entity && one.kind === "issue");
  const filter = isIssue ? { eq: { key: id } } : { any: { externalIds: id } };
  const { data } = await search(context, view, entity, { query: { filter }, limit: 2 });
  const [record, other] = data as FoundRecord[];
  return other ? undefined : record;
}

/** Gives records as the vendor would, but only those that passed the permission check. */
async function guardedRead(
  context: ReadContext,
  view: SourceView,
  entity: string,
  action: Action,
  params: Params,
): Promise<ExecuteResult> {
  const hidden = view.limits.fields.get(entity);
  const subject = `${view.name} has ${hidden ? "hidden fields" : "per-person permissions"}, so ${entity}.${action}`;
  const shown = (record: FoundRecord): object => (hidden?.hidesRaw ? record : record.raw);
  if (action === "list") {
    const checked = parseOrThrow(listParams, params, `${subject} takes only limit and cursor. Use search to filter`);
    const { data, meta } = await search(context, view, entity, { limit: checked.limit, cursor: checked.cursor });
    return { data: (data as FoundRecord[]).map(shown), meta };
  }
  if (action !== "get")
    throw new AttacheError("forbidden", `${subject} is closed. Use list, get, or search with a filter.`);
  const id = String(parseOrThrow(getParams, params, `${subject} takes only an id`).id);
  const { record, coverage } = await getRecord(context, { connection: view.name, entity, id });
  unlessFailed(coverage);
  const found = record ?? (await byOtherId(context, view, entity, id));
  if (!found) throw new AttacheError("not_found", `${view.name}: ${entity} has no such record. ${coverage.detail}`);
  return { data: shown(found), meta: { cursor: null, coverage } };
}

/** Guards an entity that maps to no common record, since it can hold parts of hidden ones, such as a transcript. */
function checkUnmapped(
  { hiddenEntities, limits }: Access,
  entities: EntityDescription[],
  entity: string,
  user: string | null,
): void {
  const mapped = entities.filter(({ kind }) => kind !== null).map(({ name }) => name);
  const hidden = hiddenEntities.filter((name) => mapped.includes(name) || !limits.entities.includes(name));
  if (hidden.length > 0) {
    throw new AttacheError("forbidden", `${entity} can reveal other entities. ${hiddenAdvice(limits, hidden, user)}`);
  }
  if (mapped.some((name) => limits.fields.has(name))) {
    throw new AttacheError("forbidden", policyRefusal(`${entity}, which can reveal hidden fields`));
  }
}

/** The sites that may hold an address, of accounts which the caller may read. */
async function websitesAt(context: ReadContext, view: SourceView, address: unknown): Promise<string[]> {
  const url = typeof address === "string" ? URL.parse(address) : null;
  if (!url) return [];
  const { origins } = await view.connection.describe();
  if ((origins as string[]).includes(url.origin)) return [];
  const domain = companyDomain(url.hostname);
  if (domain === null) {
    // No account is found by a host that has no domain, so a page that the caller may read must vouch for the site.
    if (!view.connection.syncsSites || !view.mayHold("document")) return [];
    const { replica } = await SearchSpace.open(context.parts, [], { connection: view.name }, context.options);
    const stored = await replica.withIds([url.href, `${url.origin}/`]);
    return stored.map(({ record }) => record.id);
  }
  const holders = context.views.filter((one) => one.mayHold("account"));
  const found = await Promise.all(holders.map((one) => one.findAccounts({ domain })));
  return found.flatMap(({ records }) => records.flatMap(websitesOf)).filter((home) => isOnSite(url, new URL(home)));
}

export async function executeRead(
  context: ReadContext,
  connection: string,
  entity: string,
  action: Action,
  params: Params,
): Promise<ExecuteResult> {
  const { user, options } = context;
  const view = context.view(connection);
  if (!READ_ACTIONS.some((read) => read === action))
    throw new AttacheError("invalid_input", `"${action}" is not a read. Reads: ${READ_ACTIONS.join(", ")}.`);
  const access = await view.access();
  const denial = denialOf(access, [{ entity, kind: "" }], user);
  if (denial !== null) throw new AttacheError("forbidden", denial);

  const { entities } = await view.connection.describe();
  const described = entities.find(({ name }) => name === entity);
  if (!described) {
    const known = entities.map(({ name }) => name).join(", ");
    throw new AttacheError("invalid_input", `${connection} has no entity "${entity}". Entities: ${known}.`);
  }
  if (action === "search" && searchesReplica(described, params)) return search(context, view, entity, params);

  const guarded = await isGuarded(context, view);
  // What maps to no common record has no readers, and can hold parts of records that are restricted.
  const visibleTo = described.kind === null && action !== "download" ? described.visibleTo : undefined;
  if (described.kind === null && guarded && !visibleTo) {
    const remedy = "Set `access: workspace` on the connection to open it to every caller.";
    throw new AttacheError(
      "forbidden",
      `${connection} has per-person permissions, which ${entity} cannot follow. ${remedy}`,
    );
  }
  if (described.kind === null) checkUnmapped(access, entities, entity, user);
  const hidden = view.limits.fields.get(entity);
  if ((guarded || hidden) && described.kind !== null) return guardedRead(context, view, entity, action, params);
  if (hidden && (action === "download" || hidden.namedIn(JSON.stringify(params)))) {
    throw new AttacheError("forbidden", policyRefusal(`a request that could reveal ${hidden.names.join(", ")}`));
  }
  const { hiddenEntities } = access;
  const websites = view.connection.readsWebsites ? await websitesAt(context, view, params.url) : undefined;
  const answer = await view.connection.execute(entity, action, params, {
    signal: options.signal,
    hiddenEntities,
    websites,
  });
  const result =
    guarded && typeof visibleTo === "object" ? await readableRows(context, view, visibleTo, answer) : answer;
  return hidden ? { data: hidden.fromSource(result.data), meta: { cursor: result.meta.cursor } } : result;
}
