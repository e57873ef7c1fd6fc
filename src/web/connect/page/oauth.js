import { call, failure } from "./api.js";
import { showConnected } from "./connected.js";
import { button, showNotice } from "./dom.js";
import { framed, reportFailure, tab } from "./surroundings.js";

const POLL_MS = 700;
const HELLO = "attache-connect-popup";

/** Only the tab that keeps the flow's proof can finish it. */
function leaveForVendor(pending) {
  if (!tab.write("flow", pending)) {
    throw failure({
      code: "storage_blocked",
      message: "Allow this site to store data in your browser, then try again.",
    });
  }
  if (pending.popup) location.replace(pending.flow.url);
  else location.assign(pending.flow.url);
}

/** Resolves when the popup's own page is ready to be handed the flow. */
function greeting(popup, signal) {
  return new Promise((resolve) => {
    const listen = ({ source, origin, data }) =>
      source === popup && origin === location.origin && data === HELLO && resolve();
    addEventListener("message", listen, { signal });
  });
}

/** Asks the server, since a vendor's pages can cut the popup off from its opener and make it look closed. */
async function outcomeOf(credential, { state, proof }, signal) {
  while (!signal.aborted) {
    const { connected, error } = await call(credential, "connect/oauth/outcome", { state, proof }).catch((thrown) =>
      thrown.code === "unreachable" || thrown.code === "unavailable" ? {} : { error: thrown },
    );
    if (connected) return connected;
    if (error) throw failure(error);
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  throw failure({ code: "canceled", message: "The sign-in was canceled." });
}

/** Vendors refuse to be framed, so an embedded page sends a popup. */
async function throughPopup(credential, choice, ending, showForm) {
  // Browsers allow a popup only at once after a click.
  const popup = window.open("popup", "_blank", "popup,width=560,height=760");
  if (!popup) throw failure({ code: "popup_blocked", message: "Allow pop-up windows for this site, then try again." });
  const waiting = new AbortController();
  try {
    const ready = greeting(popup, waiting.signal);
    const flow = await call(credential, "connect/oauth/begin", choice);
    void ready.then(() =>
      popup.postMessage({ credential, flow, ending: { title: ending.title }, popup: true }, location.origin),
    );
    const cancel = button("Cancel", () => waiting.abort());
    showNotice("busy", `Waiting for ${ending.title}`, "Finish signing in, in the window that opened.", cancel);
    showConnected(await outcomeOf(credential, flow, waiting.signal), ending);
  } catch (error) {
    showForm();
    throw error;
  } finally {
    waiting.abort();
    popup.close();
  }
}

export async function beginOAuth(credential, choice, ending, showForm) {
  if (framed) return throughPopup(credential, choice, ending, showForm);
  const flow = await call(credential, "connect/oauth/begin", choice);
  leaveForVendor({
    credential,
    flow,
    connector: choice.connector,
    ending: { ...ending, again: Boolean(ending.again) },
  });
}

/** The popup's first page. It takes a flow only from a page of this server, so a flow cannot be passed on as a link. */
export function awaitOpener() {
  if (!window.opener) return showNotice("bad", "Nothing to sign in to", "Start again from the connect page.");
  showNotice("busy", "Opening the sign-in page", []);
  addEventListener("message", ({ source, origin, data }) => {
    if (source !== window.opener || origin !== location.origin) return;
    // The vendor's pages get no handle on the embedding site.
    window.opener = null;
    try {
      leaveForVendor(data);
    } catch (error) {
      showNotice("bad", "The sign-in could not begin", error.message);
    }
  });
  window.opener.postMessage(HELLO, location.origin);
}

/** Where the vendor sends the browser back. */
export async function finishOAuth() {
  const query = new URLSearchParams(location.search);
  history.replaceState(null, "", location.pathname);
  const pending = tab.read("flow");
  if (!pending || pending.flow.state !== query.get("state")) {
    const words = "It was already used, or began in another browser or tab. Nothing was connected here.";
    return showNotice("bad", "This sign-in cannot be finished", words);
  }
  tab.write("flow", null);
  const { credential, flow, ending, connector, popup } = pending;
  const restart = () => location.replace("./");
  showNotice("busy", `Connecting ${ending.title}`, "Checking the access that was given.");
  const said = query.get("error") && (query.get("error_description") || query.get("error")).slice(0, 2000);
  const answer = said ? { error: said } : { code: query.get("code") ?? undefined };
  try {
    const connected = await call(credential, "connect/oauth/finish", {
      state: flow.state,
      proof: flow.proof,
      ...answer,
    });
    showConnected(connected, { ...ending, again: ending.again && restart });
    if (popup) window.close();
  } catch (error) {
    reportFailure(error, connector);
    const action = popup ? button("Close", () => window.close()) : button("Try again", restart, "primary");
    showNotice("bad", `${ending.title} was not connected`, error.message, action);
  }
}
