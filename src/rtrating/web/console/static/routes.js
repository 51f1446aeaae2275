// The pages, and the addresses that open them.

import { alarmsPage } from "./pages/alarms.js";
import { auditPage } from "./pages/audit.js";
import { facilityPage } from "./pages/facility.js";
import { fleetPage } from "./pages/fleet.js";
import { overridesPage } from "./pages/overrides.js";
import { stationsPage } from "./pages/stations.js";

const fleet = fleetPage(); // Made once, so that its filters and its map outlast a look elsewhere.

/** The navigation, in order. `name` is the address, and `key` the shortcut. */
export const SECTIONS = [
  { name: "fleet", title: "Fleet", key: "f", make: () => fleet },
  { name: "stations", title: "Stations", key: "s", make: stationsPage },
  { name: "alarms", title: "Alarms", key: "a", make: alarmsPage },
  { name: "overrides", title: "Overrides", key: "o", make: overridesPage },
  { name: "audit", title: "Audit", key: "u", make: auditPage },
];

/** `address` is the `URLSearchParams` after the "#". A page gets it too: "#audit&facility=tie". */
export function pageAt(address) {
  const section = SECTIONS.find(({ name }) => address.has(name));
  if (section) return section.make(address);
  return address.get("facility") ? facilityPage(address.get("facility"), address) : fleet;
}
