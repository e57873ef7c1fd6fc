import type { JSX } from "preact";
import { labelOf } from "../format.ts";
import type { Brief, Evidence } from "../shapes.ts";
import { Figures } from "../ui/layout.tsx";
import { Citations, SourceButton } from "./citation.tsx";
import { Coverage, Gaps } from "./coverage.tsx";
import { ResultChart } from "./result-chart.tsx";
import { columnsOf, currencyIn, inWords, isQuantity, type Result } from "./result-columns.ts";
import { DownloadCsv, ResultTable } from "./result-table.tsx";

const MAX_FIGURES = 4;

/** The data part of a `portfolio` answer. */
export interface TableAnswer extends Result, Pick<Brief, "coverage"> {
  understood: string | null;
  writtenBy?: "model";
  sql: string;
  notes: string[];
  evidence: (Evidence & { row?: number })[];
}

/** An answer that is one row of a few figures is shown large, and needs no table. */
function headlineOf(answer: TableAnswer): JSX.Element | null {
  const columns = columnsOf(answer).filter(({ is }) => is !== "currency");
  const [row, second] = answer.rows;
  if (!row || second || answer.constants?.length || columns.length > MAX_FIGURES || !columns.every(isQuantity))
    return null;
  return (
    <Figures
      figures={columns.map((one) => [labelOf(one.name), `${currencyIn(row, one) ?? ""} ${inWords(row, one)}`.trim()])}
    />
  );
}

export function TableView({ name, answer }: { name: string; answer: TableAnswer }): JSX.Element {
  const { understood, writtenBy, sql, notes, coverage, evidence } = answer;
  const whole = evidence.find(({ row }) => row === undefined);
  const opener = (place: number): JSX.Element | undefined => {
    const item = evidence.find(({ row }) => row === place);
    return (
      item && (
        <SourceButton source={{ ...item, heading: item.title }} label={`Open the records of row ${place + 1}`}>
          Open
        </SourceButton>
      )
    );
  };
  return (
    <Citations>
      <article class="card report answer" aria-label={name}>
        <div class="report-head">
          <div>
            <p class="eyebrow">
              {understood === null ? "Your SQL" : writtenBy ? "Understood by the model as" : "Understood as"}
            </p>
            <h2>{understood ?? name}</h2>
          </div>
          <div class="actions">
            {whole && (
              <SourceButton source={{ ...whole, heading: understood ?? whole.title }} style="button">
                All its records
              </SourceButton>
            )}
            <DownloadCsv name="answer" result={answer} />
          </div>
        </div>
        <Gaps coverage={coverage} />
        <ResultChart result={answer} />
        {headlineOf(answer) ?? (
          <ResultTable
            label="Result"
            result={answer}
            opener={evidence.some(({ row }) => row !== undefined) ? opener : undefined}
          />
        )}
        {notes.length > 0 && (
          <ul class="claims soft" aria-label="Notes">
            {notes.map((note) => (
              <li>{note}</li>
            ))}
          </ul>
        )}
        <details>
          <summary>SQL</summary>
          <pre class="plain">{sql}</pre>
        </details>
        <Coverage coverage={coverage} evidence={evidence} />
      </article>
    </Citations>
  );
}
