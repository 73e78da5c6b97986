// Every page works without this script. It adds three things: times in the
// reader's own terms, a guard against deciding by accident, and live updates.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];

// Times.

const UNITS = [["d", 86400], ["h", 3600], ["m", 60], ["s", 1]];
let skew = 0; // how far the gateway's clock is ahead of ours

function span(seconds, parts) {
  const first = UNITS.findIndex(([, size]) => seconds >= size);
  return UNITS.slice(first, first + parts).map(([unit, size]) => {
    const n = Math.floor(seconds / size);
    seconds -= n * size;
    return n + unit;
  }).join(" ");
}

function tick() {
  for (const time of all("time[data-as]")) {
    const at = new Date(time.dateTime);
    const ahead = (at - Date.now() - skew) / 1000;
    let text;
    if (time.dataset.as === "left") {
      text = ahead < 1 ? "time is up" : `${span(ahead, 2)} left`;
      time.classList.toggle("soon", ahead < 300);
    } else if (time.dataset.as === "ago") {
      text = ahead > -60 ? "just now" : `${span(-ahead, 1)} ago`;
    } else if (!time.title) {
      const today = at.toDateString() === new Date().toDateString();
      text = today ? at.toLocaleTimeString() : at.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    }
    time.title ||= at.toLocaleString();
    if (text && text !== time.textContent) time.textContent = text;
  }
}

// The guard. A click or a press that was meant for something else must not decide,
// so forms ignore input for a moment whenever they have just come into view or moved.

const COOLDOWN = 600;
const root = document.documentElement;
let cooldownTimer;

function startCooldown() {
  root.dataset.cooldown = "";
  clearTimeout(cooldownTimer);
  cooldownTimer = setTimeout(() => delete root.dataset.cooldown, COOLDOWN);
}

root.dataset.cooldown = "";
addEventListener("pageshow", () => {
  for (const form of all("form[aria-busy]")) form.removeAttribute("aria-busy");
  startCooldown();
});
addEventListener("focus", startCooldown);
addEventListener("keydown", (event) => {
  const presses = event.key === "Enter" || event.key === " ";
  if (presses && event.repeat && event.target.matches("[data-decides] :not(textarea)")) event.preventDefault();
});
addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-decides]")) return;
  const early = "cooldown" in root.dataset;
  document.getElementById("early").hidden = !early;
  if (early || form.hasAttribute("aria-busy")) event.preventDefault();
  else form.setAttribute("aria-busy", "true");
});

// Live updates. The gateway says only that something changed. The page is then
// fetched again, and each region marked data-live is replaced if it differs.

const POLL = 30000;
const SIGN_IN_POLL = 1500;
const RETRY = 2000;
const PAUSE = 400; // between fetches, however fast events come
const served = new Map(); // each region's HTML as the gateway last sent it
const waiting = new Map(); // fresh regions that cannot be put in yet
let stream, fetching, stale, retrying;

const edited = (field) => field.type === "radio" ? field.checked !== field.defaultChecked
  : field.options ? !field.selectedOptions[0].defaultSelected
  : field.value !== field.defaultValue;

const underPointer = () => matchMedia("(hover: hover)").matches ? document.querySelector("[data-decides] button:hover") : null;

// A form that was refused came with what had been typed, so none of it looks edited.
const halfFilled = (form) => !form.closest("details:not([open])")
  && ("refused" in form.dataset || all("input, select, textarea", form).some(edited));

function inUse(region) {
  const selection = getSelection();
  return region.contains(underPointer())
    || region.querySelector("[aria-busy], :is(input, select, textarea):focus")
    || all("form", region).some(halfFilled)
    || (!selection.isCollapsed && region.contains(selection.anchorNode));
}

function replace(region, fresh) {
  const focused = region.contains(document.activeElement) && document.activeElement.id;
  const expanded = all("details[id]", region).map((details) => [details.id, details.open]);
  region.replaceChildren(...fresh.childNodes);
  for (const [id, open] of expanded) document.getElementById(id)?.toggleAttribute("open", open);
  if (focused) (document.getElementById(focused) ?? region).focus({ preventScroll: true });
}

