import type { JSX } from "preact";
import { count } from "../format.ts";

const MAX_LENGTH_SHOWN = 320;

/** What coverage says of a source. A long text shows its start, and opens to the rest, with each sentence once. */
export function Detail({ text }: { text: string }): JSX.Element {
  if (text.length <= MAX_LENGTH_SHOWN * 1.5) return <>{text}</>;
  const sentences = [...new Set(text.split(/(?<=[^\s.]{3}\.) (?=\S)/))];
  let length = 0;
  const start = sentences.filter((one, at) => (length += one.length) <= MAX_LENGTH_SHOWN || at === 0);
  const rest = sentences.slice(start.length);
  return (
    <>
      {start.join(" ")}
      {rest.length > 0 && (
        <details>
          <summary>{count(rest.length, "more remark")}</summary>
          <ul class="claims">
            {rest.map((one) => (
              <li>{one}</li>
            ))}
          </ul>
        </details>
      )}
    </>
  );
}
