import {
  type ListTasksRequest,
  Message as MessageCodec,
  type SendMessageRequest,
  type TaskPushNotificationConfig,
  taskStateToJSON,
} from "@a2a-js/sdk";
import { z } from "zod";
import type { Config } from "../support/config/config-schema.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import { checkNesting } from "../support/http/json-body.ts";
import type { SendRequest } from "../tasks/intake/intake.ts";
import { jsonObjectSchema, partSchema } from "../tasks/part-schema.ts";
import type { PushTarget } from "../tasks/push/push-configs.ts";
import type { TaskQuery } from "../tasks/queries/list-tasks.ts";
import { State } from "../tasks/states.ts";

const MAX_REFERENCES = 100;

const idSchema = z
  .string({ error: "is required" })
  .min(1, "is required")
  .max(256)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, "must not hold control characters");
const historyLengthSchema = z.int().min(0).optional();
const modesSchema = z.array(z.string().max(256)).max(100).default([]);
const headerValueSchema = z
  .string()
  .max(8192)
  .regex(/^[\x20-\x7e]*$/, "must be printable ASCII");

/** The SDK's codecs give "" for a field that was left out. */
function blankOr<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> {
  return z.preprocess((value) => (value === "" ? undefined : value), schema.optional());
}

const messageSchema = z.object({
  messageId: idSchema,
  role: z.literal("ROLE_USER", "must be ROLE_USER"),
  parts: z
    .array(partSchema, "must hold at least one part")
    .refine((parts) => parts.some(({ text }) => text?.trim() !== ""), "the message is empty"),
  taskId: idSchema.optional(),
  contextId: idSchema.optional(),
  metadata: jsonObjectSchema.optional(),
  extensions: z.array(z.string()).optional(),
  referenceTaskIds: z.array(idSchema).max(MAX_REFERENCES).optional(),
});

/** The request metadata that is copied to its message. The rest, such as trace ids, would make a retry look new. */
const requestMetadataSchema = z.object({ skill: z.string().nullish(), reportInStatus: z.boolean().nullish() });

const pushTargetSchema = z.object({
  id: blankOr(idSchema),
  url: z
    .url({ protocol: /^https?$/, error: "must be an http or https URL", abort: true })
    .max(2048)
    .refine(
      (url) => !(new URL(url).username || new URL(url).password),
      "must not hold credentials; use authentication",
    ),
  token: blankOr(headerValueSchema),
  authentication: z
    .object({
      scheme: z.string().regex(/^[\w.+-]{1,64}$/, "must be an HTTP scheme, such as Bearer"),
      credentials: blankOr(headerValueSchema),
    })
    .optional(),
});

const listSchema = z.object({
  contextId: blankOr(idSchema),
  status: z.enum(State).optional(),
  pageSize: z.int().min(1).max(100).default(50),
  pageToken: blankOr(z.string()),
  historyLength: historyLengthSchema,
  statusTimestampAfter: blankOr(z.iso.datetime({ offset: true })),
});

export function parseId(value: unknown, field: string): string {
  return parseOrThrow(idSchema, value, field);
}

export function parseHistoryLength(value: unknown): number | undefined {
  return parseOrThrow(historyLengthSchema, value, "historyLength");
}

export function parsePushTarget(config: TaskPushNotificationConfig, version: string): PushTarget {
  return { ...parseOrThrow(pushTargetSchema, config, "The push config"), version };
}

function withDefaults(message: SendRequest["message"], requestMetadata: unknown): SendRequest["message"] {
  if (requestMetadata === undefined) return message;
  const given = parseOrThrow(requestMetadataSchema, requestMetadata, "The request's metadata");
  const defaults = Object.entries(given).filter(([key, value]) => value != null && message.metadata?.[key] == null);
  if (defaults.length === 0) return message;
  return { ...message, metadata: { ...message.metadata, ...Object.fromEntries(defaults) } };
}

export function parseSend(
  { message, configuration, metadata: requestMetadata }: SendMessageRequest,
  version: string,
  limits: Config["limits"],
): SendRequest {
  if (!message) throw new AttacheError("invalid_input", "message is required.");
  if (message.parts.length > limits.parts) {
    throw new AttacheError("invalid_input", `The message has more than ${limits.parts} parts (limits.parts).`);
  }
  const values = [
    message.metadata,
    ...message.parts.flatMap(({ content, metadata }) => [metadata, content?.$case === "data" && content.value]),
  ];
  for (const value of values) checkNesting(value, limits.nesting, "The message's data");
  const push = configuration?.taskPushNotificationConfig;
  return {
    message: withDefaults(parseOrThrow(messageSchema, MessageCodec.toJSON(message), "message"), requestMetadata),
    acceptedOutputModes: parseOrThrow(modesSchema, configuration?.acceptedOutputModes, "acceptedOutputModes"),
    push: push && parsePushTarget(push, version),
  };
}

export function parseList(request: ListTasksRequest): TaskQuery {
  const input = { ...request, status: request.status ? taskStateToJSON(request.status) : undefined };
  const { status, statusTimestampAfter, ...query } = parseOrThrow(listSchema, input, "ListTasks");
  const changedSince = statusTimestampAfter === undefined ? undefined : Date.parse(statusTimestampAfter);
  return { ...query, state: status, changedSince, withoutArtifacts: !request.includeArtifacts };
}
