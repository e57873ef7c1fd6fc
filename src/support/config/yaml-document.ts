import {
  Composer,
  type CST,
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isPair,
  isScalar,
  Lexer,
  LineCounter,
  type Node,
  Pair,
  Parser,
  type YAMLMap,
} from "yaml";
import { messageOf } from "../errors.ts";

export const MAX_DEPTH = 200;
export const MAX_VALUES = 2_000_000;
const MAX_CHARACTERS = 40_000_000;
/** A token takes about 300 bytes while it is parsed. Ordinary YAML has one for every four characters. */
const MAX_TOKENS = 700_000;
export const TOO_DEEP = `it nests more than ${MAX_DEPTH} levels deep`;
export const TOO_MANY = `it holds more than ${MAX_VALUES} values`;

/** A fault in a YAML file. The message does not quote the line, which may hold a secret. */
export interface YamlFault {
  line: number | null;
  message: string;
}

export class InvalidYaml extends Error {
  readonly faults: YamlFault[];

  constructor(faults: YamlFault[]) {
    const [first] = faults;
    super(first?.line ? `line ${first.line}: ${first.message}` : first?.message);
    this.faults = faults;
  }
}

interface YamlDocument {
  /** Each alias has been replaced by the node that it names. */
  document: Document;
  /** Keys that are written twice. The last one counts. */
  repeats: YamlFault[];
  lineAt: (offset: number) => number;
  toData: () => unknown;
}

type LineAt = YamlDocument["lineAt"];

/** Stops at a limit, before anything recurses or allocates that far. */
function* tokensOf(text: string, lines: LineCounter, maxTokens: number): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  const refusal = (message: string): InvalidYaml =>
    new InvalidYaml([{ line: lines.linePos(parser.offset).line, message }]);
  let count = 0;
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The document and a scalar are on the stack too.
    if (parser.stack.length > MAX_DEPTH + 2) throw refusal(TOO_DEEP);
    if (++count > maxTokens) throw refusal(`it holds more than ${maxTokens} YAML tokens`);
  }
  yield* parser.end();
}

/** The library makes an Error of each fault. In a file full of them, their stacks would fill the heap. */
function firstTwoDocuments(tokens: Iterable<CST.Token>, length: number): (Document.Parsed | undefined)[] {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const composer = new Composer({ uniqueKeys: false, merge: true, logLevel: "error" });
    const [first, second] = composer.compose(tokens, true, length);
    return [first, second];
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function repeatedKeys({ items }: YAMLMap): Node[] {
  const seen = new Set<unknown>();
  return items.flatMap(({ key }) => (isScalar(key) && seen.size === seen.add(key.value).size ? [key] : []));
}

/**
 * Puts each alias's node in its place, and measures the result. The library's own searches for anchors and repeated
 * keys take time that grows with the square of the file's size. Gives the repeated keys.
 */
function expandAliases(document: Document, lineAt: LineAt): YamlFault[] {
  const anchors = new Map<string, Node>();
  const repeats = new Set<Node>();
  const room = { values: MAX_VALUES, characters: MAX_CHARACTERS };
  const faultAt = ({ range }: Node, message: string): YamlFault => ({ line: lineAt(range?.[0] ?? 0), message });

  const expand = (written: unknown, depth: number): unknown => {
    if (isPair(written)) return new Pair(expand(written.key, depth), expand(written.value, depth));
    if (!isNode(written)) return written;
    const refuse = (message: string): never => {
      throw new InvalidYaml([faultAt(written, message)]);
    };
    const node = isAlias(written)
      ? (anchors.get(written.source) ?? refuse(`the alias *${written.source} has no anchor before it`))
      : written;
    if (node.anchor) anchors.set(node.anchor, node);
    node.anchor = undefined;
    if (depth > MAX_DEPTH) refuse(TOO_DEEP);
    if (isCollection(node) && (room.values -= node.items.length) < 0) refuse(`with aliases expanded, ${TOO_MANY}`);
    if (isScalar(node) && (room.characters -= node.source?.length ?? 0) < 0)
      refuse(`with aliases expanded, it holds more than ${MAX_CHARACTERS} characters`);
    if (isMap(node) && node === written) for (const key of repeatedKeys(node)) repeats.add(key);
    if (isCollection(node)) for (const [at, item] of node.items.entries()) node.items[at] = expand(item, depth + 1);
    return node;
  };
  expand(document.contents, 0);
  return [...repeats].map((key) => faultAt(key, "Map keys must be unique"));
}

/** Parses one YAML document within the limits above, or throws `InvalidYaml`. */
export function readYamlDocument(text: string, maxTokens = MAX_TOKENS): YamlDocument {
  const lines = new LineCounter();
  const lineAt: LineAt = (offset) => lines.linePos(offset).line;
  const [document, second] = firstTwoDocuments(tokensOf(text, lines, maxTokens), text.length);
  const faults = document?.errors.map(({ pos, message }) => ({ line: lineAt(pos[0]), message })) ?? [];
  if (second)
    faults.push({
      line: lineAt(second.range[0]),
      message: "a second YAML document starts here, and only one is allowed",
    });
  if (!document || faults.length > 0) throw new InvalidYaml(faults);
  const toData = (): unknown => {
    try {
      return document.toJS();
    } catch (error) {
      throw new InvalidYaml([{ line: null, message: `could not be read as YAML: ${messageOf(error)}` }]);
    }
  };
  return { document, repeats: expandAliases(document, lineAt), lineAt, toData };
}
