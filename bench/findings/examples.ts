import { readdirSync, readFileSync } from "node:fs";
import { z } from "zod";
import { TOPIC_LABELS, TYPE_LABELS } from "../../src/findings/code/classifier/classify.ts";

export interface Example {
  type: (typeof TYPE_LABELS)[number];
  topic: (typeof TOPIC_LABELS)[number];
  /** The question that the sentence answers, or nothing. */
  asked: string;
  sentence: string;
}

const FOLDER = new URL("training/", import.meta.url);
const headingSchema = z.tuple([z.enum(TYPE_LABELS), z.enum(TOPIC_LABELS).default("none")]);

/** Reads `[type]` or `[type topic]` headings, each over lines of `sentence` or `question >> sentence`. */
function parseExamples(text: string): Example[] {
  const [, ...sections] = text.replace(/^#.*$/gm, "").split(/^\[(?=[a-z -]+\]$)/m);
  return sections.flatMap((section) => {
    const [heading = "", ...lines] = section.split(/\r?\n/).filter(Boolean);
    const [type, topic] = headingSchema.parse(heading.slice(0, -1).split(" "));
    return lines.map((line) => {
      const [sentence = "", asked = ""] = line.split(" >> ").toReversed();
      return { type, topic, asked, sentence };
    });
  });
}

export function trainingExamples(): Example[] {
  const files = readdirSync(FOLDER).toSorted();
  return files.flatMap((file) => parseExamples(readFileSync(new URL(file, FOLDER), "utf8")));
}
