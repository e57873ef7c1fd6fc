import type { SkillTask } from "../../skill-loading/skill.ts";

export interface SqlQuestion {
  text: string;
  /** Later words that change the question, oldest first. */
  followUps: string[];
  /** The last answer in the conversation. `understood` is null when the caller wrote the SQL. */
  earlier: { understood: string | null; sql: string } | undefined;
  today: string;
  /** The email of the person whom the caller acts for. */
  user: string | null;
  maxAgeSeconds: number | undefined;
}

export type WrittenSql = { sql: string; understood: string } | { declined: string } | { failure: string };
/** @param task The task as the skill holds it, through which the caller is asked. */
export type WriteSql = (question: SqlQuestion, task: SkillTask) => Promise<WrittenSql>;
