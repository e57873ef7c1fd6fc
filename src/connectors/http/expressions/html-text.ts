const HIDDEN = new Set(["script", "style", "head"]);
const BLOCK = /^(p|div|br|hr|li|ul|ol|tr|table|h[1-6]|blockquote|pre|section)$/;

export async function htmlText(html: string): Promise<string> {
  const { Parser } = await import("htmlparser2");
  let text = "";
  let hidden = 0;
  const boundary = (tag: string, step: number): void => {
    if (HIDDEN.has(tag)) hidden += step;
    else if (BLOCK.test(tag)) text += "\n";
    else if (tag === "td" || tag === "th") text += " ";
  };
  new Parser({
    onopentag: (tag) => boundary(tag, 1),
    onclosetag: (tag) => boundary(tag, -1),
    ontext: (part) => {
      if (hidden === 0) text += part;
    },
  }).end(html);
  const lines = text.split("\n").map((line) => line.replace(/\s+/g, " ").trim());
  return lines.filter(Boolean).join("\n");
}
