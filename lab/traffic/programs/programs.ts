// The user's own programs. They may use any port and protocol, so each flow is known by its addresses.
import { InputError } from '../../../base/input-error.js';
import type { Direction } from '../../../config/schema/link-schema.js';
import type { WrittenPathRule } from '../../../config/schema/rule-schema.js';
import type { HostNeeds, Network } from '../../hosts/network.js';
import { defaultCongestionControl, entryOf, flowsOf } from '../../setup/flow.js';
import type { Setup } from '../../setup/setup.js';
import {
  dataRule,
  dataRuleName,
  inNs,
  placeRules,
  replyRule,
  replyRuleName,
} from '../flow-rules.js';
import { SLACK_SECONDS } from '../kind.js';
import type { FlowKind, NamedRules, RuleContext, Running } from '../kind.js';
import { asSeen, measurePrograms } from './measure.js';
import { ProgramPair } from './pair.js';
import { endSecondsOf, portOf, usesVariable, wordsOf } from './plan.js';
import type { ProgramFlow, ProgramGroup } from './plan.js';
import { PROGRAM_SHAPE } from './schema.js';
import { showWords } from './words.js';

/** Packets pass for this long after the signal is due, or the program would count them as lost. */
const SIGNAL_SECONDS = 0.05;

export const programs: FlowKind<typeof PROGRAM_SHAPE, ProgramGroup> = {
  name: 'programs',
  shape: PROGRAM_SHAPE,
  claims: (written) => Object.keys(PROGRAM_SHAPE).some((key) => written[key] !== undefined),

  draft: (written, group) => ({
    ...group,
    name: written.name === undefined ? `program${entryOf(group) + 1}` : group.name,
    isFetched: written.download === true,
    isKnownByAddress: true,
    congestionControl: written.cc === undefined ? undefined : group.congestionControl,
  }),

  read({ command, server, metrics = {} }, group) {
    if (command === undefined) {
      throw new InputError('server, download and metrics go with a command; add one', ['command']);
    }
    if (group.proto === 'udp' && group.ecn !== 0) {
      throw new InputError('over UDP, a program sets its own ECN field; remove this', ['ecn']);
    }
    if (group.profileBps > 0 && group.count > 1) {
      throw new InputError('several programs cannot have one each; give each its own entry', [
        'profile',
      ]);
    }
    const units = Object.entries(metrics).map(([name, { unit = '' }]) => [name, unit] as const);
    return { ...group, own: { command, server, metrics }, metricUnits: Object.fromEntries(units) };
  },

  describe: ({ own, isFetched, proto }) => ({
    // Only a run shows which protocol a program uses.
    proto: proto === 'udp' ? proto : undefined,
    download: isFetched,
    ...own,
  }),

  sourceOf(group, setup) {
    const flows = flowsOf([group]) as ProgramFlow[];
    return {
      group,
      needs: needsOf(flows, setup),
      launches: flows.map(({ startSeconds }) => ({ atSeconds: startSeconds, startSeconds })),
      warnings: [],
      notes: describeCommands(flows[0]),
      rules: (context) => rulesOf(flows, setup, context),
      prepare: (network, seed) => prepare(flows, network, seed),
    };
  },
};

/** A command's program, and if that is stdbuf, also the one that it runs. */
function programsIn([first, ...rest]: readonly string[]): string[] {
  const wrapped = first === 'stdbuf' ? rest.find((word) => !/^-[ioe].|^--.*=/.test(word)) : '';
  return [first, wrapped].flatMap((word) => (word && !word.startsWith('-') ? word : []));
}

function needsOf(flows: readonly ProgramFlow[], setup: Setup): HostNeeds {
  const [{ group }] = flows;
  const { command, server = [] } = group.own;
  const [commandEnd, serverEnd] = group.isFetched
    ? (['server', 'client'] as const)
    : (['client', 'server'] as const);
  const named = [
    ...programsIn(command).map((name) => ({ end: commandEnd, name })),
    ...programsIn(server).map((name) => ({ end: serverEnd, name })),
  ];
  return {
    group,
    tools: [],
    programs: named.filter(({ name }) => !name.includes('$(')),
    listener: usesVariable(server, 'port')
      ? { end: serverEnd, ports: flows.map(portOf), needs: `${group.name} needs` }
      : undefined,
    defaultCongestionControl: group.congestionControl
      ? undefined
      : defaultCongestionControl(setup.tcp),
  };
}

function describeCommands(flow: ProgramFlow): string[] {
  const { group, name } = flow;
  const isCommandLeft = (group.direction === 'forward') !== group.isFetched;
  const describe = (role: 'server' | 'command', isLeft: boolean): string =>
    `${name}, ${role} on the ${isLeft ? 'left' : 'right'}: ${showWords(wordsOf(flow, role))}`;
  return [
    ...(group.own.server ? [describe('server', !isCommandLeft)] : []),
    describe('command', isCommandLeft),
  ];
}

function rulesOf(
  flows: readonly ProgramFlow[],
  setup: Setup,
  { network, at }: RuleContext,
): Record<Direction, NamedRules> {
  const [{ group }] = flows;
  const [withData, againstData]: Record<string, WrittenPathRule>[] = [{}, {}];
  for (const flow of flows) {
    const { member, startSeconds } = flow;
    const { client, server } = network.addressesOf(group, member);
    const [data, replies] = [
      { src: client, dst: server },
      { src: server, dst: client },
    ];
    // A server runs long before its flow's start, and may send unasked.
    const [fromServer, match] = group.isFetched ? [withData, data] : [againstData, replies];
    const until = at(Math.max(0, startSeconds - SLACK_SECONDS));
    fromServer[`early ${member}`] = { match, until, rate: 0 };
    withData[dataRuleName(member)] = {
      ...dataRule(group, setup, data, { to: inNs(group.stopSeconds * 1e9), drops: true }),
      until: at(endSecondsOf(flow) + SIGNAL_SECONDS),
      ...(group.dscp !== 0 && { dscp: group.dscp }),
    };
    withData[`stopped ${member}`] = { match: data, rate: 0 };
    againstData[replyRuleName(member)] = replyRule(group, replies);
  }
  return placeRules(group, withData, againstData);
}

async function prepare(
  flows: readonly ProgramFlow[],
  network: Network,
  seed: number,
): Promise<Running> {
  const pairs = flows.map((flow) => new ProgramPair(network, flow, seed));
  await Promise.all(pairs.map((pair) => pair.listen()));
  return {
    launch: (member, clock) => pairs[member].start(clock),
    get hasFailed() {
      return pairs.some((pair) => pair.hasFailed);
    },
    async finish(readRouter, isCutShort) {
      const reports = await Promise.all(pairs.map((pair) => pair.report(isCutShort)));
      const router = await readRouter();
      const runs = reports.map((report, member) => ({
        report,
        data: router.rule(dataRuleName(member)),
        replies: router.rule(replyRuleName(member)),
      }));
      return {
        error: reports.find(({ error }) => error)?.error,
        asSeen: (flow) => asSeen(flow, runs[flow.member]),
        measure: (timeline) => measurePrograms(timeline, timeline.membersOf(flows[0].group), runs),
      };
    },
  };
}
