import { z } from "zod";
import { count, expression, identifier, source } from "../http/definition/parts.ts";

const header = z
  .string()
  .regex(/^[\w-]+$/, "must be a header's name")
  .describe("The header that holds it.");
const prefix = z.string().default("").describe("What stands before the value.");

const dated = {
  unit: z.enum(["seconds", "milliseconds", "iso"]).describe("How the time is written."),
  toleranceSeconds: count.default(300).describe("How far from now it may be."),
};
const timestampSchema = z.union([
  z.strictObject({ header, prefix, ...dated }),
  z.strictObject({ field: z.string().describe("A key of the JSON body."), ...dated }),
]);

const hmacSchema = z
  .strictObject({
    type: z.literal("hmac"),
    header,
    prefix,
    separator: z.string().min(1).default(",").describe("What stands between the values of one header."),
    algorithm: z.enum(["sha1", "sha256", "sha512"]).default("sha256").describe("The digest."),
    encoding: z.enum(["hex", "base64"]).describe("How the signature is written."),
    key: z.enum(["text", "whsec"]).default("text").describe("With whsec, a secret that starts with whsec_ is base64."),
    signs: z
      .string()
      .regex(
        /^([^{}]|\{(body|timestamp|method|url|header:[\w-]+)\})*$/,
        "may hold {body}, {timestamp}, {method}, {url} and {header:NAME}",
      )
      .includes("{body}", "must hold {body}")
      .default("{body}")
      .describe("What is signed, from {body}, {timestamp}, {method}, {url} and {header:NAME}."),
    timestamp: timestampSchema.optional().describe("A delivery that is dated further from now is refused."),
  })
  .refine(
    ({ signs, timestamp }) => signs.includes("{timestamp}") === (timestamp !== undefined && "header" in timestamp),
    "`signs` must hold {timestamp} exactly when `timestamp` names a header",
  );

const verifySchema = z.discriminatedUnion("type", [
  hmacSchema,
  z.strictObject({ type: z.literal("basic").describe("The secret is the password, or USER:PASSWORD.") }),
  z.strictObject({
    type: z.literal("jwt").describe("An RS256 token. The secret is the vendor's public key."),
    header: header.default("Authorization"),
    bodyClaim: z.string().describe("The claim with the body's SHA-256, in hex."),
    urlClaim: z.string().optional().describe("The claim with the delivery's address."),
  }),
]);

const when = expression.optional().describe("A condition on the event and $headers.");
const ruleSchema = z.union([
  z.strictObject({
    when,
    entity: z.string().describe("An entity's name, or an expression for it."),
    id: expression.describe("One id or several. With none, the rule does not apply."),
  }),
  z.strictObject({ when, do: z.enum(["sync", "nothing"]).describe("Hastens a sync, or is ignored.") }),
]);

const readSchema = z.strictObject({
  from: source.from.optional().describe("A read that lists the record $key. By default, the entity's get."),
  params: source.params,
  item: expression.optional().describe("The key of $key's row in the table of changes.each. Others are not read."),
  where: expression.optional().describe("True for a row that a sync would list. Any other is left to a sync."),
});

export const webhookSchema = z.strictObject({
  setup: z.array(z.string()).min(1).describe("The steps at the vendor, in plain words."),
  verify: verifySchema.describe("How a delivery proves that it is genuine."),
  handshake: z
    .strictObject({
      when: expression.describe("True for such a request."),
      answer: z.record(z.string(), z.unknown()).describe("The answer."),
    })
    .optional()
    .describe("A signed request that is answered with JSON."),
  secretArrivesAs: identifier
    .optional()
    .describe("The only key of an unsigned request that brings the secret. It is shown to operators, and never used."),
  events: expression.optional().describe("The events in a body. By default, the body or each item of it."),
  rules: z.array(ruleSchema).describe("All that fit an event apply. An event that none fits hastens a sync."),
  reads: z.record(identifier, readSchema).default({}).describe("By entity, how a named record is read again."),
});

export type Webhook = z.output<typeof webhookSchema>;
export type Verify = Webhook["verify"];
export type Hmac = z.output<typeof hmacSchema>;
