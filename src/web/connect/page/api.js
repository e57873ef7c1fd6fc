const API = new URL("../api/v1/", import.meta.url);

/** Calls the API as `{ token, embedder }`. A refusal is thrown as an Error with the API's `code`. */
export async function call({ token, embedder }, path, body) {
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(embedder && { "attache-embedder": embedder }),
    ...(body && { "content-type": "application/json" }),
  };
  const request = { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body) };
  const response = await fetch(new URL(path, API), request).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (response?.ok && answer) return answer;
  throw failure(answer?.error ?? { code: "unreachable", message: "The server did not answer. Try again." });
}

export function failure({ code, message }) {
  return Object.assign(new Error(message), { code });
}
