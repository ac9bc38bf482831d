// What the reader can do: replay, pan, zoom, choose and filter. The live page also renews itself.
const [MISSION_PLAY_MS, TARGET_PLAY_MS] = [30000, 10000];
const [CLICK_PX, DRAG_PX] = [24, 8];
const [RENEW_MS, PATIENCE_MS] = [2000, 10000];
const pointers = new Map(); // the pixel of each finger or mouse that is down
let playing = null;
let draggedPx = 0;
let steered = false; // once the reader has moved the map, it no longer follows the mission

function togglePlay() {
  const [start, last] = chosen?.span ?? [0, Infinity];
  const end = Math.floor(Math.min(last, slider.max));
  const from = slider.valueAsNumber > start && slider.valueAsNumber < end ? slider.valueAsNumber : start;
  const perMs = (end - start) / (chosen ? TARGET_PLAY_MS : MISSION_PLAY_MS);
  const since = (playing = playing ? null : performance.now());
  element("play").textContent = playing ? "Pause" : "Play";
  requestAnimationFrame(function frame(now) {
    if (!playing || playing !== since) return;
    slider.value = from + Math.max(now - since, 0) * perMs;
    draw();
    if (slider.valueAsNumber >= end) togglePlay();
    else requestAnimationFrame(frame);
  });
}

function seek(time) {
  if (playing) togglePlay();
  slider.value = time;
  draw();
}

// Moves the ground at one pixel to another, and zooms about it.
function steer([fromX, fromY], [toX, toY], zoom) {
  const scale = Math.min(Math.max(view.scale * zoom, 1e-4), 100);
  view.x += (fromX - view.width / 2) / view.scale - (toX - view.width / 2) / scale;
  view.y -= (fromY - view.height / 2) / view.scale - (toY - view.height / 2) / scale;
  view.scale = scale;
  steered = true;
  draw();
}

// The middle of the pointers, and the distance between the first two.
function grip() {
  const [[ax, ay], [bx, by] = [ax, ay]] = pointers.values();
  return [[(ax + bx) / 2, (ay + by) / 2], Math.hypot(ax - bx, ay - by) || 1];
}

function filterRows() {
  const wanted = element("filter").value.toLowerCase();
  for (const row of document.querySelectorAll("#targets tbody tr")) {
    row.hidden = !`${row.cells[0].textContent} ${row.cells[1].textContent}`.toLowerCase().includes(wanted);
  }
}

// Changes only what differs, so that a tap or a selection outlives the change.
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  const alike = old.cloneNode().isEqualNode(fresh.cloneNode()) && old.childNodes.length === fresh.childNodes.length;
  if (alike) [...fresh.childNodes].forEach((child, n) => patch(old.childNodes[n], child));
  else old.replaceWith(fresh);
}

async function renew() {
  const request = new AbortController();
  setTimeout(() => request.abort(), PATIENCE_MS);
  const response = await fetch(location.pathname, { signal: request.signal });
  if (!response.ok) throw new Error(response.statusText);
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelectorAll("[data-live]");
  document.querySelectorAll("[data-live]").forEach((old, n) => patch(old, fresh[n]));
  readMission();
  filterRows();
  if (chosen) describeChosen();
  if (chosen || steered) draw();
  else fit(missionPlaces());
}

async function keepRenewing() {
  if (!document.hidden) element("offline").hidden = await renew().then(() => true, () => false);
  setTimeout(keepRenewing, RENEW_MS);
}

canvas.onwheel = (event) => {
  event.preventDefault();
  steer([event.offsetX, event.offsetY], [event.offsetX, event.offsetY], Math.exp(-event.deltaY / 500));
};
canvas.onpointerdown = ({ pointerId, offsetX, offsetY }) => {
  if (!pointers.size) draggedPx = 0;
  pointers.set(pointerId, [offsetX, offsetY]);
};
canvas.onpointermove = ({ pointerId, offsetX, offsetY }) => {
  if (!pointers.has(pointerId)) return;
  const [from, fromSpan] = grip();
  pointers.set(pointerId, [offsetX, offsetY]);
  const [to, toSpan] = grip();
  draggedPx += Math.hypot(to[0] - from[0], to[1] - from[1]);
  steer(from, to, toSpan / fromSpan);
};
canvas.onpointerup = canvas.onpointercancel = canvas.onpointerleave = ({ pointerId }) => pointers.delete(pointerId);
canvas.onclick = ({ offsetX, offsetY }) => {
  const distances = shownTargets.map(([id, left, top]) => [Math.hypot(left - offsetX, top - offsetY), id]);
  const [distance, id] = distances.sort(([a], [b]) => a - b)[0] ?? [];
  if (draggedPx < DRAG_PX && distance < CLICK_PX) choose(id);
};
document.onclick = ({ target }) => {
  if (target.dataset.time) seek(Math.ceil(target.dataset.time * 2) / 2);
  if (target.dataset.target) choose(target.dataset.target);
  // Apple's Maps takes no geo: address, and has a scheme of its own.
  const [, place, name] = target.href?.match(/^geo:(.*?)\?.*?\((.*)\)$/) ?? [];
  if (place && /iPhone|iPad|Macintosh/.test(navigator.userAgent)) target.href = `maps://?ll=${place}&q=${name}`;
};
slider.oninput = () => seek(slider.value);
element("filter").oninput = filterRows;
element("play").onclick = togglePlay;
element("back").onclick = showMission;
element("fit").onclick = () => (chosen ? choose(chosen.id) : showMission());
window.onresize = draw;

readMission();
showMission();
if (element("offline")) setTimeout(keepRenewing, RENEW_MS);
