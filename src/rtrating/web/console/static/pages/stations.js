// The weather stations.

import { h } from "../dom.js";

export const stationsPage = () => ({
  title: "Stations",
  nodes: [h("h1", {}, "Stations")],
  load: async () => ({}),
  draw() {},
});
