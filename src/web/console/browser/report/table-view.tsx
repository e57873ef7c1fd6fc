import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Brief, Evidence } from "../shapes.ts";
import { CitationPanel, type Cited, Marker, OpenCitation } from "./citation.tsx";
import { Coverage, Gaps } from "./coverage.tsx";
import { type Result, ResultTable } from "./result-table.tsx";

/** The data part of a `portfolio` answer. */
export interface TableAnswer extends Result, Pick<Brief, "coverage"> {
  understood: string | null;
  sql: string;
  notes: string[];
  evidence: (Evidence & { row?: number })[];
}

export function TableView({ name, answer }: { name: string; answer: TableAnswer }): JSX.Element {
  const { understood, sql, notes, coverage, evidence } = answer;
  const [cited, setCited] = useState<Cited>();
  const markerOf = (row?: number): JSX.Element | undefined => {
    const item = evidence.find((one) => one.row === row);
    return item && <Marker evidence={item} />;
  };
  return (
    <OpenCitation.Provider value={setCited}>
      <article class="card report" aria-label={name}>
        <h2>Result</h2>
        <p>
          {understood ?? name} {markerOf()}
        </p>
        <Gaps coverage={coverage} />
        <ResultTable label="Result" result={answer} afterRow={markerOf} />
        {notes.map((note) => (
          <p class="soft">{note}</p>
        ))}
        <details>
          <summary>SQL</summary>
          <pre class="plain">{sql}</pre>
        </details>
        <Coverage coverage={coverage} evidence={evidence} />
      </article>
      {cited && <CitationPanel cited={cited} onClose={() => setCited(undefined)} />}
    </OpenCitation.Provider>
  );
}
