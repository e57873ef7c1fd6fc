import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { send } from "../a2a.ts";
import { route } from "../api.ts";
import { Composer } from "../delegate/composer.tsx";
import { useDraft } from "../delegate/draft.ts";
import { Examples, questionExamples, useOwnData } from "../delegate/examples.tsx";
import { isObject } from "../format.ts";
import { useAction, useList } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Part, TaskDetail, TaskSummary } from "../shapes.ts";
import { recall, remember } from "../storage.ts";
import { useLiveTask } from "../tasks/live-task.ts";
import { dataOf, textOf } from "../tasks/parts.tsx";
import { requestOf, StateBadge } from "../tasks/task-labels.tsx";
import { Result } from "../tasks/task-page.tsx";
import { Select } from "../ui/fields.tsx";
import { Ago, PageHead } from "../ui/layout.tsx";
import { Await, Problem } from "../ui/states.tsx";

const SKILL = "portfolio";
const RECENT_QUESTIONS = 8;
const SQL_EXAMPLES = [
  { name: "SQL", text: "select stage, count(*) as deals from deals group by stage order by deals desc" },
  {
    name: "SQL",
    text: "select kind, count(distinct account_id) as accounts from signals group by kind order by accounts desc",
  },
];

/** The question as it was sent. */
function askedIn({ history }: TaskDetail): { text: string; language: "words" | "sql" } {
  const parts = history[0]?.parts ?? [];
  const data = dataOf(parts);
  if (isObject(data) && typeof data.sql === "string") return { text: data.sql, language: "sql" };
  return { text: textOf(parts), language: "words" };
}

function Answer({ id, edit }: { id: string; edit: (asked: ReturnType<typeof askedIn>) => void }): JSX.Element {
  const { caller } = useSession();
  const live = useLiveTask(id, caller);
  return (
    <Await loaded={live}>
      {(task) => (
        <div class="task">
          <div class="asked">
            <h2>{askedIn(task).text || requestOf(task)}</h2>
            <button type="button" class="link" onClick={() => edit(askedIn(task))}>
              Edit
            </button>
          </div>
          <Result task={task} own={task.caller === caller} reload={live.reload} page="questions" />
        </div>
      )}
    </Await>
  );
}

function Recent(): JSX.Element {
  const list = useList<TaskSummary>("/tasks", { caller: useSession().caller, skill: SKILL }, RECENT_QUESTIONS);
  return (
    <Await loaded={list}>
      {(tasks) =>
        tasks.length > 0 && (
          <>
            <h2 class="part">Your recent questions</h2>
            <ul class="card flush recent">
              {tasks.map((task) => (
                <li key={task.id}>
                  <a class="row-link" href={route`#/questions/${task.id}`}>
                    {requestOf(task)}
                  </a>
                  <StateBadge state={task.state} />
                  <Ago time={task.updatedAt} />
                </li>
              ))}
            </ul>
          </>
        )
      }
    </Await>
  );
}

function Suggestions({ isSql, pick }: { isSql: boolean; pick: (text: string) => void }): JSX.Element {
  const own = useOwnData();
  const ofSql = SQL_EXAMPLES.slice(own?.deals === false ? 1 : 0);
  return <Examples examples={isSql ? ofSql : questionExamples(own)} pick={pick} />;
}

export function QuestionsPage({ id }: { id: string | undefined }): JSX.Element {
  const [language, setLanguage] = useState(recall("language") ?? "words");
  const isSql = language === "sql";
  const draft = useDraft("question");
  const action = useAction();
  const page = useRef<HTMLDivElement>(null);
  async function ask({ messageId, parts }: { messageId: string; parts: Part[] }): Promise<void> {
    const sent = isSql ? [{ data: { sql: draft.text.trim() } }] : parts;
    const { task, message } = await send({
      messageId: `${messageId}-${language}`,
      parts: sent,
      metadata: { skill: SKILL },
    });
    if (!task) throw new Error(textOf(message?.parts ?? []));
    location.hash = route`#/questions/${task.id}`;
  }
  function choose(chosen: string): void {
    remember("language", chosen);
    setLanguage(chosen);
  }
  function pick(text: string): void {
    draft.set(text);
    page.current?.querySelector("textarea")?.focus();
  }
  return (
    <div class={`questions ${id ? "" : "delegate"} ${isSql ? "sql" : ""}`} ref={page}>
      <PageHead
        title="Questions"
        lead={!id && "Count, total, rank or list across all your accounts. Every figure opens to its records."}
        {...(id && { back: ["Examples and recent questions", "#/questions"] })}
      />
      <div class="request">
        <Composer
          label="Question"
          placeholder={isSql ? "select … from accounts" : "What do you want to know?"}
          verb="Ask"
          draft={draft}
          action={action}
          onSend={ask}
        >
          <Select
            label="In"
            value={language}
            onChange={choose}
            choices={[
              ["words", "Words"],
              ["sql", "SQL"],
            ]}
          />
        </Composer>
        <Problem>{action.error}</Problem>
      </div>
      {id ? (
        <Answer
          id={id}
          edit={(asked) => {
            choose(asked.language);
            pick(asked.text);
          }}
        />
      ) : (
        <>
          <h2 class="part">Start from an example</h2>
          <Suggestions isSql={isSql} pick={pick} />
          <Recent />
        </>
      )}
    </div>
  );
}
