import { SANDBOX_SKILL } from "../../access/policy/policy.ts";
import type { Phrases } from "../../agent/routing/phrases.ts";

/** Only a data part asks for this skill, so that code in pasted text is never run. */
export const phrases: Phrases = { skill: SANDBOX_SKILL, gives: "write", fields: ["language"], hintingFields: ["code"] };
