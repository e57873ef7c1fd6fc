import { field, interpolated, literal, orElse } from "../jsonata.ts";
import { Refusal } from "../refusal.ts";

const MAX_TEMPLATE_LENGTH = 500;
const TOKEN = /\s*('[^'\\]*'|"[^"\\]*"|-?\d+(?:\.\d+)?|\w+|[=!<>]=|\S)/g;
const CONSTANTS = new Map(
  Object.entries({ true: "true", True: "true", false: "false", False: "false", none: "null", None: "null" }),
);
const COMPARISONS = new Map(Object.entries({ "==": "=", "!=": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">=" }));
const TEXT_FILTERS = new Map(Object.entries({ lower: "$lowercase", upper: "$uppercase", string: "" }));

/** A value as Jinja prints it. */
function printed(value: string): string {
  return `($value := ${value}; $value = null ? "None" : $value = true ? "True" : $value = false ? "False" : $string($value))`;
}

export interface Rendering {
  /** JSONata that gives the template's text for `$record`. */
  source: string;
  /** The values that the template reads without a default. */
  needs: string[];
  configKeys: string[];
}

/** The Jinja of record filters and transforms: paths, constants, comparisons, logic and a few filters. */
class Parser {
  readonly #text: string;
  readonly #tokens: string[];
  readonly #found: Rendering;

  constructor(text: string, found: Rendering) {
    this.#text = text;
    this.#tokens = [...text.matchAll(TOKEN)].map(([, token = ""]) => token);
    this.#found = found;
  }

  whole(): string {
    const source = this.#or();
    if (this.#tokens.length > 0) this.#refuse();
    return source;
  }

  #refuse(): never {
    throw new Refusal(`The Jinja expression "${this.#text.trim()}" uses more than is translated.`);
  }

  #take(token: string): boolean {
    return this.#tokens[0] === token && this.#tokens.shift() !== undefined;
  }

  #before(token: string, source: string): string {
    return this.#take(token) ? source : this.#refuse();
  }

  #or(): string {
    const left = this.#and();
    return this.#take("or") ? `($left := ${left}; $boolean($left) ? $left : ${this.#or()})` : left;
  }

  #and(): string {
    const left = this.#not();
    return this.#take("and") ? `($left := ${left}; $boolean($left) ? ${this.#and()} : $left)` : left;
  }

  #not(): string {
    if (this.#take("not")) return `(${this.#not()} ? false : true)`;
    const left = this.#filtered();
    const operator = COMPARISONS.get(this.#tokens[0] ?? "");
    if (operator && this.#tokens.shift()) return `(${left} ${operator} ${this.#filtered()})`;
    const negated = this.#take("not");
    if (!this.#take("in")) return negated ? this.#refuse() : left;
    if (!this.#take("[")) this.#refuse();
    return `((${left} in [${this.#list("]").join(", ")}]) = ${!negated})`;
  }

  #list(end: string): string[] {
    const items = [this.#or()];
    while (this.#take(",")) items.push(this.#or());
    return this.#take(end) ? items : this.#refuse();
  }

  #filtered(): string {
    const needed = this.#found.needs.length;
    let source = this.#atom();
    while (this.#take("|")) {
      const name = this.#tokens.shift() ?? "";
      const read = this.#found.needs.length - needed;
      const given = this.#take("(") ? this.#list(")") : [];
      const plain = TEXT_FILTERS.get(name);
      if (name === "default" && given.length === 1) {
        this.#found.needs.splice(needed, read);
        source = orElse(source, given.join());
      } else if (name === "replace" && given.length === 2) {
        source = `$join($split(${printed(source)}, ${given[0]}), ${given[1]})`;
      } else if (plain !== undefined && given.length === 0) source = `${plain}(${printed(source)})`;
      else this.#refuse();
    }
    return source;
  }

  #atom(): string {
    const token = this.#tokens.shift() ?? "";
    if (token === "(") return this.#before(")", `(${this.#or()})`);
    if (/^(['"]).*\1$/s.test(token)) return literal(token.slice(1, -1));
    if (/^-?\d+(\.\d+)?$/.test(token)) return `(${Number(token)})`;
    if (token !== "record" && token !== "config") return CONSTANTS.get(token) ?? this.#refuse();
    const names: string[] = [];
    while (this.#take(".") || this.#tokens[0] === "[") {
      const name = this.#take("[")
        ? this.#before("]", /^'(.*)'$|^"(.*)"$/.exec(this.#tokens.shift() ?? "")?.[0].slice(1, -1) ?? "")
        : this.#tokens.shift();
      names.push(name && /^[A-Za-z_][\w -]*$/.test(name) ? name : this.#refuse());
    }
    const source = names.reduce((of, name) => field(name, of), `$${token}`);
    if (token === "config") this.#found.configKeys.push(...names.slice(0, 1));
    this.#found.needs.push(source);
    return source;
  }
}

export function readJinja(template: string): Rendering {
  if (template.length > MAX_TEMPLATE_LENGTH || /\{[%#]/.test(template)) {
    throw new Refusal(`A Jinja template holds a block or a comment, or is over ${MAX_TEMPLATE_LENGTH} characters.`);
  }
  const found: Rendering = { source: "", needs: [], configKeys: [] };
  found.source = interpolated(template, /\{\{(.*?)\}\}/s, (text) => printed(new Parser(text, found).whole()));
  return found;
}
