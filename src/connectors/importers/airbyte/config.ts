import { isObject, type Row } from "../../../support/collections.ts";
import type { Server } from "./document.ts";

/** A default such as `your-subdomain` names a host that is someone else's, which must not get credentials. */
const STAND_IN = /^(your|my)[-_]|(^|\.)example(\.|$)|[{<]/i;
const BRANCH = /'([\w.-]{1,60})' if value\|upper in \[([^\]]{1,500})\]/g;

/**
 * Some variables take a code, such as a country, that stands for a part of the host, such as a region.
 * The file spells that out as `'eu' if value|upper in ['DE', 'FR'] else ...`.
 */
function hostParts(server: Server, name: string): Row {
  const mapping = server["x-airbyte-replication-environment-mapping"][name];
  const format = isObject(mapping) && mapping.source === name ? String(mapping.format) : "";
  const choices = new Set(server.variables[name]?.enum);
  const parts = [...format.slice(0, 5000).matchAll(BRANCH)].flatMap(([, part, codes = ""]) =>
    (codes.match(/\w+/g) ?? []).filter((code) => choices.has(code)).map((code) => [code, part]),
  );
  return parts.length > 0 ? { inUrl: Object.fromEntries(parts.reverse()) } : {};
}

/** The server's variables, and the further `keys` that operations read. */
export function configOf(server: Server | undefined, keys: string[]): Row {
  const variables = Object.entries(server?.variables ?? {}).map(([name, variable]) => {
    const fallback = variable.default && !STAND_IN.test(variable.default) ? [variable.default] : [];
    const choices = variable.enum?.length ? { enum: [...new Set([...variable.enum, ...fallback])] } : {};
    return [
      name,
      {
        description: variable.description?.trim(),
        ...choices,
        ...(server && hostParts(server, name)),
        ...(fallback[0] && { default: fallback[0] }),
      },
    ];
  });
  const inUrl = [...(server?.url ?? "").matchAll(/\{(\w+)\}/g)].map(([, name]) => [name, {}]);
  const description = "Used by the operations that name it, unless a call gives its own value.";
  return Object.fromEntries([...keys.map((key) => [key, { description }]), ...inUrl, ...variables]);
}
