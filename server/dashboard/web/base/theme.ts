// Light or dark: the system's choice, until the user makes another.

const THEME_KEY = "navd-theme";
const systemDark = matchMedia("(prefers-color-scheme: dark)");
let colours = new Map<string, string>();

export function isDark(): boolean {
  const chosen = localStorage.getItem(THEME_KEY);
  return chosen === null ? systemDark.matches : chosen === "dark";
}

/** Applies the theme, and returns a function that switches it. `onChange` must draw the canvases again. */
export function followTheme(onChange: () => void): () => void {
  const apply = (): void => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    colours = new Map();
  };
  const change = (): void => {
    apply();
    onChange();
  };
  apply();
  systemDark.addEventListener("change", change);
  return () => {
    const dark = !isDark();
    if (dark === systemDark.matches) localStorage.removeItem(THEME_KEY);
    else localStorage.setItem(THEME_KEY, dark ? "dark" : "light");
    change();
  };
}

/** A colour of the style sheet, for drawing on a canvas. */
export function colour(name: string): string {
  const value = colours.get(name) ?? getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  colours.set(name, value);
  return value;
}
