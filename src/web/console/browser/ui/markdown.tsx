import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import type { ComponentChildren, JSX } from "preact";
import { useMemo } from "preact/hooks";
import { OutLink } from "./links.tsx";
import { Guarded } from "./states.tsx";

/** Longer text is shown as it is, because some input takes the lexer more than linear time. */
const MAX_CHARACTERS = 50_000;
const ENTITIES: Record<string, string> = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'" };

function table({ header, rows }: Tokens.Table): JSX.Element {
  return (
    <div class="scrolls" tabIndex={0}>
      <table>
        <thead>
          <tr>{header.map((cell) => (cell.text ? <th scope="col">{draw(cell.tokens)}</th> : <td />))}</tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {row.map((cell) => (
                <td>{draw(cell.tokens)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function list({ ordered, start, items }: Tokens.List): JSX.Element {
  const rows = items.map((item) => <li>{draw(item.tokens)}</li>);
  return ordered ? <ol start={start || 1}>{rows}</ol> : <ul>{rows}</ul>;
}

/** Only the lexer is used, so no HTML is ever made. HTML in the text stays text, and an image is never loaded. */
function drawOne(token: MarkedToken): ComponentChildren {
  switch (token.type) {
    case "heading":
      return token.depth <= 2 ? <h2>{draw(token.tokens)}</h2> : <h3>{draw(token.tokens)}</h3>;
    case "paragraph":
      return <p>{draw(token.tokens)}</p>;
    case "blockquote":
      return <blockquote>{draw(token.tokens)}</blockquote>;
    case "list":
      return list(token);
    case "table":
      return table(token);
    case "code":
      return <pre>{token.text}</pre>;
    case "codespan":
      return <code>{token.text}</code>;
    case "strong":
      return <strong>{draw(token.tokens)}</strong>;
    case "em":
      return <em>{draw(token.tokens)}</em>;
    case "del":
      return <del>{draw(token.tokens)}</del>;
    case "link":
      return <OutLink href={token.href}>{draw(token.tokens)}</OutLink>;
    case "text":
      return token.tokens ? draw(token.tokens) : token.raw.replace(/&#?\w+;/g, (entity) => ENTITIES[entity] ?? entity);
    case "escape":
    case "image":
      return token.text;
    case "br":
      return <br />;
    case "hr":
      return <hr />;
    case "space":
    case "def":
      return null;
    default:
      return token.raw;
  }
}

function draw(tokens: Token[]): ComponentChildren {
  return (tokens as MarkedToken[]).map(drawOne);
}

function Drawn({ text, inline }: { text: string; inline?: boolean }): JSX.Element {
  return <>{useMemo(() => draw(inline ? Lexer.lexInline(text) : Lexer.lex(text)), [text, inline])}</>;
}

export function Markdown({ text, inline }: { text: string; inline?: boolean }): JSX.Element {
  const plain = <span class="plain">{text}</span>;
  const drawn = text.length > MAX_CHARACTERS ? plain : <Drawn text={text} inline={inline} />;
  const guarded = <Guarded instead={plain}>{drawn}</Guarded>;
  return inline ? guarded : <div class="prose">{guarded}</div>;
}
