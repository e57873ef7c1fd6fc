import { call } from "./api.js";
import { showConnector } from "./connector.js";
import { button, showNotice } from "./dom.js";
import { awaitOpener, finishOAuth } from "./oauth.js";
import { showPicker } from "./picker.js";
import { embedder, framed, report, reportFailure, tab } from "./surroundings.js";

/** The fragment holds the credential. In a tab of its own, it is taken out of the address bar and the history. */
function readFragment() {
  const given = location.hash.slice(1);
  if (framed) return new URLSearchParams(given);
  if (given && tab.write("fragment", given)) history.replaceState(null, "", location.pathname);
  return new URLSearchParams(given || (tab.read("fragment") ?? ""));
}

function showRefusal(error, token) {
  reportFailure(error);
  if (error.code !== "unauthenticated" && error.code !== "forbidden") {
    return showNotice("bad", "This page could not load", error.message, button("Try again", start, "primary"));
  }
  if (!token)
    return showNotice("bad", "This page needs a link", "Ask whoever sent you here for a link to connect with.");
  const cause = /API key|token (is not valid|has expired)/.test(error.message)
    ? "It has expired or was revoked."
    : error.message;
  showNotice("bad", "This link does not work", [cause, "Ask for a new one if there is still an account to connect."]);
}

async function start({ fresh = false } = {}) {
  const fragment = readFragment();
  const credential = { token: fragment.get("token"), embedder };
  let setup;
  try {
    setup = await call(credential, "connect");
  } catch (error) {
    return showRefusal(error, credential.token);
  }
  // The vendor sends the browser back to the public address, and only there can this tab find what it kept.
  if (!framed && new URL(setup.serverUrl).origin !== location.origin && setup.connectors.some(({ oauth }) => oauth)) {
    return location.replace(`${setup.serverUrl}/connect/#${fragment}`);
  }
  document.querySelector("footer").textContent = `Attaché · connecting to the workspace “${setup.workspace}”`;
  const page = { ...setup, credential, restart: () => start({ fresh: true }) };
  const name = setup.link ? setup.link.connection : fresh ? null : fragment.get("name");
  const earlier = setup.connections.find((connection) => connection.name === name && connection.renewable);
  const wanted = earlier?.connector ?? (name && setup.link ? setup.connectors[0].connector : fragment.get("connector"));
  const offer = !fresh && setup.connectors.find(({ connector }) => connector === wanted);
  if (offer) showConnector(page, offer, { name, earlier });
  else showPicker(page);
  report("ready");
}

if (location.pathname.endsWith("/callback")) await finishOAuth();
else if (location.pathname.endsWith("/popup")) awaitOpener();
else {
  addEventListener("hashchange", () => location.reload());
  if (framed) {
    document.body.classList.add("framed");
    new ResizeObserver(() =>
      report("resize", { height: Math.ceil(document.body.getBoundingClientRect().height) }),
    ).observe(document.body);
  }
  await start();
}
