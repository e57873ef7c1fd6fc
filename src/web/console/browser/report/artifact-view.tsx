import type { JSX } from "preact";
import { isObject } from "../format.ts";
import type { Artifact } from "../shapes.ts";
import { dataOf, Parts, textOf } from "../tasks/parts.tsx";
import { Guarded } from "../ui/states.tsx";
import { type Report, ReportView } from "./report-view.tsx";
import { type TableAnswer, TableView } from "./table-view.tsx";

function isTable(data: unknown): data is TableAnswer {
  return isObject(data) && data.schema === "attache.table/1";
}

/** An answer with a program's output is shown as its Markdown, which marks that output and has the program. */
function isReport(data: unknown): data is Report {
  return isObject(data) && !data.computed && [data.sections, data.evidence, data.coverage].every(Array.isArray);
}

/** Any skill can write data in a report's shape. If it turns out not to be one, its parts are shown as they are. */
export function ArtifactView({ artifact: { name = "Result", parts } }: { artifact: Artifact }): JSX.Element {
  const data = dataOf(parts);
  const plain = (
    <section class="card artifact" aria-label={name}>
      <p class="eyebrow">{name}</p>
      <Parts parts={parts} />
    </section>
  );
  if (isTable(data)) {
    return (
      <Guarded instead={plain}>
        <TableView name={name} answer={data} />
      </Guarded>
    );
  }
  if (!isReport(data)) return plain;
  return (
    <Guarded instead={plain}>
      <ReportView name={name} report={data} markdown={textOf(parts, "")} />
    </Guarded>
  );
}
