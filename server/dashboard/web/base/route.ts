// Each view's address: "#/?q=ship&sort=speed" for the fleet, and "#/vehicle/ID/TAB" for a vehicle.

export interface Route {
  vehicle?: string;
  tab: string;
  query: URLSearchParams;
}

export function currentRoute(): Route {
  const [path = "", query] = location.hash.slice(1).split("?");
  const [, kind, id, tab = ""] = path.split("/");
  const route: Route = { tab, query: new URLSearchParams(query) };
  if (kind !== "vehicle" || !id) return route;
  try {
    return { ...route, vehicle: decodeURIComponent(id) };
  } catch {
    return { ...route, vehicle: id };
  }
}

export function vehicleLink(id: string, tab = ""): string {
  return `#/vehicle/${encodeURIComponent(id)}${tab && "/"}${tab}`;
}

/** Changes the address's query without a new entry in the browser's history. An empty value removes its key. */
export function setQuery(changes: Record<string, string>): void {
  const { query } = currentRoute();
  for (const [key, value] of Object.entries(changes)) {
    if (value === "") query.delete(key);
    else query.set(key, value);
  }
  const text = query.toString();
  history.replaceState(null, "", `${location.hash.replace(/\?.*/, "") || "#/"}${text && "?"}${text}`);
}
