#!/bin/bash
# Installs whatever is missing for one job (run, quick, test, machines, deb or bench), then builds.
set -euo pipefail
cd "$(dirname "$0")/.."
PATH=$PATH:/usr/sbin:/sbin
node bin/check-node.js

# Each entry is COMMAND:DEBIAN-PACKAGE.
needs=(cc:gcc ip:iproute2 iperf3:iperf3 ping:iputils-ping unshare:util-linux)
both_tiers=(ethtool:ethtool tcpdump:tcpdump tshark:tshark chromium:chromium promtool:prometheus)
both_tiers+=(curl:curl)
case "$1" in
  quick) needs=() ;;
  test) needs+=("${both_tiers[@]}") ;;
  machines) needs+=("${both_tiers[@]}" qemu-system-x86_64:qemu-system-x86 xz:xz-utils)
    needs+=(iverilog:iverilog verilator:verilator g++:g++ make:make systemd-analyze:systemd)
    needs+=(sshd:openssh-server ssh:openssh-client sudo:sudo pgrep:procps)
    needs+=(git:git dpkg-shlibdeps:dpkg-dev lintian:lintian mmdebstrap:mmdebstrap)
    needs+=(parallel:parallel rsync:rsync slurmctld:slurmctld slurmd:slurmd yosys:yosys)
    needs+=(firefox-esr:firefox-esr pdflatex:texlive-latex-base)
    needs+=(python3:python3 openssl:openssl irtt:irtt gtlsclient:ngtcp2-client gtlsserver:ngtcp2-server) ;;
  deb) needs=(cc:gcc strip:binutils dpkg-shlibdeps:dpkg-dev xz:xz-utils) ;;
  bench) needs+=(ethtool:ethtool tcpdump:tcpdump vde_switch:vde-switch wirefilter:vde-wirefilter) ;;
esac

missing=()
for need in "${needs[@]}"; do
  command -v "${need%%:*}" >/dev/null || missing+=("${need#*:}")
done
[ "$1" = quick ] || [ -e /usr/include/stdio.h ] || missing+=(libc6-dev)

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)

enabled_units() { find /etc/systemd/system -path '*.wants/*' 2>/dev/null | sort || true; }

# Debian starts and enables each server that it installs, but the tests start their own.
install_without_services() {
  local before link service status=0
  before=$(enabled_units)
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive SYSTEMD_OFFLINE=1 \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null || status=$?
  for link in $(comm -13 <(echo "$before") <(enabled_units)); do
    "${as_root[@]}" rm -f "$link"
    service=$(basename "$link" .service)
    [ ! -e "/etc/init.d/$service" ] || "${as_root[@]}" update-rc.d "$service" disable >&2 || true
  done
  return "$status"
}

if [ ${#missing[@]} -gt 0 ]; then
  if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-env}" >/dev/null; then
    echo "Install these packages (Debian's names), then run this again: ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  install_without_services "${missing[@]}"
fi

if [ "$1" = machines ] && ! bash scripts/fetch-kernels.sh --check; then
  # Old lists name kernels that Debian has since removed.
  [ ${#missing[@]} -gt 0 ] || "${as_root[@]}" apt-get update -qq >&2
  bash scripts/fetch-kernels.sh
fi

if [ package-lock.json -nt node_modules/.package-lock.json ]; then
  npm ci --include=dev --ignore-scripts --no-audit --no-fund >&2
fi
[ -d dist ] || rm -f build/tsc.json
# Checking the types is most of a build's time, and the next full build makes up for it.
if [ "$1" = quick ]; then
  npx --no -- tsc --noCheck && npx --no -- tsc --noCheck -p plot/browser && node scripts/bundle.js
else
  npm run --silent build
fi
