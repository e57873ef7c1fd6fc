import fc from "fast-check";
import { expect, test } from "vitest";
import { adfText } from "../../../src/connectors/http/expressions/adf-text.ts";
import { customerLink } from "../../../src/connectors/http/expressions/customer-link.ts";
import { markdownText } from "../../../src/connectors/http/expressions/markdown-text.ts";

const node = (type: string, ...content: unknown[]) => ({ type, content });
const text = (words: string) => ({ type: "text", text: words });
const inline = (type: string, attrs: object) => ({ type, attrs });

test("an Atlassian document keeps the words of each sort of node", () => {
  const document = node(
    "doc",
    node("heading", text("Steps")),
    node(
      "paragraph",
      inline("mention", { id: "1", text: "@Ada" }),
      text(" by "),
      inline("date", { timestamp: "1748736000000" }),
    ),
    node(
      "bulletList",
      node(
        "listItem",
        node("paragraph", text("Ac"), text("me"), node("hardBreak"), inline("inlineCard", { url: "https://acme.com" })),
      ),
    ),
    node(
      "table",
      node(
        "tableRow",
        node("tableCell", node("paragraph", text("a"))),
        node("tableCell", node("paragraph", text("b"))),
      ),
    ),
    { ...node("expand", node("codeBlock", text("x = 1"))), attrs: { title: "Log" } },
    node("mediaSingle", inline("media", { id: "7", url: "https://files.example/7" })),
  );
  expect(adfText(document)).toBe(
    "Steps\n@Ada by 2025-06-01\nAcme\nhttps://acme.com\na\nb\nLog\nx = 1\nhttps://files.example/7",
  );
  expect(adfText("Plain")).toBe("Plain");
  expect(adfText(null)).toBeUndefined();
  expect(adfText(node("doc"))).toBeUndefined();
});

test("an Atlassian document of any depth or shape is read", () => {
  let deep: unknown = text("Deep");
  for (let depth = 0; depth < 50_000; depth++) deep = node("blockquote", deep);
  expect(adfText(deep)).toBe("Deep");
  const shapes = fc.record({ type: fc.jsonValue(), attrs: fc.jsonValue(), content: fc.jsonValue() });
  fc.assert(
    fc.property(shapes, (shape) => ["string", "undefined"].includes(typeof adfText(shape))),
    { seed: 1 },
  );
});

test.each([
  ["# Title\n\n> **Bold**, *slanted* and ~~gone~~", "Title\nBold, slanted and gone"],
  ["See [the log](https://x.example) ![](a.png)", "See the log"],
  ["```ts\nlet a_b_c = 2 * 3 * 4;\n```", "let a_b_c = 2 * 3 * 4;"],
  ["<!-- Who? e.g. Acme -->\r\nAT\\&T #12", "AT&T #12"],
])("Markdown %j", (markdown, plain) => {
  expect(markdownText(markdown)).toBe(plain);
});

test("fields and labels name customers", () => {
  expect(customerLink(["Smith, Jones & Co; https://eu.acme.com/", "ann@gmail.com"])).toMatchObject({
    names: expect.arrayContaining(["Smith, Jones & Co"]),
    domains: ["acme.com"],
  });
  expect(customerLink(["Customer: Acme", "customer-facing", "customer:"], ["customer:"])).toEqual({
    names: ["Acme"],
    domains: [],
  });
  expect(customerLink(["customer:acme"], [])).toEqual({ names: [], domains: [] });
});
