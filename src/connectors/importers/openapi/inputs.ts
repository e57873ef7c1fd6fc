import { type Row, textOf } from "../../../support/collections.ts";
import { type Endpoint, isJson, LeftOut, mediaOf } from "./endpoints.ts";
import { type Shape, type Shapes, schemaOfExample } from "./shapes.ts";
import type { Spec } from "./spec.ts";

const FORM = "application/x-www-form-urlencoded";
/** Headers whose parameters OpenAPI says to ignore. */
const OWN_HEADERS = /^(accept|content-type|content-length|authorization|host)$/i;
const UNDESCRIBED = { type: "object", description: "The JSON body, if it takes one." };
const DELIMITERS: Record<string, string> = { form: ",", spaceDelimited: " ", pipeDelimited: "|" };

/** One thing that a request takes. */
export interface Input {
  /** As the vendor spells it. */
  name: string;
  /** `whole` is the body itself, when that has no named fields. */
  place: "path" | "query" | "header" | "body" | "whole";
  shape: Shape;
  required: boolean;
  description: unknown;
  /** The separator of a list that is sent as one value. */
  delimiter?: string | undefined;
  asJson?: boolean;
}

interface RequestInputs {
  inputs: Input[];
  /** The media type of the body, if there is one. */
  mediaType: string | undefined;
  form: boolean;
  notes: string[];
}

function propertyInputs(shapes: Shapes, shape: Shape, place: Input["place"], required: boolean): Input[] {
  return [...shape.properties].flatMap(([name, schema]) => {
    const own = shapes.of(schema);
    const { readOnly, description } = own.keywords;
    const input = { name, place, shape: own, required: required && shape.required.includes(name), description };
    return readOnly === true && !isAllReadOnly(shapes, shape) ? [] : [input];
  });
}

/** Whether every field is `readOnly`, as some generators mark them even in a request. */
function isAllReadOnly(shapes: Shapes, { properties }: Shape): boolean {
  return [...properties.values()].every((schema) => shapes.of(schema).keywords.readOnly === true);
}

function parameterInputs(shapes: Shapes, parameter: Row, notes: string[]): Input[] {
  const name = textOf(parameter.name) ?? "";
  const { in: place } = parameter;
  const required = parameter.required === true || place === "path";
  if (place === "header" && OWN_HEADERS.test(name)) return [];
  if (place !== "path" && place !== "query" && place !== "header") {
    const what = `the ${textOf(place) ?? "unplaced"} parameter ${name}`;
    if (required) throw new LeftOut(`it needs ${what}`);
    notes.push(`Left out: ${what}.`);
    return [];
  }
  const style = textOf(parameter.style) ?? (place === "query" ? "form" : "simple");
  if (style === "label" || style === "matrix") throw new LeftOut(`${name} has the ${style} style`);
  const [media] = mediaOf(parameter);
  const shape = shapes.of(parameter.schema ?? media?.content.schema);
  const input = { name, place, shape, required, description: parameter.description ?? shape.keywords.description };
  if (media && isJson(media.type)) return [{ ...input, place, asJson: true }];
  const explodes = place === "query" && (parameter.explode ?? style === "form") === true;
  if (explodes && style === "form" && shape.properties.size > 0) return propertyInputs(shapes, shape, place, required);
  const joined = shape.types.includes("array") && !explodes && style !== "deepObject";
  return [{ ...input, place, delimiter: joined ? (DELIMITERS[style] ?? ",") : undefined }];
}

function bodyInputs(spec: Spec, shapes: Shapes, { method, operation }: Endpoint): RequestInputs {
  const body = spec.resolve(operation.requestBody);
  const offered = mediaOf(body);
  const none = { inputs: [], mediaType: undefined, form: false, notes: [] };
  // Many documents leave out the body of a write.
  if (offered.length === 0 && method !== "GET" && method !== "DELETE") {
    offered.push({ type: "application/json", content: { schema: UNDESCRIBED } });
  }
  if (offered.length === 0) return none;
  if (method === "GET") return { ...none, notes: ["Left out: the body, which a GET does not send."] };
  const media = offered.find(({ type }) => isJson(type) || type === FORM);
  if (!media) throw new LeftOut(`its body is ${offered.map(({ type }) => type).join(" or ")}, not JSON or a form`);
  const form = media.type === FORM;
  const shape = shapes.of(media.content.schema ?? schemaOfExample(media.content.example));
  const { additionalProperties: more, description = body.description } = shape.keywords;
  const named = shape.properties.size > 0 && !more && shape.types.every((type) => /object|null/.test(type));
  const inputs: Input[] = named
    ? propertyInputs(shapes, shape, "body", true)
    : [{ name: "body", place: "whole", shape, required: body.required === true, description }];
  const numbered = form && inputs.some((input) => input.shape.types.includes("array"));
  const notes = numbered ? ["Check: a list in this form is sent as name[0], name[1] and so on."] : [];
  return { inputs, mediaType: media.type, form, notes };
}

export function inputsOf(spec: Spec, shapes: Shapes, endpoint: Endpoint): RequestInputs {
  const body = bodyInputs(spec, shapes, endpoint);
  const notes = [...body.notes];
  const parameters = endpoint.parameters.flatMap((parameter) => parameterInputs(shapes, parameter, notes));
  return { ...body, inputs: [...parameters, ...body.inputs], notes };
}
