import type { Skill } from "../../agent/skill-loading/skill.ts";
import type { Config } from "../../support/config/config-schema.ts";
import type { Identity } from "../../support/config/identity.ts";
import type { JsonObject } from "../../tasks/task-api.ts";
import { CURRENT_VERSION, LEGACY_VERSION } from "../versions.ts";
import { legacySecurityOf, type SecurityFacts, securityOf } from "./security.ts";

export const RPC_PATH = "/a2a";
export const REST_PATH = "/a2a/rest";
export const KEYS_PATH = "/.well-known/jwks.json";

export interface CardFacts extends SecurityFacts {
  identity: Identity;
  skills: Skill[];
  grpc: Config["grpc"];
}

export function interfacesOf({ baseUrl, grpc }: CardFacts, protocolVersion: string): JsonObject[] {
  const grpcAddress = grpc && (grpc.publicAddress ?? `${new URL(baseUrl).hostname}:${grpc.port}`);
  const urls = { JSONRPC: baseUrl + RPC_PATH, "HTTP+JSON": baseUrl + REST_PATH, GRPC: grpcAddress };
  return Object.entries(urls).flatMap(([protocolBinding, url]) =>
    url ? [{ url, protocolBinding, protocolVersion }] : [],
  );
}

/** The 1.0 card, as ProtoJSON. */
export function buildCard(facts: CardFacts, extensions?: JsonObject[]): JsonObject {
  return {
    ...facts.identity,
    supportedInterfaces: interfacesOf(facts, CURRENT_VERSION),
    capabilities: { streaming: true, pushNotifications: true, extendedAgentCard: true, extensions },
    ...securityOf(facts),
    skills: facts.skills.map(({ name, title, description, tags, examples, inputModes, outputModes }) => {
      return {
        id: name,
        name: title,
        description,
        tags,
        ...(examples.length > 0 && { examples }),
        inputModes,
        outputModes,
      };
    }),
  };
}

/** The 1.0 card with 0.3's fields beside its own. A client that names no version may speak either. */
export function withLegacyFields(card: JsonObject, facts: CardFacts): JsonObject {
  return {
    ...card,
    protocolVersion: "0.3.0",
    url: facts.baseUrl + RPC_PATH,
    preferredTransport: "JSONRPC",
    additionalInterfaces: interfacesOf(facts, LEGACY_VERSION).map(({ url, protocolBinding }) => ({
      url,
      transport: protocolBinding,
    })),
    supportsAuthenticatedExtendedCard: true,
    ...legacySecurityOf(facts),
  };
}
