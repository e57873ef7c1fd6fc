// The names that the package's entry point offers, read from its declarations by the compiler.
import { readFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { API, SymbolFlags, type Type, TypeFlags, type Symbol as TypeSymbol } from "typescript/sync";
import type { Installation } from "../checkout.ts";
import { anyOf, distinct, member, type Names } from "./names.ts";

/** Steps from an export, as in `records.search(0).query`. */
const MAX_DEPTH = 4;
const MAX_CONFIG_DEPTH = 8;

function declaredNames(checkout: string, entry: string): Names {
  const api = new API({ cwd: checkout });
  try {
    const snapshot = api.createSnapshot({ openFiles: [entry] });
    const { checker, program } = snapshot.getDefaultProjectForFile(entry)!;
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!);
    const targets = exported.map((one) => (one.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one));
    const declared = targets.map((one) => (one.flags & SymbolFlags.Type ? checker.getDeclaredTypeOfSymbol(one) : null));
    const isOwn = ({ name, declarations: [first] }: TypeSymbol) =>
      !/^(#|__)/.test(name) && !first?.path.includes("node_modules") && !first?.path.startsWith("bundled:");

    /** `isInput` is true where the user supplies the value. `wrappers` ends the walk of a list that can hold itself. */
    function walk(type: Type, at: string, depth: number, isInput: boolean, wrappers: number[] = []): string[] {
      if (type.isStringLiteralType()) return [`${at}=${type.value}`];
      if (type.isUnionType())
        return anyOf(type.getTypes().map((variant) => walk(variant, at, depth, isInput, wrappers)));
      if (depth === 0 || !(type.flags & (TypeFlags.Object | TypeFlags.Intersection))) return [];
      const wrapper = type.getSymbol()?.name ?? "";
      if (type.isTypeReference() && /^(Promise|AsyncIterable|(Readonly)?Array)$/.test(wrapper)) {
        if (wrappers.includes(type.id)) return [];
        const place = wrapper === "Promise" ? at : member(at, "*");
        return walk(checker.getTypeArguments(type)[0]!, place, depth, isInput, [...wrappers, type.id]);
      }
      const inner = (name: string, of: Type, required: boolean, input = isInput) => [
        name + (required ? "!" : ""),
        ...walk(of, name, depth - 1, input),
      ];
      const calls = [...type.getCallSignatures(), ...type.getConstructSignatures()].map((signature) => [
        ...signature.getParameters().flatMap((parameter, place) => {
          const { questionToken, dotDotDotToken }: any = parameter.valueDeclaration?.resolve() ?? {};
          const required = !isInput && !questionToken && !dotDotDotToken;
          return inner(`${at}(${place})`, checker.getTypeOfSymbol(parameter), required, !isInput);
        }),
        ...inner(`${at}()`, signature.getReturnType(), false).slice(1),
      ]);
      const members = type
        .getProperties()
        .filter(isOwn)
        .flatMap((one) => {
          const name = member(at, one.name);
          const required = isInput && !(one.flags & SymbolFlags.Optional);
          return inner(name, checker.getTypeOfSymbol(one), required);
        });
      const values = type.getStringIndexType();
      return [...anyOf(calls), ...members, ...(values ? walk(values, member(at, "*"), depth - 1, isInput) : [])];
    }

    /** The fields of each kind of record, as `task.records.get` gives them. */
    function recordNames(task: Type): Names {
      const typeOf = (holder: Type, name: string) => checker.getTypeOfSymbol(holder.getProperty(name)!);
      const promise: any = typeOf(typeOf(task, "records"), "get").getCallSignatures()[0]!.getReturnType();
      const record: any = typeOf(checker.getTypeArguments(promise)[0]!, "record").getNonNullableType();
      const kinds = record.getTypes().map((kind: Type) => walk(kind, "", 2, false));
      return Object.fromEntries(
        kinds.map((names: string[]) => [`record ${names.find((one) => one.startsWith("kind="))}`, distinct(names)]),
      );
    }

    const names: Names = {};
    for (const [place, { name }] of exported.entries()) {
      const [target, type] = [targets[place]!, declared[place]];
      const isInput = /Options$|^Call$/.test(name);
      // What lies deeper in these two is listed under SkillTask and as the config keys.
      const depth = /^(DefinedSkill|AttacheOptions)$/.test(name) ? 1 : MAX_DEPTH;
      if (type) names[`type ${name}`] = distinct(walk(type, "", depth, isInput));
      if (target.flags & SymbolFlags.Value) {
        names[`value ${name}`] = distinct(walk(checker.getTypeOfSymbol(target), "", 2, false));
      }
      if (name === "SkillTask") Object.assign(names, recordNames(type!));
      // This option takes the settings of attache.yaml, and its type is inferred from their schema.
      if (name === "AttacheOptions") {
        const settings = checker.getTypeOfSymbol(type!.getProperty("config")!);
        names["config keys"] = distinct(walk(settings, "", MAX_CONFIG_DEPTH, true));
      }
    }
    return names;
  } finally {
    api.close();
  }
}

export async function libraryNames(checkout: string, { node }: Installation): Promise<Names> {
  const { name, bin, exports } = JSON.parse(readFileSync(path.join(checkout, "package.json"), "utf8"));
  const entry = JSON.stringify(pathToFileURL(path.join(checkout, exports["."].default)));
  const values = await node("-e", `import(${entry}).then((all) => console.log(JSON.stringify(Object.keys(all))))`);
  return {
    [`package ${name}`]: [...Object.keys(bin).map((command) => `bin=${command}`), ...JSON.parse(values)],
    ...declaredNames(checkout, path.join(checkout, exports["."].types)),
  };
}
