#!/usr/bin/env node
// A plain import would run the same program, but take twice as long to load it (scripts/bundle.js).
await import(new URL('../bundle/program.js', import.meta.url).href);
