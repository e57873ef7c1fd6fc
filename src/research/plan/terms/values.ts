// Finds the real values that words of a question name: owners, products, stages, places, accounts and the rest.
import { coreNameWords, nameWords } from "../../../records/company-name.ts";
import { editDistance, nearestTexts } from "../../../text/nearest.ts";
import type { Catalog, RealValue } from "../plan.ts";
import { PLACE_NAMES } from "./vocabulary.ts";

export interface Found {
  values: RealValue[];
  /** `every`: all of the values are meant, as every place in a country is. `part` and `slip` are said to the caller. */
  how: "whole" | "every" | "part" | "slip";
}

const MAX_NEAREST = 5;
const MIN_SLIP_LENGTH = 6;
const PEOPLE = /^(?:owner|assignee|requester)$/;

export function isAccount({ column }: RealValue): boolean {
  return column.table === "accounts" && column.name === "id";
}

/** A value as it is offered in a question. */
export function optionOf(one: RealValue): string {
  const detail = one.detail ?? (isAccount(one) ? undefined : one.column.name.replaceAll("_", " "));
  return detail ? `${one.label} (${detail})` : one.label;
}

const squashed = (text: string): string => nameWords(text).join("");

/** Whether one letter was left out, added or swapped. A changed letter often makes another real name, as Iceland and Ireland. */
function isSlip(asked: string, real: string): boolean {
  if (asked.length < MIN_SLIP_LENGTH || asked[0] !== real[0] || /\d/.test(asked + real)) return false;
  const letters = (word: string): string => word.split("").sort().join("");
  return (
    (Math.abs(asked.length - real.length) === 1 || letters(asked) === letters(real)) && editDistance(asked, real) === 1
  );
}

export class ValueIndex {
  readonly #values: RealValue[];
  readonly #whole = new Map<string, RealValue[]>();
  readonly #places = new Map<string, RealValue[]>();
  readonly #parts = new Map<string, RealValue[]>();

  constructor({ values }: Pick<Catalog, "values">) {
    this.#values = values;
    for (const one of values) {
      const add = (index: Map<string, RealValue[]>, keys: string[]): void => {
        for (const key of new Set(keys)) index.set(key, [...(index.get(key) ?? []), one]);
      };
      const words = nameWords(one.label.replace(/(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, " "));
      const whole = words.join("");
      const { name } = one.column;
      if (name === "location") {
        const parts = one.label.split(",").map(squashed);
        const others = PLACE_NAMES.map((names) => names.map(squashed)).filter((names) =>
          names.some((own) => parts.includes(own)),
        );
        add(this.#places, [whole, ...parts, ...others.flat()]);
      } else if (isAccount(one) || name === "parent_name") {
        const core = coreNameWords(one.label);
        add(this.#whole, [whole, whole.replace(/^the/, ""), whole.replace(/corporation$/, "corp")]);
        add(this.#parts, [...core.map((_, at) => core.slice(0, at + 1).join("")), `the${core.join("")}`]);
      } else if (name === "name" || name === "id")
        add(this.#whole, words.length > 1 || /\d/.test(whole) ? [whole] : []);
      else {
        add(this.#whole, [whole, `${whole}s`]);
        const runs = words.flatMap((_, from) =>
          words.slice(from).map((__, length) => words.slice(from, from + length + 1).join("")),
        );
        add(
          this.#parts,
          runs.filter((run) => /\p{L}{2}/u.test(run)),
        );
        if (PEOPLE.test(name)) add(this.#parts, [`${words[0]}s`]);
      }
    }
  }

  /** The values that have exactly this name. */
  whole(key: string): Found | undefined {
    const [values = [], places = []] = [this.#whole.get(key), this.#places.get(key)];
    if (values.length + places.length === 0) return undefined;
    return { values: [...values, ...places], how: values.length > 0 ? "whole" : "every" };
  }

  /** The values whose name has these words in it, as a first name or a company's name without its legal form. */
  part(key: string): Found | undefined {
    const values = this.#parts.get(key);
    return values && { values, how: "part" };
  }

  /** The values that `key` is a slip of the pen for. An account is never taken so: a near name is often another company's. */
  slip(key: string): Found | undefined {
    const near = [...this.#whole, ...this.#places].filter(([real]) => isSlip(key, real));
    const values = [...new Set(near.flatMap(([, own]) => own))];
    return values.length > 0 && !values.some(isAccount) ? { values, how: "slip" } : undefined;
  }

  /**
   * The real values most like `words`: of the named columns if there are any, or else only those that are close.
   * @param mayBeName False for everyday words, which are not taken for a person or a company that is spelt like them.
   */
  nearest(words: string, columns: string[], mayBeName: boolean): string[] {
    const isName = (one: RealValue): boolean =>
      PEOPLE.test(one.column.name) || isAccount(one) || one.column.name === "parent_name";
    const values = this.#values.filter((one) => mayBeName || !isName(one) || nameWords(one.label).includes(words));
    const own = values.filter(({ column }) => columns.includes(column.name));
    const { close, others } = nearestTexts(words, [
      ...new Set((own.length > 0 ? own : values).map(({ label }) => label)),
    ]);
    return [...close, ...(own.length > 0 ? others : [])].slice(0, MAX_NEAREST);
  }
}

/** The owners that are the person with this email: by the address itself, or by a name that spells its first part. */
export function ownersFor(user: string, values: RealValue[]): RealValue[] {
  const local = squashed(user.split("@")[0] ?? "");
  const owners = values.filter(({ column }) => /^(?:owner|assignee)$/.test(column.name));
  const ways: ((words: string[], label: string) => boolean)[] = [
    (_, label) => label.toLowerCase() === user,
    (words, label) => !label.includes("@") && words.join("") === local,
    (words, label) => !label.includes("@") && [words[0], `${words[0]?.[0]}${words.at(-1)}`].includes(local),
  ];
  return (
    ways.map((fits) => owners.filter(({ label }) => fits(nameWords(label), label))).find((found) => found.length > 0) ??
    []
  );
}
