import { nameWords } from "../records/company-name.ts";
import type { Finding } from "../records/findings.ts";
import type { RecordOf } from "../records/schemas.ts";

type Owner = Pick<Finding, "speaker" | "side">;

const NAME = String.raw`\p{Lu}[\p{L}'’.-]{0,30}(?: [\p{L}\d'’.-]{1,30}){0,3}?`;
/** "Ann Lee: send it", "Ann to send it", "[Ann] Send it" and "Send it (Ann)". */
const OWNED = [
  new RegExp(String.raw`^\[?(${NAME})(?:\]|:| [-–—] | (?:will|to|is to|agreed to)\b)`, "u"),
  new RegExp(String.raw`\((?:[Oo]wner: )?(${NAME})\)\.?$`, "u"),
];

/** The one person on a call whom an action item names as its owner. Nobody, when it names none or fits several. */
export function ownerOf(item: string, { participants, turns }: RecordOf<"call">): Owner {
  const people = [...participants.map(({ name, side }) => ({ speaker: name, side })), ...turns];
  for (const pattern of OWNED) {
    const written = nameWords(pattern.exec(item)?.[1] ?? "");
    if (written.length === 0) continue;
    const fitting = [...Map.groupBy(people, ({ speaker }) => speaker)].filter(([name]) => {
      const words = nameWords(name ?? "");
      return written.every((word) => words.includes(word));
    });
    const [speaker, mentions] = fitting.length === 1 ? (fitting[0] ?? []) : [];
    if (speaker) return { speaker, side: mentions?.find(({ side }) => side !== "unknown")?.side ?? "unknown" };
  }
  return { speaker: null, side: "unknown" };
}
