import { InputError } from '../../base/input-error.js';
import { ControlServer } from '../../daemon/control/server.js';
import { prepareLabPath } from '../../daemon/control/socket-path.js';
import { LabMonitor } from '../../lab/watch/lab-monitor.js';
import type { Watch } from '../../lab/watch/watch.js';
import { withHttp, type ServeOptions } from './serve.js';

export interface WatchOptions extends ServeOptions {
  readonly capture?: boolean;
}

/** Opens the socket for `status` and `top`. An experiment can run without them, so a failure is ignored. */
async function openSocket(monitor: LabMonitor): Promise<ControlServer | undefined> {
  const control = await prepareLabPath()
    .then((path) => ControlServer.listen(path))
    .catch(() => undefined);
  control?.serve({
    status: () => monitor.status(),
    history: (request) => monitor.history(request),
    set() {
      throw new InputError(
        'a lab\'s run keeps to its scenario; to change a link by hand, use "aqmd lab shell"',
      );
    },
  });
  return control;
}

/** Lets the experiment be watched for as long as `action` takes. */
export function withWatch(
  options: WatchOptions,
  scenario: string,
  action: (watch: Watch) => Promise<void>,
): Promise<void> {
  return withHttp(options, async (http) => {
    const monitor = new LabMonitor(scenario, http !== undefined);
    http?.serve(monitor);
    const control = await openSocket(monitor);
    await action({ monitor, captures: options.capture }).finally(() => control?.close());
  });
}
