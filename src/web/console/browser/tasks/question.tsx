import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { newMessageId, send } from "../a2a.ts";
import { Composer } from "../delegate/composer.tsx";
import { useDraft } from "../delegate/draft.ts";
import { formatJson, isObject } from "../format.ts";
import { useAction } from "../loading.ts";
import type { Message, Part } from "../shapes.ts";
import { Icon } from "../ui/icon.tsx";
import { Facts } from "../ui/layout.tsx";
import { OutLink } from "../ui/links.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { Problem } from "../ui/states.tsx";
import { dataOf, Parts, textOf } from "./parts.tsx";

interface FormProps {
  text: string;
  data: Record<string, unknown>;
  busy: boolean;
  answer: (part: Part) => void;
}

/** The start of a question. The rest tells an agent how to answer, which the buttons do here. */
function opening(text: string): string {
  return text.split("\n\n")[0] ?? "";
}

function Approval({ text, data, busy, answer }: FormProps): JSX.Element {
  const { id } = data;
  const writes = Array.isArray(data.writes) ? data.writes.filter(isObject) : [data];
  return (
    <>
      <Markdown text={opening(text)} />
      {writes.map(({ connection, entity, action, params }, at) => (
        <Facts
          key={at}
          facts={[
            ["Connection", String(connection)],
            ["Operation", <code>{`${String(entity)}.${String(action)}`}</code>],
            ["Values", <pre>{formatJson(params)}</pre>],
          ]}
        />
      ))}
      <div class="actions">
        <button
          type="button"
          class="primary"
          aria-disabled={busy}
          onClick={() => answer({ data: { approve: true, id } })}
        >
          <Icon name="check" />
          Approve
        </button>
        <button type="button" aria-disabled={busy} onClick={() => answer({ data: { approve: false, id } })}>
          Decline
        </button>
        <span class="soft small">Nothing is sent until you approve, and then exactly this.</span>
      </div>
    </>
  );
}

/** The labels come from the text, which says what tells two options of one name apart. */
function Choices({ text, busy, answer }: FormProps): JSX.Element {
  const options = [...text.matchAll(/^(\d+)\. (.+)$/gm)];
  return (
    <>
      <Markdown text={text.slice(0, options[0]?.index)} />
      <ul class="options">
        {options.map(([, option, label = ""]) => (
          <li key={option}>
            <button type="button" aria-disabled={busy} onClick={() => answer({ text: option })}>
              <b>{option}</b>
              <span>
                <Markdown inline text={label} />
              </span>
            </button>
          </li>
        ))}
      </ul>
    </>
  );
}

function Connect({ text, data, busy, answer }: FormProps): JSX.Element {
  return (
    <>
      <Markdown text={opening(text)} />
      <div class="actions">
        <OutLink href={data.url} style="button primary">
          <Icon name="out" />
          Open the connect page
        </OutLink>
        <button type="button" aria-disabled={busy} onClick={() => answer({ text: "skip" })}>
          Go on without it
        </button>
        <button type="button" aria-disabled={busy} onClick={() => answer({ text: "new link" })}>
          Get a new link
        </button>
        <span class="soft small">A link works once. The task goes on when the account is connected.</span>
      </div>
    </>
  );
}

const FORMS = new Map<unknown, [title: string, form: (props: FormProps) => JSX.Element, takesText: boolean]>([
  ["attache.approval/1", ["Your approval is needed", Approval, false]],
  ["attache.account-choice/1", ["Which account?", Choices, true]],
  ["attache.choice/1", ["Which one?", Choices, true]],
  ["attache.connect/1", ["An account must be connected", Connect, false]],
]);

interface QuestionProps {
  taskId: string;
  question: Message | undefined;
  onAnswered: () => void;
}

export function Question({ taskId, question, onAnswered }: QuestionProps): JSX.Element {
  const parts = question?.parts ?? [];
  const found = dataOf(parts);
  const data = isObject(found) ? found : {};
  const [title, Form, takesText] = FORMS.get(data.schema) ?? ["Attaché has a question", undefined, true];
  const draft = useDraft(`answer.${question?.messageId ?? taskId}`);
  const action = useAction();
  // The form stays in view for a moment after the answer, when another click would answer the next question.
  const [answered, setAnswered] = useState(false);
  const section = useRef<HTMLElement>(null);
  useEffect(() => section.current?.focus(), []);

  async function reply(message: { messageId: string; parts: Part[] }): Promise<void> {
    if (answered) return;
    await send({ ...message, taskId });
    setAnswered(true);
    onAnswered();
  }
  const answer = (part: Part): void => action.run(() => reply({ messageId: newMessageId(), parts: [part] }));
  const busy = action.busy || answered;
  return (
    <section class="card question stack" aria-label={title} tabIndex={-1} ref={section}>
      <h2>{title}</h2>
      {Form ? <Form text={textOf(parts)} data={data} busy={busy} answer={answer} /> : <Parts parts={parts} />}
      {takesText && (
        <Composer
          label="Answer"
          placeholder={Form ? "Or type another name" : "Your answer"}
          verb="Send"
          draft={draft}
          action={{ ...action, busy }}
          onSend={reply}
        />
      )}
      <Problem>{action.error}</Problem>
    </section>
  );
}
