// What `browser: true` adds to a web connection: the entity `browser`.
import { z } from "zod";
import { AttacheError, parseOrThrow } from "../../../support/errors.ts";
import type { Action, CallOptions, CheckedWrite, EntityDescription, ExecuteResult, Params } from "../../connection.ts";
import type { Site } from "./gate.ts";
import { BROWSER_ENTITY, type Submission, submissionSchema, trailSchema } from "./schema.ts";
import { closeSite } from "./tab.ts";
import { Visit } from "./visit.ts";

const lookSchema = trailSchema.extend({ part: z.int().min(1).default(1), screenshot: z.boolean().default(false) });

export class SiteBrowser {
  readonly entity: EntityDescription = {
    name: BROWSER_ENTITY,
    description: "The site in Chromium, for the model's browser tool. `create` makes one approved request.",
    kind: null,
    actions: { get: { params: { type: "object" } }, create: { params: z.toJSONSchema(submissionSchema) } },
  };
  readonly #site: Site;
  readonly #home: string | undefined;

  /** @param home Where a path starts. */
  constructor(site: Site, home: string | undefined) {
    this.#site = site;
    this.#home = home;
  }

  checkWrite(action: Action, params: Params): CheckedWrite {
    return { params: this.#submission(action, params), idempotent: false, alwaysAsks: true };
  }

  async execute(action: Action, params: Params, { signal }: CallOptions): Promise<ExecuteResult> {
    const visit = Visit.of(signal);
    if (action === "get") {
      if (!visit) throw new AttacheError("invalid_input", "Only the model's browser tool can drive the browser.");
      const look = parseOrThrow(lookSchema, params, "The browser's move");
      const url = this.#address(look.url);
      return { data: await visit.on(this.#site, (walk) => walk.look({ ...look, url })), meta: { cursor: null } };
    }
    const submission = this.#submission(action, params);
    const own = visit ?? new Visit(signal);
    try {
      return { data: await own.on(this.#site, (walk) => walk.submit(submission)), meta: { cursor: null } };
    } finally {
      if (!visit) await own.close();
    }
  }

  /** Signs in and opens the home page. */
  async check(signal: AbortSignal | undefined): Promise<string> {
    const visit = new Visit(signal);
    try {
      const look = { url: this.#address("/"), steps: [], part: 1, screenshot: false };
      await visit.on(this.#site, (walk) => walk.look(look));
      return `Chromium ${this.#site.signIn ? "signed in and " : ""}opened the home page.`;
    } finally {
      await visit.close();
    }
  }

  close(): Promise<void> {
    return closeSite(this.#site);
  }

  #submission(action: Action, params: Params): Submission {
    if (action !== "create")
      throw new AttacheError("invalid_input", `${BROWSER_ENTITY} has no action "${action}". Actions: get, create.`);
    const submission = parseOrThrow(submissionSchema, params, "The browser's write");
    return { ...submission, url: this.#address(submission.url) };
  }

  #address(given: string): string {
    const url = URL.parse(given, this.#home);
    if (!url) throw new AttacheError("invalid_input", "Give a whole address, which starts with https://.");
    if (/^https?:$/.test(url.protocol) && this.#site.allows(url)) return url.href;
    throw new AttacheError("address_refused", `That address is outside the origins of ${this.#site.connection}.`);
  }
}
