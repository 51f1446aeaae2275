// The audit trail.

import { h } from "../dom.js";

export const auditPage = () => ({
  title: "Audit",
  nodes: [h("h1", {}, "Audit")],
  load: async () => ({}),
  draw() {},
});
