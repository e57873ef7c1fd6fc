import type { RecordKind } from "../../records/schemas.ts";

export const ENTITY_KINDS = {
  accounts: "account",
  contacts: "contact",
  deals: "deal",
  calls: "call",
  tickets: "ticket",
  invoices: "invoice",
  subscriptions: "subscription",
  notes: "message",
} as const satisfies Record<string, RecordKind>;

export type Entity = keyof typeof ENTITY_KINDS;
export const ENTITIES = Object.keys(ENTITY_KINDS) as Entity[];
