import type { JSX } from "preact";
import { formatDay, formatJson } from "../format.ts";
import type { Brief, RiskMetrics } from "../shapes.ts";
import { Icon } from "../ui/icon.tsx";
import { download } from "../ui/links.tsx";
import { Notice } from "../ui/states.tsx";
import { Citations } from "./citation.tsx";
import { Claims } from "./claims.tsx";
import { Coverage, Gaps, Sources } from "./coverage.tsx";
import { DealChart } from "./deal-chart.tsx";
import { KeyFigures } from "./key-figures.tsx";
import { RiskTable } from "./risk-table.tsx";
import { Timeline } from "./timeline.tsx";

/** A brief, or any other report, which has no more than a brief's claims. */
export type Report = Pick<Brief, "sections" | "evidence" | "coverage"> &
  Partial<Omit<Brief, "account" | "schema" | "metrics">> & {
    schema?: string;
    metrics?: object;
    account?: Brief["account"] | null;
  };

interface Props {
  name: string;
  report: Report;
  markdown: string;
}

const LEADING = new Set(["model-summary", "summary"]);
const FOR_ACTION = new Set(["risks", "next-steps"]);

function Head({ name, report, markdown }: Props): JSX.Element {
  const { title, account, asOf } = report;
  const file = name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  return (
    <div class="report-head">
      <div>
        <h2>{title ?? account?.name ?? name}</h2>
        <p class="soft">
          {[...(account?.domains.slice(0, 3) ?? []), ...(asOf ? [`As of ${formatDay(asOf)}`] : [])].join(" · ")}
        </p>
      </div>
      <div class="actions">
        {markdown && (
          <button type="button" aria-label="Download Markdown" onClick={() => download(`${file}.md`, markdown)}>
            <Icon name="download" />
            Markdown
          </button>
        )}
        <button type="button" aria-label="Download JSON" onClick={() => download(`${file}.json`, formatJson(report))}>
          <Icon name="download" />
          JSON
        </button>
        <button type="button" onClick={() => print()}>
          <Icon name="print" />
          Print
        </button>
      </div>
    </div>
  );
}

export function ReportView(props: Props): JSX.Element {
  const { sections, evidence, coverage, notes = [], warnings = [], overview, metrics, asOf } = props.report;
  const risk = props.report.schema === "attache.deal-risk/1" && (metrics as RiskMetrics);
  const draw = (fits: (id: string) => boolean): JSX.Element[] =>
    sections
      .filter(({ id }) => fits(id))
      .map(({ id, title, claims }) => (
        <section
          key={id}
          class={LEADING.has(id) ? "leading" : risk && id.startsWith("deal-") ? "on-paper" : undefined}
          data-section={id}
        >
          <h3>{title}</h3>
          <Claims claims={claims} evidence={evidence} />
        </section>
      ));
  const drawn = overview && metrics && asOf && { overview, metrics: metrics as Brief["metrics"], asOf };
  return (
    <Citations>
      <article class="card report" aria-label={props.name}>
        <Head {...props} />
        {warnings.map((warning) => (
          <Notice tone="warn">{warning}</Notice>
        ))}
        <Gaps coverage={coverage} />
        {drawn && <KeyFigures {...drawn} coverage={coverage} evidence={evidence} />}
        {draw((id) => LEADING.has(id))}
        {risk && <RiskTable deals={risk.deals} sections={sections} evidence={evidence} />}
        {drawn ? (
          <>
            <div class="pair">
              <Timeline {...drawn} />
              <DealChart {...drawn} />
            </div>
            <div class="pair">{draw((id) => FOR_ACTION.has(id))}</div>
            <div class="columns">{draw((id) => !LEADING.has(id) && !FOR_ACTION.has(id))}</div>
          </>
        ) : (
          draw((id) => !LEADING.has(id))
        )}
        {notes.length > 0 && (
          <section>
            <h3>Notes</h3>
            <Claims claims={notes.map((text) => ({ text, evidence: [] }))} evidence={[]} />
          </section>
        )}
        <Coverage coverage={coverage} evidence={evidence} />
        <Sources evidence={evidence} />
      </article>
    </Citations>
  );
}
