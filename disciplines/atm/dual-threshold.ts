import type { Gauges, PolicyDropReason } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import { requireBelow, type Values } from '../api/parameters.js';
import { CellQueue } from '../parts/cells/cell-queue.js';
import { ScoreBoard } from '../parts/flows/score-board.js';
import { ATM_PAPER, CELL_PARAMETERS, settleThreshold } from './cell-parameters.js';

const parameters = {
  limit: CELL_PARAMETERS.limit,
  threshold: { ...CELL_PARAMETERS.threshold, help: 'Upper threshold' },
  'low-threshold': {
    ...CELL_PARAMETERS.threshold,
    min: 0,
    automatic: 'threshold × 2500/3500',
    help: 'Lower threshold, below which every packet is accepted',
  },
  reading: {
    kind: 'choice',
    choices: ['prose', 'pseudocode'],
    automatic: 'prose; pseudocode if both factors are given',
    help: 'The part of the paper to follow. The pseudocode scores nothing below the lower threshold',
  },
  'accept-factor': {
    kind: 'number',
    automatic: '1/3; pseudocode 2/3',
    help: 'From the upper threshold, accept only scores below this × the highest',
  },
  'drop-factor': {
    kind: 'number',
    automatic: '2/3; pseudocode 1/3',
    help: 'Between the thresholds, drop scores above this × the highest',
  },
  expiry: { kind: 'time', default: '1s', above: 0, help: 'Silence after which a score is lost' },
  'input-rate': CELL_PARAMETERS['input-rate'],
} as const;

const READINGS = {
  // The paper's scores have no bound. This one only keeps them within an integer.
  prose: { acceptFactor: 0.333333, dropFactor: 0.666667, scoresAll: true, maxScore: 500_000_000 },
  pseudocode: { acceptFactor: 0.666667, dropFactor: 0.333333, scoresAll: false, maxScore: 1024 },
};
type Reading = keyof typeof READINGS;

const gauges = { scored_flows: 'Circuits that have a score', highest_score: 'The highest score' };

class DualThresholdQueue extends CellQueue {
  private readonly board: ScoreBoard;
  private readonly scoresAll: boolean;

  constructor(
    private readonly values: Values<typeof parameters>,
    context: HostContext,
  ) {
    super(values.limit, context, { inputRateBps: values['input-rate'] });
    const { scoresAll, maxScore } = READINGS[values.reading as Reading];
    this.scoresAll = scoresAll;
    this.board = new ScoreBoard(values.expiry, maxScore, context);
  }

  override refusal(flow: number): PolicyDropReason | undefined {
    const { board, values } = this;
    const cells = this.buffer.total;
    board.visit(flow);
    if (cells < values['low-threshold'].amount) {
      if (this.scoresAll) board.add(flow, 1);
      return undefined;
    }

    const isAccepted =
      cells >= values.threshold.amount
        ? board.score[flow] < board.highest * values['accept-factor']
        : board.score[flow] <= board.highest * values['drop-factor'];
    board.add(flow, isAccepted ? 1 : -1);
    return isAccepted ? undefined : 'unfair';
  }

  report(state: Gauges<keyof typeof gauges>): void {
    this.board.expire();
    state.scored_flows.value = this.board.scored.size;
    state.highest_score.value = this.board.highest;
  }
}

export const dualThreshold: BuiltIn<typeof parameters, keyof typeof gauges> = {
  name: 'dual-threshold',
  summary: 'ATM discard by two thresholds, favouring circuits that have had fewer packets accepted',
  source: ATM_PAPER,
  parameters,
  gauges,
  settle(given, link) {
    const values = settleThreshold(given, link);
    const amount = Math.floor((values.threshold.amount * 2500) / 3500);
    const low = given['low-threshold'] ?? { amount, unit: 'cells' };
    requireBelow('low-threshold', low, 'threshold', values.threshold);
    // Released configs and results give both factors and no reading, and mean the pseudocode.
    const hasFactors = given['accept-factor'] !== undefined && given['drop-factor'] !== undefined;
    const reading = (given.reading ?? (hasFactors ? 'pseudocode' : 'prose')) as Reading;
    return {
      ...values,
      'low-threshold': low,
      reading,
      'accept-factor': given['accept-factor'] ?? READINGS[reading].acceptFactor,
      'drop-factor': given['drop-factor'] ?? READINGS[reading].dropFactor,
    };
  },
  create: (values, context) => new DualThresholdQueue(values, context),
};
