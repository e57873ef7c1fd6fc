import { AttacheError } from "../../../support/errors.ts";
import type { Definition } from "../definition/schema.ts";

/** Starts of paths, each with the start that it had in an earlier version of the vendor's API. */
type FormerPaths = Definition["formerPaths"];

/** What a person is told of an HTTP 410 from an address that the vendor has replaced or may replace. */
export const RETIRED = "That address was retired. Update the connector, or the address that the connection gives.";

/** A failure that the vendor answered with. */
export class VendorError extends AttacheError {
  readonly status: number | undefined;

  constructor(code: AttacheError["code"], message: string, status: number | undefined) {
    super(code, message);
    this.status = status;
  }
}

function isUnknown(status: number | undefined): boolean {
  return status === 404 || status === 410;
}

/** The same token endpoint in the API's other version, whether `url` is the present one or the former. */
export function twinOf(formerPaths: FormerPaths, url: string): string | undefined {
  for (const [present, former] of Object.entries(formerPaths)) {
    if (url.endsWith(present)) return url.slice(0, -present.length) + former;
    if (url.endsWith(former)) return url.slice(0, -former.length) + present;
  }
  return undefined;
}

/** Asks a token endpoint, and its twin if the server does not know it. Gives the address that answered. */
export async function askEither<Reply extends { status: number }>(
  formerPaths: FormerPaths,
  url: string,
  ask: (url: string) => Promise<Reply>,
): Promise<{ url: string; reply: Reply }> {
  const reply = await ask(url);
  const twin = isUnknown(reply.status) ? twinOf(formerPaths, url) : undefined;
  if (twin === undefined) return { url, reply };
  const second = await ask(twin);
  return second.status === 404 ? { url, reply } : { url: twin, reply: second };
}

/**
 * Chooses between an action's path and its former one. A 404 can also mean "no such record", so an action stops
 * trying its other path only once one of them has worked, and starts again if that one is retired.
 */
export class Addresses {
  readonly #formerPaths: FormerPaths;
  /** Whether it was the former path that worked: for each action, and last for each start of a path. */
  readonly #byAction = new Map<string, boolean>();
  readonly #byStart = new Map<string, boolean>();

  constructor(formerPaths: FormerPaths) {
    this.#formerPaths = formerPaths;
  }

  async send<Answer>(action: string, target: string, send: (target: string) => Promise<Answer>): Promise<Answer> {
    const [start, formerStart] = Object.entries(this.#formerPaths).find(([path]) => target.startsWith(path)) ?? [];
    if (start === undefined) return send(target);
    const proven = this.#byAction.get(action);
    const formerFirst = proven ?? this.#byStart.get(start) === true;
    const failures: VendorError[] = [];
    for (const former of [formerFirst, !formerFirst]) {
      try {
        const answer = await send(former ? formerStart + target.slice(start.length) : target);
        this.#byAction.set(action, former);
        this.#byStart.set(start, former);
        return answer;
      } catch (error) {
        if (!(error instanceof VendorError) || !isUnknown(error.status)) throw error;
        if (error.status === 404 && former === proven) throw error;
        failures[Number(former)] = error;
      }
    }
    const [present, former] = failures as [VendorError, VendorError];
    // As `not_found`, a retired address would read as a record that was deleted.
    if (present.status === 410) throw new AttacheError("invalid_config", `${present.message} ${RETIRED}`);
    if (former.status === 404) throw present;
    throw new VendorError(present.code, `${present.message} Its former address was retired (HTTP 410).`, 404);
  }
}
