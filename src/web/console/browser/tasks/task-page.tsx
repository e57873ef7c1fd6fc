import type { JSX } from "preact";
import { api, route } from "../api.ts";
import { RequestComposer } from "../delegate/composer.tsx";
import { useDraft } from "../delegate/draft.ts";
import { labelOf } from "../format.ts";
import { useAction } from "../loading.ts";
import { ArtifactView } from "../report/artifact-view.tsx";
import { useSession } from "../session.ts";
import type { TaskDetail } from "../shapes.ts";
import { Icon } from "../ui/icon.tsx";
import { Ago, Card, PageHead, Tabs } from "../ui/layout.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Await, Notice, Problem } from "../ui/states.tsx";
import { isReceipt, Receipt } from "../watches/receipt.tsx";
import { Activity } from "./activity.tsx";
import { useLiveTask } from "./live-task.ts";
import { textOf } from "./parts.tsx";
import { Question } from "./question.tsx";
import { TaskDetails } from "./task-details.tsx";
import { callerOf, hasEnded, isActive, isWaiting, requestOf, StateBadge } from "./task-labels.tsx";

const BACK: [string, string] = ["Tasks", "#/tasks"];

const OPENING_MESSAGES = 2;
const LATEST_MESSAGES = 5;

interface Props {
  task: TaskDetail;
  own: boolean;
  reload: () => void;
  /** The page that this is on, where a follow-up opens too. */
  page?: "questions" | undefined;
}

function Ending({ task: { state, status, artifacts } }: Pick<Props, "task">): JSX.Element {
  const closing = textOf(status.message?.parts ?? []);
  // The closing words may end with the report, which the page shows already.
  const report = artifacts.map(({ parts }) => `\n\n${textOf(parts)}`).find((text) => closing.endsWith(text)) ?? "";
  const words = <Markdown inline text={closing.slice(0, closing.length - report.length) || `The task is ${state}.`} />;
  if (state === "failed") return <Problem>{words}</Problem>;
  return <Notice tone={state === "completed" ? "good" : "warn"}>{words}</Notice>;
}

function FollowUp({ task: { id, contextId }, page }: Pick<Props, "task" | "page">): JSX.Element {
  const draft = useDraft(`follow-up.${id}`);
  return (
    <RequestComposer
      label="Follow-up"
      placeholder="Ask a follow-up"
      verb="Ask"
      draft={draft}
      about={{ contextId }}
      page={page}
    />
  );
}

/** A standing task's request and what it understood, and then only its latest messages. */
function latestOf<Item>(messages: Item[]): Item[] {
  return [...messages.slice(0, OPENING_MESSAGES), ...messages.slice(OPENING_MESSAGES).slice(-LATEST_MESSAGES)];
}

export function Result({ task, own, reload, page }: Props): JSX.Element {
  const { id, state, status, history, artifacts } = task;
  const [ended, asking] = [hasEnded(state), own && isWaiting(state)];
  const earlier = ended || asking ? history.filter((one) => one.messageId !== status.message?.messageId) : history;
  const stands = task.metadata.standing === true;
  const delivered = state === "completed" && artifacts.length > 0;
  return (
    <div class="stack">
      {!delivered && (
        <Card title="Activity">
          <Activity messages={stands ? latestOf(earlier) : earlier} working={isActive(state) && !stands} />
        </Card>
      )}
      {asking && <Question key={status.timestamp} taskId={id} question={status.message} onAnswered={reload} />}
      {!own && isWaiting(state) && <Notice tone="info">Only its caller, {callerOf(task)}, can answer.</Notice>}
      {ended && !delivered && <Ending task={task} />}
      {stands && !ended && (
        <Notice tone="info">This task stands until it is canceled. What it adds appears here, newest first.</Notice>
      )}
      {(stands ? artifacts.toReversed() : artifacts).map((artifact) =>
        isReceipt(artifact) ? (
          <Receipt key={artifact.artifactId} artifact={artifact} />
        ) : (
          <ArtifactView key={artifact.artifactId} artifact={artifact} />
        ),
      )}
      {delivered && status.message && !page && !artifacts.some(isReceipt) && <Ending task={task} />}
      {own && ended && <FollowUp task={task} page={page} />}
    </div>
  );
}

function Shown({ task, own, reload, view }: Props & { view: string | undefined }): JSX.Element {
  const canceling = useAction();
  const href = route`#/tasks/${task.id}`;
  const cancel = (): void => canceling.run(() => api("POST", route`/tasks/${task.id}/cancel`).finally(reload));
  const lead = (
    <>
      <span role="status">
        <StateBadge state={task.state} />
      </span>{" "}
      {labelOf(task.skill)} · {callerOf(task)} · <Ago time={task.createdAt} />
    </>
  );
  return (
    <div class="task">
      <PageHead title={requestOf(task)} back={BACK} lead={lead}>
        {!hasEnded(task.state) && !own && (
          <button type="button" onClick={reload}>
            <Icon name="refresh" />
            Refresh
          </button>
        )}
        {!hasEnded(task.state) && (
          <button type="button" aria-disabled={canceling.busy} onClick={cancel}>
            <Icon name="close" />
            Cancel task
          </button>
        )}
      </PageHead>
      <Problem>{canceling.error}</Problem>
      <Tabs
        tabs={[
          ["Result", href, view !== "steps"],
          ["Steps and usage", `${href}?view=steps`, view === "steps"],
        ]}
      />
      {view === "steps" ? <TaskDetails task={task} /> : <Result task={task} own={own} reload={reload} />}
    </div>
  );
}

export function TaskPage({ id, view }: { id: string; view: string | undefined }): JSX.Element {
  const session = useSession();
  const caller = session.may("tasks") ? session.caller : undefined;
  const live = useLiveTask(id, caller);
  return (
    <>
      {!live.data && <PageHead title="Task" back={BACK} />}
      <Await loaded={live}>
        {(task) => <Shown task={task} own={task.caller === caller} reload={live.reload} view={view} />}
      </Await>
    </>
  );
}
