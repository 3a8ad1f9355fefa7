# The lab's agent on a testbed machine: functions for a POSIX shell, which then reads calls to them
# from the ssh connection. Each change is written down before it is made, so that it is undone
# however the lab ends: by this shell as its input closes, by its watchdog if the shell is killed or
# the lab falls silent, or else by the next agent.
export LC_ALL=C
state=/run/aqmd-lab/$(readlink /proc/self/ns/net | tr -dc 0-9)
most_silent_seconds=30
changes=1000000
# A shell starts background programs with SIGINT ignored. From coreutils 8.31, env can undo that.
heed_interrupt=--default-signal=INT
env $heed_interrupt true 2>/dev/null || heed_interrupt=

# answer COMMAND...: prints its output, and then the mark and its status.
answer() {
  [ -z "$is_owner" ] || : >"$state/beat"
  "$@" 2>&1 </dev/null
  printf '\n%s %s\n' "$mark" $?
}

# holds PID FD FILE: whether the process has that file open. Its id alone may have been reused.
holds() {
  [ "/proc/$1/fd/$2" -ef "$3" ]
}

# claim LAB: takes the host for one lab. Status 75 says that another has it.
claim() {
  mkdir -p -m 700 "${state%/*}" || return
  if ! mkdir "$state" 2>/dev/null; then
    read -r pid lab <"$state/owner"
    if holds "$pid" 9 "$state/owner"; then
      [ "$lab" = "$1" ] || return 75
      kill -KILL "$pid"
    fi
  fi
  echo "$$ $1" >"$state/owner" || return
  exec 9<"$state/owner"
  is_owner=yes
  trap release EXIT
  trap exit HUP INT TERM PIPE
  watchdog >/dev/null 2>&1 9<&- &
  restore
}

# Undoes the changes if the shell dies, or if no command comes for most_silent_seconds.
watchdog() {
  trap '' HUP INT TERM PIPE
  silent_seconds=0
  while holds $$ 9 "$state/owner" && [ $silent_seconds -lt $most_silent_seconds ]; do
    sleep 1
    silent_seconds=$((silent_seconds + 1))
    if rm "$state/beat"; then silent_seconds=0; fi
  done
  if holds $$ 9 "$state/owner"; then kill -KILL $$; fi
  release
}

release() {
  read -r pid lab <"$state/owner" && [ "$pid" = $$ ] || return
  restore
  rm -rf "$state"
  rmdir "${state%/*}"
} 2>/dev/null

# Ends the programs, and undoes the changes from the last to the first.
restore() {
  for file in "$state"/*.pid; do
    file=${file##*/}
    send_signal "${file%.pid}" KILL
  done
  for file in "$state"/*.job; do
    file=${file##*/}
    # Twice, since a process may fork as the first is on its way.
    signal_job "${file%.job}" KILL && signal_job "${file%.job}" KILL
  done
  for file in $(ls -r "$state" | grep '^undo'); do
    sh "$state/$file"
    rm -f "$state/$file"
  done
  rm -f "$state"/*.pid "$state"/*.job "$state"/*.exited "$state"/*.out "$state"/*.err
} 2>/dev/null

# change UNDO COMMAND...
change() {
  changes=$((changes + 1))
  printf '%s\n' "$1" >"$state/undo$changes" || return
  shift
  "$@" && return
  rm "$state/undo$changes"
  return 1
}

# set_sysctl FILE VALUE
set_sysctl() {
  old=$(cat "$1") || return
  change "echo '$old' >'$1'" sh -c 'echo "$1" >"$0"' "$1" "$2"
}

# list_tcp_sysctls [PREFIX...]: prints NAME:VALUE for each, but for the secret key of Fast Open.
list_tcp_sysctls() {
  "$@" sh -c 'cd /proc/sys/net/ipv4 && grep -s "" tcp_* | grep -v _key:'
}

# list_unanswered INTERFACE ADDRESS...: asks ARP for each, and prints a line for those that none claims.
list_unanswered() (
  interface=$1
  shift
  for address; do ping -n -c 1 -W 2 -I "$interface" "$address" >/dev/null 2>&1 8>&- 9<&- & done
  wait
  ip -4 neighbour show dev "$interface" nud incomplete nud failed
)

# start ID COMMAND...: its output waits in files, so that nothing but its end is sent during a run.
start() {
  id=$1
  shift
  {
    sh -c 'echo $$ >"$0" && exec "$@"' "$state/$id.pid" "$@" >"$state/$id.out" 2>"$state/$id.err" 8>&-
    echo "$mark $id $?" >&8
  } >/dev/null 2>&1 9<&- &
  while [ ! -s "$state/$id.pid" ] && kill -0 $! 2>/dev/null; do :; done
}

# send_signal ID SIGNAL
send_signal() {
  read -r pid <"$state/$1.pid" && holds "$pid" 1 "$state/$1.out" && kill -s "$2" "$pid"
}

# start_job ID MOST-BYTES NAME=VALUE... COMMAND...: as start, for a user's program. That gets a
# session of its own, and a variable that even a daemon inherits, by which its processes are found.
start_job() {
  id=$1 most_bytes=$2
  shift 2
  {
    {
      {
        setsid sh -c 'echo $$ >"$0" && exec env "$@"' "$state/$id.job" \
          $heed_interrupt "AQMD_JOB=$state/$id" "$@" 3>&- 8>&-
        echo "$mark $id.exited $?" >&8
        [ ! -e "$state/$id.job" ] || : >"$state/$id.exited"
      } 2>&1 >&3 | keep "$id.err" 3>&-
    } 3>&1 | keep "$id.out"
    echo "$mark $id 0" >&8
  } >/dev/null 2>&1 9<&- &
  while [ ! -s "$state/$id.job" ] && kill -0 $! 2>/dev/null; do :; done
}

# keep FILE: writes the start of its input there, so that no program can fill /run.
keep() {
  head -c "$most_bytes" >"$state/$1"
  cat >/dev/null
} 8>&-

# signal_job ID SIGNAL: fails if the job has no process left.
signal_job() {
  read -r session <"$state/$1.job" || return
  # A process id is used again only once its session is empty.
  if [ -e "$state/$1.exited" ] && [ -e "/proc/$session" ]; then session=none; fi
  pids=$({
    grep -ls ") [^Z] [0-9]* [0-9]* $session " /proc/[0-9]*/stat
    grep -lszxF "AQMD_JOB=$state/$1" /proc/[0-9]*/environ
  } | cut -d/ -f3 | sort -u)
  [ -n "$pids" ] || return
  kill -s "$2" $pids
  return 0
}

# read_part FILE FIRST-BYTE BYTES
read_part() {
  tail -c "+$2" "$state/$1" | head -c "$3"
}

# A program's end is told on standard error, where it cannot fall into the middle of an answer.
exec 8>&2
