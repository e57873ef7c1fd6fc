// just-bash's `read` and `mapfile` take each byte of a letter for a letter, and a builtin cannot be replaced from outside.
// So its source is mended as it loads, which ties this file to its exact version in package.json.
import { registerHooks } from "node:module";

/** `Qf` is its `decodeBytesToUtf8`. In `read`, `S` is the input, `v` the line, and `a` and `l` the counts of -n and -N. */
const MENDS: [before: string, added: string][] = [
  [
    String.raw`let b=i===""?"\0":i,v=""`,
    String.raw`[a,l]=[a,l].map(n=>n>0?Math.max(n,RegExp("^(?:[^][\\x80-\\xbf]*){0,"+n+"}").exec(S)[0].length):n);`,
  ],
  ['let _=d[0]||"REPLY";e.state.env.set(_,v)', "v=Qf(v);"],
  ["let D=I=>s?I:I.replace(", "v=Qf(v);"],
  ["f.push(y)};for(;d<u.length;)", "y=Qf(y);"],
];

function mended(source: string): string {
  return MENDS.reduce((text, [before, added]) => {
    const pieces = text.split(before);
    if (pieces.length !== 2) throw new Error("The installed just-bash is not the version that the sandbox needs.");
    return pieces.join(added + before);
  }, source);
}

const entry = import.meta.resolve("just-bash");
const hooks = registerHooks({
  load(url, context, next) {
    const loaded = next(url, context);
    if (url !== entry) return loaded;
    const { source } = loaded;
    return { ...loaded, source: mended(typeof source === "string" ? source : new TextDecoder().decode(source)) };
  },
});
await import("just-bash").finally(() => hooks.deregister());
