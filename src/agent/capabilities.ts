import type { Skill } from "./skill-loading/skill.ts";

const GREETING = /^(hi|hello|hey)( there)?\b[\s,.!]*/;
const CAPABILITY_QUESTION =
  /^(help( me)?|who are you|what (else )?(can|do) you do( for me)?|(what|how) can you help( me)?( with)?|what are your (skills|capabilities)|(list|show)( me)?( your)? (skills|capabilities))?[\s?.!]*$/;

export function asksForCapabilities(text: string): boolean {
  const plain = text.trim().toLowerCase();
  return /\p{L}/u.test(plain) && plain.length < 100 && CAPABILITY_QUESTION.test(plain.replace(GREETING, ""));
}

export function describeCapabilities(skills: Iterable<Skill>): string {
  const lines = [...skills].map(({ name, description, examples: [example] }) => {
    return `- **${name}**: ${description}${example ? ` Try: "${example}"` : ""}`;
  });
  return ["I can do the following. Ask in plain words, or name one in `metadata.skill`.", "", ...lines].join("\n");
}
