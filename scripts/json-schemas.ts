// JSON Schemas for editors and for docs/reference/. They know the keys; only aqmd checks the values.
import { z } from 'zod';
import { disciplineReference } from '../config/discipline-reference.js';
import { classesSchema, MAX_CLASSES, queueSpecSchema } from '../config/schema/class-schema.js';
import { configSchema } from '../config/schema/config-schema.js';
import { linkSchema } from '../config/schema/link-schema.js';
import { netfpgaSchema } from '../config/schema/netfpga-schema.js';
import { MAX_HOPS } from '../config/schema/path-schema.js';
import { requireDiscipline } from '../config/schema/queue-grammar.js';
import { mapping } from '../config/validation.js';
import { DIALECTS } from '../config/tc/qdiscs.js';
import type { Discipline } from '../disciplines/api/discipline.js';
import { netfpgaRed } from '../disciplines/red/netfpga-red.js';
import { DISCIPLINES } from '../disciplines/registry.js';
import { testbedSchema } from '../lab/hosts/testbed/testbed-file.js';
import { MAX_CASES } from '../lab/results/format.js';
import { SCENARIO_SHAPE } from '../lab/scenario/scenario.js';
import { probeSchema, SETUP_SHAPE } from '../lab/scenario/setup-schema.js';

type Json = Record<string, unknown>;

const NAMES = [...new Set([...DISCIPLINES.map(({ name }) => name), ...DIALECTS.keys()])];
const PLUGIN_PATH = String.raw`\S*/\S*|\S*\.[cm]?[jt]s`;
/** A scenario's `$(name)` may stand for any part of a spec. */
const HAS_VARIABLE = { type: 'string', pattern: String.raw`\$\(` };

const reference = (name: string): Json => ({ $ref: `#/definitions/${name}` });
const either = (patterns: readonly string[]): string => `(${patterns.join('|')})`;

/** Parts that the zod schemas leave to a later parser, and what stands in for each. */
const anyLink = z.unknown();
const anyBoardSpec = z.unknown();
const anyVariant = z.unknown();
const DEFINED_APART = new Map<unknown, string>([
  [queueSpecSchema, 'queue'],
  [anyLink, 'link'],
  [anyBoardSpec, 'boardSpec'],
  [anyVariant, 'variant'],
]);
const LINKS = {
  forward: anyLink
    .optional()
    .describe('The link from left to right. The reverse link takes the same keys'),
  reverse: anyLink.optional().describe('The link from right to left'),
};
const HOPS = z
  .array(mapping(LINKS))
  .max(MAX_HOPS)
  .optional()
  .describe(
    'Links in series, in place of forward and reverse. They are numbered from 1, from left to right',
  );

function convert(schema: z.ZodType): Json {
  const json: Json = z.toJSONSchema(schema, {
    target: 'draft-7',
    io: 'input',
    override({ zodSchema, jsonSchema }) {
      const name = DEFINED_APART.get(zodSchema);
      if (name === undefined) return;
      for (const key of Object.keys(jsonSchema)) Reflect.deleteProperty(jsonSchema, key);
      Object.assign(jsonSchema, reference(name));
    },
  });
  delete json.$schema;
  return json;
}

/** Matches `NAME key value … flag …`, in aqmd's words or tc's. */
function linePattern(name: string): string {
  const { discipline = name, options, implied = [] } = DIALECTS.get(name) ?? {};
  const parameters = Object.entries({ ...requireDiscipline(discipline).parameters, ...options });
  const words = parameters.flatMap(([key, { kind }]) =>
    kind === 'classes' ? [] : kind === 'flag' ? `(no)?${key}` : String.raw`${key}\s+\S+`,
  );
  words.push(...implied);
  const line = words.length === 0 ? name : String.raw`${name}(\s+${either(words)})*`;
  return line.replaceAll('-', '[-_]');
}

