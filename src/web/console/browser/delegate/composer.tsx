import type { ComponentChildren, JSX } from "preact";
import { useId, useState } from "preact/hooks";
import { partOf, send } from "../a2a.ts";
import { route } from "../api.ts";
import { type Action, useAction } from "../loading.ts";
import type { Message, Part } from "../shapes.ts";
import { Parts } from "../tasks/parts.tsx";
import { submitting } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Card } from "../ui/layout.tsx";
import { Problem } from "../ui/states.tsx";
import type { Draft } from "./draft.ts";

interface ComposerProps {
  label: string;
  placeholder: string;
  verb: string;
  draft: Draft;
  action: Action;
  onSend: (message: { messageId: string; parts: Part[] }) => Promise<unknown>;
  /** Shown beside the button. */
  children?: ComponentChildren;
}

export function Composer({ label, placeholder, verb, draft, action, onSend, children }: ComposerProps): JSX.Element {
  const id = useId();
  const text = draft.text.trim();
  function submit(): void {
    if (text === "") return document.getElementById(id)?.focus();
    action.run(async () => {
      await onSend({ messageId: draft.messageId, parts: [partOf(text)] });
      draft.set("");
    });
  }
  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === "Enter" && !event.shiftKey && !event.isComposing) submitting(submit)(event);
  }
  return (
    <form class="composer" onSubmit={submitting(submit)}>
      <label for={id} class="unseen">
        {label}
      </label>
      <textarea
        id={id}
        rows={1}
        placeholder={placeholder}
        value={draft.text}
        onInput={({ currentTarget }) => draft.set(currentTarget.value)}
        onKeyDown={onKeyDown}
      />
      <div class="actions">
        {children}
        <button type="submit" class="primary" aria-disabled={action.busy}>
          <Icon name="send" />
          {verb}
        </button>
      </div>
    </form>
  );
}

type RequestProps = Omit<ComposerProps, "action" | "onSend"> & {
  about: Pick<Message, "contextId" | "metadata"> /** The page that shows the new task. */;
  page?: "tasks" | "questions" | undefined;
};

/** Starts a task and opens it. Some requests get a reply and no task, which is shown here. */
export function RequestComposer({ about, page = "tasks", ...composer }: RequestProps): JSX.Element {
  const action = useAction();
  const [reply, setReply] = useState<Message>();
  async function start(message: { messageId: string; parts: Part[] }): Promise<void> {
    const answer = await send({ ...message, ...about });
    setReply(answer.message);
    if (answer.task) location.hash = route`#/${page}/${answer.task.id}`;
  }
  return (
    <div class="request">
      <Composer {...composer} action={action} onSend={start} />
      <Problem>{action.error}</Problem>
      <div aria-live="polite">
        {reply && (
          <Card title="Reply">
            <Parts parts={reply.parts} />
          </Card>
        )}
      </div>
    </div>
  );
}
