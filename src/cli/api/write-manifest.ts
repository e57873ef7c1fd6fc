// Writes manifest.json, the CLI's list of API operations. It runs as the last step of the build.
import { renameSync, writeFileSync } from "node:fs";
import { z } from "zod";
import { inputSchemaOf } from "../../api/openapi.ts";
import type { Operation } from "../../api/operation.ts";
import { OPERATIONS } from "../../api/operations/all.ts";
import { inputOptions, outputOptions, serverOptions } from "../options.ts";
import { type Field, type JsonSchema, MANIFEST_FILE, type OperationSpec } from "./manifest.ts";

const SHARED_FLAGS = [...serverOptions(), ...inputOptions(), ...outputOptions()].map((option) => option.name());
const TAKEN_FLAGS = new Set([...SHARED_FLAGS, "config", "data", "help", "version", "yes", "all-pages", "wait"]);

function kebab(name: string): string {
  return name.replace(/([a-z\d])([A-Z])|_/g, (_, before = "", after = "") => `${before}-${after}`).toLowerCase();
}

function variantsOf(schema: unknown): JsonSchema[] {
  if (typeof schema !== "object" || schema === null) return [];
  const { anyOf, oneOf } = schema as JsonSchema;
  return (anyOf ?? oneOf)?.flatMap(variantsOf) ?? [schema as JsonSchema];
}

function helpOf(schema: JsonSchema, required: boolean): string {
  const choices = variantsOf(schema)
    .flatMap((variant) => [variant, ...variantsOf(variant.items)])
    .flatMap((variant) => variant.enum ?? []);
  const preset = typeof schema.default === "object" ? undefined : schema.default;
  const facts = [
    required && "required",
    choices.length > 0 && choices.join(", "),
    preset !== undefined && typeof preset !== "boolean" && `default: ${JSON.stringify(preset)}`,
  ].filter(Boolean);
  return [schema.description, facts.length > 0 && `(${facts.join("; ")})`].filter(Boolean).join(" ");
}

function toSpec(operation: Operation): OperationSpec {
  const { id, method, path, summary, scopes, streams, destructive = false } = operation;
  const input = inputSchemaOf(operation);
  const { $schema: _dialect, ...output } = z.toJSONSchema(operation.output, { unrepresentable: "any" });
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name = ""]) => name);
  const fields = Object.entries(input.properties ?? {}).map(([name, schema]): Field => {
    const required = input.required?.includes(name) ?? false;
    const flag = TAKEN_FLAGS.has(kebab(name)) ? `input-${kebab(name)}` : kebab(name);
    const types = [...new Set(variantsOf(schema).flatMap(({ type }) => type ?? []))];
    return {
      name,
      ...(!inPath.includes(name) && { flag }),
      required,
      types,
      ...((schema as JsonSchema)["x-phrases"] === true && { phrases: true }),
      help: helpOf(schema as JsonSchema, required),
    };
  });
  const requiredText = fields.filter(({ flag, required, types }) => flag && required && types.join() === "string");
  const has = (name: string): boolean => fields.some((field) => field.name === name);
  return {
    id,
    command: id.split(".").map(kebab),
    summary,
    method,
    path,
    scopes,
    destructive,
    streams,
    arguments: [...inPath, ...requiredText.map(({ name }) => name)],
    fields,
    cursor: has("cursor") ? "cursor" : has("params") && output.properties?.meta ? "params.cursor" : undefined,
    input,
    output,
  };
}

// Write a draft and rename it, so that a command started during a build never reads half a manifest.
const draft = new URL(`${MANIFEST_FILE.href}.${process.pid}`);
writeFileSync(draft, JSON.stringify(OPERATIONS.map(toSpec)));
renameSync(draft, MANIFEST_FILE);
