// The map of the mission at one time. page.py puts `ground` before this script, and the others after.
// The colours are dark, and labels have a white edge, to be read in daylight.
const COLOURS = ["#005fa3", "#c24e00", "#a8327f", "#5a3fc0", "#007c85", "#7a5a1e"];
const RADIUS_95 = 2.448;
const [INK, GREY, AMBER, GREEN, RED, PURPLE] = ["#10151c", "#5a6472", "#b36b00", "#006e4a", "#b3261e", "#8e14c8"];
const TEAL = "#00838f";
const MOST_NAMED = 150;
const MOST_FILLED_PX = 40; // larger ellipses would hide the ground
const element = (id) => document.getElementById(id);
const [canvas, slider] = [element("map"), element("time")];
const view = { x: 0, y: 0, scale: 1, width: 0, height: 0 };
const relief = ground.relief && shaded(ground.relief.rows);
const basemap = ground.basemap && Object.assign(new Image(), { onload: draw, src: `data:image/webp;base64,${ground.basemap[1]}` });
let mission, histories, signals, likely, coarse;
let pen = null; // of the canvas being drawn
let chosen = null; // the target whose readings are shown
let shownTargets = []; // id and pixel
let labelBoxes = [];

function readMission() {
  mission = JSON.parse(element("map-data").textContent);
  [histories, signals, likely] = [mission.history, mission.signals, mission.likely].map((pairs) => new Map(pairs));
  coarse = new Map(mission.targets.map(([id, x, y, sigma]) => [id, [x, y, sigma * RADIUS_95]]));
}

const colourOf = (group) => (group == null ? GREY : COLOURS[group % COLOURS.length]);
const stepColour = ([, , , long, , , located]) => (located == null ? GREY : located && long <= (ground.accuracy ?? long) ? GREEN : AMBER);
const clock = (time) => `${Math.floor(time / 60)}:${String(Math.floor(time % 60)).padStart(2, "0")}`;
const onScreen = (x, y) => [
  view.width / 2 + (x - view.x) * view.scale,
  view.height / 2 - (y - view.y) * view.scale,
];

