// Reads a question's shape. Each step takes only the terms that those before it left.
import type { Question } from "../question.ts";
import type { Scopes } from "../scopes.ts";
import { readGroups, readHaving } from "./groups.ts";
import { readFields, readMeasures } from "./measures.ts";
import { readRanking } from "./ranking.ts";
import { Shape } from "./shape.ts";

export function readShape(question: Question, scopes: Scopes, isFollowUp: boolean): Shape {
  const shape = new Shape(question, scopes, isFollowUp);
  for (const read of [readGroups, readHaving, readMeasures, readRanking, readFields]) read(shape);
  return shape;
}
