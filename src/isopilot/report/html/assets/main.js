// Draws the page, and keeps a live one fresh.

const REFRESH = 3000; // ms

function showAllControls() {
  showControls();
  showRankingControls();
  showTableControls();
}

async function draw() {
  showAttention();
  showResults();
  showRanking();
  showListing();
  await showPoint();
}

let shape; // the menus are rebuilt only when they would differ, so as not to close an open one

async function show(packed) {
  await load(packed);
  chooseDefaults();
  const now = JSON.stringify([data.axes.map((axis) => axis.values.length), data.observables.length, view.unit]);
  if (now !== shape) showAllControls();
  shape = now;
  await draw();
}

async function refresh(before) {
  const answer = await fetch(location.href).catch(() => null);
  const text = answer?.ok && (await answer.text().catch(() => null));
  find("#link").textContent = text ? `live, as of ${new Date().toLocaleTimeString()}` : "not connected; trying again";
  if (text && text !== before) {
    const fresh = new DOMParser().parseFromString(text, "text/html");
    for (const part of fresh.querySelectorAll("[data-fresh]")) find(`#${part.id}`).replaceWith(part);
    await show(fresh.querySelector("#data").textContent);
  }
  setTimeout(refresh, REFRESH, text || before);
}

await show(find("#data").textContent);
document.body.dataset.drawn = Math.round(performance.now()); // ms, for tests and benchmarks
if (data.live) setTimeout(refresh, REFRESH);

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) draw(); // a phone's height changes as it scrolls
  drawnWidth = innerWidth;
});
