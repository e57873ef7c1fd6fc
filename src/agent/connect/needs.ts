import type { LinkTarget } from "../../access/credentials/connect-links.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import { holdsRecords } from "../../context/replica/sources.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";

export const ANY_CONNECTION: LinkTarget = { connection: null, connector: null, renews: false };

/** Whether the vendor refuses a stored connection's credentials. No link can renew those in the configuration. */
export function isRefused({ revision, health }: WorkspaceConnection): boolean {
  return revision !== undefined && health?.needsAuth === true;
}

export function renewalOf({ connection }: WorkspaceConnection): LinkTarget {
  return { connection: connection.name, connector: connection.connector, renews: true };
}

/** Whether a workspace with these connections still lacks what a task waits for. */
export function isLacking(
  { connection: name, connector, renews }: LinkTarget,
  entries: WorkspaceConnection[],
): boolean {
  if (name === null) return !entries.some(holdsRecords);
  if (renews) return entries.some((entry) => entry.connection.name === name && isRefused(entry));
  return !entries.some(({ connection }) => connection.name === name || connection.connector === connector);
}

/** The message that asks the caller to open a connect link, in words and as data. */
export function describeNeed(
  { connection, connector, renews }: LinkTarget,
  title: string | undefined,
  { url, expiresAt }: { url: string; expiresAt: string },
): [text: string, data: object] {
  const lack = renews
    ? `${title} has refused the credentials of the connection ${connection}.`
    : title
      ? `This needs ${title}, which is not connected.`
      : "This needs an account to read, and none is connected.";
  const text = [
    `${escapeMarkdown(lack)} Open this link to ${renews ? "reconnect it" : title ? "connect it" : "connect one"}:`,
    url,
    `It works once, until ${expiresAt}. The task then goes on by itself, with no answer needed. Answer "skip" to go on without it. Never send a key or a password here.`,
  ].join("\n\n");
  const answerSchema = { type: "object", properties: { skip: { type: "boolean" } } };
  const reason = renews ? "revoked" : "missing";
  return [text, { schema: "attache.connect/1", reason, connection, connector, url, expiresAt, answerSchema }];
}
