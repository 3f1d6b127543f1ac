"use strict";

// The slider and its play button. `onMove` is called whenever either moves the time on.
function replayControls(onMove) {
  const [PLAY_SECONDS, MOST_FRAMES_A_SECOND] = [30, 30];
  const [slider, button, now] = ["slider", "play", "now"].map((id) => document.getElementById(id));
  let day, timer;

  function place(track, minute) {
    const next = track.minutes.findIndex((at) => at > minute);
    if (next < 0) return { number: track.number, x: track.x.at(-1), y: track.y.at(-1) };
    const part = (minute - track.minutes[next - 1]) / (track.minutes[next] - track.minutes[next - 1]);
    const between = (values) => values[next - 1] + part * (values[next] - values[next - 1]);
    return { number: track.number, x: between(track.x), y: between(track.y) };
  }

  function read() {
    const frame = slider.valueAsNumber;
    now.value = slider.ariaValueText = day.labels[frame];
    for (const cell of document.querySelectorAll("[data-count]")) {
      cell.textContent = day.counts[cell.dataset.count][frame].toLocaleString("en");
    }
  }

  function pause() {
    clearInterval(timer);
    button.dataset.playing = false;
  }

  function play() {
    const last = day.minutes.length - 1;
    const from = slider.valueAsNumber < last ? slider.valueAsNumber : 0;
    const began = performance.now();
    button.dataset.playing = true;
    timer = setInterval(() => {
      slider.value = Math.floor(from + ((performance.now() - began) / 1000) * Math.min(last / PLAY_SECONDS, MOST_FRAMES_A_SECOND));
      if (slider.valueAsNumber === last) pause();
      read();
      onMove();
    }, 40);
  }

  button.addEventListener("click", () => (button.dataset.playing === "true" ? pause() : play()));
  slider.addEventListener("input", () => {
    pause();
    read();
    onMove();
  });

  return {
    pause,
    // The time stays put from one fleet to the next.
    show(next) {
      pause();
      const minute = day?.minutes[slider.valueAsNumber] ?? -Infinity;
      day = next;
      slider.max = day.minutes.length - 1;
      slider.value = day.minutes.filter((at) => at < minute).length;
      read();
    },
    moment() {
      const frame = slider.valueAsNumber;
      return {
        state(home) {
          const round = day.rounds.findLast(({ out }) => out[home] <= frame);
          if (!round) return "before";
          return frame < round.back[home] ? "out" : round.charged[home] ? "charged" : "uncharged";
        },
        queues: day.queues.map((queue) => queue?.lengths[frame - queue.from] ?? 0),
        vehicles: day.vehicles.map((track) => place(track, day.minutes[frame])),
      };
    },
  };
}
