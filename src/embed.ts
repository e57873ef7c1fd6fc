import type { IncomingMessage, ServerResponse } from "node:http";
import { z } from "zod";
import { createKey } from "./access/credentials/api-keys.ts";
import type { ModelObject } from "./agent/model/request-model.ts";
import { type DefinedSkill, definedSkillSchema } from "./agent/skill-loading/define-skill.ts";
import type { CoreOptions } from "./core.ts";
import { type DefinedDestination, definedDestinationSchema } from "./destinations/define-destination.ts";
import type { RunningServer } from "./server.ts";
import type { Scope } from "./support/config/access-schema.ts";
import type { ConfigInput } from "./support/config/config-schema.ts";
import { loadConfig, parseConfig } from "./support/config/load-config.ts";
import { AttacheError, parseOrThrow } from "./support/errors.ts";
import { createLogger } from "./support/log.ts";

/**
 * The options of `createServer` and `createMiddleware`.
 * @example
 * ```ts
 * import type { AttacheOptions } from "attache-agent";
 * const options: AttacheOptions = { config: { port: 4100 }, dataDir: "/var/lib/attache" };
 * ```
 */
export interface AttacheOptions {
  /** The settings of attache.yaml as an object, or the path of such a file. */
  config?: ConfigInput | string;
  /** The data folder. By default, .attache. */
  dataDir?: string;
  /** From `defineSkill`. */
  skills?: DefinedSkill[];
  /** From `defineDestination`. */
  destinations?: DefinedDestination[];
  /** Any AI SDK model object, in place of the endpoint in `config.model`. */
  model?: ModelObject;
}

interface NewKey {
  name: string;
  role?: "agent" | "operator";
  /** The email of the person that it acts for. */
  user?: string;
  scopes?: Scope[];
  workspace?: string;
  /** Seconds until it stops working. */
  expiresIn?: number;
}

/**
 * A running server, as `createServer` and `createMiddleware` give it.
 * @example
 * ```ts
 * import type { Attache } from "attache-agent";
 * const keyFor = async (attache: Attache, name: string) => (await attache.createKey({ name })).key;
 * ```
 */
export interface Attache {
  /** Where it listens or, when it is mounted, its `publicUrl`. */
  readonly url: string;
  /** Makes an API key. Only a digest is stored, so keep `key`. */
  createKey(request: NewKey): Promise<{ id: string; key: string }>;
  /** Stops it. Unfinished tasks resume at the next start. */
  close(): Promise<void>;
}

type Middleware = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;

const optionsSchema = z.strictObject({
  config: z.unknown().default({}),
  dataDir: z.string().min(1).default(".attache"),
  skills: z.array(definedSkillSchema).default([]),
  destinations: z.array(definedDestinationSchema).default([]),
  model: z
    .custom<ModelObject>((model) => typeof model === "object" && model, "must be a model object, not a name")
    .optional(),
});

function coreOptions(options: AttacheOptions, subject: string): CoreOptions {
  const { config: given, ...rest } = parseOrThrow(optionsSchema, options, subject, "invalid_config");
  const config = typeof given === "string" ? loadConfig(given) : parseConfig(given, process.cwd());
  return { ...rest, config, log: createLogger(config.logLevel) };
}

function faceOf(server: RunningServer): Attache {
  return {
    url: server.url,
    async createKey(request) {
      const { id, key } = await createKey(server.core.storage.db, request);
      return { id, key };
    },
    close: () => server.close(),
  };
}

/**
 * Starts a server on its own port, as `attache serve` does.
 * @example
 * ```ts
 * import { createServer } from "attache-agent";
 * const attache = await createServer({ config: "attache.yaml" });
 * console.log(attache.url);
 * await attache.close();
 * ```
 */
export async function createServer(options: AttacheOptions = {}): Promise<Attache> {
  const { startServer } = await import("./server.ts");
  return faceOf(await startServer(coreOptions(options, "createServer")));
}

/**
 * Starts a server with no HTTP port, for `app.use`. Requests that are not its own go on to the app's other routes.
 * @example
 * ```ts
 * import { createMiddleware } from "attache-agent";
 * import { createServer } from "node:http";
 * const attache = await createMiddleware({ config: { publicUrl: "http://localhost:3000" } });
 * createServer((request, response) => attache(request, response, () => response.writeHead(404).end())).listen(3000);
 * ```
 */
export async function createMiddleware(options: AttacheOptions): Promise<Attache & Middleware> {
  const parts = coreOptions(options, "createMiddleware");
  const { publicUrl, auth, role } = parts.config;
  const refusal = (why: string): AttacheError => new AttacheError("invalid_config", `createMiddleware: ${why}`);
  // The card is signed, so its addresses cannot come from a request's Host header.
  if (!publicUrl) throw refusal("set config.publicUrl to where it is mounted, such as https://example.com/agent.");
  if (auth === "none") throw refusal("auth: none is refused, since the app may listen beyond loopback. Use keys.");
  if (role === "worker") throw refusal("a worker takes no requests. Start it with createServer.");
  const [{ startApp }, { asMiddleware }] = await Promise.all([import("./server.ts"), import("./api/middleware.ts")]);
  const server = await startApp(parts, publicUrl);
  // A function can get properties in no other way, and this one is new.
  return Object.assign(asMiddleware(server.app), faceOf(server));
}
