import { AttacheError } from "../support/errors.ts";
import { acceptsMediaType } from "../tasks/media-types.ts";
import type { SkillMessage } from "../tasks/task-api.ts";
import type { Skill } from "./skill-loading/skill.ts";

/** Refuses a file that the skill would ignore, and a caller that accepts nothing the skill writes. */
export function requireModes(
  skill: Pick<Skill, "name" | "inputModes" | "outputModes">,
  message: SkillMessage,
  acceptedOutputModes: string[],
): void {
  for (const { mediaType = "application/octet-stream" } of message.files) {
    if (acceptsMediaType(skill.inputModes, mediaType)) continue;
    throw new AttacheError(
      "content_type_unsupported",
      `${skill.name} reads ${skill.inputModes.join(", ")}, not ${mediaType}.`,
    );
  }
  const fits = (mode: string): boolean =>
    acceptsMediaType(acceptedOutputModes, mode) ||
    acceptedOutputModes.some((wanted) => acceptsMediaType([mode], wanted));
  if (skill.outputModes.some(fits)) return;
  const written = skill.outputModes.join(", ");
  throw new AttacheError(
    "content_type_unsupported",
    `${skill.name} writes ${written}. Add one to acceptedOutputModes.`,
  );
}
