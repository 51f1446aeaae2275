// The optional sound. It repeats, on any page, while an active alarm is unacknowledged.

import { h } from "./dom.js";
import { changes, redraw, session } from "./session.js";
import { monotonic } from "./trust.js";

const EVERY = 3; // s at least from one signal to the next
const TONE = 0.18; // s
const PITCHES = { critical: [988, 784, 988, 784], warning: [587, 587], test: [587] }; // Hz

let audio = localStorage.getItem("sound") === "on" ? start() : null;
let lastSignal = -Infinity;

function start() {
  const context = new AudioContext();
  context.onstatechange = redraw;
  return context;
}

function play(signal) {
  lastSignal = monotonic();
  PITCHES[signal].forEach((frequency, i) => {
    const from = audio.currentTime + 1.3 * TONE * i;
    const tone = new OscillatorNode(audio, { frequency, type: "triangle" });
    const volume = new GainNode(audio, { gain: 0 });
    // A tone that starts or stops at full volume clicks.
    volume.gain.setTargetAtTime(0.3, from, 0.005);
    volume.gain.setTargetAtTime(0, from + TONE - 0.04, 0.008);
    tone.connect(volume).connect(audio.destination);
    tone.start(from);
    tone.stop(from + TONE);
  });
}

/** After a reload, a browser allows no sound until the operator has clicked or typed. */
const isBlocked = () => audio !== null && audio.state !== "running";

function toggle() {
  if (isBlocked()) return audio.resume();
  audio?.close();
  audio = audio ? null : start();
  localStorage.setItem("sound", audio ? "on" : "off");
  if (audio) play("test");
  redraw();
}

export function soundButton() {
  const text = isBlocked() ? "▲ Click to allow sound" : `Sound ${audio ? "on" : "off"}`;
  return h("button", { id: "sound", key: "sound", onclick: toggle }, text);
}

changes.addEventListener("change", () => {
  const states = session.status?.alarm_states;
  if (audio?.state !== "running" || !states?.unacknowledged) return;
  if (monotonic() - lastSignal >= EVERY) play(states.critical ? "critical" : "warning");
});
for (const gesture of ["click", "keydown"]) {
  addEventListener(gesture, ({ target }) => {
    if (isBlocked() && target.id !== "sound") audio.resume();
  });
}
