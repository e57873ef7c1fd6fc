import { createServer, type Server } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import express, { type Express, type NextFunction, type Request, type Response } from "express";
import { CardSigner } from "./a2a/card/card-signer.ts";
import { Cards } from "./a2a/card/cards.ts";
import type { Edge } from "./a2a/edge.ts";
import type { GrpcListener } from "./a2a/grpc/grpc-server.ts";
import { RequestHandler } from "./a2a/request-handler.ts";
import { A2A_PATHS, a2aRoutes, withRpcShortcut } from "./a2a/routes.ts";
import { sendError } from "./api/api-errors.ts";
import { clientCredentialsRoutes } from "./api/client-credentials.ts";
import { frontOfRoutes } from "./api/front.ts";
import { healthRoutes } from "./api/monitoring/health.ts";
import { metricsRoutes } from "./api/monitoring/metrics.ts";
import { protectedResourceRoutes, RESOURCE_METADATA_PATHS } from "./api/protected-resource.ts";
import { type Core, type CoreOptions, openCore } from "./core.ts";
import { cannotListen, hostAndPort, listen, localAddress } from "./support/http/listen.ts";
import {
  API_PATH,
  CONNECT_PATH,
  CONSOLE_PATH,
  everythingUnder,
  HOOKS_PATH,
  lazyRoutes,
  MCP_PATH,
  OAUTH_METADATA_PATH,
  TOKEN_PATH,
} from "./support/http/paths.ts";
import { PublicAddress } from "./support/http/public-address.ts";
import type { Step } from "./support/http/respond.ts";
import { Teardown } from "./support/teardown.ts";

/** Longer than the 60 s after which balancers drop an idle connection, so that they always close first. */
const KEEP_ALIVE_MS = 65_000;
const LAST_RESPONSES_MS = 1000;
/** What clients call. The pages are not among them, nor is any route of an app that mounts this one. */
const CLIENT_PATHS = [
  ...A2A_PATHS,
  MCP_PATH,
  everythingUnder(API_PATH),
  TOKEN_PATH,
  OAUTH_METADATA_PATH,
  ...RESOURCE_METADATA_PATHS,
];

export interface RunningServer {
  /** Where it listens, as seen from this machine. */
  url: string;
  core: Core;
  /** Hands unfinished tasks back to the database, for the next start to resume. */
  close(): Promise<void>;
}

async function listenForGrpc({ config }: Core): Promise<GrpcListener | undefined> {
  if (!config.grpc || config.role === "worker") return undefined;
  const address = hostAndPort(config.host, config.grpc.port);
  const grpc = await import("./a2a/grpc/grpc-server.ts");
  return grpc.listenForGrpc(address, config).catch((cause: unknown) => {
    throw cannotListen(address, cause);
  });
}

function cardsFor(core: Core, signer: CardSigner, address: PublicAddress, grpcPort: number | undefined): Cards {
  const { config, identity, skills, connections, policies } = core;
  const grpc = grpcPort === undefined ? undefined : { ...config.grpc, port: grpcPort };
  return new Cards(
    { identity, skills: [...skills.values()], auth: config.auth, oidc: config.oidc, grpc },
    address,
    signer,
    async (principal) => {
      const policy = await policies.of(principal);
      const all = connections
        .list(principal.workspace)
        .map(({ connection: { name, connector } }) => ({ name, connector }));
      return all.filter(({ name }) => policy.allowsConnection(name));
    },
  );
}

