import type { Message, Part, Task } from "@a2a-js/sdk";
import { isObject } from "../../support/collections.ts";
import { cell, forTerminal, jsonText } from "../output.ts";

export function textOf(parts: Part[] = [], separator = "\n"): string {
  return forTerminal(parts.flatMap(({ content }) => (content?.$case === "text" ? content.value : [])).join(separator));
}

/** Renders message parts as Markdown. Data parts show only if there is no text, which is assumed to say the same. */
export function markdownOf(parts: Part[] = [], separator = "\n"): string {
  const text = textOf(parts, separator).trimEnd();
  const others = parts.flatMap(({ content, filename, mediaType }) => {
    const name = cell(filename || mediaType || "A file");
    if (content?.$case === "url") return `${name}: ${cell(content.value)}`;
    if (content?.$case === "raw") return `${name}: ${content.value.length} bytes, which --json gives in base64`;
    if (content?.$case !== "data" || text) return [];
    // A question's schema is for programs that build a form.
    if (isObject(content.value) && "answerSchema" in content.value) return [];
    return `\`\`\`json\n${jsonText(content.value, 2)}\n\`\`\``;
  });
  return [text, ...others].filter(Boolean).join("\n\n");
}

export function answerOf(result: Task | Message): string {
  if ("messageId" in result) return markdownOf(result.parts);
  const written = (result.artifacts ?? []).map(({ parts }) => markdownOf(parts, "")).filter(Boolean);
  if (written.length > 0) return written.join("\n\n");
  return markdownOf(result.status?.message?.parts);
}
