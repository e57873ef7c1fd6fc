import { call } from "./api.js";
import { showConnected } from "./connected.js";
import { button, el, mark, show } from "./dom.js";
import { addressField, areValid, field, keyFields, labelOf, valuesIn } from "./fields.js";
import { beginOAuth } from "./oauth.js";
import { reportFailure } from "./surroundings.js";

function accessPanel({ access: { summary, scopes, writes } }, earlier) {
  const sentences = summary.split(/(?<=\.) (?=[A-Z])/);
  if (writes && !earlier?.writes) sentences.push("Writing is off until an operator turns it on.");
  const permissions = el(
    "ul",
    { class: "scopes" },
    scopes.map((scope) => el("li", {}, scope)),
  );
  return el(
    "section",
    { class: "access", "aria-labelledby": "access" },
    el("h2", { id: "access" }, "What it will access"),
    el(
      "ul",
      {},
      sentences.map((sentence) => el("li", {}, sentence)),
    ),
    scopes.length > 0 && el("details", {}, el("summary", {}, "Permissions it needs"), permissions),
  );
}

/** Shows what one connector accesses, and the ways to connect it. `earlier` is the connection that is being renewed. */
export function showConnector(page, offer, { name, earlier, back }) {
  const { connector, title } = offer;
  const ending = { title, forTask: page.link?.forTask, again: page.link ? undefined : page.restart };
  const place = el(
    "div",
    {},
    !earlier && offer.config.map((one) => field(`config.${one.name}`, labelOf(one.name), one)),
  );
  const choice = () => ({ connector, ...(name && { name }), ...valuesIn(place) });
  let busy = false;

  /** Runs one attempt at a time, and shows beside its button why it failed. */
  async function attempt(control, working, alert, work) {
    if (busy) return;
    busy = true;
    const label = control.textContent;
    alert.textContent = "";
    control.textContent = working;
    control.setAttribute("aria-disabled", "true");
    try {
      await work();
    } catch (error) {
      const expired = error.code === "unauthenticated";
      const cause = expired ? "This link has expired or been used. Ask for a new one." : error.message;
      alert.replaceChildren(el("strong", {}, `${title} was not connected. `), cause);
      reportFailure(error, connector);
    }
    busy = false;
    control.textContent = label;
    control.removeAttribute("aria-disabled");
  }

  function oauthPart() {
    const alert = el("p", { class: "alert", role: "alert" });
    const go = () => beginOAuth(page.credential, choice(), ending, render);
    const control = button(
      `Continue with ${title}`,
      () => areValid(place) && attempt(control, "Opening…", alert, go),
      "primary wide",
    );
    return el(
      "div",
      {},
      alert,
      control,
      el("p", { class: "hint centred" }, `You will sign in at ${title} and approve this access.`),
    );
  }

  function keyPart() {
    const key = keyFields(offer.keys);
    const alert = el("p", { class: "alert", role: "alert" });
    const control = el("button", { type: "submit", class: offer.oauth ? "wide" : "primary wide" }, "Check and connect");
    const send = async () => {
      const { auth, baseUrl } = valuesIn(form);
      const request = { ...choice(), baseUrl, auth: { ...auth, scheme: key.scheme() } };
      showConnected(await call(page.credential, "connect/key", request), ending);
    };
    const onsubmit = (event) => {
      event.preventDefault();
      if (areValid(place) && areValid(form)) void attempt(control, "Checking…", alert, send);
    };
    const note = el("p", { class: "hint centred" }, "It is stored encrypted, and can never be read back.");
    const form = el(
      "form",
      { onsubmit, novalidate: true },
      key.nodes,
      !earlier && addressField(offer),
      alert,
      control,
      note,
    );
    return offer.oauth ? el("details", { class: "other-way" }, el("summary", {}, "Enter a key instead"), form) : form;
  }

  const ways = [offer.oauth && oauthPart(), offer.keys.length > 0 && keyPart()];
  const lead = earlier
    ? `New credentials for the connection “${earlier.name}”${earlier.host ? ` at ${earlier.host}` : ""}. Its other settings are kept.`
    : offer.description;
  function render() {
    show(
      back && button("All connectors", back, "back"),
      el("div", { class: "title" }, mark(title), el("h1", {}, `${earlier ? "Reconnect" : "Connect"} ${title}`)),
      el("p", { class: "lead" }, lead),
      accessPanel(offer, earlier),
      place,
      ways,
    );
  }
  render();
}
