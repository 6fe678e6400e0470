"use strict";

function sortBy(heading) {
  const descending = heading.ariaSort ? heading.ariaSort === "ascending" : heading.matches(".n");
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = descending ? "descending" : "ascending";
  const collator = new Intl.Collator("en", { numeric: true });
  const body = heading.closest("table").tBodies[0];
  const cells = [...body.rows].map((line) => line.cells[heading.cellIndex]);
  cells.sort((a, b) => {
    // Cells without a figure come last, whichever way the figures run.
    if (("v" in a.dataset) !== ("v" in b.dataset)) return "v" in a.dataset ? -1 : 1;
    const order = "v" in a.dataset ? a.dataset.v - b.dataset.v : collator.compare(a.textContent, b.textContent);
    return descending ? -order : order;
  });
  body.append(...cells.map((cell) => cell.parentElement));
}

function filter(box) {
  const wanted = box.value.toLowerCase();
  for (const line of box.closest(".table").querySelectorAll("tbody tr")) {
    line.hidden = ![...line.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
  }
}

function setUpMap(map) {
  const byId = (id) => document.getElementById(id);
  const links = [...byId("links").children];
  const nodes = [...byId("nodes").children];
  const views = JSON.parse(byId("views").textContent);
  const [shadings, overlays] = [views.shadings ?? [], views.overlays ?? []];
  const chooser = byId("view");
  const placeOf = (node) => [nodes[node].cx.baseVal.value, nodes[node].cy.baseVal.value];
  const middleOf = (link) => links[link].getPointAtLength(links[link].getTotalLength() / 2);

  function draw(group, tag, attributes, words = "") {
    const element = byId(group).appendChild(document.createElementNS(map.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = words;
    return element;
  }

  const mark = (kind, path) => draw("marks", "path", { class: kind, d: path });
  const halo = (link) => draw("halos", "path", { d: links[link].getAttribute("d") });

  // A caption that would cover other text wherever it sat on its link is left out.
  function caption(link, words) {
    const taken = [...map.querySelectorAll(":not(#small-names) > text")].map((text) => text.getBBox());
    for (const along of [0.5, 0.35, 0.65]) {
      const { x, y } = links[link].getPointAtLength(links[link].getTotalLength() * along);
      const element = draw("captions", "text", { x, y: y + 4, class: links[link].getAttribute("class") ?? "" }, words);
      const a = element.getBBox();
      if (!taken.some((b) => a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height)) return;
      element.remove();
    }
  }

  // An arc bows to one side, so that it does not hide the link under it.
  function arc(kind, from, to) {
    const [[x1, y1], [x2, y2]] = [placeOf(from), placeOf(to)];
    const [dx, dy] = [x2 - x1, y2 - y1];
    const short = kind === "walk" ? Math.min(10 / Math.hypot(dx, dy), 0.3) : 0;
    mark(kind, `M${x1} ${y1}Q${x1 + dx / 2 - dy * 0.12} ${y1 + dy / 2 + dx * 0.12} ${x2 - dx * short} ${y2 - dy * short}`);
  }

  function explain(tag, kind, words) {
    byId("overlay-key").append(Object.assign(document.createElement(tag), { className: kind, textContent: words }));
  }

  function shade(shading) {
    links.forEach((link, i) => link.hasAttribute("stroke-dasharray") || link.setAttribute("stroke", views.colors[shading.links[i]]));
    [...byId("ways").children].forEach((way, i) => way.setAttribute("stroke", views.colors[shading.ways[i]]));
    byId("color-title").textContent = shading.caption;
  }

  // Overlays are numbered up from 1, and shadings down from 0.
  function show(number) {
    const overlay = overlays[number - 1];
    chooser.value = number;
    map.classList.toggle("overlaid", Boolean(overlay));
    for (const id of ["halos", "marks", "captions", "overlay-key"]) byId(id).replaceChildren();
    for (const element of [...links, ...nodes]) element.removeAttribute("class");
    for (const line of document.querySelectorAll("tr[tabindex]")) line.classList.toggle("chosen", +line.dataset.overlay === number);
    if (shadings[-number]) shade(shadings[-number]);
    if (!overlay) return;

    explain("strong", "", overlay.title);
    for (const [kind, elements, words] of [
      ["cut", links, "links cut"], ["down", nodes, "nodes down"], ["overloaded", links, "links overloaded"],
      ["rerouted", links, "links carrying rerouted traffic"], ["upgraded", links, "links upgraded"], ["marked", links, "links"],
    ]) {
      for (const index of overlay[kind] ?? []) elements[index].classList.add(kind);
      if (overlay[kind]) explain("span", kind, `${words}: ${overlay[kind].length}`);
    }
    for (const [from, to] of overlay.lost ?? []) arc("lost", from, to);
    if (overlay.lost) {
      const drawn = overlay.lost.length < overlay.lostInAll ? ` (${overlay.lost.length} drawn)` : "";
      explain("span", "lost", `pairs losing traffic: ${overlay.lostInAll}${drawn}`);
    }
    overlay.walk?.slice(1).forEach((to, i) => to !== overlay.walk[i] && arc("walk", overlay.walk[i], to));
    if (overlay.walk) explain("span", "walk", "the nodes passed, in order");
    // A few links among hundreds are hard to find by colour alone.
    if (overlay.marked?.length < links.length / 20) overlay.marked.forEach(halo);
    for (const index of overlay.cut ?? []) {
      const { x, y } = middleOf(index);
      halo(index);
      mark("cross", `M${x - 7} ${y - 7}l14 14m0 -14l-14 14`);
    }
    for (const [index, words] of Object.entries(overlay.captions ?? {})) caption(index, words);
  }

  function pickLink(line) {
    const link = line.dataset.link - 1;
    show(+chooser.value);
    halo(link);
    line.classList.add("chosen");
    byId("pointed").textContent = links[link].textContent;
  }

  shadings.forEach((shading, i) => chooser.add(new Option(shading.title, -i)));
  if (shadings.length === 0) chooser.add(new Option("the links and their capacity", 0));
  overlays.forEach((overlay, i) => chooser.add(new Option(overlay.title, i + 1)));
  chooser.parentElement.hidden = chooser.length < 2;
  chooser.addEventListener("change", () => show(+chooser.value));
  for (const line of document.querySelectorAll("tr[tabindex]")) {
    const choose = () => {
      if (line.dataset.link) pickLink(line);
      else show(+line.dataset.overlay);
      byId("network").scrollIntoView({ block: "nearest" });
    };
    line.addEventListener("click", choose);
    line.addEventListener("keydown", (event) => event.key === "Enter" && choose());
  }
  show(views.opening);

  // A map with no room for every name gives them all, smaller, once it is zoomed.
  byId("map-frame").classList.toggle("crowded", byId("names").children.length < nodes.length);
  nodes.forEach((node, i) => {
    const [x, y] = placeOf(i);
    draw("small-names", "text", { x: x + node.r.baseVal.value + 1, y: y - 1 }, node.textContent);
  });

  map.addEventListener("pointerover", (event) => {
    const title = event.target.querySelector(":scope > title");
    if (title) byId("pointed").textContent = title.textContent;
  });

  let zoom = 1;
  for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5]]) {
    byId(id).addEventListener("click", () => {
      const frame = byId("map-frame");
      const across = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
      const down = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
      zoom = Math.min(Math.max(zoom * factor, 1), 16);
      map.style.width = `${100 * zoom}%`;
      frame.classList.toggle("zoomed", zoom > 1);
      frame.scrollTo(across * frame.scrollWidth - frame.clientWidth / 2, down * frame.scrollHeight - frame.clientHeight / 2);
    });
  }
}

for (const heading of document.querySelectorAll("th")) heading.addEventListener("click", () => sortBy(heading));
for (const box of document.querySelectorAll("input[type=search]")) box.addEventListener("input", () => filter(box));
if (document.getElementById("map")) setUpMap(document.getElementById("map"));
