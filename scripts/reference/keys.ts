// The keys of configs, scenarios and testbeds, read from their JSON schemas.
import { flagFor } from '../../config/flags.js';
import { code, page, table } from './markdown.js';

/** The parts of a JSON schema that are shown. */
interface Schema {
  readonly description?: string;
  readonly type?: string | readonly string[];
  readonly properties?: Readonly<Record<string, Schema>>;
  readonly additionalProperties?: Schema | false;
  readonly required?: readonly string[];
  readonly items?: Schema;
  readonly maxItems?: number;
  readonly $ref?: string;
  readonly allOf?: readonly Schema[];
  readonly anyOf?: readonly Schema[];
  readonly definitions?: Readonly<Record<string, Schema>>;
}

/** A description ends with "(kind of value; default: value)". See `scalar` in config/validation.ts. */
const DESCRIPTION = /^(.*?)(?: \(([^()]*?)(?:; default: ([^()]*))?\))?$/;

const UNITS = table(
  ['Value', 'Examples', 'Notes'],
  [
    ['rate', '`10mbit`, `10Mbit/s`, `10M`', '`10mbps` is refused, since to tc it means bytes'],
    ['time', '`500us`, `10ms`, `1s`', 'Only 0 needs no unit'],
    ['size', '`60p`, `60000b`, `60kb`, `3500cells`', '`p` is packets, and `kb` is 1024 bytes'],
    ['probability', '`0.02`, `2%`', 'Without `%` it is a fraction, unlike in netem'],
    [
      'spec',
      '`red limit 100p ecn`',
      '`aqmd disciplines NAME` lists the parameters; `wfq` also takes [classes](#classes)',
    ],
  ],
);

const PAGES = {
  config: [
    'Config keys',
    `Every key of the file that \`-c\` names. [The link](../link.md) explains how to use them, and \`aqmd check\`
prints the values in force. A flag overrides its key. \`--delay\` and \`--framing\` set both directions, and the
link's other flags set \`forward\`; for \`reverse\`, write \`--reverse-rate\` and so on.

The file is YAML or JSON, up to 1 MB and 32 levels deep, in
UTF-8, UTF-16 or Windows-1252. Keys may be in any letter case, and an unknown one is an error.`,
    UNITS,
  ],
  scenario: [
    'Scenario keys',
    `Every key of the file that \`aqmd lab run\` takes. [The lab](../lab.md) explains how to use them, and
\`aqmd example scenario.yaml\` prints a file to start from. The format and units are [a config's](config.md).
A queue's sizes, and a flow's \`window\` and \`size\`, may also be in bandwidth-delay products, as in \`2bdp\`.`,
  ],
  testbed: [
    'Testbed keys',
    `Every key of the file that \`--testbed\` names. [Testbeds](../testbed.md) explains how to use them, and
\`aqmd example testbed.yaml\` prints a file to start from. The format is [a config's](config.md).`,
  ],
};
export type FileKind = keyof typeof PAGES;

/** Writes a section for each mapping. One that occurs again, on any page, gets a link to the first. */
export class KeyPages {
  /** By the mapping's keys and their descriptions. */
  private readonly links = new Map<string, string>();
  private kind: FileKind = 'config';
  private definitions: Schema['definitions'] = {};

  page(kind: FileKind, root: Schema): string {
    [this.kind, this.definitions] = [kind, root.definitions];
    const [title, ...introduction] = PAGES[kind];
    const sections = this.sections([], root);
    // Classes stand inside a queue, whose other keys are the disciplines' parameters.
    this.linkTo(['classes'], this.resolve({ $ref: '#/definitions/classes' }), sections);
    return page(title, [...introduction, ...sections]);
  }

  /** Follows references, and of several forms takes the list or the mapping. */
  private resolve(schema: Schema): Schema {
    const name = (schema.$ref ?? schema.allOf?.[0].$ref)?.replace('#/definitions/', '');
    if (name === 'queue' || name === 'boardSpec')
      return { description: schema.description ?? this.definitions?.[name].description };
    const inner = name
      ? this.definitions?.[name]
      : schema.anyOf?.find((form) => form.properties ?? form.items);
    return inner ? { ...this.resolve(inner), ...schema } : schema;
  }

  /** The mapping that a value is, or that each of its entries is. */
  private mappingIn(value: Schema): Schema | undefined {
    const inner = value.properties ? value : (value.items ?? value.additionalProperties);
    const resolved = inner ? this.resolve(inner) : undefined;
    return resolved?.properties && resolved;
  }

  private sections(path: readonly string[], value: Schema): string[] {
    const { properties = {}, required = [] } = this.mappingIn(value) ?? {};
    const below: string[] = [];
    const rows = Object.entries(properties).map(([key, written]) => {
      const own = this.resolve(written);
      if (!own.description) throw new Error(`${[...path, key].join('.')} has no description`);
      const { meaning, kind, fallback } = explain(own);
      const link = this.linkTo([...path, key], own, below);
      const flag = this.kind === 'config' && !link ? flagFor([...path, key]) : undefined;
      return [
        code(key),
        link ? `[${kind}](${link})` : kind,
        required.includes(key) ? 'required' : fallback,
        flag ? `${meaning} Flag: ${code(flag)}.` : meaning,
      ];
    });
    const heading =
      path.length === 0 ? 'Top level' : `${path.join('.')}\n\n${explain(value).meaning}`;
    return [`## ${heading}`, table(['Key', 'Value', 'Default', 'Meaning'], rows), ...below];
  }

  /** Adds the sections of a mapping to `sections`, unless it has one already. */
  private linkTo(path: readonly string[], value: Schema, sections: string[]): string | undefined {
    const { properties } = this.mappingIn(value) ?? {};
    if (properties === undefined) return undefined;
    const identity = JSON.stringify(
      Object.entries(properties).map(([key, { description }]) => [key, description]),
    );
    if (!this.links.has(identity)) {
      this.links.set(identity, `${this.kind}.md#${path.join('')}`);
      sections.push(...this.sections(path, value));
    }
    return this.links.get(identity);
  }
}

function explain(schema: Schema): Record<'meaning' | 'kind' | 'fallback', string> {
  const { description = '', type, maxItems } = schema;
  const list = maxItems === undefined ? 'list' : `list of up to ${maxItems}`;
  const [, text, kind = type === 'array' ? list : 'mapping', fallback = ''] =
    DESCRIPTION.exec(description) ?? [];
  return { meaning: `${text.replace(/\$\([^)]*\)|\*|--[a-z-]+/g, code)}.`, kind, fallback };
}
