import { createServer, get } from "node:http";
import express from "express";
import { expect, onTestFinished, test } from "vitest";
import { createMiddleware } from "../../src/embed.ts";
import { listen } from "../../src/support/http/listen.ts";
import { userMessage } from "../fixtures/client.ts";
import { newPage, noBrowser } from "../fixtures/clients/browser.ts";
import { probeServer } from "../fixtures/server.ts";
import { tempFolder } from "../fixtures/temp-folder.ts";

const APP = "https://app.example.com";
const cors = { origins: [APP] };
const PATHS = [
  "/",
  "/a2a",
  "/a2a/rest/message:send",
  "/mcp",
  "/api/v1/tokens",
  "/oauth/token",
  "/.well-known/agent.json",
];

const preflight = (url: string, origin: string, method = "POST") =>
  fetch(url, {
    method: "OPTIONS",
    headers: { origin, "access-control-request-method": method, "access-control-request-headers": "x-api-key" },
  });
const allowed = ({ headers }: Response) => headers.get("access-control-allow-origin");

async function serve(app: express.Express): Promise<number> {
  const http = createServer(app);
  onTestFinished(() => http.close().closeAllConnections());
  return listen(http, "127.0.0.1", 0);
}

test("only a listed origin passes a preflight, and never for the pages or with cookies", async () => {
  const [server, closed] = [await probeServer({ cors }), await probeServer()];
  for (const path of PATHS) {
    const passed = await preflight(server.url + path, APP);
    expect(passed.status, path).toBe(204);
    expect(allowed(passed), path).toEqual(APP);
    expect(passed.headers.get("access-control-allow-headers")).toBe("x-api-key");
    expect(passed.headers.has("access-control-allow-credentials")).toBe(false);
    expect(allowed(await preflight(server.url + path, `${APP}.other.test`))).toBeNull();
    expect(allowed(await preflight(closed.url + path, APP))).toBeNull();
  }
  for (const path of ["/console/", "/connect/", "/metrics"]) {
    expect(allowed(await fetch(server.url + path, { headers: { origin: APP } }))).toBeNull();
  }
  expect((await fetch(`${server.url}/api/v1/tasks`)).headers.get("vary")).toBe("Origin");
  await expect(probeServer({ cors: { origins: ["*"] } })).rejects.toThrow(/cors.origins.*must be an origin/);
});

test("with auth: none, other origins and other hosts are still refused", async () => {
  const { url } = await probeServer({ cors, auth: "none" });
  const status = (headers: Record<string, string>) =>
    new Promise((resolve) => get(`${url}/api/v1/tasks`, { headers }, (reply) => resolve(reply.resume().statusCode)));
  expect(await status({ origin: APP })).toBe(200);
  expect(await status({ origin: "https://other.test" })).toBe(403);
  expect(await status({ origin: APP, host: "other.test" })).toBe(403);
  expect(await status({ origin: APP, "attache-embedder": APP })).toBe(403);
});

test("a mounted server answers preflights for its own routes, and leaves its host's alone", async () => {
  const app = express();
  const url = `http://127.0.0.1:${await serve(app)}`;
  const attache = await createMiddleware({
    config: { cors, publicUrl: url, logLevel: "silent" },
    dataDir: tempFolder(),
  });
  onTestFinished(() => attache.close());
  app.use(attache).use((_request, response) => void response.send("host"));
  for (const path of ["/a2a", "/mcp", "/api/v1/tokens"]) expect(allowed(await preflight(url + path, APP))).toBe(APP);
  for (const path of ["/", "/api/v1/orders", "/mcp/other", "/.well-known/other"]) {
    const response = await preflight(url + path, APP);
    expect(await response.text()).toBe("host");
    expect(allowed(response)).toBeNull();
  }
});

test.skipIf(noBrowser)(
  "in a browser, a listed origin's page reads streams and refusals, and another cannot",
  async () => {
    const port = await serve(express().use((_request, response) => void response.send("<title>App</title>")));
    const server = await probeServer({ cors: { origins: [`http://localhost:${port}`] } });
    const page = await newPage();
    const send = (path: string, body: object, key = server.key) =>
      page.evaluate(
        async (given) => {
          const accept = "application/json, text/event-stream";
          const headers = { "x-api-key": given.key, "a2a-version": "1.0", "content-type": "application/json", accept };
          const response = await fetch(given.url, { method: "POST", headers, body: JSON.stringify(given.body) });
          return `${response.status} ${response.headers.get("www-authenticate")} ${await response.text()}`;
        },
        { url: server.url + path, body, key },
      );
    const params = { message: userMessage("work") };
    const rpc = { jsonrpc: "2.0", id: 1, method: "SendStreamingMessage", params };
    await page.goto(`http://localhost:${port}`);
    expect(await send("/a2a", rpc)).toContain("TASK_STATE_COMPLETED");
    expect(await send("/a2a/rest/message:stream", params)).toContain("TASK_STATE_COMPLETED");
    expect(await send("/mcp", { jsonrpc: "2.0", id: 1, method: "tools/list" })).toContain("delegate");
    expect(await send("/api/v1/tokens", {}, "wrong")).toMatch(/^401 Bearer/);
    await page.goto(`http://127.0.0.1:${port}`);
    await expect(send("/a2a", rpc)).rejects.toThrow("Failed to fetch");
  },
);
