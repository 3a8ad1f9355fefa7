import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';
import { noImportCircle } from './scripts/no-import-circle.js';

// A folder may import only those after it, and disciplines/ imports nothing else at all.
const LAYERS = [
  'bench',
  'scripts',
  'grafana',
  'cli',
  'lab',
  'daemon',
  'plot',
  'replay',
  'path',
  'link',
  'frames',
  'config',
  'netfpga-driver',
  'disciplines',
  'base',
];
// The same holds for the folders within these.
const INNER_LAYERS = {
  lab: 'shell run sites watch compare report scenario traffic hosts setup results',
  daemon: 'http control metrics board history datapath faults capture ports',
  config: 'tc-script schema tc plugins traces tables files',
};
const FAMILIES = ['red', 'delay', 'linux', 'fair', 'diffserv', 'atm'];

function restrictImports(files, regex, message) {
  return {
    files: [files],
    ignores: ['**/*.test.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

const into = (folders) => `^(\\.\\./)+(${folders.join('|')})/`;

const importDirection = LAYERS.flatMap((folder, index) => {
  const above = [...LAYERS.slice(0, index), 'test'];
  const message = `${folder}/ may import only: ${LAYERS.slice(index + 1).join(', ') || 'itself'}.`;
  const inner = INNER_LAYERS[folder]?.split(' ') ?? [];
  return [
    restrictImports(`${folder}/**/*.ts`, into(above), message),
    ...inner.map((name, at) =>
      restrictImports(
        `${folder}/${name}/**/*.ts`,
        into([...above, ...inner.slice(0, at)]),
        `${message} Within it, ${name}/ may import only: ${inner.slice(at + 1).join(', ') || 'itself'}.`,
      ),
    ),
  ];
});

const outsideDisciplines = `^[^.]|${into([...LAYERS, 'test'])}`;
const disciplineRules = [
  restrictImports('disciplines/**/*.ts', outsideDisciplines, 'disciplines/ imports nothing else.'),
  restrictImports(
    'disciplines/parts/**/*.ts',
    `${outsideDisciplines}|${into(FAMILIES)}`,
    'A part imports only api/ and other parts.',
  ),
  restrictImports('disciplines/api/*.ts', '^(?!\\./)', 'api/ imports nothing else.'),
];

export default defineConfig(
  { ignores: ['dist', 'build', 'results', 'test/data'] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ['**/*.ts'],
    ignores: ['**/*.test.ts', 'test/**', 'vitest.config.ts'],
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { aqmd: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'aqmd/no-import-circle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    files: ['**/*.test.ts', 'test/**'],
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  importDirection,
  disciplineRules,
);
