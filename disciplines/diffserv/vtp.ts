import type { Gauges } from '../api/discipline.js';
import type { BuiltIn, HostContext } from '../api/host.js';
import type { Packet } from '../api/packets.js';
import { AvailableRate } from '../parts/available-rate.js';
import { ACTIVE_FLOWS } from '../parts/flows/flow-backlog.js';
import { hasProfiles } from '../parts/meters/marker.js';
import { accountOf, countAccounts } from '../parts/meters/meter.js';
import { checkProfiles } from '../parts/warnings.js';
import {
  checkRio,
  checkRioThresholds,
  RIO_GAUGES,
  RIO_PARAMETERS,
  RioQueue,
  type RioValues,
} from './rio.js';

const LEAST_LINK_BPS = 1;

const gauges = {
  ...RIO_GAUGES,
  active_flows: ACTIVE_FLOWS,
  active_profiles: 'Sum of the profiles of the flows with packets queued, in bit/s',
};

/** RIO in which a profile is a weight: the flows with packets queued share the link by them. */
class VtpQueue extends RioQueue {
  private readonly queuedPackets: Int32Array;
  /** What each account adds to `sumBps`: its profile, or 0 while it has nothing queued. */
  private readonly countedBps: Float64Array;
  private readonly available: AvailableRate;
  private readonly weighsEqually: boolean;
  private activeAccounts = 0;
  private sumBps = 0;

  constructor(values: RioValues, context: HostContext) {
    super(values, context);
    this.queuedPackets = new Int32Array(countAccounts(context));
    this.countedBps = new Float64Array(countAccounts(context));
    this.available = new AvailableRate(values.window, context);
    this.weighsEqually = !hasProfiles(context.link) && !values['colour-aware'];
  }

  protected override chooseTarget(packet: Packet): void {
    const { marker, context } = this;
    this.aimAtProfile(packet);
    if (marker.targetBps === 0) return;
    const othersBps = this.sumBps - this.countedBps[accountOf(context, packet)];
    // The target must stay above 0 even in an outage, since 0 means that there is no profile.
    const linkBps = Math.max(this.available.update().bps, LEAST_LINK_BPS);
    marker.targetBps *= linkBps / (othersBps + marker.targetBps);
  }

  private aimAtProfile(packet: Packet): void {
    if (this.weighsEqually) this.marker.targetBps = 1;
    else this.marker.aimAtProfile(packet);
  }

  protected override onStored(packet: Packet): void {
    super.onStored(packet);
    const account = accountOf(this.context, packet);
    if (this.queuedPackets[account]++ > 0) return;
    this.aimAtProfile(packet);
    this.sumBps += this.countedBps[account] = this.marker.targetBps;
    this.activeAccounts++;
  }

  protected override onRemoved(packet: Packet): void {
    super.onRemoved(packet);
    const account = accountOf(this.context, packet);
    if (--this.queuedPackets[account] > 0) return;
    // Starting again from 0 keeps rounding errors from adding up.
    this.sumBps = --this.activeAccounts === 0 ? 0 : this.sumBps - this.countedBps[account];
    this.countedBps[account] = 0;
  }

  override report(state: Gauges<keyof typeof gauges>): void {
    super.report(state);
    state.active_flows.value = this.activeAccounts;
    state.active_profiles.value = this.weighsEqually ? 0 : this.sumBps;
  }
}

export const vtp: BuiltIn<typeof RIO_PARAMETERS, keyof typeof gauges> = {
  name: 'vtp',
  summary: "RIO with each profile scaled to the link, so that flows keep their profiles' ratio",
  source: 'Choi and Chung, Bandwidth Distribution Mechanism based on the Virtual Traffic Profile',
  parameters: RIO_PARAMETERS,
  gauges,
  settle: checkRio,
  warnings: (values, path) => [
    ...checkRioThresholds(values, path),
    // Without profiles, VTP gives all flows the same one.
    ...(values['colour-aware'] ? checkProfiles(values, path) : []),
  ],
  create: (values, context) => new VtpQueue(values, context),
};
