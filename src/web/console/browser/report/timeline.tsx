import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { formatDay, groupDigits } from "../format.ts";
import type { Brief, TimelineEvent } from "../shapes.ts";
import { SourceButton } from "./citation.tsx";

const FIRST_SHOWN = 7;
const COLOURS = 6;
const MIN_LULL_MS = 180 * 86_400_000;
const LULL_SHARE = 0.75;

interface LanesProps {
  events: TimelineEvent[];
  sources: string[];
  asOf: string;
}

function colourOf(source: string, sources: string[]): string {
  return `series-${sources.indexOf(source) % COLOURS}`;
}

/** A long stretch with nothing in it, which would press every event into one dot. It is drawn short. */
function lullIn(times: number[]): [from: number, to: number] | undefined {
  const span = (times.at(-1) ?? 0) - (times[0] ?? 0);
  const gaps = times.slice(1).map((to, at): [number, number] => [times[at] as number, to]);
  return gaps.length > 2 ? gaps.find(([from, to]) => to - from > Math.max(MIN_LULL_MS, LULL_SHARE * span)) : undefined;
}

/** One lane for each source. The list below it says the same in words. */
function Lanes({ events, sources, asOf }: LanesProps): JSX.Element {
  const times = [...new Set([asOf, ...events.map(({ at }) => at)].map((time) => Date.parse(time)))].sort(
    (a, b) => a - b,
  );
  const [first, last] = [Math.min(...times), Math.max(...times)];
  const lull = lullIn(times);
  const skipped = lull ? lull[1] - lull[0] - (last - first - (lull[1] - lull[0])) / 4 : 0;
  const place = (time: number): string =>
    `${last === first ? 50 : (100 * (time - first - (lull && time >= lull[1] ? skipped : 0))) / (last - first - skipped)}%`;
  const x = (time: string): string => place(Date.parse(time));
  return (
    <div class="lanes" aria-hidden="true">
      {sources.map((source) => (
        <div key={source} class={colourOf(source, sources)}>
          <span>{source}</span>
          <svg>
            <line class="track" x1="0" x2="100%" y1="50%" y2="50%" />
            {lull && <line class="lull" x1={place(lull[0])} x2={place(lull[1])} y1="50%" y2="50%" />}
            <line class="now" x1={x(asOf)} x2={x(asOf)} y1="0" y2="100%" />
            {events
              .filter((event) => event.source.connection === source)
              .map(({ at, label, text }) => (
                <circle cx={x(at)} cy="50%" r="4.5" class={Date.parse(at) > Date.parse(asOf) ? "coming" : undefined}>
                  <title>{`${formatDay(at)}: ${label} ${text}`}</title>
                </circle>
              ))}
          </svg>
        </div>
      ))}
      <p>
        <span>{formatDay(first)}</span>
        <span>{formatDay(last)}</span>
      </p>
      {lull && <p>{`Dashed and drawn short: ${formatDay(lull[0])} to ${formatDay(lull[1])}.`}</p>}
    </div>
  );
}

export function Timeline({
  overview: { timeline, events },
  asOf,
}: Pick<Brief, "overview" | "asOf">): JSX.Element | null {
  const [whole, setWhole] = useState(false);
  if (timeline.length === 0) return null;
  const sources = [...new Set(timeline.map(({ source }) => source.connection))].sort();
  return (
    <section>
      <h3>Timeline</h3>
      <Lanes events={timeline} sources={sources} asOf={asOf} />
      <ol class="timeline" aria-label="Timeline">
        {timeline.map(({ at, label, text, source }, index) => (
          <li class={`${colourOf(source.connection, sources)} ${whole || index < FIRST_SHOWN ? "" : "folded"}`}>
            <time dateTime={at}>{formatDay(at)}</time>
            <i class={Date.parse(at) > Date.parse(asOf) ? "coming" : undefined} />
            <SourceButton source={source}>{text ? `${label}: ${text}` : label}</SourceButton>
            <small>{source.connection}</small>
          </li>
        ))}
      </ol>
      <p class="chart-foot">
        {timeline.length > FIRST_SHOWN && (
          <button type="button" class="link" aria-expanded={whole} onClick={() => setWhole(!whole)}>
            {whole ? "Show fewer" : `Show ${timeline.length - FIRST_SHOWN} earlier`}
          </button>
        )}
        {events > timeline.length &&
          `${timeline.length} of ${groupDigits(events)} events: the latest from each source.`}
      </p>
    </section>
  );
}
