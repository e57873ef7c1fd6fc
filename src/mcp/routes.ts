// mcp/ offers tasks and connections as MCP tools, through the API's own operations and checks.
import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { Router } from "express";
import { isObject } from "../support/collections.ts";
import { AttacheError } from "../support/errors.ts";
import { checkNesting, readJsonBody } from "../support/http/json-body.ts";
import { traceHeadersOf } from "../support/telemetry/tracing.ts";
import type { Arrival } from "../tasks/intake/traced-send.ts";
import { type McpServices, toolServer } from "./tool-server.ts";

/** A tool's arguments lie this far inside a JSON-RPC message. */
const ENVELOPE_LEVELS = 3;

/** Streamable HTTP. Nothing is kept between requests, so any node can take the next one. */
export function mcpRoutes(services: McpServices): Router {
  const { gate, config, log } = services;
  const onerror = (error: Error): void => log.debug({ type: error.name }, "an MCP request was refused");
  return Router().all("/", async (request, response) => {
    response.set({ "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" });
    const session = await gate.admit(request.headers);
    if (request.method !== "POST") {
      const error = { code: -32_000, message: "This endpoint keeps no sessions, and takes only POST." };
      response.status(405).set("Allow", "POST").json({ jsonrpc: "2.0", id: null, error });
      return;
    }
    const body = await readJsonBody(request, config.limits.bodyBytes);
    // A batch would count as one request against the caller's rate.
    if (!isObject(body)) throw new AttacheError("invalid_request", "Send one JSON-RPC message in each request.");
    checkNesting(body, config.limits.nesting + ENVELOPE_LEVELS, "The request body");
    const arrival: Arrival = { edge: "mcp", traceHeaders: () => traceHeadersOf(request) };
    const handler = createMcpHandler(() => toolServer(session, { ...services, arrival }), {
      keepAliveMs: config.streams.keepAliveSeconds * 1000,
      // The tools never change, so there is nothing to listen for.
      maxSubscriptions: 0,
      onerror,
    });
    await toNodeHandler(handler, { onerror })(request, response, body);
  });
}
