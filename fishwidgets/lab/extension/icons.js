// Each panel's icon is a sketch of its method. JupyterLab recolours "jp-icon3" to suit the theme.
const BLUE = "#2b8ccc";
const ORANGE = "#e0821a";
const INK = "#616161";

const themed = (colour) => (colour === INK ? 'class="jp-icon3"' : "");
const solid = (colour, path) => `<path ${themed(colour)} fill="${colour}" fill-rule="evenodd" d="${path}"/>`;
// The theme would fill any path of its class that has a `fill` attribute, so that is inherited.
const line = (colour, path, width = 1.6) =>
  `<g fill="none" stroke-width="${width}" stroke-linecap="round" stroke-linejoin="round">
    <path ${themed(colour)} stroke="${colour}" d="${path}"/></g>`;
const disc = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`;
const dots = (colour, r, ...places) => solid(colour, places.map(([x, y]) => disc(x, y, r)).join(""));
const FISH = "M1 6.5l5.2 3.8C8.2 7.7 11 6 14.2 6 18 6 21.3 8.4 23 12c-1.7 3.6-5 6-8.8 6-3.2 0-6-1.7-8-4.3L1 17.5 2.6 12z";
const fish = (colour, x, y, scale) =>
  `<g transform="translate(${x} ${y}) scale(${scale}) translate(-12 -12)">
    ${solid(colour, FISH + disc(18, 10.9, 1.1))}</g>`;

const SKETCHES = {
  // The catches of three passes.
  RemovalPanel: [solid(BLUE, "M3 3h5v17H3zM9.5 10h5v10h-5zM16 15h5v5h-5z"), line(INK, "M2 21.5h20"), fish(ORANGE, 17, 5, 0.5)],
  // Sites along a river.
  SurveyPanel: [
    line(BLUE, "M2 21c5 2 6-3 10-3s6 2 10-3", 2.4),
    solid(ORANGE, `M6 17.5L2.6 11.6a3.9 3.9 0 1 1 6.8 0z${disc(6, 9.7, 1.5)}`),
    solid(ORANGE, `M17 14L13 7.6a4.6 4.6 0 1 1 8 0z${disc(17, 5.4, 1.8)}`),
  ],
  // Leslie's line.
  DepletionPanel: [line(INK, "M2.5 2.5v19h19"), line(ORANGE, "M5.5 5l15 13.5"), dots(BLUE, 1.9, [9, 4.5], [8.5, 11.5], [15.5, 10], [15, 17])],
  // Marked fish among unmarked ones.
  RecapturePanel: [fish(BLUE, 7, 5, 0.55), fish(ORANGE, 16, 12, 0.68), fish(BLUE, 7, 19, 0.55)],
  // Shots that miss the centre.
  BiasPanel: [line(INK, disc(11, 13, 9) + disc(11, 13, 4.8), 1.4), dots(BLUE, 2, [11, 13]), dots(ORANGE, 2, [16, 4], [20.7, 4.2], [18.7, 8.3])],
  // A trawler.
  FishingPowerPanel: [
    solid(BLUE, "M1.5 13.5h13l8-2-3.5 7.5H4z"),
    solid(ORANGE, "M10 6.5h6.5l1 5-3.2 1H10zM12 8v2h3.2l-.4-2z"),
    line(INK, "M12.5 5.5v-3M7 12V5l-4.5 6.5M2 21.5q2.5-1.6 5 0t5 0 5 0 5 0", 1.3),
  ],
  // A fish on a measuring board.
  LandingsPanel: [fish(BLUE, 12, 8, 0.95), line(ORANGE, "M2 16h20v5.5H2zM6 16v2M10 16v3M14 16v2M18 16v3", 1.4)],
  // A fish with a tag on its back.
  TaggingPanel: [fish(BLUE, 12, 16.5, 0.95), line(INK, "M14.5 12.5q.5-6.5-3-7", 1.3), solid(ORANGE, `M2 2h8l3 3.2-3 3.2H2z${disc(9.6, 5.2, 0.9)}`)],
  // Two stocks, and the fish that pass between them.
  ExchangePanel: [dots(BLUE, 4.3, [5, 12]), dots(ORANGE, 4.3, [19, 12]), line(INK, "M6 5.5q6-5 12 0m-.6-3.2l.6 3.2-3.3.2M18 18.5q-6 5-12 0m.6 3.2L6 18.5l3.3-.2")],
};

export function iconSvg(panel) {
  const parts = SKETCHES[panel] ?? [fish(BLUE, 12, 12, 1)];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" width="16">${parts.join("")}</svg>`;
}
