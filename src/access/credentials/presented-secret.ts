import type { IncomingHttpHeaders } from "node:http";
import { AttacheError } from "../../support/errors.ts";
import { KEY_PREFIX, TOKEN_PREFIX } from "./secret-text.ts";

export const KEY_HEADER = "x-api-key";

/** The credential in a request. Beside a bearer token, an X-API-Key that Attaché did not issue is a gateway's own. */
export function presentedSecret(headers: IncomingHttpHeaders): string | undefined {
  const bearer = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  const key = headers[KEY_HEADER]?.toString() || undefined;
  if (bearer === undefined || key === undefined) return bearer ?? key;
  if (key === bearer || !(key.startsWith(KEY_PREFIX) || key.startsWith(TOKEN_PREFIX))) return bearer;
  throw new AttacheError("unauthenticated", "Authorization and X-API-Key hold different credentials. Send only one.");
}
