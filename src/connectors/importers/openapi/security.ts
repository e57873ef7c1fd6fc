import { isDeepStrictEqual } from "node:util";
import { listOf, type Row, textOf, textsOf, unused } from "../../../support/collections.ts";
import type { Endpoint } from "./endpoints.ts";
import { configName } from "./server.ts";
import { rowOf, type Spec } from "./spec.ts";
import { fieldPath, keyword, wordsOf } from "./words.ts";

const MAX_SCHEMES = 50;
const BEARER = { type: "bearer", fields: { accessToken: {} }, token: "=accessToken" };
const BASIC = {
  type: "basic",
  fields: { username: {}, password: { required: false } },
  username: "=username",
  password: "=password",
};

interface AuthDraft {
  auth: Row;
  /** Values that token URLs need. */
  config: Row;
  notes: string[];
}

function apiKey(name: string, prefix?: string, place?: string): Row {
  const value = prefix ? `=${JSON.stringify(prefix)} & apiKey` : "=apiKey";
  return { type: "apiKey", fields: { apiKey: {} }, in: place, name, value };
}

function oauthSchemes(flows: Row, config: Row): Row[] {
  const address = (value: unknown): string | undefined =>
    textOf(value)
      ?.trim()
      .replace(/^(?!https?:|\/)/, "/")
      .replace(/\{([^{}]+)\}/g, (_, variable: string) => {
        config[configName(variable)] = {};
        return `{${configName(variable)}}`;
      });
  const [code, client] = [rowOf(flows.authorizationCode), rowOf(flows.clientCredentials)];
  return [
    {
      type: "oauth2",
      authorizeUrl: address(code.authorizationUrl),
      tokenUrl: address(textOf(code.refreshUrl) ?? code.tokenUrl),
    },
    { type: "oauth2", grant: "client_credentials", tokenUrl: address(client.tokenUrl) },
  ].filter(({ tokenUrl }) => tokenUrl);
}

/** Our schemes for one of the document's, or why there are none. */
function translate(scheme: Row, config: Row): Row[] | string {
  const type = keyword(scheme.type);
  const name = textOf(scheme.name)?.replace(/^=+/, "");
  if (type === "oauth2") return [...oauthSchemes(rowOf(scheme.flows), config), BEARER];
  if (type === "openidconnect") return [BEARER];
  if (type === "apikey" && name) {
    if (keyword(scheme.in) === "cookie") return [apiKey("Cookie", `${name}=`)];
    return [apiKey(name, undefined, keyword(scheme.in) === "query" ? "query" : undefined)];
  }
  const word = textOf(scheme.scheme) ?? "";
  if (type !== "http") return `${textOf(scheme.type) ?? "its type"} is not supported`;
  if (/^(bearer|basic)$/i.test(word)) return [/basic/i.test(word) ? BASIC : BEARER];
  return /^(token|api-?key|key)$/i.test(word) ? [apiKey("Authorization", `${word} `)] : `HTTP ${word} is not supported`;
}

function requirementsOf(spec: Spec, { operation }: Endpoint): Row[] {
  return listOf(operation.security ?? spec.root.security).map(rowOf);
}

/** The scopes of the first way in that each endpoint offers. */
export function scopesOf(spec: Spec, endpoints: Endpoint[]): string[] {
  const firstScopes = (endpoint: Endpoint): string[] =>
    requirementsOf(spec, endpoint)
      .map((way) => textsOf(Object.values(way).flat()))
      .find(({ length }) => length > 0) ?? [];
  return [...new Set(endpoints.flatMap(firstScopes))].filter((scope) => !scope.startsWith("=")).sort();
}

function keyOf(name: string): string {
  return wordsOf(name)
    .join("_")
    .replace(/^(?![a-z])/, "auth");
}

/** Schemes that are wanted together become one, if all but one of them are keys in headers. */
function together(parts: { name: string; schemes: Row[] }[]): Row | undefined {
  const inHeader = ({ schemes: [scheme] }: (typeof parts)[number]): boolean =>
    scheme?.value === "=apiKey" && !scheme.in;
  const [main, ...extras] = parts.toSorted((a, b) => Number(inHeader(a)) - Number(inHeader(b)));
  const base = main?.schemes.at(-1);
  if (!main || !base || !extras.every(inHeader)) return undefined;
  const fields = { ...rowOf(base.fields) };
  const headers = extras.map(({ name, schemes: [scheme] }) => {
    const field = unused(keyOf(name), (one) => one in fields || one === "scheme");
    fields[field] = {};
    return [scheme?.name, `=${fieldPath([field])}`];
  });
  return { ...base, fields, headers: Object.fromEntries(headers) };
}

export function draftAuth(spec: Spec, endpoints: Endpoint[]): AuthDraft {
  const declared = rowOf(rowOf(spec.root.components).securitySchemes);
  const required = endpoints
    .flatMap((endpoint) => requirementsOf(spec, endpoint))
    .map((way) =>
      Object.keys(way)
        .filter((name) => Object.hasOwn(declared, name))
        .sort(),
    )
    .filter(({ length }) => length > 0);
  const ways =
    required.length > 0
      ? new Map(required.map((way) => [way.join(), way])).values()
      : Object.keys(declared).map((name) => [name]);
  const schemes = new Map<string, Row>();
  const config: Row = {};
  const notes: string[] = [];
  const add = (name: string, scheme: Row): void => {
    if (schemes.size >= MAX_SCHEMES || [...schemes.values()].some((known) => isDeepStrictEqual(known, scheme))) return;
    schemes.set(
      unused(scheme === BEARER ? "token" : keyOf(name), (one) => schemes.has(one)),
      scheme,
    );
  };
  for (const way of ways) {
    const parts = way.map((name) => {
      const own = translate(spec.resolve(declared[name]), config);
      if (typeof own === "string") notes.push(`Left out: ${name}, since ${own}.`);
      return { name, schemes: typeof own === "string" ? [] : own };
    });
    const joined = way.length > 1 ? together(parts) : undefined;
    if (joined) add(way.join(" and "), joined);
    else for (const { name, schemes: own } of parts) for (const scheme of own) add(name, scheme);
    if (way.length > 1 && !joined)
      notes.push(`Check: the document asks for ${way.join(" and ")} together, and a connection sends only one.`);
  }
  const byHeader = endpoints.some(({ parameters }) =>
    parameters.some((one) => one.in === "header" && /^authorization$/i.test(String(one.name))),
  );
  if (Object.keys(declared).length === 0 && byHeader) {
    schemes.set("header", apiKey("Authorization"));
    notes.push("Guessed from an Authorization parameter: apiKey is the whole value of that header.");
  }
  if (schemes.size === 0) notes.push("No usable security scheme is declared. Add `auth` if the API needs credentials.");
  if ([...schemes.values()].filter(({ type }) => type === "apiKey").length > 1) {
    notes.push("Several schemes take apiKey. A connection gets the first unless it sets auth.scheme.");
  }
  return { auth: Object.fromEntries(schemes), config, notes };
}
