export type { Diagnostic as Finding } from './diagnostics.js';
