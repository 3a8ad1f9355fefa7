import type { LinkFacts } from '../../api/discipline.js';
import type { HostContext } from '../../api/host.js';
import { NO_RULE, type Packet } from '../../api/packets.js';
import type { Parameter, Values } from '../../api/parameters.js';
import { accountOf, GREEN, RED, SlidingWindowMeter, type Meter } from './meter.js';
import { SingleRateMeter, TwoRateMeter } from './token-meters.js';

const usedBy = (...values: string[]): Parameter['onlyWith'] => ({ choice: 'meter', values });

/** Parameters of every discipline that colours packets. */
export const MARKER_PARAMETERS = {
  meter: {
    kind: 'choice',
    choices: ['tsw', 'srtcm', 'trtcm'],
    default: 'tsw',
    help: 'What measures a flow against its profile',
  },
  window: {
    kind: 'time',
    default: '1s',
    above: 0,
    onlyWith: usedBy('tsw'),
    help: 'Length of the sliding window, for tsw',
  },
  burst: {
    kind: 'size',
    unit: 'bytes',
    default: '15000b',
    min: 0,
    onlyWith: usedBy('srtcm', 'trtcm'),
    help: 'Committed burst (CBS), for srtcm and trtcm',
  },
  'excess-burst': {
    kind: 'size',
    unit: 'bytes',
    default: '30000b',
    min: 0,
    onlyWith: usedBy('srtcm', 'trtcm'),
    help: "srtcm's EBS, and trtcm's PBS",
  },
  peak: {
    kind: 'number',
    default: '2',
    min: 1,
    onlyWith: usedBy('trtcm'),
    help: "trtcm's peak rate, as a multiple of the profile",
  },
  'colour-aware': { kind: 'flag', help: "Take each packet's colour from its AF drop precedence" },
  remark: { kind: 'flag', help: "Write each packet's colour into its DSCP" },
  'af-class': {
    kind: 'integer',
    default: '1',
    min: 1,
    max: 4,
    help: 'The AF class that remark gives to a packet that has none',
  },
} as const;

type MarkerValues = Values<typeof MARKER_PARAMETERS>;

export function hasProfiles(link: LinkFacts): boolean {
  return link.rules.some((rule) => rule.profileBps > 0);
}

export function checkMeter({ meter, burst, 'excess-burst': excess }: MarkerValues): void {
  const empty = [burst, excess].filter(({ amount }) => amount === 0).length;
  if (meter === 'trtcm' && empty > 0)
    throw new Error('trtcm needs both bursts; raise them above 0');
  if (meter === 'srtcm' && empty > 1) throw new Error('srtcm needs a burst; raise one above 0');
}

function createMeter(values: MarkerValues, context: HostContext): Meter {
  if (values.meter === 'tsw') return new SlidingWindowMeter(values.window, context);
  return new (values.meter === 'srtcm' ? SingleRateMeter : TwoRateMeter)(values, context);
}

export function requireColours(given: Pick<MarkerValues, 'colour-aware'>, link: LinkFacts): void {
  if (given['colour-aware'] || hasProfiles(link)) return;
  throw new Error(
    'every packet would be out of profile; add a rule with a profile, such as ' +
      '"rules: [{ profile: 1mbit }]", or add colour-aware to take colours from the DSCP',
  );
}

/** AFxy is 8x + 2y, for class x and drop precedence y (RFC 2597). */
function isAssured(dscp: number): boolean {
  return dscp >= 10 && dscp <= 38 && (dscp & 1) === 0 && (dscp & 6) !== 0;
}

/** Gives each arrival its colour, from its flow's profile, its DSCP, or the worse of the two. */
export class Marker {
  private readonly meter: Meter;
  /** The rate up to which the next packet's flow is green; 0 if it has no profile. */
  targetBps = 0;

  constructor(
    private readonly values: MarkerValues,
    private readonly context: HostContext,
  ) {
    this.meter = createMeter(values, context);
  }

  /** Sets the target to the profile of the packet's rule. */
  aimAtProfile(packet: Packet): void {
    const rule = this.context.packets.rule[packet];
    this.targetBps = rule === NO_RULE ? 0 : this.context.link.rules[rule].profileBps;
  }

  colour(packet: Packet): number {
    const { values, meter, context, targetBps } = this;
    const dscp = context.packets.dscp[packet];
    let colour = values['colour-aware'] || targetBps > 0 ? GREEN : RED;
    if (values['colour-aware']) colour = isAssured(dscp) ? ((dscp & 6) >> 1) - 1 : RED;
    if (targetBps > 0 && targetBps < Infinity) {
      meter.targetBps = targetBps;
      colour = meter.colour(packet, accountOf(context, packet), colour);
    }
    if (values.remark) {
      const afClass = isAssured(dscp) ? dscp >> 3 : values['af-class'];
      context.packets.dscp[packet] = 8 * afClass + 2 * (colour + 1);
    }
    return colour;
  }
}
