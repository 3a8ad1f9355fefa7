import { DARK, LIGHT, type Palette } from '../palette.js';

const isDark = (): boolean => document.documentElement.classList.contains('dark');

export const themePalette = (): Palette => (isDark() ? DARK : LIGHT);

/** The page is dark if the system is, until the button says otherwise. */
export function followTheme(darkButton: HTMLElement, onChange: () => void): void {
  const darken = (wanted: boolean): void => {
    document.documentElement.classList.toggle('dark', wanted);
    darkButton.ariaPressed = String(wanted);
    onChange();
  };
  const prefersDark = matchMedia('(prefers-color-scheme: dark)');
  darkButton.onclick = () => darken(!isDark());
  prefersDark.onchange = () => darken(prefersDark.matches);
  darken(prefersDark.matches);
}
