import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { type Request, type Response, Router } from "express";
import { originSchema } from "../../support/config/access-schema.ts";
import { parseOrThrow } from "../../support/errors.ts";
import { pageHeaders } from "../../support/http/respond.ts";

const FOLDER = path.join(import.meta.dirname, "page");

/** The connect page. It is the same for everyone, and holds nothing until its script presents a credential. */
export function connectPageRoutes(): Router {
  const files = new Map(readdirSync(FOLDER).map((name) => [name, readFileSync(path.join(FOLDER, name))]));
  const send = (response: Response, name: string, ancestors: string): void => {
    response
      .type(path.extname(name))
      .set({
        ...pageHeaders("require-trusted-types-for 'script'", `frame-ancestors ${ancestors}`),
        "Cache-Control": "no-store",
      })
      .send(files.get(name));
  };
  return Router().use(({ method, path: asked, query, originalUrl }: Request, response, next) => {
    if (method !== "GET" && method !== "HEAD") return next();
    const [, slash, search = ""] = /(\/?)(\?.*)?$/s.exec(originalUrl) ?? [];
    if (asked === "/" && !slash) return response.redirect(`connect/${search}`);
    if (asked === "/") {
      // The page names this origin in each request, and the gate compares it with the token's.
      const origin = parseOrThrow(originSchema.optional(), query.origin, "origin");
      return send(response, "index.html", origin ?? "'self'");
    }
    if (asked === "/callback" || asked === "/popup") return send(response, "index.html", "'none'");
    return files.has(asked.slice(1)) ? send(response, asked.slice(1), "'none'") : next();
  });
}
