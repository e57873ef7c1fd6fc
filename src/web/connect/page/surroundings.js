export const framed = window.parent !== window;

/** The site that frames the page. The server put the same origin in frame-ancestors, so no other can be there. */
export const embedder = (framed && new URLSearchParams(location.search).get("origin")) || undefined;

/** Tells the embedding site, or a page of this server that opened this one. No other origin receives it. */
export function report(type, details = {}) {
  const listener = framed ? window.parent : window.opener;
  listener?.postMessage({ source: "attache-connect", type, ...details }, embedder ?? location.origin);
}

export function reportFailure({ code = "internal", message }, connector = null) {
  report("failed", { connector, error: { code, message } });
}

/** Storage of this tab alone, kept across a reload or a visit to the vendor. A browser may refuse to store anything. */
export const tab = {
  read(name) {
    try {
      return JSON.parse(sessionStorage.getItem(`attache-connect-${name}`));
    } catch {
      return null;
    }
  },
  write(name, value) {
    try {
      sessionStorage.setItem(`attache-connect-${name}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  },
};
