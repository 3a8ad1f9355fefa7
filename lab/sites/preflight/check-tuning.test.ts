import { expect, test } from 'vitest';
import type { HostShell } from '../../hosts/testbed/host-shell.js';
import { findTcpResets } from '../../hosts/testbed/tcp-defaults.js';
import { checkTuning, devicesBeneath, effectOf } from './check-tuning.js';

/** A host that answers these commands, and fails every other. */
function hostWith(answers: Record<string, unknown>) {
  const attempt = async (...command: string[]) => {
    const answer = answers[command.join(' ')];
    if (answer === undefined) return { status: 127, text: 'not found' };
    return { status: 0, text: typeof answer === 'string' ? answer : JSON.stringify(answer) };
  };
  const run = async (...command: string[]) => (await attempt(...command)).text;
  return { name: 's1', attempt, run } as unknown as HostShell;
}

const FQ_CODEL = { limit: 10240, flows: 1024, target: 4999, interval: 99999, ecn: true };

test.for([
  ['fq', { limit: 10000 }, /paces every/],
  ['cake', {}, /may pace/],
  ['netem', { limit: 1000 }, /may pace/],
  ['pfifo', { limit: 20 }, /only 20/],
  ['bfifo', { limit: 30000 }, /only 30000/],
  ['fq_codel', { ...FQ_CODEL, target: 999 }, /early/],
  ['fq_codel', { ...FQ_CODEL, ce_threshold: 999 }, /early/],
  ['fq_codel', FQ_CODEL, /^nothing$/],
  ['pfifo', { limit: 1000 }, /^nothing$/],
  ['clsact', {}, /^nothing$/],
] as const)('the qdisc %s with %j: %s', ([kind, options, effect]) => {
  expect(effectOf({ kind, options }) ?? 'nothing').toMatch(effect);
});

test("a VLAN sends through its bond's ports, and a veth not through its peer", () => {
  const all = [
    { ifname: 'vlan7', link: 'bond0' },
    { ifname: 'bond0' },
    { ifname: 'eth1', master: 'bond0' },
    { ifname: 'eth2', master: 'bond0', link: 'peer', linkinfo: { info_kind: 'veth' } },
    { ifname: 'peer' },
  ];
  const names = devicesBeneath(all, 'vlan7').map(({ ifname }) => ifname);
  expect(names).toEqual(['vlan7', 'bond0', 'eth1', 'eth2']);
});

const BARE_HOST = { 'id -u': '0', 'ip -json -details link': [{ ifname: 'eth1', qdisc: 'mq' }] };

test('the children of mq are counted, and warned of once', async () => {
  const host = hostWith({
    ...BARE_HOST,
    'list_tcp_sysctls unshare -n': 'tcp_sack:1',
    'tc -json qdisc show dev eth1': [{ kind: 'mq', root: true }, { kind: 'fq' }, { kind: 'fq' }],
  });
  expect(await checkTuning(host, 'eth1')).toEqual({
    qdiscs: 'mq (2 × fq) on eth1',
    warnings: [expect.stringMatching(/^s1: eth1 has the qdisc fq, which paces/)],
  });
});

test('a host without tc or unshare is warned of, and gets the common defaults that it has', async () => {
  const host = hostWith({ ...BARE_HOST, list_tcp_sysctls: 'tcp_sack:1\ntcp_mtu_probing:2' });
  expect(await checkTuning(host, 'eth1')).toEqual({
    qdiscs: 'mq on eth1',
    warnings: [expect.stringMatching(/tc cannot list/), expect.stringMatching(/unshare --net/)],
  });
  expect(await findTcpResets(host)).toEqual({ 'ipv4.tcp_mtu_probing': '0' });
});
