import { hash } from "node:crypto";
import { type Response, Router } from "express";
import { requestedVersion } from "../http/http-call.ts";
import { CURRENT_VERSION, LEGACY_VERSION } from "../versions.ts";
import { KEYS_PATH, RPC_PATH } from "./build-card.ts";
import type { Cards } from "./cards.ts";

/** 0.3 clients from before the rename ask for agent.json, and gateways append either name to the endpoint. */
export const CARD_PATHS = ["/.well-known/agent-card.json", "/.well-known/agent.json"].flatMap((path) => [
  path,
  RPC_PATH + path,
]);

export function cardRoutes(cards: Cards): Router {
  const startedAt = new Date().toUTCString();
  const sendCacheable = (response: Response, document: object): void => {
    const body = JSON.stringify(document);
    response.set({
      "Access-Control-Allow-Origin": "*",
      "Cache-Control": "public, max-age=300",
      ETag: `"${hash("sha256", body, "base64url")}"`,
      "Last-Modified": startedAt,
    });
    response.type("application/json").send(body);
  };
  return Router()
    .get(CARD_PATHS, async (request, response) => {
      // A version that is not served still gets a card, which is how its client learns what is.
      const legacy = (requestedVersion(request) || LEGACY_VERSION).startsWith("0.");
      cards.address.vary(response);
      const card = await cards.public(legacy ? LEGACY_VERSION : CURRENT_VERSION, request);
      sendCacheable(response.vary("A2A-Version"), card);
    })
    .get(KEYS_PATH, (_request, response) => sendCacheable(response, cards.publicKeys));
}