function createApp(core: Core, edge: Edge, cards: Cards, front: Step, teardown: Teardown, isMounted: boolean): Express {
  const { address } = cards;
  const api = lazyRoutes(async () => (await import("./api/routes.ts")).apiRoutes(core, address));
  const connectPage = lazyRoutes(async () => (await import("./web/connect/routes.ts")).connectPageRoutes());
  const mcp = lazyRoutes(async () => (await import("./mcp/routes.ts")).mcpRoutes(core));
  const hooks = lazyRoutes(async () => (await import("./api/hooks/routes.ts")).hookRoutes(core, address));
  // An app that mounts this one keeps its own /hooks until a connection has a webhook.
  const takesHooks = (): boolean => !isMounted || core.connections.all().some(({ config }) => config.webhook);
  const consolePage = lazyRoutes(async () => (await import("./web/console/routes.ts")).consoleRoutes(core));
  return express()
    .disable("x-powered-by")
    .disable("etag")
    .use(healthRoutes(core.storage.db, () => teardown.started))
    .use((request, _response, next) => {
      core.gate.checkOrigin(request.headers);
      next();
    })
    .all(CLIENT_PATHS, front)
    .use(metricsRoutes(core))
    .use((_request, response, next) => {
      if (core.config.role !== "worker") return next();
      const message = "This node is a worker. Send requests to a node whose role is api or both.";
      response.status(404).json({ error: { code: "not_found", message } });
    })
    .use(a2aRoutes(edge, cards))
    .use(API_PATH, api)
    .use(CONNECT_PATH, connectPage)
    .use(HOOKS_PATH, (request, response, next) => (takesHooks() ? hooks(request, response, next) : next()))
    .use(MCP_PATH, mcp)
    .use(CONSOLE_PATH, consolePage)
    .use(clientCredentialsRoutes(core, address))
    .use(protectedResourceRoutes(core.config, address, core.identity.name))
    .use((error: unknown, _request: Request, response: Response, _next: NextFunction) =>
      sendError(response, error, core.log),
    );
}

function noRoute(request: Request, response: Response): void {
  if (request.method === "GET" && request.path === "/") {
    response.vary("Accept");
    // Relative, so that it works under a proxy's path.
    if (request.accepts("json", "html") === "html") return response.redirect(`.${CONSOLE_PATH}/`);
  }
  const message = `There is no route ${request.method} ${request.path}. The agent card is at /.well-known/agent-card.json. The console is at ${CONSOLE_PATH}/.`;
  response.status(404).json({ error: { code: "not_found", message } });
}

async function closeConnections(http: Server): Promise<void> {
  const closed = new Promise((resolve) => http.close(resolve));
  const sweeper = setInterval(() => http.closeIdleConnections(), 10);
  await Promise.race([closed, sleep(LAST_RESPONSES_MS, undefined, { ref: false })]);
  clearInterval(sweeper);
  http.closeAllConnections();
}

/** `at` is an HTTP server to listen with, or the URL at which another app will mount the routes. */
export async function startApp(options: CoreOptions, at: Server | string): Promise<RunningServer & { app: Express }> {
  const { config, log } = options;
  const teardown = new Teardown();
  const http = typeof at === "string" ? undefined : at;
  let grpc: GrpcListener | undefined;
  // Closed last, so that callers who wait on a task are told that the server is stopping.
  teardown.add({ close: () => Promise.all([http && closeConnections(http), grpc?.close()]) });
  try {
    const core: Core = await openCore(options, teardown, () => address.fixed);
    const signer = await CardSigner.open(core.vault);
    await core.context.start();
    grpc = await listenForGrpc(core);
    const url =
      typeof at === "string"
        ? at.replace(/\/+$/, "")
        : `http://${localAddress(config.host, await listen(at, config.host, config.port))}`;
    const address = new PublicAddress(config, url);
    const cards = cardsFor(core, signer, address, grpc?.port);
    const edge = {
      handler: new RequestHandler({ ...core, cards, limits: config.limits, cluster: core.storage.cluster }),
      gate: core.gate,
      config,
      log,
    };
    const front = frontOfRoutes(core, address);
    const app = createApp(core, edge, cards, front, teardown, !http);
    if (http) app.use(noRoute);
    http?.on("request", config.role === "worker" ? app : withRpcShortcut(edge, front, app));
    grpc?.serve(edge);
    core.tasks.start();
    if (config.role !== "api") core.follower.start();
    if (config.role !== "api") await core.destinations.start();
    core.resumer.start();
    core.removal.start();
    core.erasure.start();
    core.scrubber.start();
    return { url, core, app, close: () => teardown.run() };
  } catch (error) {
    await teardown.run();
    throw error;
  }
}

export function startServer(options: CoreOptions): Promise<RunningServer> {
  return startApp(options, createServer({ keepAliveTimeout: KEEP_ALIVE_MS }));
}
