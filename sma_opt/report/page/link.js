// Ties the table of orders and the legend to the charts' selection. `source` holds the strips.
const rows = [...document.querySelectorAll("#orders tbody tr")];
const chosen = document.querySelector("#chosen");
const hint = chosen?.textContent;

function describe(indices) {
  if (indices.length === 0) return hint;
  if (indices.length > 1) return `${indices.length} strips are marked.`;
  const cell = (column) => source.data[column][indices[0]];
  return `Strip ${cell("number")}: ${cell("satellite")}, ${cell("when")}, ${cell("look")}.`;
}

function mark() {
  const indices = [...source.selected.indices];
  rows.forEach((row, index) => row.setAttribute("aria-selected", indices.includes(index)));
  if (chosen) chosen.textContent = describe(indices);
  if (indices.length === 0) return;
  // Only the table scrolls, so that the map stays under the pointer.
  const box = document.querySelector("#orders");
  const row = rows[Math.min(...indices)];
  const top = row.offsetTop - box.scrollTop;
  if (top < row.offsetHeight || top > box.clientHeight - row.offsetHeight) {
    box.scrollTop = row.offsetTop - box.clientHeight / 2;
  }
}

function toggle(indices) {
  const same = String([...source.selected.indices]) === String(indices);
  source.selected.indices = same ? [] : indices;
}

rows.forEach((row, index) => {
  row.addEventListener("click", () => toggle([index]));
  row.addEventListener("keydown", (event) => event.key === "Enter" && toggle([index]));
});
for (const key of document.querySelectorAll("button[data-strips]")) {
  key.addEventListener("click", () => toggle(JSON.parse(key.dataset.strips)));
}
document.addEventListener("keydown", (event) => event.key === "Escape" && toggle([]));
source.selected.properties.indices.change.connect(mark);
document.body.classList.add("ready");
