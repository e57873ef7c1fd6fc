import { z } from "zod";
import { parseOrThrow } from "../../support/errors.ts";
import { jsonObjectSchema } from "../../tasks/part-schema.ts";

const text = z.string().optional();

const partShape = z
  .object({
    text,
    url: text,
    raw: z
      .string()
      .regex(/^[\w+/=-]*$/, "must be base64")
      .optional(),
    data: z.unknown().optional(),
    metadata: jsonObjectSchema.optional(),
  })
  .refine(
    (part) => [part.text, part.url, part.raw, part.data].filter((content) => content !== undefined).length <= 1,
    "a part must have exactly one of text, data, url and raw",
  );

const sendShape = z.object({
  message: z.object(
    {
      messageId: text,
      taskId: text,
      contextId: text,
      parts: z.array(z.unknown()).optional(),
      metadata: jsonObjectSchema.optional(),
      referenceTaskIds: z.array(z.string()).optional(),
    },
    "must be an object with messageId, role and parts",
  ),
  configuration: z
    .object({ returnImmediately: z.boolean().optional(), acceptedOutputModes: z.array(z.string()).optional() })
    .optional(),
});

/** The SDK's codecs coerce where they should refuse: an object given as `text` would become "[object Object]". */
export function checkSendShape(params: unknown, maxParts: number): void {
  const { parts } = parseOrThrow(sendShape, params, "The request").message;
  // The handler refuses a message with over `maxParts` parts, so the rest need no check.
  for (const [index, part] of (parts ?? []).slice(0, maxParts).entries())
    parseOrThrow(partShape, part, `message.parts.${index}`);
}