// How many of the steps, which each begin with their time, have happened.
function countUntil(steps, time) {
  let [low, high] = [0, steps.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (steps[middle][0] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Clears a canvas, takes up its pen, and returns its size.
function beginDrawing(surface) {
  const size = [surface.clientWidth, surface.clientHeight];
  [surface.width, surface.height] = size.map((length) => length * devicePixelRatio);
  pen = surface.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "600 12px system-ui, sans-serif";
  return size;
}

function shaded(rows) {
  const picture = Object.assign(document.createElement("canvas"), { width: rows[0].length, height: rows.length });
  const pixels = rows.flat().flatMap((percent) => [150 + percent, 160 + 0.92 * percent, 140 + percent, 255]);
  picture.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(pixels), picture.width), 0, 0);
  return picture;
}

function traceEllipse(x, y, long, short = long, angle = 0) {
  const radii = [long, short].map((radius) => Math.max(radius * view.scale, 2));
  pen.beginPath();
  pen.ellipse(...onScreen(x, y), ...radii, -angle, 0, 2 * Math.PI);
}

function trace(points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(...onScreen(x, y));
}

function stroke(colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

function fill(colour) {
  pen.fillStyle = colour;
  pen.fill();
}

function dot(pixel, radius, colour) {
  pen.beginPath();
  pen.arc(...pixel, radius, 0, 2 * Math.PI);
  fill(colour);
}

function label(text, x, y, colour) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
  pen.setLineDash([]);
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// Names a pixel, on the first side of it where the text is whole and covers no other.
function labelBeside([x, y], name, colour) {
  const text = name.length > 26 ? `${name.slice(0, 12)}…${name.slice(-12)}` : name;
  const width = pen.measureText(text).width;
  const sides = [-4, 14, -18, 28].flatMap((down) => [[x + 7, y + down], [x - 7 - width, y + down]]);
  const isWhole = (left, base) => left > 0 && left + width < view.width && base > 12 && base < view.height - 3;
  const covers = (left, base) => labelBoxes.some(([a, b, end]) => left < end + 4 && a < left + width + 4 && Math.abs(b - base) < 13);
  const side = sides.find((at) => isWhole(...at) && !covers(...at));
  if (!side) return;
  labelBoxes.push([...side, side[0] + width]);
  label(text, ...side, colour);
}

function drawPicture(picture, [west, south, east, north]) {
  pen.drawImage(picture, ...onScreen(west, north), (east - west) * view.scale, (north - south) * view.scale);
}

function drawGround() {
  if (relief) drawPicture(relief, ground.relief.corners.flat());
  if (basemap?.naturalWidth) {
    drawPicture(basemap, ground.basemap[0]);
    pen.fillStyle = "#ffffff60"; // or a dark forest would swallow the lines
    pen.fillRect(0, 0, view.width, view.height);
  }
  if (relief) {
    pen.beginPath();
    for (const [from, to] of ground.relief.contours) {
      pen.moveTo(...onScreen(...from));
      pen.lineTo(...onScreen(...to));
    }
    stroke("#6b705c60", 0.7);
  }
  if (ground.area) {
    trace([...ground.area, ground.area[0]]);
    stroke(TEAL, 2, [8, 4]);
  }
  if (ground.fence) {
    trace([...ground.fence, ground.fence[0]]);
    stroke("#3b5bdb", 3);
  }
  for (const zone of ground.zones) {
    trace([...zone, zone[0]]);
    fill(RED + "22");
    stroke(RED, 1);
  }
  const [left, top] = onScreen(...ground.station);
  pen.beginPath();
  pen.rect(left - 5, top - 5, 10, 10);
  stroke(INK, 1.5);
}

// One path for each shade, so that patches which touch or overlap leave no seam.
function drawSearched() {
  for (const least of [0, 1]) {
    pen.beginPath();
    for (const [west, south, east, north, well] of mission.searched) {
      if (well >= least) pen.rect(...onScreen(west, north), (east - west) * view.scale, (north - south) * view.scale);
    }
    fill(TEAL + "24");
  }
}

// In a crowd there are only dots, until the reader zooms in.
function drawTargets(time) {
  const ellipses = [];
  shownTargets = [];
  for (const id of new Set([...coarse.keys(), ...histories.keys()])) {
    const steps = histories.get(id) ?? [];
    const step = steps[countUntil(steps, time) - 1];
    const ellipse = step?.slice(1) ?? coarse.get(id);
    if (!ellipse) continue;
    const [colour, [left, top]] = [step ? stepColour(step) : GREY, onScreen(...ellipse)];
    ellipses.push([id, ellipse, colour]);
    if (left > 0 && top > 0 && left < view.width && top < view.height) shownTargets.push([id, left, top, colour]);
  }
  const crowded = shownTargets.length > MOST_NAMED;
  for (const [id, ellipse, colour] of ellipses.filter(([id]) => !crowded || id === chosen?.id)) {
    traceEllipse(...ellipse);
    if (chosen ? chosen.id === id : ellipse[2] * view.scale < MOST_FILLED_PX) fill(colour + "30");
    stroke(colour, chosen?.id === id ? 3 : 1.5);
  }
  for (const [, left, top, colour] of shownTargets) {
    if (!crowded) dot([left, top], 4.5, "#fff");
    dot([left, top], crowded && colour === GREY ? 1.5 : 3, colour);
  }
  if (crowded) return;
  pen.fillStyle = INK;
  for (const [left, top] of mission.truth.map((place) => onScreen(...place))) {
    pen.fillRect(left - 4, top - 0.5, 8, 1);
    pen.fillRect(left - 0.5, top - 4, 1, 8);
  }
}

// Draws tracks and routes. Returns the pixel, label and colour of each UAV, to go on top of everything.
function drawFleet(time) {
  const plans = mission.plans.slice(0, Math.max(countUntil(mission.plans, time), 1));
  const groups = new Map();
  for (const [id, group] of plans.flatMap(([, routes]) => routes)) {
    if (group != null) groups.set(id, group);
  }
  for (const [id, , points] of (!chosen && plans.at(-1)?.[1]) || []) {
    trace(points);
    stroke(colourOf(groups.get(id)) + "a0", 1, [4, 4]);
  }
  const uavs = [];
  for (const [id, steps] of mission.uavs) {
    const flown = steps.slice(0, countUntil(steps, time));
    if (!flown.length) continue;
    const [, x, y, z, percent, silent] = flown.at(-1);
    const colour = silent ? RED : colourOf(groups.get(id));
    trace(flown.map((step) => step.slice(1, 3)));
    stroke(chosen ? GREY : colourOf(groups.get(id)), chosen ? 0.7 : 1.6);
    const words = `${id} ${silent ? "lost" : percent == null ? "" : percent + "%"}`;
    uavs.push([onScreen(x, y), Math.abs(z) >= 1 || silent ? words : "", colour]);
  }
  return uavs;
}

function drawScaleAndNorth() {
  const most = 120 / view.scale;
  const metres = [5, 2, 1].map((step) => step * 10 ** Math.floor(Math.log10(most))).find((step) => step <= most);
  const [left, base] = [view.width - 12 - metres * view.scale, view.height - 12];
  pen.fillStyle = "#ffffffd0";
  pen.fillRect(left - 38, base - 22, view.width, 40);
  label(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, left, base - 4, INK);
  label("↑N", left - 32, base + 2, INK);
  pen.fillRect(left, base, metres * view.scale, 3);
  labelBoxes = [base - 10, base + 3].map((line) => [left - 38, line, view.width]);
}

function draw() {
  const time = slider.valueAsNumber;
  [view.width, view.height] = beginDrawing(canvas);
  drawGround();
  if (time >= slider.max - 1) drawSearched(); // a record keeps only how the search ended
  const uavs = drawFleet(time);
  if (chosen) drawReadings(time);
  drawTargets(time);
  for (const [pixel, , colour] of uavs) {
    dot(pixel, 6.5, "#fff");
    dot(pixel, 5, colour);
  }
  drawScaleAndNorth();
  const labels = uavs.filter(([, words]) => words);
  for (const [id, ...pixel] of shownTargets) {
    if (id === chosen?.id) labels.unshift([pixel, id, INK]);
    else if (shownTargets.length <= MOST_NAMED) labels.push([pixel, id, INK]);
  }
  for (const words of labels) labelBeside(...words);
  element("clock").value = clock(time);
  if (chosen && element("signal").clientWidth) {
    drawSignalChart(time);
    drawRadiusChart(time);
  }
}

function missionPlaces() {
  const tracks = mission.uavs.flatMap(([, steps]) => steps.map((step) => step.slice(1, 3)));
  const estimates = [...histories.values()].map((steps) => steps.at(-1).slice(1, 3));
  return [ground.station, ...(ground.area ?? []), ...coarse.values(), ...estimates, ...tracks];
}

function fit(places) {
  const range = (axis) => [Math.min, Math.max].map((pick) => places.reduce((v, p) => pick(v, p[axis]), places[0][axis]));
  const [[west, east], [south, north]] = [range(0), range(1)];
  view.x = (west + east) / 2;
  view.y = (south + north) / 2;
  view.scale = 0.88 * Math.min(canvas.clientWidth / (east - west + 100), canvas.clientHeight / (north - south + 100));
  draw();
}
