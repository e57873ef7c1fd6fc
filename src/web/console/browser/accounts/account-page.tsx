import type { JSX } from "preact";
import { route, withQuery } from "../api.ts";
import { useGet } from "../loading.ts";
import { setQuery } from "../place.ts";
import { Citations } from "../report/citation.tsx";
import { Gaps } from "../report/coverage.tsx";
import { ReportView } from "../report/report-view.tsx";
import type { AccountPage as Shown } from "../shapes.ts";
import { Select } from "../ui/fields.tsx";
import { PageHead, Tabs } from "../ui/layout.tsx";
import { Await } from "../ui/states.tsx";
import { Findings } from "./findings.tsx";
import { LinkedRecords } from "./linked-records.tsx";
import { Usage } from "./usage.tsx";

const BACK: [string, string] = ["Accounts", "#/accounts"];
const VIEWS = {
  "": "Brief",
  findings: "Findings",
  changes: "Changes",
  usage: "Usage",
  records: "Records",
};
const PERIODS = ["7", "30", "90", "365"];
const DAY_MS = 86_400_000;

interface Props {
  page: Shown;
  view: string;
  days: string;
  kind: string | undefined;
  reload: () => void;
}

function View({ page, view, days, kind, reload }: Props): JSX.Element {
  if (view === "changes") {
    return (
      <>
        <div class="filters chart-choice">
          <Select
            label="Period"
            value={days}
            onChange={(chosen) => setQuery({ days: chosen })}
            choices={PERIODS.map((one) => [one, `The last ${one} days`])}
          />
        </div>
        <ReportView name="Changes" report={page.changes} markdown="" />
      </>
    );
  }
  if (view === "")
    return <ReportView name={page.account.name} report={{ ...page.brief, title: "Brief" }} markdown="" />;
  return (
    <Citations>
      <Gaps coverage={page.brief.coverage} />
      {view === "findings" && <Findings page={page} reload={reload} />}
      {view === "usage" && <Usage {...page} />}
      {view === "records" && <LinkedRecords kind={kind} page={page} reload={reload} />}
    </Citations>
  );
}

/** `id` is `CONNECTION:ID`, as the address has it. A connection's name holds no colon. */
export function AccountPage({ id, query }: { id: string; query: Record<string, string> }): JSX.Element {
  const [, connection = "", record = ""] = /^([^:]*):?(.*)$/s.exec(decodeURIComponent(id)) ?? [];
  const view = query.view !== undefined && Object.hasOwn(VIEWS, query.view) ? query.view : "";
  const days = PERIODS.find((one) => one === query.days) ?? "30";
  const since = new Date(Date.now() - Number(days) * DAY_MS).toISOString().slice(0, 10);
  const loaded = useGet<Shown>(withQuery(route`/connections/${connection}/account`, { id: record, since }));
  const account = loaded.data?.account;
  const lead = [account?.domains[0], account?.industry, account?.location].filter(Boolean).join(" · ");
  return (
    <div class="account-page">
      <PageHead title={account?.name ?? "Account"} back={BACK} lead={lead} />
      <Tabs
        tabs={Object.entries(VIEWS).map(([one, title]) => [
          title,
          withQuery(`#/accounts/${id}`, { view: one, days: query.days }),
          one === view,
        ])}
      />
      <div class="stack">
        <Await loaded={loaded}>
          {(page) => <View page={page} view={view} days={days} kind={query.kind} reload={loaded.reload} />}
        </Await>
      </div>
    </div>
  );
}
