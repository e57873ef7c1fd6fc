import { z } from "zod";

export const DEAL_STATUSES = ["open", "won", "lost"] as const;
export const TICKET_STATUSES = ["open", "closed"] as const;
export const INVOICE_STATUSES = ["open", "paid", "draft", "void", "uncollectible"] as const;
export const SUBSCRIPTION_STATUSES = ["active", "trialing", "past_due", "paused", "ended"] as const;
export const PRIORITIES = ["urgent", "high", "normal", "low"] as const;
export const ACTIVITY_TYPES = ["note", "email", "meeting", "call", "task"] as const;
export const FLAGS = [true, false] as const;

export type Meaning = string | boolean;
/** What each label means, by the field whose column holds it. */
export type Labels = Record<string, Record<string, Meaning>>;

const FLAG_FIELDS = ["isWon", "isLost", "isClosed", "isPaid", "done", "deleted", "churned", "cancelsAtPeriodEnd"];

const MEANINGS = new Map<string, readonly Meaning[]>([
  ["stage", DEAL_STATUSES],
  ["status", [...new Set([...DEAL_STATUSES, ...TICKET_STATUSES, ...INVOICE_STATUSES, ...SUBSCRIPTION_STATUSES])]],
  ["priority", PRIORITIES],
  ["type", ACTIVITY_TYPES],
  ...FLAG_FIELDS.map((field) => [field, FLAGS] as const),
]);

const meaningSchema = z.union([z.string(), z.boolean()]);

const writtenSchema = z.record(
  z.string(),
  z.union([meaningSchema, z.record(z.string(), meaningSchema)], "must be a meaning, or the labels of a field"),
);

function labelsByField(given: z.output<typeof writtenSchema>, context: z.RefinementCtx): Labels {
  const refuse = (path: string[], message: string): [] => {
    context.addIssue({ code: "custom", path, message });
    return [];
  };
  const general = Object.entries(given).flatMap(([label, meaning]): Labels[] => {
    if (typeof meaning === "object") return [];
    const fields = [...MEANINGS].filter(([, meanings]) => meanings.includes(meaning));
    if (fields.length > 0) return fields.map(([field]) => ({ [field]: { [label]: meaning } }));
    return refuse([label], `must be one of ${[...new Set([...MEANINGS.values()].flat())].join(", ")}`);
  });
  const byField = Object.entries(given).flatMap(([field, labels]): Labels[] => {
    if (typeof labels !== "object") return [];
    const meanings = MEANINGS.get(field);
    if (!meanings) return refuse([field], `is not a field with labels; try ${[...MEANINGS.keys()].join(", ")}`);
    const wrong = Object.entries(labels).find(([, meaning]) => !meanings.includes(meaning));
    return wrong ? refuse([field, wrong[0]], `must be one of ${meanings.join(", ")}`) : [{ [field]: labels }];
  });
  return mergeLabels(...general, ...byField);
}

/** Takes `{ Dringend: urgent }`, which serves every field that has such a meaning, and `{ priority: { P0: urgent } }`. */
export const labelsSchema = writtenSchema.transform(labelsByField);
/** Checks the same shapes and keeps them as written, for settings that are stored and shown again. */
export const writtenLabelsSchema = writtenSchema.superRefine((given, context) => void labelsByField(given, context));

/** Later meanings win over earlier ones. */
export function mergeLabels(...layers: (Labels | undefined)[]): Labels {
  const merged: Labels = {};
  for (const [field, labels] of layers.flatMap((layer) => Object.entries(layer ?? {})))
    merged[field] = { ...merged[field], ...labels };
  return merged;
}
