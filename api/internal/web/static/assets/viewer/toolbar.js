// The viewer's tools and menus, and the legend that switches each contour on or off.

import { swatch } from '../figures/styles.js';
import { changeTest } from '../ui/changes.js';
import { facts, fill, html, named, note } from '../ui/dom.js';
import { actions, button, checkbox, field, ticked } from '../ui/forms.js';
import { menu } from '../ui/tiles.js';
import { doseUnit, isRelative, setRelative } from '../ui/units.js';
import { hottestPoint } from './contours.js';
import { TOOLS } from './gestures.js';
import { scaleOf } from './isodoses.js';

const MOST_LEVELS = 12;

const HINTS = {
  move: 'Wheel: next slice. Click: move the planes. Drag: pan.',
  zoom: 'Drag up to zoom in, and down to zoom out.',
  window: 'Drag sideways for the window, and up or down for the level.',
  ruler: 'Drag from one point to another.',
  isodose: 'Drag a line to its place. The plan is optimized again, within all limits.',
};

const keysMenu = () =>
  menu(
    'Keys',
    facts({
      'Wheel, Page Up, Page Down': 'Step through the slices',
      'Click, arrows': 'Move the crosshair, which reads the dose',
      'Drag, Shift and arrows': 'Pan',
      'Ctrl and wheel, + and −': 'Zoom',
      'Right button, [ ] and , .': 'Window and level',
      '1 to 5': 'Choose a tool',
      Enter: 'Select the dwell position at the crosshair; start or end a ruler, or the drag of an isodose',
      'Double click, F': 'Fill the screen; Esc goes back',
      'W, U, 0': 'Colour wash; Gy or %; reset the view',
      'Ctrl Z, Ctrl Y': 'Undo and redo',
    }),
    note(
      'Keys act on the picture that has the focus. Needles show within 2.5 mm of a plane: ● is a position in use, and ○ an idle one.',
    ),
  );

/** @param {import('./viewer.js').Shown} shown @param {import('./viewer.js').Controls} controls @param {import('./gestures.js').Tool[]} offered */
export function toolbar(shown, controls, offered) {
  const { look } = shown;
  const tools = offered.map((tool) =>
    button(TOOLS[tool], tool, { title: HINTS[tool], onclick: () => controls.setTool(tool) }),
  );
  const hasChanged = changeTest();
  const hint = html('span', { class: 'hint' });
  const legend = html('div', { class: 'contours', role: 'group', 'aria-label': 'Contours' });
  const organs = html('div', { class: 'choices' });

  /** @param {string} key */
  const layerSwitch = (key) =>
    checkbox({
      checked: !look.hidden.includes(key),
      onchange: (event) => {
        look.hidden = event.target.checked ? look.hidden.filter((other) => other !== key) : [...look.hidden, key];
        controls.changed();
      },
    });

  const percentsPerUnit = () => 100 / scaleOf(shown.prescriptionGy) / doseUnit(shown.prescriptionGy).perGy;
  const levelsTitle = html('span');
  const levels = html('input', {
    name: 'levels',
    onchange() {
      const typed = levels.value
        .split(/[\s;]+|,\s/)
        .filter(Boolean)
        .map((text) => Number(text.replace(',', '.')));
      const usable = typed.length <= MOST_LEVELS && typed.every((level) => level > 0 && Number.isFinite(level));
      levels.setCustomValidity(usable ? '' : `Give up to ${MOST_LEVELS} numbers above 0, with spaces between them.`);
      if (!levels.reportValidity()) return;
      look.percents = typed.map((level) => Number((level * percentsPerUnit()).toFixed(6))).sort((a, b) => a - b);
      controls.changed();
    },
  });
  const wash = checkbox({
    name: 'wash',
    onchange() {
      look.wash = wash.checked;
      controls.changed();
    },
  });
  const units = [false, true].map((relative) =>
    button(relative ? '%' : 'Gy', relative ? 'percent' : 'gy', { onclick: () => setRelative(relative) }),
  );
  const hottest = menu('Hottest', note('Go to the hottest point of:'), organs);
  const unitSwitch = html('span', { class: 'segments', role: 'group', 'aria-label': 'Unit of dose' }, units);
  const doseTools = [
    menu(
      'Isodoses',
      field(levelsTitle, levels),
      actions(ticked(layerSwitch('isodoses'), 'Lines'), ticked(wash, 'Colour wash')),
    ),
    hottest,
  ];

  /** @param {Api<'SceneStructure'>} structure */
  function goToHottest(structure) {
    const pointMM = shown.dose && hottestPoint(structure, shown.dose);
    hottest.open = false;
    if (pointMM) controls.reveal(pointMM);
  }

  return {
    element: html(
      'div',
      { class: 'toolbar' },
      html('span', { class: 'segments', role: 'group', 'aria-label': 'What dragging does' }, tools),
      doseTools,
      shown.images.element,
      keysMenu(),
    ),
    legend,
    hint,
    unitSwitch,
    resetButton: button('Reset', 'reset-view', { title: 'Reset the zoom and the crosshair', onclick: controls.reset }),
    listStructures() {
      fill(
        legend,
        shown.structures.map(({ key, name, style, layers }) =>
          ticked(layerSwitch(key), swatch(style), named(name), !layers.length && ' (too large to draw)'),
        ),
        ticked(layerSwitch('needles'), 'Needles'),
      );
      fill(
        organs,
        shown.structures.map((structure) =>
          html('button', { value: 'hottest', onclick: () => goToHottest(structure) }, named(structure.name)),
        ),
      );
    },
    update() {
      if (!hasChanged(look.tool, look.wash, look.percents, isRelative(), !shown.dose, shown.prescriptionGy)) return;
      tools.forEach((tool) => {
        tool.ariaPressed = String(tool.value === look.tool);
      });
      units.forEach((unit, i) => {
        unit.ariaPressed = String(isRelative() === (i === 1));
      });
      for (const tool of [...doseTools, unitSwitch]) tool.hidden = !shown.dose;
      wash.checked = look.wash;
      hint.title = HINTS[look.tool];
      fill(
        hint,
        hint.title.split(/(?<=\.) /).map((sentence) => html('span', {}, sentence)),
      );
      levelsTitle.textContent = `Levels (${doseUnit(shown.prescriptionGy).unit})`;
      if (document.activeElement !== levels)
        levels.value = look.percents.map((percent) => Number((percent / percentsPerUnit()).toFixed(3))).join(' ');
    },
  };
}
