import type { TextStreamPart, ToolSet } from "ai";
import { isObject } from "../../support/collections.ts";

const SECTION_MARK = '"claims"';
const MAX_PREVIEWS = 20;

/** Follows the arguments of a streamed tool call. When a section's claims begin, those before it are complete. */
export function watchSections(
  onSections: (input: unknown) => Promise<void>,
): (event: { chunk: TextStreamPart<ToolSet> }) => Promise<void> {
  let json = "";
  let recent = "";
  let previews = 0;
  return async ({ chunk }) => {
    if (chunk.type === "tool-input-start") json = "";
    if (chunk.type !== "tool-input-delta" || previews >= MAX_PREVIEWS) return;
    json += chunk.delta;
    recent = recent.slice(1 - SECTION_MARK.length) + chunk.delta;
    if (!recent.includes(SECTION_MARK)) return;
    previews++;
    const { parsePartialJson } = await import("ai");
    const { value } = await parsePartialJson(json);
    if (isObject(value) && Array.isArray(value.sections)) await onSections({ sections: value.sections.slice(0, -1) });
  };
}
