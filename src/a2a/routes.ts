// a2a/ speaks the A2A protocol, 1.0 and 0.3: the agent card, and three bindings over one request handler.
import type { RequestListener } from "node:http";
import { Router } from "express";
import { preflightMethod } from "../access/cors.ts";
import { everythingUnder, lazyRoutes } from "../support/http/paths.ts";
import type { Step } from "../support/http/respond.ts";
import { KEYS_PATH, REST_PATH, RPC_PATH } from "./card/build-card.ts";
import { CARD_PATHS, cardRoutes } from "./card/card-routes.ts";
import type { Cards } from "./card/cards.ts";
import type { Edge } from "./edge.ts";
import { jsonRpcBinding } from "./http/json-rpc.ts";

export const A2A_PATHS = [RPC_PATH, everythingUnder(REST_PATH), ...CARD_PATHS, KEYS_PATH];

export function a2aRoutes(edge: Edge, cards: Cards): Router {
  const rest = lazyRoutes(async () => (await import("./http/rest.ts")).restBinding(edge));
  return Router().post(RPC_PATH, jsonRpcBinding(edge)).use(REST_PATH, rest).use(cardRoutes(cards));
}

/**
 * Hands JSON-RPC straight to its binding, since express would add a fifth to the cost of a short task. It also serves
 * it at the root, where gateways post. A mounted server does not come this way, so its host keeps its own `POST /`.
 */
export function withRpcShortcut(edge: Edge, front: Step, app: RequestListener): RequestListener {
  const rpc = jsonRpcBinding(edge);
  return (request, response) => {
    const path = request.url?.split("?", 1)[0];
    const isRpc = (path === RPC_PATH || path === "/") && (preflightMethod(request) ?? request.method) === "POST";
    if (!isRpc) return app(request, response);
    front(request, response, () => {
      if (request.method === "POST") void rpc(request, response);
      else app(request, response);
    });
  };
}
