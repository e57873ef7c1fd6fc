// web/ holds the two sites that the server serves: this console, and the page that connects an account.
import path from "node:path";
import { type Request, Router } from "express";
import { pageHeaders } from "../../support/http/respond.ts";
import { loadAssets } from "./assets.ts";

const HEADERS = {
  ...pageHeaders("frame-ancestors 'none'", "require-trusted-types-for 'script'", "trusted-types 'none'"),
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cache-Control": "no-cache",
};

/** The console's files. They are the same for everyone: all data comes through the public APIs. */
export function consoleRoutes(): Router {
  const assets = loadAssets();
  return Router().use(({ method, path: asked, originalUrl }: Request, response, next) => {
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
