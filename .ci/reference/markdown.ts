export const code = (text: string): string => `\`${text}\``;

export function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |\n`;
  return `${line(head)}|${"---|".repeat(head.length)}\n${rows.map(line).join("")}`;
}

export function page(title: string, lead: string, sections: [heading: string, ...parts: string[]][]): string {
  const body = sections.map(([heading, ...parts]) => [
    `## ${heading}`,
    ...parts.filter(Boolean).map((one) => one.trimEnd()),
  ]);
  return `${[`# ${title}`, lead, ...body.flat()].join("\n\n")}\n`;
}