function applyWaiting() {
  if (!waiting.size) return;
  const top = (element) => element.getBoundingClientRect().top;
  const places = () => all("[data-decides] button").map((button) => button.id + top(button)).join();
  const before = places();
  const pointed = underPointer();
  const pointedAt = pointed && top(pointed);
  for (const [id, fresh] of waiting) {
    const region = document.getElementById(id);
    if (inUse(region)) continue;
    replace(region, fresh);
    waiting.delete(id);
  }
  tick();
  if (pointed) scrollBy(0, top(pointed) - pointedAt);
  if (places() !== before) startCooldown();
}

// A call is never swapped under a reader who could allow it. The page keeps the
// version that they read, which the gateway refuses, until they ask for the new one.
function revised(page) {
  if (page.querySelector("[name=revision]")) document.getElementById("revised").hidden = false;
  else location.replace(document.body.dataset.source);
}

function merge(page) {
  if (page.body.dataset.revision !== document.body.dataset.revision) return revised(page);
  for (const fresh of all("[data-live]", page)) {
    if (!served.has(fresh.id) || served.get(fresh.id) === fresh.innerHTML) continue;
    served.set(fresh.id, fresh.innerHTML);
    waiting.set(fresh.id, fresh);
    if (fresh.id === "bell" || fresh.id === "state") {
      document.getElementById("news").textContent = fresh.firstElementChild?.textContent ?? "";
    }
  }
  document.title = page.title;
  applyWaiting();
}

function catchUp() {
  listen();
  refresh();
}

// No later event need come to make up for a failed fetch, and a browser never
// reopens a stream that was answered with an error.
function retry() {
  clearTimeout(retrying);
  if ("signedIn" in document.body.dataset && !document.hidden) retrying = setTimeout(catchUp, RETRY);
}

function showOffline(offline) {
  document.getElementById("offline").hidden = !offline;
  if (offline) retry();
}

async function refresh() {
  stale = true;
  if (fetching) return;
  for (fetching = true; stale; await new Promise((resume) => setTimeout(resume, PAUSE))) {
    stale = false;
    const { source } = document.body.dataset;
    try {
      const response = await fetch(source, { redirect: "manual" });
      // This browser has been signed in, or out, since the page was made.
      if (response.type === "opaqueredirect") return location.replace(source);
      if (response.ok) merge(new DOMParser().parseFromString(await response.text(), "text/html"));
      showOffline(response.status >= 500);
    } catch {
      showOffline(true);
    }
  }
  fetching = false;
}

function disconnect() {
  stream?.close();
  stream = null;
}

// A browser opens only six connections to a host, so a hidden tab gives up its
// stream, and is kept roughly right by the poll.
function listen() {
  if (document.hidden) return disconnect();
  if (stream && stream.readyState !== EventSource.CLOSED) return;
  stream = new EventSource("/changes");
  stream.addEventListener("changed", refresh);
  stream.addEventListener("error", () => { refresh(); retry(); });
}

addEventListener("DOMContentLoaded", () => {
  for (const region of all("[data-live]")) served.set(region.id, region.innerHTML);
  const { now, source, signedIn } = document.body.dataset;
  const drift = new Date(now) - Date.now();
  if (Math.abs(drift) > 5000) skew = drift;
  tick();
  setInterval(() => { tick(); applyWaiting(); }, 1000);
  document.addEventListener("visibilitychange", startCooldown);

  if (!source) return;
  if (signedIn !== undefined) {
    setInterval(catchUp, POLL);
    document.addEventListener("visibilitychange", listen);
    addEventListener("pageshow", listen);
    addEventListener("pagehide", disconnect);
  } else {
    setInterval(refresh, SIGN_IN_POLL);
  }
});
