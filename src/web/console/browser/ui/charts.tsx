import type { JSX } from "preact";
import { formatDay, formatFigure } from "../format.ts";

/** With more points than this, dots would hide the line. */
const MAX_DOTS = 60;

/** A null value is unknown, and is drawn as nothing. `text` is the value in words. */
export interface Datum {
  label: string;
  value: number | null;
  text: string;
}

/** A scale that always holds zero, so that lengths compare. It gives percentages. */
function scaleOf(values: (number | null)[]): { low: number; high: number; at: (value: number) => number } {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)];
  return { low, high, at: (value) => (high === low ? 0 : (100 * (value - low)) / (high - low)) };
}

export function BarChart({ title, data }: { title: string; data: Datum[] }): JSX.Element {
  const { at } = scaleOf(data.map(({ value }) => value));
  return (
    <figure class="chart">
      <figcaption>{title}</figcaption>
      <ul class="bars" aria-label={title}>
        {data.map(({ label, value, text }) => (
          <li>
            <span title={label}>{label}</span>
            <svg aria-hidden="true">
              {value !== null && (
                <rect x={`${at(Math.min(0, value))}%`} width={`${Math.abs(at(value) - at(0))}%`} height="100%" rx="3" />
              )}
            </svg>
            <b>{text}</b>
          </li>
        ))}
      </ul>
    </figure>
  );
}

interface LineProps {
  title: string;
  /** Each label is a day or an instant. `limit` is what the plan allows. */
  data: (Datum & { limit?: number | null })[];
}

export function LineChart({ title, data: given }: LineProps): JSX.Element {
  const data = given.map((one) => ({ ...one, time: Date.parse(one.label) })).sort((a, b) => a.time - b.time);
  const [first, last] = [data[0], data.at(-1)];
  if (!first || !last) return <></>;
  const { low, high, at } = scaleOf(data.flatMap(({ value, limit = null }) => [value, limit]));
  const x = (time: number): string =>
    `${last.time === first.time ? 50 : (100 * (time - first.time)) / (last.time - first.time)}%`;
  const y = (value: number): string => `${100 - at(value)}%`;
  const lines = (field: "value" | "limit"): (JSX.Element | false)[] =>
    data.map((one, place) => {
      const before = data[place - 1];
      const [from, to] = [before?.[field], one[field]];
      if (!before || typeof from !== "number" || typeof to !== "number") return false;
      return <line class={field} x1={x(before.time)} y1={y(from)} x2={x(one.time)} y2={y(to)} />;
    });
  const ends = `from ${first.text} on ${formatDay(first.time)} to ${last.text} on ${formatDay(last.time)}`;
  return (
    <figure class="chart">
      <figcaption>
        {title}
        {data.some(({ limit }) => typeof limit === "number") && <small> The dashed line is the plan's limit.</small>}
      </figcaption>
      <div class="line-chart" role="img" aria-label={`${title}: ${ends}`}>
        <p class="heights">
          <span>{formatFigure(high)}</span>
          <span>{formatFigure(low)}</span>
        </p>
        <svg aria-hidden="true">
          {["0%", "50%", "100%"].map((height) => (
            <line class="track" x1="0" x2="100%" y1={height} y2={height} />
          ))}
          {lines("limit")}
          {lines("value")}
          {data.map(
            ({ time, value, text }) =>
              value !== null && (
                <circle cx={x(time)} cy={y(value)} r={data.length > MAX_DOTS ? 1.5 : 3.5}>
                  <title>{`${formatDay(time)}: ${text}`}</title>
                </circle>
              ),
          )}
        </svg>
        <p class="days">
          <span>{formatDay(first.time)}</span>
          <span>{formatDay(last.time)}</span>
        </p>
      </div>
    </figure>
  );
}
