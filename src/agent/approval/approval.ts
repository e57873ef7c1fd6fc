import { z } from "zod";
import type { SkillMessage } from "../../tasks/task-api.ts";
import { escapeMarkdown, jsonBlock } from "../../text/markdown-text.ts";
import type { WriteOperation } from "./writer.ts";

const YES = "(?:yes|y|yep|ok|okay|(?:i )?approved?|(?:i )?confirm(?:ed)?|go ahead|do it|proceed)";
const PLAIN_YES = new RegExp(`^(?:please )?${YES}(?:[,.!]? (?:${YES}|please|thanks|thank you)){0,3}[.!]*$`);

const OPENING = "Approve this write";

const approvalSchema = z.strictObject({ approve: z.literal(true), id: z.string().optional() });

export const APPROVAL = "attache.approval/1";

export function isPlainYes(text: string): boolean {
  return PLAIN_YES.test(text.trim().toLowerCase().replace(/\s+/g, " "));
}

/** The latest turn must be a plain yes. A condition, a change, a question or a file beside it is no approval. */
export function isApproval({ request, files }: Pick<SkillMessage, "request" | "files">, id: string): boolean {
  const { text, data, background, inferred } = request;
  // A yes that stands before the question was said to something else.
  const isOlder = background.some((turn) => turn.later && turn.text.includes(OPENING));
  if (inferred || isOlder || files.length > 0 || (text === "" ? data === undefined : !isPlainYes(text))) return false;
  const answer = approvalSchema.safeParse(data);
  return data === undefined || (answer.success && (answer.data.id ?? id) === id);
}

export function approvalAnswerSchema(id: string): object {
  const properties = { approve: { type: "boolean" }, id: { type: "string", const: id } };
  return { type: "object", properties, required: ["approve"], additionalProperties: false };
}

export function approvalQuestion(operation: WriteOperation, purpose: string | undefined): string {
  const { connection, entity, action } = operation;
  return [
    escapeMarkdown(`${OPENING}, ${entity}.${action} in ${connection}? ${purpose ?? ""}`),
    jsonBlock(operation),
    'Answer "yes" or `{ "approve": true }` to send it exactly as shown. Any other answer sends nothing.',
  ].join("\n\n");
}
