import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { listSkills } from "../a2a.ts";
import { UPLOAD } from "../files/upload-page.tsx";
import { useList, useLoad, useRefresh } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Connection, TaskSummary } from "../shapes.ts";
import { recall, remember } from "../storage.ts";
import { StateBadge, TaskLink } from "../tasks/task-labels.tsx";
import { type Choice, Select } from "../ui/fields.tsx";
import { Ago, PageHead } from "../ui/layout.tsx";
import { Await, Notice } from "../ui/states.tsx";
import { RequestComposer } from "./composer.tsx";
import { useDraft } from "./draft.ts";
import { Examples, requestExamples, useOwnData } from "./examples.tsx";

const RECENT_TASKS = 5;
const REFRESH_SECONDS = 10;

function Recent(): JSX.Element {
  const list = useList<TaskSummary>("/tasks", { caller: useSession().caller }, RECENT_TASKS);
  useRefresh(list.reload, REFRESH_SECONDS);
  return (
    <Await loaded={list}>
      {(tasks) =>
        tasks.length === 0 ? (
          <p class="soft">You have delegated nothing yet. Your tasks will be listed here.</p>
        ) : (
          <ul class="card flush recent">
            {tasks.map((task) => (
              <li key={task.id}>
                <TaskLink task={task} />
                <StateBadge state={task.state} />
                <Ago time={task.updatedAt} />
              </li>
            ))}
          </ul>
        )
      }
    </Await>
  );
}

function NothingConnected(): JSX.Element | null {
  const { may } = useSession();
  const { data } = useList<Connection>("/connections", {}, 1);
  if (data?.length !== 0) return null;
  return (
    <Notice tone="info">
      Nothing is connected yet, so there are no records to research.{" "}
      {may("manage") && (
        <>
          <a href={UPLOAD}>Upload your exports</a> ·{" "}
        </>
      )}
      {may("connect", "manage") ? <a href="#/connections?view=catalog">Connect an account</a> : "Ask an operator."}
    </Notice>
  );
}

export function DelegatePage(): JSX.Element {
  const { may } = useSession();
  const skills = useLoad("skills", listSkills);
  const own = useOwnData();
  const draft = useDraft("request");
  const [skill, setSkill] = useState(recall("skill") ?? "");
  const page = useRef<HTMLDivElement>(null);
  const choices = (skills.data ?? []).map(({ id, name }): Choice => [id, name]);
  function choose(id: string): void {
    remember("skill", id);
    setSkill(id);
  }
  function pick(text: string): void {
    draft.set(text);
    choose("");
    page.current?.querySelector("textarea")?.focus();
  }
  return (
    <div class="delegate" ref={page}>
      <PageHead title="Delegate" lead="Ask about an account, a call or the pipeline. Every claim cites a record." />
      {may("read", "connect", "manage") && <NothingConnected />}
      <RequestComposer
        label="Request"
        placeholder="What do you need?"
        verb="Delegate"
        draft={draft}
        about={skill ? { metadata: { skill } } : {}}
      >
        <Select label="Skill" value={skill} onChange={choose} choices={[["", "Automatic"], ...choices]} />
      </RequestComposer>
      <h2 class="part">Start from an example</h2>
      <Await loaded={skills}>{(all) => <Examples examples={requestExamples(all, own)} pick={pick} />}</Await>
      <h2 class="part">Your recent tasks</h2>
      <Recent />
    </div>
  );
}