function queueMapping(discipline: Discipline): Json {
  const parameters = disciplineReference(discipline).parameters.map((parameter) => {
    const { name, kind, help, range } = parameter;
    if (kind === 'classes') return [name, reference('classes')];
    const facts = [kind, range, `default: ${parameter.default}`].filter((fact) => fact !== '');
    const examples = kind === 'flag' ? [true, false] : discipline.parameters[name].choices;
    const description = `${help} (${facts.join('; ')})`;
    return [name, { type: ['string', 'number', 'boolean'], description, examples }];
  });
  return {
    properties: {
      discipline: { description: discipline.summary },
      ...(Object.fromEntries(parameters) as Json),
    },
    additionalProperties: false,
  };
}

function queue(otherForms: readonly Json[]): Json {
  const lines = [...NAMES.map(linePattern), String.raw`(${PLUGIN_PATH}|(sudo\s+)?tc)(\s+\S+)*`];
  const line = {
    type: 'string',
    pattern: String.raw`^\s*${either(lines)}\s*$`,
    patternErrorMessage: 'Unknown discipline or parameter; "aqmd disciplines" lists them.',
  };
  const names = [
    { enum: DISCIPLINES.map(({ name }) => name) },
    { type: 'string', pattern: `^(${PLUGIN_PATH})$` },
    ...otherForms,
  ];
  const asMapping = {
    type: 'object',
    properties: { discipline: { anyOf: names } },
    required: ['discipline'],
    allOf: DISCIPLINES.map((discipline) => ({
      if: { properties: { discipline: { const: discipline.name } }, required: ['discipline'] },
      then: queueMapping(discipline),
    })),
  };
  return {
    description:
      'The queue discipline and its parameters: a spec such as "red limit 60p", a line for tc, a plug-in\'s path, or a mapping with a discipline key (spec; default: droptail)',
    anyOf: [line, asMapping, ...otherForms],
  };
}

/** A name, and settings by dotted keys such as `forward.queue`, whose values may be partial. */
function variant(): Json {
  const keys = Object.keys(SETUP_SHAPE).map((key) =>
    key in LINKS
      ? String.raw`${key}(\.${either(Object.keys(linkSchema.shape))}(\..+)?)?`
      : String.raw`${key}(\..+)?`,
  );
  return {
    ...convert(SCENARIO_SHAPE.variants.unwrap().element),
    patternProperties: { [`^${either(keys)}$`]: {} },
    additionalProperties: false,
  };
}

function document(title: string, schema: z.ZodType, definitions: Json): Json {
  const classes = classesSchema.describe(
    `The classes of wfq, in the mapping form of its queue: up to ${MAX_CLASSES}, nested ones included. A packet joins the first that matches it`,
  );
  const shared = { link: convert(linkSchema.nullable()), classes: convert(classes) };
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    $comment: 'Written by "npm run generate".',
    title,
    ...convert(schema),
    definitions: { ...shared, ...definitions },
  };
}

/** By the kind of file. */
export function jsonSchemas(): Record<string, Json> {
  const red = z
    .record(z.string(), anyBoardSpec)
    .optional()
    .describe(
      'By output queue, from 0 to 7: the parameters of netfpga-red, such as "min 6p max 12p"; or only on, off or a limit',
    );
  const config = configSchema.extend({
    ...LINKS,
    hops: HOPS,
    netfpga: netfpgaSchema.extend({ red }).optional().describe('A NetFPGA board to set and watch'),
  });
  const boardSpec = { type: ['string', 'object'], ...queueMapping(netfpgaRed) };
  const scenario = mapping({
    ...SCENARIO_SHAPE,
    ...SETUP_SHAPE,
    ...LINKS,
    hops: HOPS,
    probe: z
      .union([z.boolean(), z.string(), probeSchema])
      .optional()
      .describe(
        'Pings from left to right, which share the queue with the flows (true, false or mapping; default: true)',
      ),
    variants: z
      .array(anyVariant)
      .max(MAX_CASES)
      .optional()
      .describe(
        `What to compare. Each has a name, and the settings that differ, by dotted keys such as forward.queue. Variants and sweeps may change ${Object.keys(SETUP_SHAPE).join(', ')}`,
      ),
  });
  return {
    config: document('aqmd config', config, { queue: queue([]), boardSpec }),
    scenario: document('aqmd scenario', scenario, {
      queue: queue([HAS_VARIABLE]),
      variant: variant(),
    }),
    testbed: document('aqmd testbed', testbedSchema, {}),
  };
}
