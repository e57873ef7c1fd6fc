import type { JSX } from "preact";
import { route } from "../api.ts";
import { groupDigits } from "../format.ts";
import { useGet } from "../loading.ts";
import type { OverviewLine } from "../shapes.ts";
import { Card } from "../ui/layout.tsx";
import { Problem } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";

/** A caller from whom policy hides any field or entity is told neither. */
interface FilesDescription {
  overview?: OverviewLine[];
  problems?: string[];
}

/** How each file of a files connection was read, worst first. */
export function FilesCard({ name }: { name: string }): JSX.Element {
  const { data, error } = useGet<FilesDescription>(route`/connections/${name}/describe`);
  const { overview = [], problems = [] } = data ?? {};
  return (
    <>
      <Problem>{error}</Problem>
      {overview.length > 0 && (
        <section class="card flush">
          <h2>Files</h2>
          <Table
            label="Files"
            rows={overview}
            keyOf={(_, at) => at}
            columns={[
              ["File", (line) => [line.name, line.files > 1 && <small>{groupDigits(line.files)} files</small>], "wide"],
              ["Kind", ({ kind }) => kind],
              ["Rows", ({ rows }) => groupDigits(rows), "number"],
              ["Linked", ({ percentLinked }) => (percentLinked === null ? "–" : `${percentLinked}%`), "number"],
              ["Not read", ({ notRead }) => groupDigits(notRead), "number"],
              ["Problems", (line) => groupDigits(line.problems), "number"],
            ]}
          />
        </section>
      )}
      {problems.length > 0 && (
        <Card title="Problems in the files">
          <p class="soft">
            On the server, <code>attache connectors map</code> finds the settings that mend them.
          </p>
          <ul class="thread">
            {problems.map((problem) => (
              <li key={problem}>
                <p>{problem}</p>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </>
  );
}
