/** Text goes in as text, and never as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

/** Leaves alone the children that are already in place, so that they keep their focus and selection. */
export function setChildren(
  parent: Element,
  parts: readonly (Element | { readonly element: Element })[],
): void {
  const children = parts.map((part) => ('element' in part ? part.element : part));
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, at) => {
    if (parent.children[at] !== child) parent.insertBefore(child, parent.children[at] ?? null);
  });
}

export function setParagraphs(parent: Element, texts: readonly string[]): void {
  const paragraphOf = (text: string): Element =>
    [...parent.children].find(({ textContent }) => textContent === text) ?? element('p', '', text);
  setChildren(parent, [...new Set(texts)].map(paragraphOf));
}

/** Makes an item for each new key, and keeps it from one drawing to the next until the key is gone. */
export class KeyedItems<Thing extends { readonly key: string }, Item> {
  private readonly items = new Map<string, Item>();

  constructor(
    private readonly make: (thing: Thing) => Item,
    private readonly discard?: (item: Item) => void,
  ) {}

  follow(things: readonly Thing[]): Item[] {
    for (const [key, item] of this.items) {
      if (things.some((thing) => thing.key === key)) continue;
      this.discard?.(item);
      this.items.delete(key);
    }
    return things.map((thing) => {
      const item = this.items.get(thing.key) ?? this.make(thing);
      this.items.set(thing.key, item);
      return item;
    });
  }
}

export function button(name: string, onclick: () => void): HTMLButtonElement {
  return Object.assign(element('button', '', name), { onclick });
}

export function saveFile(download: string, text: string, type: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(element('a', ''), { href, download }).click();
}
