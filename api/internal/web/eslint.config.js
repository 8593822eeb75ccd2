import js from '@eslint/js';

// Names come from users' files, so nothing may turn a string into markup.
const markupSinks = [
  'innerHTML',
  'outerHTML',
  'insertAdjacentHTML',
  'setHTMLUnsafe',
  'createContextualFragment',
  'srcdoc',
  'write',
];

export default [
  { ignores: ['**/*.d.ts'] },
  js.configs.recommended,
  {
    rules: {
      'no-undef': 'off', // tsc knows the browser's globals
      'no-restricted-properties': [
        'error',
        ...markupSinks.map((property) => ({ property, message: 'Build elements with dom.js.' })),
      ],
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      'no-eval': 'error',
      'no-unused-vars': ['error', { argsIgnorePattern: '^_' }],
      'no-shadow': 'error',
      'no-var': 'error',
      'prefer-const': 'error',
    },
  },
];
