// The actions of a connector file that read a table in the browser, in place of a request.
import type { Row } from "../../support/collections.ts";
import type { CallOptions } from "../connection.ts";
import type { Site } from "../web/browser/gate.ts";
import type { Browse } from "../web/browser/schema.ts";
import { siteOf } from "../web/browser/site.ts";
import type { Operation } from "./definition/operations.ts";
import type { TransportParts } from "./transport/transport.ts";

function siteAt(baseUrl: string, { definition, settings, outbound, credentials }: TransportParts): Site {
  const { signIn, origins = [], readPosts = [] } = definition.browser ?? {};
  const allowed = [baseUrl, ...origins].map((address) => new URL(address).origin);
  return siteOf({
    connection: settings.name,
    outbound,
    allows: ({ origin }) => allowed.includes(origin),
    readPosts,
    timeoutMs: settings.http.timeoutSeconds * 1000,
    home: baseUrl,
    steps: signIn,
    ...credentials.forForms,
  });
}

export class Browsing {
  readonly #parts: TransportParts;
  #site: Site | undefined;

  constructor(parts: TransportParts) {
    this.#parts = parts;
  }

  rows(operation: Operation, browse: Browse, target: string, options: CallOptions): Promise<Row[]> {
    const wanted = options.isCheck ? { ...browse, next: undefined, total: undefined, endsWithoutNext: true } : browse;
    const read = this.#read(operation, wanted, target, options);
    return this.#parts.health?.watch(read) ?? read;
  }

  async close(): Promise<void> {
    if (this.#site) await (await import("../web/browser/tab.ts")).closeSite(this.#site);
  }

  async #read({ id, cost, bucket }: Operation, browse: Browse, target: string, options: CallOptions): Promise<Row[]> {
    const { credentials, gate } = this.#parts;
    const { signal, priority } = options;
    const { readPortal } = await import("../web/browser/portal.ts");
    const { baseUrl } = await credentials.pass(signal);
    this.#site ??= siteAt(baseUrl, this.#parts);
    const leave = await gate.enter({ cost, bucket, background: priority === "background", permissions: false, signal });
    try {
      return await readPortal(this.#site, { subject: id, url: baseUrl + target, browse }, signal);
    } finally {
      leave(signal?.aborted ? "abandoned" : "answered");
    }
  }
}
