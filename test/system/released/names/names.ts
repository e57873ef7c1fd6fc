/**
 * Public names by their owner, such as "route POST /keys". A name is a path: `a.b` is a member, `a.*` any key or
 * element, `a=b` an allowed value, `a(0)` a first argument and `a()` a result. A required input ends in `!`.
 */
export type Names = Record<string, string[]>;

export const distinct = (names: string[]) => [...new Set(names)];
const bare = (name: string) => name.replace(/!$/, "");

/** The names of a union or of overloads. One is required only if every variant requires it, so adding a variant passes. */
export function anyOf(variants: string[][]): string[] {
  const named = variants.filter((names) => names.length > 0);
  return distinct(named.flat().map((name) => (named.every((names) => names.includes(name)) ? name : bare(name))));
}

export const member = (parent: string, name: string) => (parent ? `${parent}.${name}` : name);

/** The names in a JSON Schema. A definition that refers to itself is followed once. */
export function schemaNames(root: any): string[] {
  function walk(schema: any, at: string, followed: string[]): string[] {
    if (typeof schema !== "object" || schema === null || followed.includes(schema.$ref)) return [];
    if (schema.$ref) {
      const keys: string[] = schema.$ref.split("/").slice(1);
      return walk(
        keys.reduce((part, key) => part[key], root),
        at,
        [...followed, schema.$ref],
      );
    }
    const variants = schema.anyOf ?? schema.oneOf ?? [];
    return [
      ...(schema.enum ?? ("const" in schema ? [schema.const] : [])).map(
        (value: unknown) => `${at}=${encodeURI(String(value))}`,
      ),
      ...Object.entries(schema.properties ?? {}).flatMap(([key, value]) => [
        member(at, key) + (schema.required?.includes(key) ? "!" : ""),
        ...walk(value, member(at, key), followed),
      ]),
      ...[schema.items, schema.additionalProperties].flatMap((inner) => walk(inner, member(at, "*"), followed)),
      ...(schema.allOf ?? []).flatMap((part: object) => walk(part, at, followed)),
      ...anyOf(variants.map((variant: object) => walk(variant, at, followed))),
    ];
  }
  return distinct(walk(root, "", []));
}

/** What a user of the `released` names could no longer do with `today`'s. Additions are no breach. */
export function breaches(released: Names, today: Names): string[] {
  return Object.entries(released).flatMap(([owner, before]) => {
    const now = today[owner];
    if (!now) return [`${owner} is gone`];
    const [had, has] = [new Set(before.map(bare)), new Set(now.map(bare))];
    // A new optional object may have required members, since no earlier caller sends it.
    const couldBeSent = (name: string) => {
      const parent = name.replace(/(^|\.)[^.()]+$|\(\d+\)$/, "").replace(/(\.\*)+$/, "");
      return parent === "" || had.has(parent);
    };
    return [
      ...[...had].filter((name) => !has.has(name)).map((name) => `${owner}: ${name} is gone`),
      ...now
        .filter((name) => name.endsWith("!") && !before.includes(name) && couldBeSent(bare(name)))
        .map((name) => `${owner}: ${bare(name)} is now required`),
    ];
  });
}
