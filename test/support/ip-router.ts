import { Namespace } from '../../lab/hosts/namespaces/namespace.js';
import { Sandbox } from '../../lab/hosts/namespaces/sandbox.js';
import { afterTest } from './clean-up.js';

/** A Linux router with a host on each of its ports. Port `ethN` has the networks 10.0.N.0 and fd00:N::. */
export async function ipRouter(hostCount = 2) {
  const sandbox = await Sandbox.create();
  afterTest(() => sandbox.close());
  const add = async () => {
    const namespace = new Namespace(await sandbox.addNamespace());
    await namespace.setNetSysctls({
      'ipv6.conf.default.accept_dad': 0,
      'ipv6.conf.default.router_solicitations': 0,
      'ipv6.conf.default.mldv2_unsolicited_report_interval': 1,
      'ipv4.tcp_congestion_control': 'reno',
    });
    return namespace;
  };
  const router = await add();
  await router.setNetSysctls({ 'ipv4.ip_forward': 1, 'ipv6.conf.all.forwarding': 1 });

  let nextIndex = 101;
  async function plugIn(host: Namespace, number: number) {
    const port = `eth${number}`;
    await router.ip(
      `link add name ${port} index ${nextIndex++} up type veth peer name eth0 netns ${host.namespace}`,
      `address add 10.0.${number}.254/24 dev ${port}`,
      `address add fd00:${number}::fe/64 dev ${port} nodad`,
    );
    await host.ip(
      'link set dev eth0 up',
      `address add 10.0.${number}.1/24 dev eth0`,
      `address add fd00:${number}::1/64 dev eth0 nodad`,
      `route add default via 10.0.${number}.254`,
      `route add ::/0 via fd00:${number}::fe`,
    );
    return host;
  }

  const hosts: Namespace[] = [];
  for (let number = 1; number <= hostCount; number++) hosts.push(await plugIn(await add(), number));
  return { router, hosts, left: hosts[0], right: hosts[1], plugIn };
}
