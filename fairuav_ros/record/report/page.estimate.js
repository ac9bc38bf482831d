// How the chosen target's estimate came about: its readings on the map, and two charts against time.
const SIGNAL_COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [235, 200, 20]];
const CHART_MARGINS = { left: 44, right: 10, top: 8, bottom: 20 };

const extremes = (values) => [Math.min(...values), Math.max(...values)];

function signalColour(dbm) {
  const [weakest, strongest] = chosen.dbm;
  const at = ((dbm - weakest) / (strongest - weakest)) * (SIGNAL_COLOURS.length - 1);
  const low = Math.min(Math.floor(at), SIGNAL_COLOURS.length - 2);
  const mixed = SIGNAL_COLOURS[low].map((part, n) => part + (at - low) * (SIGNAL_COLOURS[low + 1][n] - part));
  return `rgb(${mixed.map(Math.round)})`;
}

function choose(id) {
  const [readings, steps] = [signals.get(id) ?? [], histories.get(id) ?? []];
  const times = [...readings, ...steps].map(([time]) => time);
  const [first, last] = times.length ? extremes(times) : [0, Number(slider.max)];
  const [weakest, strongest] = extremes(readings.map((reading) => reading[3]).filter((dbm) => dbm != null));
  chosen = { id, readings, steps, span: [Math.max(first - 2, 0), last + 2], dbm: [weakest - 1, strongest + 1] };
  describeChosen();
  document.body.classList.add("chosen");
  canvas.scrollIntoView({ block: "nearest" });
  const ellipses = [!(element("offline") && steps.length) && coarse.get(id), steps.at(-1)?.slice(1)].filter(Boolean);
  const corners = ellipses.flatMap(([x, y, radius]) => [[x - radius, y - radius], [x + radius, y + radius]]);
  if (corners.length) fit([...corners, ...readings.map((reading) => reading.slice(1, 3))]);
  seek(chosen.span[1]);
}

// Repeats the chosen target's row beside the map.
function describeChosen() {
  const cells = document.querySelector(`#targets [data-target="${CSS.escape(chosen.id)}"]`)?.closest("tr").cells;
  element("chosen-name").textContent = chosen.id;
  element("chosen-state").textContent = cells?.[1].textContent ?? "removed";
  const position = element("chosen-position").cloneNode();
  if (cells?.[3].textContent) position.append(`Within ${cells[3].textContent} of `, cells[2].firstChild.cloneNode(true));
  patch(element("chosen-position"), position);
}

function showMission() {
  [chosen, steered] = [null, false];
  document.body.classList.remove("chosen");
  fit(missionPlaces());
  seek(slider.max);
}

function drawReadings(time) {
  const { id, readings, steps } = chosen;
  if (coarse.has(id)) {
    traceEllipse(...coarse.get(id));
    stroke(GREY, 1, [4, 4]);
  }
  for (const step of steps.slice(0, countUntil(steps, time))) {
    traceEllipse(...step.slice(1));
    stroke(stepColour(step) + "50", 1);
  }
  const reach = (view.width + view.height) / view.scale;
  for (const [, x, y, dbm, bearing] of readings.slice(0, countUntil(readings, time))) {
    if (bearing != null) {
      const angle = (bearing * Math.PI) / 180;
      trace([[x, y], [x + reach * Math.sin(angle), y + reach * Math.cos(angle)]]);
      stroke(INK + "60", 1);
    }
    dot(onScreen(x, y), 3, dbm == null ? INK : signalColour(dbm));
  }
  for (const place of likely.get(id) ?? []) dot(onScreen(...place), 3, PURPLE + "b0");
}

// Draws the axes, and returns the function from a time and a value to a pixel.
function beginChart(id, [low, high], ticks, time, scale = (value) => value) {
  const { left, right, top, bottom } = CHART_MARGINS;
  const [width, height] = beginDrawing(element(id));
  const [first, last] = chosen.span;
  const at = (when, value) => [
    left + ((when - first) / (last - first)) * (width - left - right),
    top + ((scale(high) - scale(value)) / (scale(high) - scale(low))) * (height - top - bottom),
  ];
  pen.textAlign = "right";
  for (const tick of ticks.filter((value) => value >= low && value <= high)) {
    line([at(first, tick), at(last, tick)], "#e3e6ea", 1);
    label(tick, left - 6, at(first, tick)[1] + 4, GREY);
  }
  label(clock(last), width - right, height - 4, GREY);
  pen.textAlign = "left";
  label(clock(first), left, height - 4, GREY);
  if (time >= first && time <= last) line([at(time, low), at(time, high)], INK, 1);
  return at;
}

function line(pixels, colour, width, dashes) {
  pen.beginPath();
  for (const pixel of pixels) pen.lineTo(...pixel);
  stroke(colour, width, dashes);
}

function drawSignalChart(time) {
  const step = chosen.dbm[1] - chosen.dbm[0] > 30 ? 10 : 5;
  const ticks = Array.from({ length: 60 }, (_, n) => step * (Math.floor(chosen.dbm[0] / step) + n));
  const at = beginChart("signal", chosen.dbm, ticks, time);
  for (const [when, , , dbm] of chosen.readings) {
    pen.globalAlpha = when <= time ? 1 : 0.15;
    if (dbm != null) dot(at(when, dbm), 2, signalColour(dbm));
  }
}

function drawRadiusChart(time) {
  const { id, steps, span } = chosen;
  const before = coarse.has(id) ? [[span[0], coarse.get(id)[2]]] : [];
  const radii = [...before, ...steps.map(([when, , , long]) => [when, Math.max(long, 0.1)])];
  if (!radii.length) return beginDrawing(element("radius"));
  const [least, most] = extremes([...radii.map(([, radius]) => radius), ground.accuracy ?? radii[0][1]]);
  const ticks = [0.1, 1, 10, 100, 1000, 10000].flatMap((power) => [power, 2 * power, 5 * power]);
  const at = beginChart("radius", [least / 1.5, most * 1.5], ticks, time, Math.log);
  if (ground.accuracy) line(span.map((when) => at(when, ground.accuracy)), GREEN, 1, [4, 4]);
  const stairs = radii.flatMap(([when, radius], n) => [at(when, radius), at(radii[n + 1]?.[0] ?? span[1], radius)]);
  line(stairs, "#0072b2", 2);
  const [, radius] = radii[Math.max(countUntil(radii, time) - 1, 0)];
  element("chosen-radius").textContent = `${radius.toFixed(radius < 10 ? 1 : 0)} m at ${clock(time)}`;
}
