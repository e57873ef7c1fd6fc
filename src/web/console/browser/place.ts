import { useEffect, useState } from "preact/hooks";
import { withQuery } from "./api.ts";

/** Where the console is, as `#/tasks/ID?state=failed` says. It is all in the address, so a reload returns there. */
export interface Place {
  page: string;
  id: string | undefined;
  query: Record<string, string>;
}

function currentPlace(): Place {
  const [, path = "", search = ""] = /^#\/([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  const [page = "", id] = path.split("/");
  return { page, id: id || undefined, query: Object.fromEntries(new URLSearchParams(search)) };
}

export function usePlace(): Place {
  const [, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return currentPlace();
}

/** Filters change in place, so that Back leaves the page and does not undo them one by one. */
export function setQuery(changes: Record<string, string>): void {
  const path = location.hash.split("?")[0] ?? "";
  history.replaceState(null, "", withQuery(path, { ...currentPlace().query, ...changes }));
  dispatchEvent(new Event("hashchange"));
}
