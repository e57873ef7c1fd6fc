import { z } from "zod";

export const FINDING_TYPES = [
  "blocker",
  "budget",
  "timeline",
  "champion-change",
  "competitor",
  "objection",
  "commitment",
  "churn-intent",
  "expansion",
  "resolution",
] as const;

export const FINDING_TOPICS = ["security", "legal", "technical", "price", "setback"] as const;

/** Something in a conversation that bears on the deal, as a reader reports it and the database keeps it. */
export const findingSchema = z.object({
  type: z.enum(FINDING_TYPES),
  /** What a blocker, an objection or a resolution is about. A budget or timeline that got worse is a `setback`. */
  topic: z.enum(FINDING_TOPICS).nullable(),
  /** False for a candidate, which is shown as a bare quote with no label, and is never scored. */
  asserted: z.boolean(),
  /** How much is at stake, from 0 to 1. */
  weight: z.number().min(0).max(1),
  /** The index of the utterance that holds `quote`. */
  utterance: z.int().min(0),
  /** The utterance's own words, exactly. */
  quote: z.string().min(1),
  speaker: z.string().nullable(),
  side: z.enum(["internal", "external", "unknown"]),
  /** When the conversation, or this post in it, took place. */
  at: z.string().nullable(),
  /** How far into a call the words came. */
  atMs: z.number().nullable(),
  /** The competitor that it names. */
  name: z.string().nullable(),
  /** A few words for its subject, where the quote alone does not give it. They match findings up, and are never shown. */
  about: z.string().nullable(),
  /** The day that a commitment or a timeline gives, resolved against `at`. */
  due: z.iso.date().nullable(),
});

export type Finding = z.output<typeof findingSchema>;
export type FindingType = Finding["type"];

/** The topics that each type can have. Where code finds several, the first wins. */
export const TOPICS_OF: Partial<Record<FindingType, readonly Finding["topic"][]>> = {
  blocker: ["security", "legal", "technical"],
  objection: ["price", "technical", "security", "legal"],
  resolution: ["security", "legal", "technical", "price"],
  budget: ["setback"],
  timeline: ["setback"],
};
