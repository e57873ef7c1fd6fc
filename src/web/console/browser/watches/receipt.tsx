import type { JSX } from "preact";
import { route } from "../api.ts";
import { isObject } from "../format.ts";
import type { Artifact } from "../shapes.ts";
import { dataOf, textOf } from "../tasks/parts.tsx";
import { Markdown } from "../ui/markdown.tsx";

type Kind = [heading: string, own: string | null, all: string, href: string];

const KINDS = new Map<unknown, Kind>([
  ["attache.watch/1", ["The watch is set", "See its alerts", "All watches", "#/watches"]],
  ["attache.watches/1", ["Watches", null, "All watches", "#/watches"]],
  ["attache.schedule/1", ["It is scheduled", "See its runs", "All schedules", "#/watches?view=schedules"]],
]);
/** A sentence that tells an agent a task's id or a command. Here links do that job. */
const FOR_AGENTS = /(?<=^|\. )[^.\n]*(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|`attache )[^.\n]*\./gm;

function contentOf({ parts }: Artifact): Record<string, unknown> {
  const data = dataOf(parts);
  return isObject(data) ? data : {};
}

export function isReceipt(artifact: Artifact): boolean {
  return KINDS.has(contentOf(artifact).schema);
}

/** The answer to a request that sets, lists or stops something standing. */
export function Receipt({ artifact }: { artifact: Artifact }): JSX.Element {
  const { schema, taskId } = contentOf(artifact);
  const [heading, own, all, href] = KINDS.get(schema) as Kind;
  const text = textOf(artifact.parts, "").replace(/^# .*/, "").replace(FOR_AGENTS, "");
  return (
    <section class="card stack" aria-label={heading}>
      <h2>{heading}</h2>
      <Markdown text={text} />
      <div class="actions">
        {own && typeof taskId === "string" && (
          <a class="button primary" href={route`#/tasks/${taskId}`}>
            {own}
          </a>
        )}
        <a class="button" href={href}>
          {all}
        </a>
      </div>
    </section>
  );
}
