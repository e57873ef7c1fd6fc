/** Markdown marks and their replacements. Every repeat is bounded, so that no text takes more than linear time. */
const MARKUP: [RegExp, string][] = [
  [/<!--(?:(?!<!--)[^]){0,5000}?-->/g, ""],
  [/^ {0,3}(?:```|~~~).{0,80}$/gm, ""],
  [/^ {0,3}(?:#{1,6} |(?:> ?){1,10})/gm, ""],
  [/!?\[([^[\]\n]{0,500})\]\([^()\n]{0,2000}\)/g, "$1"],
  [/(?<![\w\\*])(\*{1,3}|~~)(?=[^\s*])([^*~\n]{0,1000}[^\s*~\\])\1(?![\w*])/g, "$2"],
  [/`([^`\n]{1,1000})`/g, "$1"],
  [/\\([!-/:-@[-`{-~])/g, "$1"],
  [/(?:\r?\n)+/g, "\n"],
];

/** Drops the common marks of Markdown, and the HTML comments that issue templates leave behind. */
export function markdownText(markdown: string): string {
  return MARKUP.reduce((text, [marks, kept]) => text.replace(marks, kept), markdown).trim();
}
