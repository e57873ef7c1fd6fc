import { showConnector } from "./connector.js";
import { el, mark, show } from "./dom.js";

function card(title, words, badge, onclick) {
  const text = el(
    "span",
    { class: "words" },
    el("span", { class: "name" }, el("strong", {}, title), " ", badge),
    el("span", {}, words),
  );
  return el("li", {}, el("button", { type: "button", class: "card", onclick }, mark(title), text));
}

export function showPicker(page) {
  const back = () => showPicker(page);
  const broken = page.connections
    .filter(({ needsAuth, renewable }) => needsAuth && renewable)
    .map((earlier) => {
      const offer = page.connectors.find(({ connector }) => connector === earlier.connector);
      const open = () => showConnector(page, offer, { name: earlier.name, earlier, back });
      const badge = el("span", { class: "badge bad" }, "Reconnect");
      return card(offer.title, `The connection “${earlier.name}” has lost its access.`, badge, open);
    });
  const fresh = page.connectors.map((offer) => {
    const works = page.connections.some(({ connector, needsAuth }) => connector === offer.connector && !needsAuth);
    const badge = works && el("span", { class: "badge good" }, "Connected");
    return card(offer.title, offer.description, badge, () => showConnector(page, offer, { back }));
  });
  const lead = page.link?.forTask ? "A task is waiting for an account to read." : "Choose where your records are.";
  show(
    el("h1", {}, "Connect an account"),
    el("p", { class: "lead" }, `${lead} You will see what is accessed before anything is connected.`),
    broken.length > 0 && [
      el("h2", {}, "Needs attention"),
      el("ul", { class: "cards" }, broken),
      el("h2", {}, "Add another"),
    ],
    el("ul", { class: "cards" }, fresh),
  );
}
