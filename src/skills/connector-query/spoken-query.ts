import type { SkillTask } from "../../agent/skill-loading/skill.ts";

/** Reads "list deals in crm" and "get deal 42 from crm". Anything with a filter or a write needs a data part. */
export async function readSpokenQuery(task: SkillTask, text: string): Promise<object | undefined> {
  const words = text.slice(0, 300).match(/[\w-]+/g) ?? [];
  const take = (fits: (word: string) => boolean): string | undefined => {
    const at = words.findIndex((word) => fits(word.toLowerCase()));
    return at < 0 ? undefined : words.splice(at, 1)[0];
  };
  const { connections } = task.records;
  const connection =
    connections.find((name) => take((word) => word === name.toLowerCase())) ??
    (connections.length === 1 ? connections[0] : undefined);
  if (connection === undefined) return undefined;
  const { entities } = await task.records.describe(connection).catch(() => ({ entities: [] }));
  const entity = entities.find(({ name }) => take((word) => [word, `${word}s`].includes(name.toLowerCase())))?.name;
  const id = take((word) => /\d/.test(word));
  const filler =
    /^(?:please|can|could|you|list|get|fetch|query|read|run|pull|show|dump|execute|me|all|the|our|from|in|on|for|id|connection|connector|raw|records)$/i;
  if (entity === undefined || !words.every((word) => filler.test(word))) return undefined;
  const isCount = id !== undefined && new RegExp(`\\b${id} ${entity}\\b`, "i").test(text);
  if (isCount) return undefined;
  return { connection, entity, ...(id ? { action: "get", params: { id } } : { action: "list" }) };
}
