import type { JSX } from "preact";
import { count, formatJson, isObject } from "../format.ts";
import type { Message } from "../shapes.ts";
import { Icon } from "../ui/icon.tsx";
import { Markdown } from "../ui/markdown.tsx";
import { dataOf, textOf } from "./parts.tsx";

const MAX_SHOWN = 100;

function Said({ message: { role, parts } }: { message: Message }): JSX.Element {
  const [text, data] = [textOf(parts), dataOf(parts)];
  if (role === "ROLE_AGENT") {
    return (
      <li>
        <Icon name="dot" />
        <Markdown text={isObject(data) && data.schema ? (text.split("\n\n")[0] ?? "") : text} />
      </li>
    );
  }
  const verdict = isObject(data) && typeof data.approve === "boolean" && (data.approve ? "Approved" : "Declined");
  return (
    <li class="caller">
      <Icon name="send" />
      {text || verdict || data === undefined ? (
        <p class="plain">{text || verdict || "A file"}</p>
      ) : (
        <pre>{formatJson(data)}</pre>
      )}
    </li>
  );
}

/** The messages of both sides, in order. */
export function Activity({ messages, working }: { messages: Message[]; working: boolean }): JSX.Element {
  const earlier = messages.length - MAX_SHOWN;
  return (
    <div role="log" aria-label="Activity">
      {earlier > 0 && <p class="soft small">{count(earlier, "earlier message")} not shown.</p>}
      <ol class="activity">
        {messages.slice(-MAX_SHOWN).map((message) => (
          <Said key={message.messageId} message={message} />
        ))}
        {working && (
          <li>
            <span class="spinner" />
            <p>Working…</p>
          </li>
        )}
      </ol>
    </div>
  );
}
