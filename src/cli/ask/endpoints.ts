import type { AgentCard } from "@a2a-js/sdk";
import { REST_PATH, RPC_PATH } from "../../a2a/card/build-card.ts";

const ENDPOINT = new RegExp(`(${REST_PATH}|${RPC_PATH})$`);

/**
 * The card with its endpoints beside `url`, where it was found. Attaché's card names its publicUrl, to which
 * ATTACHE_KEY may not go, but the same endpoints are served wherever the card is.
 */
export function withEndpointsAt(url: string, card: AgentCard): AgentCard {
  const base = url.replace(/\/\.well-known\/.*/, "").replace(ENDPOINT, "");
  const supportedInterfaces = card.supportedInterfaces.map((entry) => {
    const path = ENDPOINT.exec(entry.url)?.[0];
    return path && URL.parse(entry.url)?.origin !== new URL(url).origin ? { ...entry, url: base + path } : entry;
  });
  return { ...card, supportedInterfaces };
}
