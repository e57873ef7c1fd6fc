import type { Row } from "../../../support/collections.ts";
import { type Security, type Server, securitySchema } from "./document.ts";
import { field, interpolated, orElse } from "./jsonata.ts";
import { parseOrRefuse, Refusal } from "./refusal.ts";

const MAPPED = /\$\{([^{}]+)\}/g;
const ROLES = {
  clientId: "client_id",
  clientSecret: "client_secret",
  refreshToken: "refresh_token",
  accessToken: "access_token",
};
const PARTS: Record<string, string[]> = {
  bearer: ["token"],
  basic: ["username", "password"],
  apiKey: ["api_key"],
  oauth2: Object.values(ROLES),
};
const IDENTIFYING = /(^|_)(s?id|email)$/;

/** The fields that a user gives, and how each part of the scheme is made from them. */
interface Credentials {
  fields: Record<string, Row>;
  mapping: Record<string, string>;
  headers: Record<string, string>;
}

function credentialsOf(security: Security, type: string): Credentials {
  const parts = PARTS[type] ?? [];
  const own = security["x-airbyte-auth-config"];
  const required = own?.required ?? (type === "oauth2" ? [] : parts);
  const properties =
    own?.properties ?? Object.fromEntries(parts.map((part) => [part, { title: undefined, description: undefined }]));
  const mapping =
    own?.auth_mapping ??
    Object.fromEntries(parts.filter((part) => part in properties).map((part) => [part, `\${${part}}`]));
  const fields = Object.entries(properties).map(([name, { title, description = title }]) => {
    if (!/^[A-Za-z]\w*$/.test(name) || name === "scheme") throw new Refusal(`"${name}" cannot be a credential's name.`);
    return [
      name,
      {
        description: description?.trim().replace(/^=+/, ""),
        required: required.includes(name),
        secret: !IDENTIFYING.test(name),
      },
    ];
  });
  return { fields: Object.fromEntries(fields), mapping, headers: own?.additional_headers ?? {} };
}

function given({ fields }: Credentials, name: string): string {
  if (!Object.hasOwn(fields, name)) throw new Refusal(`It uses "${name}", which is not one of its fields.`);
  return field(name);
}

function part(credentials: Credentials, name: string): string {
  const template = credentials.mapping[name];
  if (template === undefined) throw new Refusal(`Its auth_mapping gives no ${name}.`);
  return interpolated(template, MAPPED, (inner) => given(credentials, inner));
}

/** In a header, a name is a part of the scheme, or else one of the user's fields. */
function headersOf(credentials: Credentials, refreshed: boolean): Row {
  const value = (inner: string): string => {
    const name = inner.trim();
    if (refreshed && name === "access_token") return "$accessToken";
    return Object.hasOwn(credentials.mapping, name) ? part(credentials, name) : given(credentials, name);
  };
  const headers = Object.entries(credentials.headers);
  return Object.fromEntries(headers.map(([name, text]) => [name, `=${interpolated(text, /\{\{([^{}]*)\}\}/, value)}`]));
}

function rolesOf(credentials: Credentials): Partial<Record<keyof typeof ROLES, string>> {
  const roles = Object.entries(ROLES).flatMap(([role, name]) => {
    const template = credentials.mapping[name];
    if (template === undefined) return [];
    const source = /^\$\{(\w+)\}$/.exec(template)?.[1] ?? "";
    if (!Object.hasOwn(credentials.fields, source)) throw new Refusal(`Its ${name} is not simply one of its fields.`);
    return [[role, source]];
  });
  return Object.fromEntries(roles);
}

/** A URL on the API's own host becomes a path, so that it moves with a connection's `baseUrl`. */
function tokenUrlOf(url: string, server: Server | undefined): string {
  const own = url.replace(/\{\{\s*(\w+)\s*\}\}/g, "{$1}");
  const unknown = [...own.matchAll(/\{([^{}]*)\}/g)].find(
    ([, name = ""]) => !Object.hasOwn(server?.variables ?? {}, name),
  );
  if (unknown) throw new Refusal(`Its token URL holds ${unknown[0]}, which is not a server variable.`);
  const origin = /^https?:\/\/[^/]+/.exec(server?.url ?? "")?.[0];
  return origin && own.startsWith(`${origin}/`) ? own.slice(origin.length) : own;
}

function hostFromToken(names: string[], server: Server | undefined): Row {
  if (names.length === 0 || !server) return {};
  const value = (name: string): string =>
    names.includes(name) ? orElse(field(name), field(name, "$config")) : field(name, "$config");
  const url = interpolated(server.url, /\{(\w+)\}/, (name) => `$replace($string(${value(name)}), /\\/$/, "")`);
  return { baseUrl: `=${url}` };
}

function oauthOf(security: Security, credentials: Credentials, server: Server | undefined): Row {
  const { authorizationCode, clientCredentials } = security.flows;
  const flow = authorizationCode ?? clientCredentials ?? Object.values(security.flows)[0];
  const url = flow?.refreshUrl ?? flow?.tokenUrl;
  const roles = rolesOf(credentials);
  const ownsToken = roles.accessToken && credentials.fields[roles.accessToken]?.required;
  const byClient =
    roles.clientId && roles.clientSecret && (flow === clientCredentials || !(ownsToken || roles.refreshToken));
  if (!url || !(byClient || roles.refreshToken)) {
    return { type: "bearer", token: `=${part(credentials, "access_token")}`, headers: headersOf(credentials, false) };
  }
  const { auth_style: clientAuth, body_format: format } = security["x-airbyte-token-refresh"];
  return {
    type: "oauth2",
    grant: byClient ? "client_credentials" : "refresh_token",
    tokenUrl: tokenUrlOf(byClient ? (flow?.tokenUrl ?? url) : url, server),
    authorizeUrl: flow?.authorizationUrl?.replace(/\{\{\s*(\w+)\s*\}\}/g, "{$1}"),
    scopes: Object.keys(flow?.scopes ?? {}),
    clientAuth,
    format,
    roles,
    headers: headersOf(credentials, true),
    ...hostFromToken(security["x-airbyte-token-extract"], server),
  };
}

export function translateScheme(node: unknown, server: Server | undefined): Row {
  const security = parseOrRefuse(securitySchema, node, "It");
  const type = security.type === "http" ? (security.scheme?.toLowerCase() ?? "") : security.type;
  if (!Object.hasOwn(PARTS, type)) throw new Refusal(`Its type is ${type}.`);
  const credentials = credentialsOf(security, type);
  const common = { description: security.description?.trim().replace(/^=+/, ""), fields: credentials.fields };
  if (type === "oauth2") return { ...common, ...oauthOf(security, credentials, server) };
  const scheme = { ...common, type, headers: headersOf(credentials, false) };
  const value = (name: string): string => `=${part(credentials, name)}`;
  if (type === "bearer") return { ...scheme, token: value("token") };
  if (type === "basic") return { ...scheme, username: value("username"), password: value("password") };
  if (security.in !== "header" && security.in !== "query") throw new Refusal(`Its key goes in a ${security.in}.`);
  return { ...scheme, in: security.in, name: security.name, value: value("api_key") };
}
