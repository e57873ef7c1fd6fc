// watches/ keeps the watches that callers have set, checks them when a change or the clock calls for it, and alerts.
// This file is what a watch is.
import type { RecordKind } from "../records/schemas.ts";
import type { Signal } from "../research/signals/signals.ts";

export const WATCH = "watch";
export const MAX_WATCHES = 20_000;
export const MAX_ACCOUNTS = 1000;
export const MAX_ROWS = 5000;

/** The signals of a brief, and what only a watch looks for. */
export type RaisedKind = Signal["kind"] | "renewal-near" | "expansion" | "objection" | "remark";

/** One sort of news. */
export type Topic =
  | { of: "risk" | "anything" }
  | { of: "signals"; kinds: RaisedKind[] }
  | { of: "records"; kinds: RecordKind[]; onlyNew?: true }
  | { of: "field"; kind: RecordKind; field: string; to?: string[] };

/** Narrows what alerts. With nothing in `only`, that is signals, and a deal's amount, stage and date. */
export interface Rule {
  only: Topic[];
  except: Topic[];
}

export type RowEvent = "entered" | "left" | "changed";

export interface OwnerTarget {
  type: "owner";
  /** Digests of the owner's names. */
  owners: string[];
  /** Whose `owner` decides. Where no account has one, an account is that of whoever has an open deal on it. */
  by: "account" | "deal";
  rule: Rule;
}

export interface QueryTarget {
  type: "query";
  sql: string;
  events: RowEvent[];
}

export type Target = { type: "account"; rule: Rule } | OwnerTarget | QueryTarget;

export interface WatchSpec {
  target: Target;
  /** The media types of an alert's parts that the caller accepts. */
  accepted: string[];
}

export interface WatchState {
  alerts: number;
  /** Checks that failed in a row. */
  failures: number;
  /** The connections that the caller has been told are down. */
  down: string[];
}
