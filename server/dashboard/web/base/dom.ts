// Builds and updates elements. Strings only ever become text nodes or attribute values, so a label can't be markup.

export type Child = Node | string | false | undefined | readonly Child[];
type Attributes = Record<string, string | number | boolean | undefined>;

function nodesOf(child: Child): Node[] {
  if (child === false || child === undefined || child === "") return [];
  if (typeof child === "string") return [document.createTextNode(child)];
  return child instanceof Node ? [child] : child.flatMap(nodesOf);
}

function fill<E extends Element>(element: E, attributes: Attributes, children: Child): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodesOf(children));
  return element;
}

export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes = {}, ...children: Child[]): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function button(text: Child, onClick: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = h("button", { type: "button", ...attributes }, text);
  element.addEventListener("click", onClick);
  return element;
}

function keyOf(node: Node): string | null {
  return node instanceof Element ? node.getAttribute("data-key") : null;
}

function patchNode(old: Node, fresh: Node): void {
  if (old instanceof Element && fresh instanceof Element) {
    for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    patchChildren(old, [...fresh.childNodes]);
  } else if (old.nodeValue !== fresh.nodeValue) {
    old.nodeValue = fresh.nodeValue;
  }
}

function patchChildren(parent: Element, fresh: Node[]): void {
  const keyed = new Map([...parent.childNodes].map((node) => [keyOf(node), node]));
  fresh.forEach((node, index) => {
    const here = parent.childNodes[index] ?? null;
    const key = keyOf(node);
    const old = key === null ? here : keyed.get(key);
    if (old?.nodeName !== node.nodeName || keyOf(old) !== key) {
      parent.insertBefore(node, here);
      return;
    }
    if (old !== here) parent.insertBefore(old, here);
    patchNode(old, node);
  });
  while (parent.childNodes.length > fresh.length) parent.lastChild?.remove();
}

/**
 * Makes `parent` show `children`, changing as little as it can, so that focus, selection and scrolling survive a live
 * update. An element with `data-key` keeps its identity when it moves. Listeners stay with the old elements.
 */
export function show(parent: Element, ...children: Child[]): void {
  const focused = document.activeElement;
  patchChildren(parent, nodesOf(children));
  if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus({ preventScroll: true });
}

/** Sizes a canvas to its box at the screen's resolution, and returns it cleared, in CSS pixels. */
export function clearedContext(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("This browser can't draw on a canvas.");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const [pixelsX, pixelsY] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== pixelsX || canvas.height !== pixelsY) [canvas.width, canvas.height] = [pixelsX, pixelsY];
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}
