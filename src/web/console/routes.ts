// web/ holds the two sites that the server serves: this console, and the page that connects an account.
import path from "node:path";
import { type Request, type Response, Router } from "express";
import type { AuditLog } from "../../access/audit/audit-log.ts";
import { useSignInLink } from "../../access/credentials/sign-in-links.ts";
import type { Storage } from "../../storage/database.ts";
import { pageHeaders, sendJson } from "../../support/http/respond.ts";
import { loadAssets } from "./assets.ts";

interface Services {
  storage: Storage;
  audit: AuditLog;
}

const HEADERS = {
  ...pageHeaders("frame-ancestors 'none'", "require-trusted-types-for 'script'", "trusted-types 'none'"),
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cache-Control": "no-cache",
};

/** Takes the secret of a one-time link, as a bearer credential, and answers with a token. */
async function signIn(request: Request, response: Response, { storage, audit }: Services): Promise<void> {
  const secret = request.headers.authorization?.replace(/^Bearer /i, "") ?? "";
  const { token, principal } = await useSignInLink(storage.db, secret);
  await audit.record({ principal }, { operation: "tokens.create", detail: "sign-in link" });
  sendJson(response.set("Cache-Control", "no-store"), 200, { token });
}

/** The console's files. They are the same for everyone: all data comes through the public APIs. */
export function consoleRoutes(services: Services): Router {
  const assets = loadAssets();
  const router = Router().post("/sign-in", (request, response) => signIn(request, response, services));
  return router.use(({ method, path: asked, originalUrl }: Request, response, next) => {
    const name = asked.slice(1) || "index.html";
    const asset = assets.get(name);
    if (!asset || (method !== "GET" && method !== "HEAD")) return next();
    // Relative, like every address in the page, so that it works under a proxy's path.
    if (asked === "/" && !originalUrl.split("?")[0]?.endsWith("/")) return response.redirect("console/");
    response
      .type(path.extname(name))
      .set({ ...HEADERS, ETag: asset.etag })
      .send(asset.body);
  });
}
