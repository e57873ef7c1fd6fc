// Prometheus's text format. Counting is on the path of every task, so it is kept to a map lookup and an addition.

/** The most series of one metric. Past it, new label values are counted together as "other". */
export const MAX_SERIES = 1000;

export type Sample = [labels: Record<string, string>, value: number, suffix?: string];

export interface Metric {
  name: string;
  type: "counter" | "gauge" | "histogram";
  help: string;
  samples(): Sample[];
}

const ESCAPES: Record<string, string> = { "\\": "\\\\", '"': '\\"', "\n": "\\n" };

function line(name: string, [labels, value, suffix = ""]: Sample): string {
  const pairs = Object.entries(labels).map(
    ([label, text]) => `${label}="${text.replace(/[\\"\n]/g, (found) => ESCAPES[found] ?? "")}"`,
  );
  return `${name}${suffix}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${value}\n`;
}

export function render(metrics: Metric[]): string {
  return metrics
    .flatMap((metric) => [
      `# HELP ${metric.name} ${metric.help}\n# TYPE ${metric.name} ${metric.type}\n`,
      ...metric.samples().map((sample) => line(metric.name, sample)),
    ])
    .join("");
}

/** Give the samples that matter most first: those past the limit are left out. */
export function gauge(name: string, help: string, samples: Sample[]): Metric {
  return { name, type: "gauge", help, samples: () => samples.slice(0, MAX_SERIES) };
}

interface Series {
  labels: Record<string, string>;
  numbers: number[];
}

abstract class Tally {
  readonly name: string;
  readonly help: string;
  protected readonly series = new Map<string, Series>();
  readonly #labelNames: string[];

  constructor(name: string, help: string, labelNames: string[]) {
    this.name = name;
    this.help = help;
    this.#labelNames = labelNames;
  }

  protected numbersOf(values: string[]): number[] {
    const known = this.series.get(values.join("\0"));
    if (known) return known.numbers;
    const kept = this.series.size < MAX_SERIES ? values : values.map(() => "other");
    const key = kept.join("\0");
    const labels = Object.fromEntries(this.#labelNames.map((name, at) => [name, kept[at] ?? ""]));
    const series = this.series.get(key) ?? { labels, numbers: [] };
    this.series.set(key, series);
    return series.numbers;
  }
}

export class Counter extends Tally implements Metric {
  readonly type = "counter";

  add(values: string[], amount = 1): void {
    const numbers = this.numbersOf(values);
    numbers[0] = (numbers[0] ?? 0) + amount;
  }

  samples(): Sample[] {
    return [...this.series.values()].map(({ labels, numbers }) => [labels, numbers[0] ?? 0]);
  }
}

const BOUNDS_SECONDS = [0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, Infinity];
const SUM = BOUNDS_SECONDS.length;

export class Durations extends Tally implements Metric {
  readonly type = "histogram";

  observe(values: string[], milliseconds: number): void {
    // A task can end on a node whose clock is behind that of the one that took it.
    const seconds = Math.max(milliseconds, 0) / 1000;
    const numbers = this.numbersOf(values);
    const bucket = BOUNDS_SECONDS.findIndex((bound) => seconds <= bound);
    numbers[bucket] = (numbers[bucket] ?? 0) + 1;
    numbers[SUM] = (numbers[SUM] ?? 0) + seconds;
  }

  samples(): Sample[] {
    return [...this.series.values()].flatMap(({ labels, numbers }): Sample[] => {
      let count = 0;
      const buckets = BOUNDS_SECONDS.map((bound, at): Sample => {
        count += numbers[at] ?? 0;
        return [{ ...labels, le: bound === Infinity ? "+Inf" : String(bound) }, count, "_bucket"];
      });
      return [...buckets, [labels, numbers[SUM] ?? 0, "_sum"], [labels, count, "_count"]];
    });
  }
}
